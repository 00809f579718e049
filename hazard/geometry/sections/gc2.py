"""Rx and Ry0 of ruptures of several sections, from the coordinates T and U of GC2.

Spudich & Chiou (2015), USGS Open-File Report 2015-1028. T and U are weighted means of a site's coordinates
t and u about each straight segment of the top edges. The sums over one section's segments are found once;
a rupture only adds them up, with each section's direction and its offset s along the rupture.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numba import njit

from hazard.geometry.mesh_distances import unprojected_km
from hazard.geometry.meshes import row_azimuths
from hazard.geometry.sections.shapes import starts_of
from hazard.geometry.sphere import arc_km, east_and_north, lon_lat
from hazard.kernels import kernel
from hazard.model.values import EARTH_RADIUS_KM, Floats, Indices, Ints, Singles

_ON_THE_EDGE_KM = 0.1  # the weight is singular on a segment, and is held at OpenQuake's value this near
_ENDS_TRIED = 4  # U at an end is close to that end's own s + u, so only the outermost can give the length
# The last is Σwt again, but 0 on the edge, as OpenQuake has it for a rupture of several sections.
_WEIGHT, _ACROSS, _ALONG, _ACROSS_OR_ZERO = range(4)


class TopEdges(NamedTuple):
    segment_starts: Indices  # (section,), and the last one's end
    headings: Floats  # (segment, 3): unit vectors along each segment at its start
    rights: Floats  # and to its right
    segment_km: Floats
    length_km: Floats  # (section,)
    ends: Floats  # (section, start or end, 3)
    end_lon: Floats  # (section, start or end)
    end_axes: Floats  # (section, start or end, east or north, 3)
    direction: Floats  # (section, east or north): of the chord from start to end


def top_edges(lines: Sequence[Floats]) -> TopEdges:
    """From each section's unit vectors."""
    starts, stops = np.vstack([line[:-1] for line in lines]), np.vstack([line[1:] for line in lines])
    rights = np.cross(stops, starts)
    rights /= np.maximum(np.linalg.norm(rights, axis=1, keepdims=True), 1e-30)
    segment_km, segment_starts = (
        arc_km(np.linalg.norm(stops - starts, axis=1)),
        starts_of([len(line) - 1 for line in lines]),
    )
    ends = np.array([line[[0, -1]] for line in lines])
    (lon, lat), azimuths = lon_lat(ends), row_azimuths(ends)
    return TopEdges(
        segment_starts,
        np.cross(starts, rights),
        rights,
        segment_km,
        np.add.reduceat(segment_km, segment_starts[:-1]),
        ends,
        np.round(lon, 7),  # so that the ends of an edge that runs due north are equally far west
        np.stack(east_and_north(lon, lat), axis=2),
        np.hstack([np.sin(azimuths), np.cos(azimuths)]),
    )


@njit(inline="always", fastmath=True)
def _dot(a: Floats, b: Floats) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@njit(inline="always", fastmath=True)
def _ahead(point: Floats, axes: Floats, east: float, north: float) -> float:
    """How far a unit vector lies in that direction, from the place whose east and north are `axes`."""
    return east * _dot(point, axes[0]) + north * _dot(point, axes[1])


@kernel(error_model="numpy")
def _sums_of(edges: TopEdges, section: int, site: Floats) -> tuple[float, float, float, bool]:
    """Σw, Σwt and Σwu over its segments, with u counted from its start; and whether the site is on it."""
    weight = across = along = before_km = 0.0
    on_the_edge = False
    for segment in range(edges.segment_starts[section], edges.segment_starts[section + 1]):
        length = edges.segment_km[segment]
        t = unprojected_km(EARTH_RADIUS_KM * _dot(site, edges.rights[segment]))
        u = unprojected_km(EARTH_RADIUS_KM * _dot(site, edges.headings[segment]))
        if abs(t) >= _ON_THE_EDGE_KM:
            w = math.atan2(length * t, t * t - u * (length - u)) / t  # the angle that the segment subtends
        elif u < -_ON_THE_EDGE_KM or u > length + _ON_THE_EDGE_KM:
            w = 1 / (u - length) - 1 / u
        else:
            w, on_the_edge = 100 - 1 / (length + 0.01), True
        weight, across, along = weight + w, across + w * t, along + w * (u + before_km)
        before_km += length
    return weight, across, along, on_the_edge


@kernel(error_model="numpy")
def section_sums(edges: TopEdges, used: np.ndarray, ups: Floats) -> Singles:
    """(section, sum, site), for the sections that are used."""
    sums = np.empty((len(used), 4, len(ups)), np.float32)
    for section in range(len(used)):
        for site in range(len(ups) if used[section] else 0):
            weight, across, along, on_the_edge = _sums_of(edges, section, ups[site])
            sums[section, _WEIGHT, site], sums[section, _ACROSS, site] = weight, across
            sums[section, _ALONG, site] = along
            sums[section, _ACROSS_OR_ZERO, site] = 0.0 if on_the_edge else across
    return sums


@kernel(error_model="numpy")
def _line_up(
    edges: TopEdges, sections: Ints, openquake_origin: bool, sign: Floats, offset_km: Floats
) -> None:
    """Fill in each section's direction and offset, so that a point's s + u is offset + sign u."""
    east = north = 0.0
    for section in sections:
        east += edges.length_km[section] * edges.direction[section, 0]
        north += edges.length_km[section] * edges.direction[section, 1]
    first_east, first_north, east, north = east, north, 0.0, 0.0
    for i, section in enumerate(sections):
        agreement = first_east * edges.direction[section, 0] + first_north * edges.direction[section, 1]
        sign[i] = -1.0 if agreement < 0 else 1.0
        east += sign[i] * edges.length_km[section] * edges.direction[section, 0]
        north += sign[i] * edges.length_km[section] * edges.direction[section, 1]
    size = max(math.hypot(east, north), 1e-30)
    east, north = east / size, north / size

    # The origin is the hindmost end. OpenQuake takes the westernmost, or if the strike is westward the
    # easternmost, which on a rupture that runs north or south need not be at an end of it.
    axes, best, origin = edges.end_axes[sections[0], 0], (np.inf, np.inf), (sections[0], 0)
    for section in sections:
        for end in range(2):
            lon = (edges.end_lon[section, end] - edges.end_lon[sections[0], 0] + 180) % 360
            rank = (
                (lon if east >= 0 else -lon) if openquake_origin else 0.0,
                _ahead(edges.ends[section, end], axes, east, north),
            )
            if rank < best:
                best, origin = rank, (section, end)
    axes = edges.end_axes[origin[0], origin[1]]
    for i, section in enumerate(sections):
        backward = sign[i] < 0
        start_km = unprojected_km(
            EARTH_RADIUS_KM * _ahead(edges.ends[section, int(backward)], axes, east, north)
        )
        offset_km[i] = start_km + edges.length_km[section] * backward


@kernel(error_model="numpy")
def _length_km(edges: TopEdges, sections: Ints, sign: Floats, offset_km: Floats) -> float:
    """The largest |U| of any end of a section."""
    own_km = np.empty((len(sections), 2))
    for i, section in enumerate(sections):
        own_km[i, 0], own_km[i, 1] = abs(offset_km[i]), abs(offset_km[i] + sign[i] * edges.length_km[section])
    largest_km = 0.0
    for _ in range(min(_ENDS_TRIED, own_km.size)):
        outermost, end = divmod(own_km.argmax(), 2)
        own_km[outermost, end] = -1
        total = along = 0.0
        for i, section in enumerate(sections):
            weight, _, own_along, _ = _sums_of(edges, section, edges.ends[sections[outermost], end])
            total, along = total + weight, along + sign[i] * own_along + weight * offset_km[i]
        largest_km = max(largest_km, abs(along / total))
    return largest_km


@kernel(fastmath=True, error_model="numpy")
def _add_section(
    totals: Singles, own: Singles, across_row: int, sign: np.float32, offset_km: np.float32
) -> None:
    weight, across, along = totals[_WEIGHT], totals[_ACROSS], totals[_ALONG]
    own_weight, own_across, own_along = own[_WEIGHT], own[across_row], own[_ALONG]
    for site in range(weight.size):
        weight[site] += own_weight[site]
    for site in range(weight.size):
        across[site] += sign * own_across[site]
    for site in range(weight.size):
        along[site] += sign * own_along[site] + offset_km * own_weight[site]


@kernel(error_model="numpy")
def rx_and_ry0(
    edges: TopEdges,
    measured: TopEdges,  # those that give a rupture's length
    sums: Singles,  # from `section_sums`
    sections: Ints,
    starts: Indices,
    ruptures: Indices,
    openquake_origin: bool,
    with_ry0: bool,
) -> Singles:
    """(Rx or Ry0, rupture, site)."""
    found = np.zeros((2, len(ruptures), sums.shape[2]), np.float32)
    for row, rupture in enumerate(ruptures):
        own = sections[starts[rupture] : starts[rupture + 1]]
        sign, offset_km = np.empty(len(own)), np.empty(len(own))
        _line_up(edges, own, openquake_origin, sign, offset_km)
        totals = np.zeros((3, sums.shape[2]), np.float32)
        across_row = _ACROSS_OR_ZERO if openquake_origin and len(own) > 1 else _ACROSS
        for i, section in enumerate(own):
            _add_section(totals, sums[section], across_row, np.float32(sign[i]), np.float32(offset_km[i]))
        length_km = np.inf
        if with_ry0:
            _line_up(measured, own, openquake_origin, sign, offset_km)
            length_km = _length_km(measured, own, sign, offset_km)
        for site in range(sums.shape[2]):
            along_km = totals[_ALONG, site] / totals[_WEIGHT, site]
            found[0, row, site] = totals[_ACROSS, site] / totals[_WEIGHT, site]
            found[1, row, site] = max(0.0, -along_km, along_km - length_km)
    return found
