"""The finite ruptures of a fault source, as windows of meshes."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hazard.cache import remembered
from hazard.geometry.floating import WHOLE, Spacing, extent_km, positions_on
from hazard.geometry.meshes import cell_sizes, nodes_at, openquake_mesh, steps_km, true_mesh
from hazard.geometry.openquake.floating import complex_windows, simple_windows, summed_table
from hazard.gmm import magnitude_area
from hazard.model import ComplexSurface, FaultSource, PlanarSurfaces, SimpleSurface
from hazard.model.values import Floats, Indices, Ints

_EDGE_TO_STEP = 1 / 3  # edges of windows that lie closer together share a line of the mesh


@dataclass(frozen=True, eq=False)
class Windows:
    """Ruptures on one mesh."""

    nodes: Floats  # (x y z depth, node), flat by rows
    columns: int
    corners: Ints  # (rupture, top row, bottom row, first column, last column)
    hypocentres: Floats  # (rupture, x y z depth)
    sizes: Floats  # (rupture, dip in degrees, top depth in km, width in km, area in km²)


@dataclass(frozen=True, eq=False)
class Ruptures:
    windows: Windows
    magnitude_of: Indices
    rake_deg: Floats
    shares: Floats
    neighbours: Indices | None = (
        None  # (rupture, 2): one step along strike, and down dip, in a converged integral
    )


def windows_on(mesh: Floats, corners: Indices, hypocentres: Floats | None = None) -> Windows:
    top, bottom, first, last = corners.T
    if hypocentres is None:
        hypocentres = nodes_at(mesh, (top + bottom) / 2, (first + last) / 2)
    _, *areas_km2 = cell_sizes(mesh)
    down_km = steps_km(mesh)
    tables = summed_table(np.array([areas_km2[0] * (down_km[:, :-1] + down_km[:, 1:]) / 2, *areas_km2]))
    weighted_km, area_km2, upright, level = (
        tables[:, bottom, last] - tables[:, top, last] - tables[:, bottom, first] + tables[:, top, first]
    )
    depths_km, columns = mesh[..., 3], mesh.shape[1]
    if np.ptp(depths_km, axis=1).max() < 1e-9:
        top_km = depths_km[top, 0]
    else:
        bounds = np.column_stack([top * columns + first, top * columns + last + 1]).ravel()
        top_km = np.minimum.reduceat(depths_km.ravel()[: bounds.max() + 1], bounds)[::2]
    width_km = weighted_km * (bottom - top) / np.maximum(area_km2, 1e-12)
    sizes = np.column_stack([np.degrees(np.arctan2(upright, level)), top_km, width_km, area_km2])
    nodes = np.ascontiguousarray(mesh.reshape(-1, 4).T)
    return Windows(nodes, columns, np.ascontiguousarray(corners, np.int32), hypocentres, sizes)


def _surface(source: FaultSource) -> SimpleSurface | ComplexSurface:
    assert not isinstance(source.surface, PlanarSurfaces)
    return source.surface


def _rakes(source: FaultSource) -> list[tuple[float, float]]:
    return [(float(each.rake_deg), each.weight) for each in source.mechanisms if each.weight]


def _area_km2(source: FaultSource, magnitude: float, rake_deg: float) -> tuple[float, float]:
    """With the aspect ratio."""
    assert source.scaling is not None
    relation = magnitude_area.relation(source.scaling.relation)
    return float(relation.area_km2(magnitude, rake_deg)), source.scaling.aspect_ratio


@remembered
def whole_surface(source: FaultSource) -> Windows:
    surface = _surface(source)
    if source.mesh_km is None:
        return _cut_out(surface, WHOLE.windows, 0.0)
    mesh = openquake_mesh(surface, source.mesh_km)
    return windows_on(mesh, np.array([[0, len(mesh) - 1, 0, mesh.shape[1] - 1]]))


@remembered
def meshed_ruptures(source: FaultSource, magnitudes: Floats) -> Ruptures:
    """Floating on OpenQuake's mesh."""
    assert source.mesh_km is not None
    mesh = openquake_mesh(_surface(source), source.mesh_km)
    cells = cell_sizes(mesh)[:2] if isinstance(source.surface, ComplexSurface) else None
    found, kinds = [], []
    for index, magnitude in enumerate(magnitudes):
        for rake_deg, weight in _rakes(source):
            size = _area_km2(source, magnitude, rake_deg)
            found.append(
                complex_windows(*cells, *size) if cells else simple_windows(mesh.shape, source.mesh_km, *size)
            )
            kinds.append((index, rake_deg, weight / len(found[-1])))
    magnitude_of, rakes_deg, shares = np.repeat(kinds, [len(corners) for corners in found], axis=0).T
    return Ruptures(windows_on(mesh, np.concatenate(found)), magnitude_of.astype(np.intp), rakes_deg, shares)


def converged_ruptures(source: FaultSource, magnitudes: Floats, spacing: Spacing) -> Iterator[Ruptures]:
    for index, magnitude in enumerate(magnitudes):
        for rake_deg, weight in _rakes(source):
            windows, shares, neighbours = _floated(
                _surface(source), *_area_km2(source, magnitude, rake_deg), spacing
            )
            yield Ruptures(
                windows,
                np.full(len(shares), index),
                np.full(len(shares), rake_deg),
                weight * shares,
                neighbours,
            )


@remembered
def _floated(
    surface: SimpleSurface | ComplexSurface, area_km2: float, aspect_ratio: float, spacing: Spacing
) -> tuple[Windows, Floats, Indices]:
    positions = positions_on(surface, area_km2, aspect_ratio, spacing)
    row, column = positions.places.T + 1
    own = np.arange(len(row))
    grid = np.full((row.max() + 2, column.max() + 2), -1, np.int32)
    grid[row, column] = own
    sides = [(grid[row, column + 1], grid[row, column - 1]), (grid[row + 1, column], grid[row - 1, column])]
    neighbours = np.column_stack(
        [np.select([ahead >= 0, back >= 0], [ahead, back], own) for ahead, back in sides]
    )
    return _cut_out(surface, positions.windows, spacing.step_km * _EDGE_TO_STEP), positions.shares, neighbours


def _cut_out(surface: SimpleSurface | ComplexSurface, windows: Floats, apart_km: float) -> Windows:
    """On a mesh that has lines at the surface's bends and at the windows' edges."""
    mesh, along = true_mesh(surface)
    down = np.linspace(0, 1, len(mesh))
    length_km, width_km = extent_km(surface)
    # On a simple fault the windows of a row or column share their edges anyway.
    apart_km *= isinstance(surface, ComplexSurface)
    rows, row_of = _lines(down, windows[:, :2], apart_km / width_km)
    columns, column_of = _lines(along, windows[:, 2:], apart_km / length_km)

    def at(rows: Floats, columns: Floats) -> Floats:
        return nodes_at(mesh, rows * (len(mesh) - 1), np.interp(columns, along, np.arange(len(along))))

    hypocentres = at(windows[:, :2].mean(axis=1), windows[:, 2:].mean(axis=1))
    return windows_on(at(rows[:, None], columns), np.hstack([row_of, column_of]), hypocentres)


def _lines(bends: Floats, edges: Floats, apart: float) -> tuple[Floats, Indices]:
    """Lines from 0 to 1, and those of each pair of edges. Close edges move to their mean."""
    if apart:
        cells = np.ceil(edges.ravel() / apart).astype(np.intp)
        edges = (np.bincount(cells, edges.ravel()) / np.maximum(np.bincount(cells), 1))[cells].reshape(-1, 2)
    edges = np.round(edges, 6)
    edges[:, 0] = np.minimum(edges[:, 0], 1 - 1e-6)
    edges[:, 1] = np.round(np.maximum(edges[:, 1], edges[:, 0] + 1e-6), 6)
    lines = np.unique(np.concatenate([np.round(bends, 6), np.unique(edges)]))
    return lines, np.searchsorted(lines, edges)
