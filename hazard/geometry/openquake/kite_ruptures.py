"""The sizes and places of the ruptures on a kite mesh, and OpenQuake's measures of them."""

import math
from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from hazard.geometry.meshes import nodes_of, row_azimuths, steps_km
from hazard.geometry.openquake.floating import windows_from
from hazard.geometry.openquake.kite_mesh import complete_cells, kite_mesh
from hazard.geometry.openquake.meshes import openquake_mesh
from hazard.geometry.sphere import arc_km
from hazard.geometry.windows import Windows, window_sums, windows_on
from hazard.model import KiteSurface, SimpleSurface
from hazard.model.values import Floats, Indices, Singles, require

STEEPEST_DEG = 89.9
STRIP_KM = 0.2  # the width of the projection of a steeper kite
_SIMPLE_STEP = 1.01  # times the mesh spacing, between the profiles that stand for a trace
_MOST_AREA_ERROR = 0.25


class KiteWindows(Windows):
    """OpenQuake takes the projection of a vertical one for a straight strip between its ends."""

    def distances(self, wanted: Collection[str], frames: Floats, depths_km: Floats) -> dict[str, Singles]:
        found, vertical = super().distances(wanted, frames, depths_km), is_vertical(self.fields["dip_deg"])
        if "rjb_km" in found and vertical.any():
            top, _, first, last = self.corners[vertical].T
            start, end = (self.nodes[:3, top * self.columns + column].T for column in (first, last))
            ups, chords = frames[:, 0].T, end - start
            squared = np.sum(chords**2, axis=1, keepdims=True)
            ahead = chords @ ups - np.sum(chords * start, axis=1, keepdims=True)
            along = (ahead / squared).clip(0, 1)
            apart = np.sqrt(np.maximum(2 - 2 * start @ ups - 2 * along * ahead + along**2 * squared, 0))
            found["rjb_km"][vertical] = np.maximum(arc_km(apart) - STRIP_KM / 2, 0)
        return found


def is_vertical(dip_deg: Any) -> Any:
    return dip_deg > STEEPEST_DEG + 0.01  # not one that has been tilted to that dip, whatever its rounding


def mesh_of(surface: KiteSurface | SimpleSurface, along_km: float, down_km: float) -> Floats:
    if isinstance(surface, KiteSurface):
        return kite_mesh([nodes_of(line) for line in surface.profiles], along_km, down_km)
    leaning = replace(surface, dip_deg=STEEPEST_DEG) if surface.dip_deg == 90 else surface
    return kite_mesh(list(openquake_mesh(leaning, _SIMPLE_STEP * along_km).swapaxes(0, 1)), along_km, down_km)


def rupture_cells(area_km2: float, aspect_ratio: float, along_km: float) -> tuple[int, int]:
    """The rows and columns of the best of four shapes. Cells have the aspect ratio of the rupture."""
    down_km = along_km / aspect_ratio
    ratio = aspect_ratio + 0.05 * (aspect_ratio % 1 < 0.01)
    longer, shorter = (
        to_whole(math.sqrt(area_km2 * ratio) / along_km) for to_whole in (math.ceil, math.floor)
    )
    shapes = [
        (to_whole(basis * along_km / ratio / down_km), columns)
        for basis in (longer, shorter)
        for to_whole, columns in ((math.ceil, longer), (math.floor, shorter))
    ]

    def misfit(shape: tuple[int, int]) -> float:
        width_km, length_km = shape[0] * down_km, shape[1] * along_km
        if not width_km:
            return math.inf
        return math.sqrt(abs(length_km * width_km - area_km2)) + along_km * abs(length_km / width_km - ratio)

    rows, columns = min(shapes, key=misfit)
    require(
        rows > 1 and abs(rows * down_km * columns * along_km / area_km2 - 1) <= _MOST_AREA_ERROR,
        f"a mesh of {along_km:g} km is too coarse for a rupture of {area_km2:.3g} km²: "
        "use a finer rupture_mesh_spacing",
    )
    return rows, columns


def kite_corners(mesh: Floats, rows: int, columns: int, strides: tuple[float, float]) -> Indices:
    """Every window of so many cells that has no hole."""
    along, down = strides if strides[0] else (0.0, 0.0)  # OpenQuake ignores the second without the first
    tops, firsts = _starts(len(mesh), rows + 1, down), _starts(mesh.shape[1], columns + 1, along)
    corners = windows_from(tops, firsts, rows, columns)
    return corners[window_sums(1.0 - complete_cells(mesh)[None], corners)[0] == 0]


def _starts(nodes: int, own_nodes: int, fraction: float) -> Indices:
    """The stride is lowered until the last rupture ends where the mesh does."""
    room, stride = nodes - own_nodes, max(math.floor(fraction * own_nodes), 1)
    while room % stride:
        stride -= 1
    return np.arange(0, room + 1, stride)


def kite_windows(mesh: Floats, corners: Indices) -> Windows:
    top, bottom, first, last = corners.T
    present = np.isfinite(mesh[..., 3])
    mesh = np.where(present[..., None], mesh, mesh[present][0])  # no window covers a hole
    middles = [
        start + np.round((end - start + 1) / 2).astype(np.intp)
        for start, end in ((top, bottom), (first, last))
    ]
    windows = windows_on(mesh, corners, True, mesh[tuple(middles)])

    down_km, dips_deg = column_steps(mesh)
    down_the_columns = np.column_stack([top, bottom, first, last + 1])
    summed_km, weighted_deg = window_sums(np.array([down_km, down_km * dips_deg]), down_the_columns)
    directions = np.exp(1j * row_azimuths(mesh))
    north, east = window_sums(
        np.array([directions.real, directions.imag]), np.column_stack([top, top + 1, first, last])
    )
    fields = {
        "dip_deg": np.minimum(weighted_deg / summed_km, 90),
        "width_km": summed_km / (last - first + 1),
        "strike_deg": np.degrees(np.arctan2(east, north)) % 360,
    }
    return KiteWindows(**vars(replace(windows, fields=windows.fields | fields)))


def column_steps(mesh: Floats) -> tuple[Floats, Floats]:
    """The length in km, and the plunge in degrees, from each node to the next one of its column."""
    down_km = steps_km(mesh)
    sines = np.abs(np.diff(mesh[..., 3], axis=0)) / np.maximum(down_km, 1e-12)
    return down_km, np.degrees(np.arcsin(np.minimum(sines, 1)))
