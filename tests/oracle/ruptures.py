"""The oracle's finite ruptures: small cells of position, and distances from plain geometry.

It covers rectangles around hypocentres and ruptures on simple faults, without OpenQuake's meshes.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np
import shapely

from hazard.gmm import magnitude_area
from hazard.model import AreaSource, FaultSource, Mechanism, PointSource, SimpleSurface
from hazard.model.values import EARTH_RADIUS_KM, Floats
from tests.oracle.distances import SPHERE, hypocentral, mapped, moved, strip_distances

_CELL_TO_DISTANCE = 0.03
_LARGEST_CELL_KM = 2.0
_OFFSET_KM = 0.15
_MOST_OFFSETS = 200
_PIECE_KM = 10.0

Site = tuple[float, float]
Found = Iterator[tuple[Floats, dict]]  # shares of the magnitude's rate, and the fields of Inputs


def area_cells(outlines: list[Floats], site: Site, reach_km: float, fineness: float) -> Floats:
    """Rows of longitude, latitude and share, for the area inside an odd number of the outlines."""
    area = shapely.Polygon()
    for outline in outlines:
        place = mapped(site, *outline.T)
        place *= np.sinc(np.abs(place) / (2 * np.pi * EARTH_RADIUS_KM))  # now true in area
        area = area.symmetric_difference(shapely.Polygon(np.column_stack([place.real, place.imag])))
    shapely.prepare(area)
    nearest_km = area.distance(shapely.Point(0, 0))
    centres, half_km, found = np.zeros(1, complex), reach_km, []
    while centres.size:
        x, y = centres.real, centres.imag
        boxes = shapely.box(x - half_km, y - half_km, x + half_km, y + half_km)
        met = shapely.intersects(area, boxes)
        beyond_km = np.abs(centres) - nearest_km
        small = 2 * half_km * fineness < np.clip(_CELL_TO_DISTANCE * (beyond_km + 3), 0.05, _LARGEST_CELL_KM)
        cells = boxes[met & small]
        cut = ~shapely.contains(area, cells)
        cells[cut] = shapely.intersection(area, cells[cut])
        found.append(cells[shapely.area(cells) > 0])
        half_km /= 2
        centres = (
            centres[met & ~small, None] + half_km * np.array([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j])
        ).ravel()
    cells = np.concatenate(found)
    north, east = shapely.get_coordinates(shapely.centroid(cells)).T
    km = 2 * EARTH_RADIUS_KM * np.arcsin(np.hypot(north, east) / (2 * EARTH_RADIUS_KM))
    return np.column_stack(
        [*moved(*site, np.degrees(np.arctan2(east, north)), km), shapely.area(cells) / area.area]
    )


def rectangles(
    source: PointSource | AreaSource, epicentres: Floats, magnitude: float, mechanism: Mechanism, site: Site
) -> Found:
    """`epicentres` are rows of longitude, latitude and share."""
    scaling, dip = source.scaling, math.radians(mechanism.dip_deg)
    assert scaling is not None
    area_km2 = magnitude_area.relation(scaling.relation).area_km2(magnitude, mechanism.rake_deg)
    layer_km = scaling.lower_depth_km - scaling.upper_depth_km
    width_km = min(math.sqrt(area_km2 / scaling.aspect_ratio), layer_km / math.sin(dip))
    height_km, ends_km = width_km * math.sin(dip), np.array([-0.5, 0.5]) * area_km2 / width_km
    lon, lat, shares = epicentres.T
    for depth in source.depths:
        top_km = min(
            max(depth.depth_km - height_km / 2, scaling.upper_depth_km), scaling.lower_depth_km - height_km
        )
        edges = []
        for edge_km in (top_km, top_km + height_km):
            corners = ends_km + 1j * (edge_km - depth.depth_km) / math.tan(dip)
            bearings_deg = mechanism.strike_deg + np.degrees(np.angle(corners))
            edges.append(mapped(site, *moved(lon[:, None], lat[:, None], bearings_deg, np.abs(corners))))
        depth_km = top_km + height_km / 2 if scaling.shift_hypocentre else depth.depth_km
        inputs = {"dip_deg": mechanism.dip_deg, "ztor_km": top_km, "width_km": width_km}
        inputs |= strip_distances(edges[0], edges[1], top_km, top_km + height_km)
        yield depth.weight * shares, inputs | hypocentral(mapped(site, lon, lat), depth_km)


def fault_ruptures(
    source: FaultSource, magnitude: float, mechanism: Mechanism, site: Site, fineness: float
) -> Found:
    surface = source.surface
    assert isinstance(surface, SimpleSurface)
    trace = [tuple(surface.trace[0, :2])]
    for start, end in itertools.pairwise(surface.trace[:, :2]):
        between = int(SPHERE.inv(*start, *end)[2] / 1000 / _PIECE_KM)
        trace += [*(SPHERE.npts(*start, *end, between) if between else ()), tuple(end)]
    lon, lat = np.array(trace).T
    bearings_deg, _, metres = SPHERE.inv(lon[:-1], lat[:-1], lon[1:], lat[1:])
    vertices_km, strike_deg = np.cumsum([0, *metres / 1000]), SPHERE.inv(*trace[0], *trace[-1])[0]
    dip = math.radians(surface.dip_deg)

    def place(along_km: Floats, depth_km: Floats) -> np.ndarray:
        piece = np.clip(np.searchsorted(vertices_km, along_km) - 1, 0, len(metres) - 1)
        on_trace = moved(lon[piece], lat[piece], bearings_deg[piece], along_km - vertices_km[piece])
        offset_km = (depth_km - surface.trace_depth_km) / math.tan(dip)
        return mapped(site, *moved(*on_trace, strike_deg + 90, offset_km))

    length_km = fault_length_km = vertices_km[-1]
    width_km = fault_width_km = (surface.lower_depth_km - surface.upper_depth_km) / math.sin(dip)
    if source.ruptures == "floating":
        assert source.scaling is not None
        area_km2 = magnitude_area.relation(source.scaling.relation).area_km2(magnitude, mechanism.rake_deg)
        if area_km2 < length_km * width_km:
            width_km = min(math.sqrt(area_km2 / source.scaling.aspect_ratio), width_km)
            length_km = min(area_km2 / width_km, length_km)
            width_km = area_km2 / length_km
    starts_km = _offsets_km(fault_length_km - length_km, fineness)
    top_km = surface.upper_depth_km + _offsets_km(fault_width_km - width_km, fineness)[:, None] * math.sin(
        dip
    )
    bottom_km = top_km + width_km * math.sin(dip)
    # A piece that is oblique to the strike sweeps a steeper plane.
    level = math.cos(dip) * np.abs(np.cos(np.radians(bearings_deg - strike_deg)))
    for start_km in starts_km:
        covered_km = np.diff(np.clip(vertices_km, start_km, start_km + length_km))
        inner_km = vertices_km[(vertices_km > start_km + 1e-6) & (vertices_km < start_km + length_km - 1e-6)]
        along_km, middle_km = (
            np.array([start_km, *inner_km, start_km + length_km]),
            (top_km + bottom_km)[:, 0] / 2,
        )
        dip_deg = math.degrees(math.atan2(length_km * math.sin(dip), covered_km @ level))
        inputs = {"dip_deg": dip_deg, "ztor_km": top_km[:, 0], "width_km": width_km}
        inputs |= strip_distances(place(along_km, top_km), place(along_km, bottom_km), top_km, bottom_km)
        inputs |= hypocentral(place(np.array([start_km + length_km / 2]), middle_km), middle_km)
        yield np.full(len(top_km), 1 / len(top_km) / len(starts_km)), inputs


def _offsets_km(room_km: float, fineness: float) -> Floats:
    count = max(math.ceil(min(room_km / _OFFSET_KM, _MOST_OFFSETS) * fineness), 1)
    return (np.arange(count) + 0.5) * room_km / count
