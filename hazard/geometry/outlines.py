"""The outlines of areas and the patches of dipping planes, as unit vectors."""

import math
from collections.abc import Sequence

import numpy as np

from hazard.geometry.sphere import (
    azimuth_deg,
    destination,
    distance_km,
    east_and_north,
    lon_lat,
    unit_vectors,
)
from hazard.model import AreaSource, GriddedSurface, Ring, SimpleSurface, Surface
from hazard.model.values import EARTH_RADIUS_KM, Floats, require

_LONGEST_PIECE_KM = 10.0  # over this length an edge leaves its chord by a few metres


def frames_at(lon: Floats, lat: Floats) -> Floats:
    """(point, up east north, x y z)."""
    return np.stack([unit_vectors(lon, lat), *east_and_north(lon, lat)], axis=-2)


def enclosing_cap(points: Floats) -> tuple[Floats, float]:
    """The centre, and the radius as a chord in km, of a cap that holds all the unit vectors."""
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    centre = middle / np.linalg.norm(middle) if middle.any() else points[0]
    return centre, EARTH_RADIUS_KM * float(np.linalg.norm(points - centre, axis=1).max())


def densified(line: Floats, great_circle: bool = True) -> Floats:
    """Unit vectors along a line of (lon, lat) rows, with both of its ends."""
    lon, lat = np.unwrap(line[:, 0], period=360), line[:, 1]
    lengths_km = distance_km(lon[:-1], lat[:-1], lon[1:], lat[1:])
    ends = np.concatenate([[0], np.cumsum(np.floor(lengths_km / _LONGEST_PIECE_KM) + 1)])
    steps = np.arange(ends[-1] + 1)
    if not great_circle:
        return unit_vectors(np.interp(steps, ends, lon), np.interp(steps, ends, lat))
    chords = np.column_stack([np.interp(steps, ends, axis) for axis in unit_vectors(lon, lat).T])
    return chords / np.linalg.norm(chords, axis=1, keepdims=True)


def ring_outline(ring: Ring, great_circle: bool) -> Floats:
    return densified(np.vstack([ring.vertices, ring.vertices[:1]])[:, :2], great_circle)


def area_edges(source: AreaSource) -> tuple[Floats, Floats, float]:
    """Starts and ends of short edges that have the inside on their left, and the area in km²."""
    starts, ends, total_km2 = [], [], 0.0
    for ring in source.rings:
        outline = ring_outline(ring, source.great_circle_edges)
        up, east, north = frames_at(*lon_lat(enclosing_cap(outline)[0])) @ outline.T
        x, y = EARTH_RADIUS_KM * np.sqrt(2 / (1 + up)) * (east, north)
        area_km2 = float(x[:-1] @ y[1:] - y[:-1] @ x[1:]) / 2
        if (area_km2 < 0) != ring.is_hole:
            outline, area_km2 = outline[::-1], -area_km2
        starts.append(outline[:-1])
        ends.append(outline[1:])
        total_km2 += area_km2
    require(total_km2 >= 1e-4, "has no area; give it as a point")
    return np.concatenate(starts), np.concatenate(ends), total_km2


def plane_patches(surface: SimpleSurface) -> tuple[Floats, Floats]:
    """(patch, top or bottom, start or end, x y z depth), and each one's length, width and share."""
    trace = densified(surface.trace[:, :2])
    lon, lat = lon_lat(trace)
    down_dip_deg = azimuth_deg(lon[0], lat[0], lon[-1], lat[-1]) + 90
    edges = []
    for depth_km in (surface.upper_depth_km, surface.lower_depth_km):
        offset_km = (depth_km - surface.trace_depth_km) / math.tan(math.radians(surface.dip_deg))
        moved = unit_vectors(*destination(lon, lat, down_dip_deg, offset_km))
        edges.append(np.column_stack([moved, np.full(len(lon), depth_km)]))
    corners = np.stack(edges, axis=1)
    patches = np.stack([corners[:-1], corners[1:]], axis=2)

    along = EARTH_RADIUS_KM * np.diff(trace, axis=0)
    thickness_km = surface.lower_depth_km - surface.upper_depth_km
    down = EARTH_RADIUS_KM * (edges[1] - edges[0])[:-1, :3] - thickness_km * trace[:-1]
    areas_km2 = np.linalg.norm(np.cross(along, down), axis=1)
    sizes = [np.linalg.norm(along, axis=1), np.linalg.norm(down, axis=1), areas_km2 / areas_km2.sum()]
    return patches, np.column_stack(sizes)


def surface_outline(surface: Surface) -> Floats:
    """Unit vectors at the edges of a fault surface."""
    if isinstance(surface, SimpleSurface):
        return plane_patches(surface)[0][..., :3].reshape(-1, 3)
    if isinstance(surface, GriddedSurface):
        return unit_vectors(surface.points[:, 0], surface.points[:, 1])
    return np.vstack([densified(line[:, :2]) for line in surface.lines])


def surface_cap(surfaces: Sequence[Surface], step_km: float) -> tuple[Floats, float, float]:
    """The centre and radius of a cap that holds the surfaces' meshes, and their greatest depth.

    It needs no mesh, but allows for one that overshoots by a step, along strike and down dip.
    """
    points, aside_km, deepest_km = [], 0.0, 0.0
    for surface in surfaces:
        points += [line[:, :2] for line in surface.lines]
        if isinstance(surface, SimpleSurface):
            depths_km = (surface.upper_depth_km, surface.lower_depth_km, surface.trace_depth_km)
            aside_km = max(aside_km, np.ptp(depths_km) / math.tan(math.radians(surface.dip_deg)))
            deepest_km = max(deepest_km, surface.lower_depth_km)
        else:
            deepest_km = max(deepest_km, *(line[:, 2].max() for line in surface.lines))
    centre, radius_km = enclosing_cap(unit_vectors(*np.vstack(points).T))
    return centre, radius_km + aside_km + 2 * step_km, deepest_km + step_km
