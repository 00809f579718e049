"""The finite ruptures of a fault source, as windows of meshes."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from hazard.cache import remembered
from hazard.engine import accuracy
from hazard.errors import InputError
from hazard.geometry.floating import WHOLE, Spacing, extent_km, positions_on
from hazard.geometry.meshes import cell_sizes, nodes_at, steps_km, true_mesh
from hazard.geometry.openquake.floating import complex_windows, simple_windows
from hazard.geometry.openquake.meshes import openquake_mesh
from hazard.geometry.windows import Windows, whole_window, windows_on
from hazard.gmm import magnitude_area
from hazard.model import ComplexSurface, Depth, FaultSource, Mechanism, SimpleSurface
from hazard.model.values import Floats, Indices, Ints

MeshedSurface = SimpleSurface | ComplexSurface


@dataclass(frozen=True, eq=False)
class Ruptures:
    windows: Windows
    magnitude_of: Indices
    rake_deg: Floats
    shares: Floats
    # In a converged integral, (rupture, 2): the ruptures one step along strike, and one step down dip.
    neighbours: Indices | None = None


def _sizes(source: FaultSource, magnitudes: Floats) -> Iterator[tuple[int, Mechanism, float, float]]:
    """The index of each magnitude with each mechanism, and their area in km² and aspect ratio."""
    assert source.scaling is not None
    relation = magnitude_area.relation(source.scaling.relation)
    for (index, magnitude), mechanism in itertools.product(enumerate(magnitudes), source.mechanisms):
        if mechanism.weight:
            area_km2 = float(relation.area_km2(magnitude, float(mechanism.rake_deg)))
            yield index, mechanism, area_km2, float(source.scaling.aspect_ratio_at(magnitude))


@remembered
def whole_surface(surface: MeshedSurface, mesh_km: float | None) -> Windows:
    if mesh_km is None:
        return _cut_out(surface, WHOLE.windows, 0.0)
    return whole_window(openquake_mesh(surface, mesh_km), to_nodes=True)


@remembered
def meshed_ruptures(source: FaultSource, surface: MeshedSurface, magnitudes: Floats) -> list[Ruptures]:
    """Floating on OpenQuake's mesh."""
    assert source.mesh_km is not None
    mesh = openquake_mesh(surface, source.mesh_km)
    if isinstance(surface, ComplexSurface):
        cells = cell_sizes(mesh)
        windows_of = partial(complex_windows, cells.length_km, cells.area_km2)
    else:
        windows_of = partial(simple_windows, mesh.shape, source.mesh_km)
    found, kinds = [], []
    for index, mechanism, area_km2, aspect_ratio in _sizes(source, magnitudes):
        found.append(windows_of(area_km2, aspect_ratio))
        kinds.append((index, mechanism.rake_deg, mechanism.weight / len(found[-1])))
    magnitude_of, rakes_deg, shares = np.repeat(kinds, [len(corners) for corners in found], axis=0).T
    windows = windows_on(mesh, np.concatenate(found), to_nodes=True)
    return list(_by_hypocentre(source, Ruptures(windows, magnitude_of.astype(np.intp), rakes_deg, shares)))


def converged_ruptures(
    source: FaultSource, surface: MeshedSurface, magnitudes: Floats, spacing: Spacing
) -> Iterator[Ruptures]:
    for index, mechanism, area_km2, aspect_ratio in _sizes(source, magnitudes):
        windows, shares, neighbours = _floated(surface, area_km2, aspect_ratio, spacing)
        magnitude_of, rake_deg = np.full(len(shares), index), np.full(len(shares), float(mechanism.rake_deg))
        ruptures = Ruptures(windows, magnitude_of, rake_deg, mechanism.weight * shares, neighbours)
        yield from _by_hypocentre(source, ruptures)


def _by_hypocentre(source: FaultSource, ruptures: Ruptures) -> Iterator[Ruptures]:
    """The ruptures again for each place of the hypocentre that the source lists."""
    windows = ruptures.windows
    places: list[tuple[Any, float, Any]] = [
        (it.weight, it.along_strike, it.down_dip) for it in source.hypocentres
    ]
    if source.depths:
        places = _places_of_depths(source.depths, windows.fields["ztor_km"], windows.fields["zbot_km"])
    if not places:
        yield ruptures
    top, bottom, first, last = windows.corners.T
    for weight, along_strike, down_dip in places:
        row = _index_at(down_dip, top, bottom, windows.mesh[:, 0], windows.to_nodes)
        column = _index_at(along_strike, first, last, windows.mesh[0], windows.to_nodes)
        moved = replace(windows, hypocentres=nodes_at(windows.mesh, row, column))
        yield replace(ruptures, windows=moved, shares=ruptures.shares * weight)


def _places_of_depths(
    depths: tuple[Depth, ...], top_km: Floats, bottom_km: Floats
) -> list[tuple[Any, float, Any]]:
    """Each rupture shares its rate among the depths that it spans."""
    fractions = np.array([(depth.depth_km - top_km) / (bottom_km - top_km) for depth in depths])
    weights = np.array([[depth.weight] for depth in depths]) * (np.abs(fractions - 0.5) <= 0.5 + 1e-9)
    if not (spans_one := weights.any(axis=0)).all():
        row = spans_one.argmin()
        raise InputError(
            f"a rupture from {top_km[row]:.3g} to {bottom_km[row]:.3g} km spans none of the hypocentre depths"
        )
    return [
        (weight, 0.5, fraction.clip(0, 1) if depth.down_dip is None else depth.down_dip)
        for depth, weight, fraction in zip(depths, weights / weights.sum(axis=0), fractions, strict=True)
    ]


def _index_at(fraction: Any, start: Ints, end: Ints, line: Floats, on_a_node: bool) -> Floats:
    """That far from one node of a line to another. Between two nodes, OpenQuake takes the even one."""
    if on_a_node:
        return start + np.round(fraction * (end - start))
    along_km = np.cumsum([0, *steps_km(line)])
    wanted_km = along_km[start] + fraction * (along_km[end] - along_km[start])
    return np.interp(wanted_km, along_km, np.arange(len(line)))


@remembered
def _floated(
    surface: MeshedSurface, area_km2: float, aspect_ratio: float, spacing: Spacing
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
    return (
        _cut_out(surface, positions.windows, spacing.step_km * accuracy.EDGE_TO_STEP),
        positions.shares,
        neighbours,
    )


def _cut_out(surface: MeshedSurface, windows: Floats, apart_km: float) -> Windows:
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

    middles = at(windows[:, :2].mean(axis=1), windows[:, 2:].mean(axis=1))
    return windows_on(at(rows[:, None], columns), np.hstack([row_of, column_of]), False, middles)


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
