"""Where OpenQuake puts the floating ruptures of simple and complex faults on their meshes.

A window is a row of (top, bottom, first, last): the indices of the nodes at its four sides.
"""

import math
from collections.abc import Callable

import numpy as np

from hazard.geometry.meshes import fitted_size, summed_table
from hazard.geometry.openquake.meshes import rounded
from hazard.model.values import Floats, Indices


def windows_from(tops: Indices, firsts: Indices, rows: int, columns: int) -> Indices:
    """Windows of so many cells, from every pair of those starts."""
    top, first = np.array(np.meshgrid(tops, firsts, indexing="ij")).reshape(2, -1)
    return np.column_stack([top, top + rows, first, first + columns])


def simple_windows(shape: tuple[int, ...], step_km: float, area_km2: float, aspect_ratio: float) -> Indices:
    """The rupture, rounded to whole steps, at every node of a mesh of that shape from which it fits."""
    rows, columns = shape[0] - 1, shape[1] - 1
    length_km, width_km = fitted_size(area_km2, aspect_ratio, columns * step_km, rows * step_km)
    own_rows, own_columns = (max(rounded(km / step_km), 1) for km in (width_km, length_km))
    tops, firsts = np.arange(rows - own_rows + 1), np.arange(columns - own_columns + 1)
    return windows_from(tops, firsts, own_rows, own_columns)


def complex_windows(lengths_km: Floats, areas_km2: Floats, area_km2: float, aspect_ratio: float) -> Indices:
    """From the sizes of the cells. Every cell is tried at once as the top first corner, and masks choose."""
    rows, columns = areas_km2.shape
    table_km2 = summed_table(areas_km2)
    if area_km2 >= table_km2[-1, -1]:
        return np.array([[0, rows, 0, columns]])
    length_km = math.sqrt(area_km2 * aspect_ratio)
    running_km = np.pad(lengths_km.cumsum(axis=1), ((0, 0), (1, 0)))
    top, first = np.indices((rows, columns))

    def length_to(last: Indices) -> Floats:
        return running_km[top, last] - running_km[top, first]

    def area_to(bottom: Indices | int, last: Indices) -> Floats:
        return (
            table_km2[bottom, last] - table_km2[bottom, first] - table_km2[top, last] + table_km2[top, first]
        )

    last, too_short = _nearest(length_to, length_km, first + 1, columns)
    kept = ~too_short | (first == 0)
    bottom, too_small = _nearest(lambda bottom: area_to(bottom, last), area_km2, top + 1, rows)
    too_small &= kept

    # Below the top row, a rupture that lacks room is kept, but it is the deepest of its column.
    kept[2:] &= ~np.logical_or.accumulate(too_small[1:-1])

    # In the top row it grows longer instead. The first that cannot do so ends the whole search.
    if too_small[0].any():
        across_km2 = table_km2[-1]
        longer, failed = _nearest(
            lambda end: across_km2[end] - across_km2[:-1], area_km2, first[0] + 1, columns
        )
        last[0] = np.where(too_small[0], longer, last[0])
        kept &= ~np.logical_or.accumulate((too_small & failed & (top == 0)).ravel()).reshape(kept.shape)
    return np.stack([top, bottom, first, last], axis=-1)[kept]


def _nearest(
    size_at: Callable[[Indices], Floats], wanted: float, lowest: Indices, highest: int
) -> tuple[Indices, np.ndarray]:
    """The indices at which rising sizes are nearest to `wanted`, and whether even the highest falls short."""
    low, high = lowest, np.full_like(lowest, highest)
    short = size_at(high) < wanted
    while np.any(high - low > 1):
        middle = (low + high) // 2
        enough = size_at(middle) >= wanted
        low, high = np.where(enough, low, middle), np.where(enough, middle, high)
    return np.where(wanted - size_at(low) <= size_at(high) - wanted, low, high), short
