"""Where ruptures lie on OpenQuake's meshes, as rows of (top row, bottom row, first column, last column)."""

import math

import numpy as np

from hazard.geometry.meshes import rounded
from hazard.model.values import Floats, Indices


def fitted_size(
    area_km2: float, aspect_ratio: float, length_km: float, width_km: float
) -> tuple[float, float]:
    """The length and width of a rupture of that area on a rectangular fault."""
    if area_km2 >= length_km * width_km:
        return length_km, width_km
    own_length_km = min(max(math.sqrt(area_km2 * aspect_ratio), area_km2 / width_km), length_km)
    return own_length_km, area_km2 / own_length_km


def simple_windows(
    shape: tuple[int, ...], spacing_km: float, area_km2: float, aspect_ratio: float
) -> Indices:
    rows, columns = shape[0] - 1, shape[1] - 1
    size_km = fitted_size(area_km2, aspect_ratio, columns * spacing_km, rows * spacing_km)
    length, width = (max(rounded(km / spacing_km), 1) for km in size_km)
    top, first = np.indices((rows - width + 1, columns - length + 1)).reshape(2, -1)
    return np.column_stack([top, top + width, first, first + length])


def complex_windows(lengths_km: Floats, areas_km2: Floats, area_km2: float, aspect_ratio: float) -> Indices:
    """From each cell in turn, the columns nearest the rupture's length and the rows nearest its area."""
    rows, columns = areas_km2.shape
    if area_km2 >= areas_km2.sum():
        return np.array([[0, rows, 0, columns]])
    summed = summed_table(areas_km2)
    length_km, first = math.sqrt(area_km2 * aspect_ratio), np.arange(columns)
    open_columns, found = np.ones(columns, bool), []
    for row in range(rows):
        last, too_short = _nearest_ends(np.cumsum([0, *lengths_km[row]]), length_km)
        kept = open_columns & ~np.logical_or.accumulate(too_short & (first > 0))
        strips = summed[row:, last] - summed[row:, first]
        areas = strips[1:] - strips[0]
        bottom = row + 1 + np.abs(areas - area_km2).argmin(axis=0)
        too_narrow = (bottom == rows) & (areas[-1] < area_km2)
        if row:
            open_columns &= ~(kept & too_narrow)
        else:
            longer, too_small = _nearest_ends(summed[-1], area_km2)
            last = np.where(too_narrow, longer, last)
            stopped = np.logical_or.accumulate(kept & too_narrow & too_small)
            kept &= ~stopped
        found.append(np.column_stack([np.full(columns, row), bottom, first, last])[kept])
        if stopped.any():
            break
    return np.concatenate(found)


def _nearest_ends(running: Floats, wanted: float) -> tuple[Indices, np.ndarray]:
    """For each start, the node nearest that much farther; and whether it is the last and falls short."""
    first, end = np.arange(len(running) - 1), len(running) - 1
    targets = running[:-1] + wanted
    last = np.minimum(np.searchsorted(running, targets), end)
    last -= (last > first + 1) & (targets - running[last - 1] <= running[last] - targets)
    return last, (last == end) & (running[end] < targets)


def summed_table(cells: Floats) -> Floats:
    """At each node, the sum over the cells above and before it. Rows and columns are the last two axes."""
    table = np.zeros((*cells.shape[:-2], cells.shape[-2] + 1, cells.shape[-1] + 1))
    table[..., 1:, 1:] = cells.cumsum(axis=-2).cumsum(axis=-1)
    return table
