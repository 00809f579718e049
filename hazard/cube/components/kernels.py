"""Serial numba kernels that add components up to paths."""

import numpy as np
from numpy.typing import NDArray

from hazard.cube.components.sizes import WIDTH
from hazard.cube.kernels import Rates, rate_of_mean_probability
from hazard.kernels import kernel
from hazard.model.values import Floats, Indices

_PATHS_AT_ONCE = 64  # their sums stay in the first-level cache


@kernel()
def sum_paths(table: Rates, first_rows: Indices, groups: Indices, row_of: Indices, sums: Rates) -> None:
    """sums[column, path] = sum over `groups` of table[first_rows[group] + row_of[group, path], column]."""
    flat, totals = table.reshape(-1), np.empty(_PATHS_AT_ONCE * WIDTH, np.float32)
    for first in range(0, row_of.shape[1], _PATHS_AT_ONCE):
        count = min(_PATHS_AT_ONCE, row_of.shape[1] - first)
        totals[:] = 0
        for group in groups:
            rows = row_of[group, first : first + count]
            for path in range(count):
                term, total = np.uint64((first_rows[group] + rows[path]) * WIDTH), np.uint64(path * WIDTH)
                for column in range(WIDTH):
                    totals[total + np.uint64(column)] += flat[term + np.uint64(column)]
        for column in range(len(sums)):
            row = sums[column, first : first + count]
            for path in range(count):
                row[path] = totals[np.uint64(path * WIDTH + column)]


@kernel()
def shares_below(sums: Rates, values: Rates, parts: int) -> NDArray[np.float64]:
    """(under or at most, value, column, part): the share of each equal part of a column's paths."""
    size = sums.shape[1] // parts
    shares = np.empty((2, len(values), len(sums), parts))
    for column in range(len(sums)):
        for part in range(parts):
            row = sums[column, part * size : (part + 1) * size]
            for index in range(len(values)):
                value, under, at_most = values[index, column], np.int32(0), np.int32(0)
                for path in range(row.size):
                    under = np.int32(under + np.int32(row[path] < value))
                    at_most = np.int32(at_most + np.int32(row[path] <= value))
                shares[0, index, column, part], shares[1, index, column, part] = under / size, at_most / size
    return shares


@kernel()
def rates_of_mean_probabilities(rates: Floats, weights: Floats, starts: Indices, years: float) -> Floats:
    """One row for each run of rows, whose weights add up to 1."""
    means = np.empty((len(starts) - 1, rates.shape[1]))
    for index in range(len(means)):
        start, end = starts[index], starts[index + 1]
        means[index] = rate_of_mean_probability(rates[start:end], weights[start:end], years)
    return means
