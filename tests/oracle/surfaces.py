"""The oracle's complex faults and planes. A point is (north, east, depth) in km on the map about the site."""

import itertools
import math

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from hazard.gmm import magnitude_area
from tests.oracle.distances import SPHERE, from_site, hypocentral, mapped, strip_distances

_STARTS = 100  # tried along each side of a complex fault
_PIECE_KM = 10.0


def _line(points, site):
    """With its great circles followed."""
    rows = [points[0]]
    for start, end in itertools.pairwise(points):
        count = int(SPHERE.inv(*start[:2], *end[:2])[2] / 1000 / _PIECE_KM)
        between = SPHERE.npts(*start[:2], *end[:2], count) if count else []
        depths_km = np.linspace(start[2], end[2], count + 2)[1:]
        rows += [(*place, km) for place, km in zip([*between, end[:2]], depths_km, strict=True)]
    lon, lat, depth_km = np.transpose(rows)
    place = mapped(site, lon, lat)
    return np.column_stack([place.real, place.imag, depth_km])


def _fractions(line):
    along_km = np.cumsum([0, *np.linalg.norm(np.diff(line, axis=0), axis=1)])
    return along_km / along_km[-1]


def _at(line, fractions):
    return np.column_stack([np.interp(fractions, _fractions(line), axis) for axis in line.T])


def _place(points):
    return points[..., 0] + 1j * points[..., 1]


def _normals(mesh):
    """Of the cells of (..., row, column, 3) meshes. Their lengths are the areas."""
    return (
        np.cross(mesh[..., 1:, 1:, :] - mesh[..., :-1, :-1, :], mesh[..., 1:, :-1, :] - mesh[..., :-1, 1:, :])
        / 2
    )


def _inputs(meshes):
    """Of ruptures given as (rupture, row, column, 3)."""
    strips = [
        strip_distances(_place(top), _place(bottom), top[..., 2], bottom[..., 2])
        for top, bottom in itertools.pairwise(meshes.swapaxes(0, 1))
    ]
    rim = strip_distances(
        *_place(meshes[:, [0, -1]]).swapaxes(0, 1), *meshes[..., 2][:, [0, -1]].swapaxes(0, 1)
    )
    normals, down_km = _normals(meshes), np.linalg.norm(np.diff(meshes, axis=1), axis=-1).sum(axis=1)
    upright, level = np.abs(_place(normals)).sum(axis=(1, 2)), np.abs(normals[..., 2]).sum(axis=(1, 2))
    areas_km2 = np.linalg.norm(normals, axis=-1).sum(axis=1)
    return rim | {
        **{name: np.min([strip[name] for strip in strips], axis=0) for name in ("rrup_km", "rjb_km")},
        "dip_deg": np.degrees(np.arctan2(upright, level)),
        "ztor_km": meshes[:, 0, :, 2].min(axis=1),
        "width_km": np.average((down_km[:, 1:] + down_km[:, :-1]) / 2, axis=1, weights=areas_km2),
        "area_km2": areas_km2.sum(axis=1),
    }


def complex_ruptures(source, magnitude, mechanism, site, fineness):
    """Matching fractions of the edges' lengths are joined. A window is (top, bottom, start, end) of those."""
    edges = [_line(edge, site) for edge in source.surface.edges]
    bends = np.unique(np.round(np.concatenate([_fractions(edge) for edge in edges]), 9))
    down, along = np.linspace(0, 1, 201), np.union1d(np.round(np.linspace(0, 1, 201), 9), bends)
    ribs = np.stack([_at(edge, along) for edge in edges], axis=1)
    mesh = np.stack([_at(rib, down) for rib in ribs], axis=1)
    windows = np.array([[0.0, 1.0, 0.0, 1.0]])
    if source.ruptures == "floating":
        area_km2 = magnitude_area.relation(source.scaling.relation).area_km2(magnitude, mechanism.rake_deg)
        windows = _windows(
            mesh, down, along, area_km2, source.scaling.aspect_ratio, round(_STARTS * fineness)
        )
    point_at, strips = RegularGridInterpolator((down, along), mesh), 2 if len(edges) == 2 else 12
    for top, bottom, start, end in (part.T for part in np.array_split(windows, len(windows) // 500 + 1)):
        rows = np.linspace(top, bottom, strips + 1, axis=1)[..., None]
        # Bends outside the window gather at its ends, a hair apart so that no piece loses its direction.
        columns = np.clip(bends, start[:, None], end[:, None])
        columns = (1 - 1e-6) * columns + 1e-6 * np.linspace(start, end, len(bends), axis=1)
        middle = point_at(((top + bottom) / 2, (start + end) / 2))
        inputs = _inputs(point_at((rows, columns[:, None].clip(0, 1)))) | hypocentral(
            _place(middle), middle[:, 2]
        )
        del inputs["area_km2"]
        yield np.full(len(top), 1 / len(windows)), inputs


def _windows(mesh, down, along, area_km2, aspect_ratio, count):
    """From every start where the rupture has its length along its top, and room below for its area."""
    straight = from_site(_place(mesh), mesh[..., 2])
    cells_km2 = np.linalg.norm(_normals(straight), axis=-1)
    area_to = RegularGridInterpolator((down, along), np.pad(cells_km2.cumsum(0).cumsum(1), ((1, 0), (1, 0))))
    rows_km = np.pad(np.linalg.norm(np.diff(straight, axis=1), axis=-1).cumsum(axis=1), ((0, 0), (1, 0)))
    length_km, starts, found = math.sqrt(area_km2 * aspect_ratio), (np.arange(count) + 0.5) / count, []

    def bottoms(top, start, end):
        strip_km2 = area_to((down[:, None], end)) - area_to((down[:, None], start))
        return [
            np.interp(np.interp(top, down, own) + area_km2, own, down, right=np.nan) for own in strip_km2.T
        ]

    for top in starts:
        row_km = rows_km[round(top * (len(down) - 1))]
        ends = np.interp(np.interp(starts, along, row_km) + length_km, row_km, along, right=np.nan)
        first, last = starts[ends <= 1], ends[ends <= 1]
        found.append(np.column_stack([np.full(len(first), top), bottoms(top, first, last), first, last]))
    windows = np.vstack(found)
    if not (windows[:, 1] <= 1).any():  # it takes the whole width and floats along strike, or the reverse
        fine, across_km2 = (np.arange(10 * count) + 0.5) / (10 * count), area_to((1.0, along))
        ends = np.interp(np.interp(fine, along, across_km2) + area_km2, across_km2, along, right=np.nan)
        ends[np.interp(fine, along, rows_km[0]) + length_km > rows_km[0, -1]] = np.nan
        windows = np.column_stack([0 * fine, 1 + 0 * fine, fine, ends])
        if length_km > rows_km[:, -1].max():
            windows = np.array([(top, *bottoms(top, np.zeros(1), np.ones(1)), 0, 1) for top in fine])
    windows = windows[np.isfinite(windows).all(axis=1)]
    return windows if len(windows) else np.array([[0.0, 1.0, 0.0, 1.0]])


def planes_rupture(corners, site):
    """All planes break together. Their top edges must run the same way."""

    def seen_from(origin):
        place = mapped(origin, corners[..., 0], corners[..., 1])
        return np.dstack([place.real, place.imag, corners[..., 2]]).reshape(-1, 2, 2, 3)

    planes = seen_from(site)
    each = _inputs(planes)
    inputs = {name: each[name].min() for name in ("rrup_km", "rjb_km")}
    inputs |= {
        name: np.average(each[name], weights=each["area_km2"]) for name in ("dip_deg", "ztor_km", "width_km")
    }

    lon, lat = np.unwrap(corners[..., 0].ravel(), period=360), corners[..., 1]
    (centre,) = SPHERE.npts(lon.min(), lat.max(), lon.max(), lat.min(), 1)
    central = planes[_inputs(seen_from(centre))["rrup_km"].argmin()]
    middle = (central[0, 0] + central[1, 1]) / 2

    tops = _place(planes[:, 0])
    rx_km, along_km = _gc2(tops, 0)
    length_km = max(_gc2(tops, end)[1] for end in tops.ravel())
    inputs |= {"rx_km": rx_km, "ry0_km": max(0, -along_km, along_km - length_km)}
    inputs |= hypocentral(_place(middle), middle[2])
    yield np.ones(1), {name: np.atleast_1d(value) for name, value in inputs.items()}


def _gc2(tops, place):
    """T and U of Spudich & Chiou (2015), by summing the weight 1 / r² over short pieces of the top edges."""
    chords = tops[:, 1] - tops[:, 0]
    strike = chords.sum() / abs(chords.sum())
    offsets_km = (tops[:, 0] / strike).real - (tops / strike).real.min()
    pieces = tops[:, :1] + chords[:, None] * (np.arange(20_000) + 0.5) / 20_000
    weights = np.abs(chords) * np.sum(1 / np.abs(pieces - place) ** 2, axis=1)
    local = (place - tops[:, 0]) / chords * np.abs(chords)
    return np.average(local.imag, weights=weights), np.average(local.real + offsets_km, weights=weights)
