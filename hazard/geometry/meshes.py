"""Fault surfaces as meshes: (row down dip, column along strike, x y z depth), with x, y, z a unit vector."""

import math
from typing import NamedTuple

import numpy as np

from hazard.cache import remembered
from hazard.geometry.outlines import densified
from hazard.geometry.sphere import azimuth_deg, destination, lon_lat, unit_vectors
from hazard.model import ComplexSurface, SimpleSurface
from hazard.model.values import EARTH_RADIUS_KM, Floats

_LONGEST_CELL_KM = 10.0  # over this length a flat cell leaves the sphere by 2 m
_ROWS_FOR_EACH_BEND = 24


def straight_km(nodes: Floats) -> Floats:
    """Cartesian coordinates."""
    return nodes[..., :3] * (EARTH_RADIUS_KM - nodes[..., 3:])


def steps_km(nodes: Floats) -> Floats:
    """The lengths between consecutive nodes of a line, from their distance on the ground and in depth."""
    steps = np.diff(nodes, axis=0)
    arcs = 2 * np.arcsin(np.linalg.norm(steps[..., :3], axis=-1) / 2)
    return np.hypot(EARTH_RADIUS_KM * arcs, steps[..., 3])


def on_sphere(nodes: Floats) -> Floats:
    nodes[..., :3] /= np.sqrt(np.einsum("...i,...i", nodes[..., :3], nodes[..., :3]))[..., None]
    return nodes


def nodes_at(mesh: Floats, rows: Floats, columns: Floats) -> Floats:
    """The points at fractional indices, which broadcast together."""
    row = np.clip(rows.astype(np.intp), 0, len(mesh) - 2)
    column = np.clip(columns.astype(np.intp), 0, mesh.shape[1] - 2)
    down, along = (rows - row)[..., None], (columns - column)[..., None]
    upper, lower = (mesh[r, column] * (1 - along) + mesh[r, column + 1] * along for r in (row, row + 1))
    return on_sphere(upper * (1 - down) + lower * down)


class Cells(NamedTuple):
    length_km: Floats  # along strike
    area_km2: Floats
    upright_km2: Floats  # the area times sin(dip)
    level_km2: Floats  # and times cos(dip)


def cell_sizes(mesh: Floats) -> Cells:
    points = straight_km(mesh)
    along, down = np.diff(points, axis=1), np.diff(points, axis=0)
    normals = np.array([np.cross(along[:-1], down[:, :-1]), np.cross(along[1:], down[:, 1:])]) / 2
    areas = np.linalg.norm(normals, axis=-1)  # of the two triangles
    level = np.abs(np.sum(normals * np.array([mesh[:-1, :-1, :3], mesh[1:, 1:, :3]]), axis=-1))
    upright = np.sqrt(np.maximum(areas**2 - level**2, 0))
    lengths, total = np.linalg.norm(along, axis=-1), areas.sum(axis=0)
    length_km = (lengths[:-1] * areas[0] + lengths[1:] * areas[1]) / np.maximum(total, 1e-12)
    return Cells(length_km, total, upright.sum(axis=0), level.sum(axis=0))


def summed_table(cells: Floats) -> Floats:
    """At each node, the sum over the cells above and before it. The last two axes are rows and columns."""
    sums = np.zeros((*cells.shape[:-2], cells.shape[-2] + 1, cells.shape[-1] + 1))
    sums[..., 1:, 1:] = cells.cumsum(axis=-2).cumsum(axis=-1)
    return sums


def row_azimuths(mesh: Floats) -> Floats:
    """In radians, from each node to the next one of its row."""
    lon, lat = lon_lat(mesh[..., :3])
    return np.radians(azimuth_deg(lon[..., :-1], lat[..., :-1], lon[..., 1:], lat[..., 1:]))


def fitted_size(
    area_km2: float, aspect_ratio: float, length_km: float, width_km: float
) -> tuple[float, float]:
    """The length and width of a rupture that keeps its area, as far as a fault of that size allows."""
    if area_km2 >= length_km * width_km:
        return length_km, width_km
    own_length_km = math.sqrt(area_km2 * aspect_ratio)
    if area_km2 / own_length_km > width_km:
        return area_km2 / width_km, width_km
    own_length_km = min(own_length_km, length_km)
    return own_length_km, area_km2 / own_length_km


@remembered
def true_mesh(surface: SimpleSurface | ComplexSurface) -> tuple[Floats, Floats]:
    """A mesh whose cells follow every bend, and its columns' positions along strike from 0 to 1.

    Its rows are evenly spaced.
    """
    if isinstance(surface, SimpleSurface):
        trace = densified(surface.trace[:, :2])
        along_km = np.cumsum([0, *steps_km(np.column_stack([trace, np.zeros(len(trace))]))])
        apart = np.diff(along_km, prepend=-1) > 1e-9
        rows = math.ceil(simple_width_km(surface) / _LONGEST_CELL_KM)
        depths_km = np.linspace(surface.upper_depth_km, surface.lower_depth_km, rows + 1)
        return swept(surface, trace[apart], depths_km), along_km[apart] / along_km[-1]
    edges = [nodes_of(edge) for edge in surface.edges]
    lengths_km = [np.cumsum(steps_km(edge)) for edge in edges]
    even = np.linspace(0, 1, max(math.ceil(max(km[-1] for km in lengths_km) / _LONGEST_CELL_KM), 16) + 1)
    along = np.unique(np.round(np.concatenate([even, *(km / max(km[-1], 1e-9) for km in lengths_km)]), 6))
    ribs = np.stack([along_line(edge, along) for edge in edges], axis=1)
    widest_km = max(steps_km(rib).sum() for rib in ribs)
    rows = max(math.ceil(widest_km / _LONGEST_CELL_KM), 8, min(_ROWS_FOR_EACH_BEND * (len(edges) - 2), 96))
    return np.stack([along_line(rib, np.linspace(0, 1, rows + 1)) for rib in ribs], axis=1), along


def simple_width_km(surface: SimpleSurface) -> float:
    return (surface.lower_depth_km - surface.upper_depth_km) / math.sin(math.radians(surface.dip_deg))


def nodes_of(points: Floats) -> Floats:
    """From rows of longitude, latitude and, if given, depth."""
    depths_km = points[:, 2] if points.shape[1] > 2 else np.zeros(len(points))
    return np.column_stack([unit_vectors(points[:, 0], points[:, 1]), depths_km])


def along_line(line: Floats, fractions: Floats) -> Floats:
    """The points at those fractions of a line's length."""
    along_km = np.cumsum([0, *steps_km(line)])
    return on_sphere(
        np.column_stack([np.interp(fractions * along_km[-1], along_km, axis) for axis in line.T])
    )


def swept(surface: SimpleSurface, trace: Floats, depths_km: Floats) -> Floats:
    """The mesh that has a copy of the trace, given as unit vectors, at each depth."""
    down_dip_deg = azimuth_deg(*surface.trace[0, :2], *surface.trace[-1, :2]) + 90
    offsets_km = (depths_km[:, None] - surface.trace_depth_km) / math.tan(math.radians(surface.dip_deg))
    vectors = unit_vectors(*destination(*lon_lat(trace), down_dip_deg, offsets_km))
    return np.dstack([vectors, np.broadcast_to(depths_km[:, None], vectors.shape[:2])])
