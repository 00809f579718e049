"""The grid of points that OpenQuake lays over a polygon, for jobs that keep their own discretisation."""

from collections.abc import Sequence

import numpy as np
import shapely

from hazard.geometry.sphere import distance_km, east_and_north, lon_lat, unit_vectors
from hazard.model.surfaces import Ring
from hazard.model.values import EARTH_RADIUS_KM, Floats, require

MAX_GRID_NODES = 20_000_000
_EDGE_PIECE_KM = 100.0


def area_grid(rings: Sequence[Ring], spacing_km: float) -> tuple[Floats, Floats]:
    """Longitudes and latitudes of the nodes strictly inside the rings, whose edges are great circles.

    Rows start at the north-west corner of the bounding box and lie one spacing apart, as do the nodes of
    a row. So the grid is not centred on the polygon, and can shift it by half a spacing.
    """
    outlines = [follow_great_circles(ring.vertices) for ring in rings]
    west, east, south, north = bounding_box(np.concatenate(outlines))
    lon, lat = _box_nodes(west, east, south, north, spacing_km)
    centre = box_centre(west, east, south, north)
    x, y = orthographic_km(lon, lat, centre).T
    inside, in_hole = np.zeros((2, lon.size), dtype=bool)
    for ring, outline in zip(rings, outlines, strict=True):
        polygon = shapely.Polygon(orthographic_km(outline[:, 0], outline[:, 1], centre))
        (in_hole if ring.is_hole else inside)[shapely.contains_xy(polygon, x, y)] = True
    inside &= ~in_hole
    require(inside.any(), f"no node of a {spacing_km:g} km grid lies inside the polygon: use a finer grid")
    return (lon[inside] + 180) % 360 - 180, lat[inside]


def follow_great_circles(vertices: Floats) -> Floats:
    """The ring with its long edges cut into equal pieces of 100 to 200 km."""
    following = np.roll(vertices, -1, axis=0)
    lengths_km = distance_km(*vertices.T, *following.T)
    pieces = [vertex[None] for vertex in vertices]
    for edge in np.flatnonzero(lengths_km >= 2 * _EDGE_PIECE_KM):
        count, arc = int(lengths_km[edge] / _EDGE_PIECE_KM), lengths_km[edge] / EARTH_RADIUS_KM
        along = arc * np.arange(1, count)[:, None] / count
        start, end = unit_vectors(*vertices[edge]), unit_vectors(*following[edge])
        between = np.column_stack(lon_lat(np.sin(arc - along) * start + np.sin(along) * end))
        pieces[edge] = np.vstack([vertices[edge], between])
    return np.concatenate(pieces)


def bounding_box(points: Floats) -> tuple[float, float, float, float]:
    """West, east, south and north of (lon, lat) rows. Across 180 degrees, east is above 180 or west below."""
    lon, lat = points.T
    lon = lon - 360 * np.round((lon - lon[0]) / 360)
    require(np.ptp(lon) < 180, "the polygon spans 180 degrees of longitude or more")
    return lon.min(), lon.max(), lat.min(), lat.max()


def box_centre(west: float, east: float, south: float, north: float) -> tuple[float, float]:
    """Halfway along the great circle from the north-west to the south-east corner."""
    lon, lat = lon_lat(unit_vectors(west, north) + unit_vectors(east, south))
    return float(lon), float(lat)


def orthographic_km(lon: Floats, lat: Floats, centre: tuple[float, float]) -> Floats:
    """Rows of (east, north) on the plane that touches the sphere at `centre`."""
    return EARTH_RADIUS_KM * unit_vectors(lon, lat) @ np.column_stack(east_and_north(*centre))


def _box_nodes(
    west: float, east: float, south: float, north: float, spacing_km: float
) -> tuple[Floats, Floats]:
    arc = spacing_km / EARTH_RADIUS_KM
    too_many = f"a {spacing_km:g} km grid has more than {MAX_GRID_NODES:,} nodes here: use a coarser grid"
    require(north - south <= MAX_GRID_NODES * np.degrees(arc), too_many)
    row_lat = np.arange(north, south, -np.degrees(arc))
    # Each step leaves due east along a great circle and is then put back on its row.
    step_deg = np.degrees(np.arctan2(np.tan(arc), np.cos(np.radians(row_lat))))
    counts = np.ceil((east - west) / step_deg).astype(np.int64)
    require(counts.sum() <= MAX_GRID_NODES, too_many)
    row = np.repeat(np.arange(row_lat.size), counts)
    column = np.arange(row.size) - (np.cumsum(counts) - counts)[row]
    return west + column * step_deg[row], row_lat[row]
