"""Fault surfaces as meshes: (row down dip, column along strike, x y z depth), with x, y, z a unit vector."""

import itertools
import math

import numpy as np

from hazard.cache import remembered
from hazard.geometry.outlines import densified
from hazard.geometry.sphere import azimuth_deg, destination, lon_lat, unit_vectors
from hazard.model import ComplexSurface, SimpleSurface
from hazard.model.values import EARTH_RADIUS_KM, Floats, require

MOST_NODES = 20_000_000
_LONGEST_CELL_KM = 10.0  # over this length a flat cell leaves the sphere by 2 m
_ROWS_FOR_EACH_BEND = 24
_SHARP_TURN_DEG = 30.0


def rounded(value: float) -> int:
    """Halves go up, as in OpenQuake."""
    return math.floor(value + 0.5)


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


def cell_sizes(mesh: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Each cell's length along strike in km, and its area in km²: whole, times sin(dip), times cos(dip)."""
    points = straight_km(mesh)
    along, down = np.diff(points, axis=1), np.diff(points, axis=0)
    normals = np.array([np.cross(along[:-1], down[:, :-1]), np.cross(along[1:], down[:, 1:])]) / 2
    areas = np.linalg.norm(normals, axis=-1)  # of the two triangles
    level = np.abs(np.sum(normals * np.array([mesh[:-1, :-1, :3], mesh[1:, 1:, :3]]), axis=-1))
    upright = np.sqrt(np.maximum(areas**2 - level**2, 0))
    lengths, total = np.linalg.norm(along, axis=-1), areas.sum(axis=0)
    length_km = (lengths[:-1] * areas[0] + lengths[1:] * areas[1]) / np.maximum(total, 1e-12)
    return length_km, total, upright.sum(axis=0), level.sum(axis=0)


@remembered
def openquake_mesh(surface: SimpleSurface | ComplexSurface, spacing_km: float) -> Floats:
    if isinstance(surface, SimpleSurface):
        sine = math.sin(math.radians(surface.dip_deg))
        rows = max(rounded((surface.lower_depth_km - surface.upper_depth_km) / sine / spacing_km), 1)
        trace = _edge(surface.trace)
        _check_size(rows, steps_km(trace).sum() / spacing_km, spacing_km)
        depths_km = surface.upper_depth_km + spacing_km * sine * np.arange(rows + 1)
        return _swept(surface, _walked(trace[:, :3], spacing_km), depths_km)
    edges = [_edge(edge) for edge in surface.edges]
    columns = max(rounded(np.mean([steps_km(edge).sum() for edge in edges]) / spacing_km), 1)
    _check_size(1, columns, spacing_km)
    ribs = np.stack([_cut(edge, np.linspace(0, 1, columns + 1)) for edge in edges], axis=1)
    rows = max(rounded(np.mean([steps_km(rib).sum() for rib in ribs]) / spacing_km), 1)
    _check_size(rows, columns, spacing_km)
    return np.stack([_cut(rib, np.linspace(0, 1, rows + 1)) for rib in ribs], axis=1)


def _check_size(rows: float, columns: float, spacing_km: float) -> None:
    require(rows * columns <= MOST_NODES, f"a mesh of {spacing_km:g} km has more than {MOST_NODES:,} nodes")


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
        return _swept(surface, trace[apart], depths_km), along_km[apart] / along_km[-1]
    edges = [_edge(edge) for edge in surface.edges]
    lengths_km = [np.cumsum(steps_km(edge)) for edge in edges]
    even = np.linspace(0, 1, max(math.ceil(max(km[-1] for km in lengths_km) / _LONGEST_CELL_KM), 16) + 1)
    along = np.unique(np.round(np.concatenate([even, *(km / max(km[-1], 1e-9) for km in lengths_km)]), 6))
    ribs = np.stack([_cut(edge, along) for edge in edges], axis=1)
    widest_km = max(steps_km(rib).sum() for rib in ribs)
    rows = max(math.ceil(widest_km / _LONGEST_CELL_KM), 8, min(_ROWS_FOR_EACH_BEND * (len(edges) - 2), 96))
    return np.stack([_cut(rib, np.linspace(0, 1, rows + 1)) for rib in ribs], axis=1), along


def simple_width_km(surface: SimpleSurface) -> float:
    return (surface.lower_depth_km - surface.upper_depth_km) / math.sin(math.radians(surface.dip_deg))


def _edge(points: Floats) -> Floats:
    depths_km = points[:, 2] if points.shape[1] > 2 else np.zeros(len(points))
    return np.column_stack([unit_vectors(points[:, 0], points[:, 1]), depths_km])


def _cut(line: Floats, fractions: Floats) -> Floats:
    """The points at those fractions of a line's length."""
    along_km = np.cumsum([0, *steps_km(line)])
    return on_sphere(
        np.column_stack([np.interp(fractions * along_km[-1], along_km, axis) for axis in line.T])
    )


def _swept(surface: SimpleSurface, trace: Floats, depths_km: Floats) -> Floats:
    down_dip_deg = azimuth_deg(*surface.trace[0, :2], *surface.trace[-1, :2]) + 90
    offsets_km = (depths_km[:, None] - surface.trace_depth_km) / math.tan(math.radians(surface.dip_deg))
    vectors = unit_vectors(*destination(*lon_lat(trace), down_dip_deg, offsets_km))
    return np.dstack([vectors, np.broadcast_to(depths_km[:, None], vectors.shape[:2])])


def _walked(trace: Floats, spacing_km: float) -> Floats:
    """Straight steps of one length along a line of unit vectors, cutting its corners."""
    trace = trace[np.concatenate([[True], np.diff(trace, axis=0).any(axis=1)])]
    cosine, nodes = math.cos(spacing_km / EARTH_RADIUS_KM), [trace[0]]
    step = 2 * math.sin(spacing_km / EARTH_RADIUS_KM / 2)
    for start, end in itertools.pairwise(trace):
        heading = end - start * (start @ end)
        heading /= np.linalg.norm(heading)
        pole = np.cross(start, heading)
        while np.linalg.norm(end - nodes[-1]) >= step:
            # Where this piece's great circle leaves the small circle about the last node.
            first, second = nodes[-1] @ start, nodes[-1] @ heading
            aside = nodes[-1] @ pole
            sine = math.sqrt(max(math.sin(spacing_km / EARTH_RADIUS_KM) ** 2 - aside**2, 0))
            angle = math.atan2(second, first) + math.atan2(sine, cosine)
            nodes.append(math.cos(angle) * start + math.sin(angle) * heading)
    if len(nodes) == 1 or _adds_a_step(nodes[-2], nodes[-1], trace[-1], step):
        ahead = nodes[-1] + step * (trace[-1] - trace[-2]) / np.linalg.norm(trace[-1] - trace[-2])
        nodes.append(ahead / np.linalg.norm(ahead))
    return np.array(nodes)


def _adds_a_step(previous: Floats, last: Floats, end: Floats, step: float) -> bool:
    """A remainder over half a step adds a whole one. After a sharp turn, OpenQuake does the opposite.

    That was found by running it. It takes the turn from plain azimuths, so 359° to 1° is a sharp one.
    On a line that runs due north its rounding errors decide; here that is no turn.
    """
    lon, lat = lon_lat(np.array([previous, last, end]))
    before_deg, after_deg = azimuth_deg(lon[:2], lat[:2], lon[1:], lat[1:])
    remainder = np.linalg.norm(end - last) / step
    sharp = _SHARP_TURN_DEG < abs(after_deg - before_deg) < 360 - 1e-4
    return bool(remainder > 1e-6 and (remainder > 0.5) != sharp)
