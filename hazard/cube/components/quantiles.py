"""Quantiles of the paths' rates, with bounds on their error.

A sample's error is one of probability: under the value found lies a little more or less weight than asked.
How much is read from the scatter between equal parts of the sample. The bounds are then the sample's own
quantiles that much lower and higher, which also holds where the distribution has gaps.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hazard.cube.components.sample import PathSample, Rates
from hazard.cube.reductions import WEIGHT_TOLERANCE, statistics
from hazard.model import Statistics
from hazard.model.values import Floats, Indices

_PARTS = 32  # each is itself an even sample, and together they are more even than independent ones
_STANDARD_ERRORS = 5.0
_FEWEST_RANKS = 4  # of error, where all parts agree
_ROUNDING = 2.0**-10  # of components and of a cube's rates, each to 10 bits


class Quantiles(NamedTuple):
    """Each is (quantile, ...)."""

    values: Rates
    lowest: Rates
    highest: Rates


def quantiles_of(
    sample: PathSample, starts: Indices, rates: Rates, quantiles: Sequence[float], rules: Statistics
) -> Quantiles:
    """`rates` are (component, ...), and `starts` are those of the components' groups."""
    flat, wanted = rates.reshape(len(rates), -1), np.asarray(quantiles, np.float64)
    found = np.zeros((3, len(wanted), flat.shape[1]), np.float32)
    ceilings = np.maximum.reduceat(flat, starts[:-1]).sum(axis=0)
    # OpenQuake's quantiles run up to a path's value across all of its weight.
    below = sample.heaviest if rules.rules == "openquake" else 0.0
    for columns, sums in sample.by_columns(flat):
        if sample.is_whole:
            found[:, :, columns] = _of_all(sums, sample.weight, quantiles, rules)
        else:
            found[:, :, columns] = _of_sample(sums, wanted[:, None], below, ceilings[columns])
    values, lowest, highest = found.reshape(3, len(wanted), *rates.shape[1:])
    return Quantiles(values, lowest * np.float32(1 - _ROUNDING), highest * np.float32(1 + _ROUNDING))


def _of_all(sums: Rates, weight: Floats, quantiles: Sequence[float], rules: Statistics) -> list[Rates]:
    """OpenQuake's quantiles run up across the first of several equal paths, and rounding picks it."""
    values = statistics(sums.T, weight, quantiles, rules)[1]
    lowest, highest = values.copy(), values.copy()
    if rules.rules == "openquake":
        for row, reached in enumerate(statistics(sums.T, weight, quantiles)[1][..., None]):
            is_below = sums < reached * (1 - 2 * _ROUNDING)
            is_tied = ~is_below & (sums <= reached * (1 + 2 * _ROUNDING))
            may_run_up = quantiles[row] - is_below @ weight < (is_tied * weight).max(axis=1)
            doubtful = may_run_up & (is_tied.sum(axis=1) > 1) & is_below.any(axis=1)
            lowest[row, doubtful] = (sums * is_below).max(axis=1)[doubtful]
            highest[row, doubtful] = reached[doubtful, 0]
    return [values, lowest, highest]


def _of_sample(sums: Rates, quantiles: Floats, below: float, ceilings: Rates) -> list[Rates]:
    from hazard.cube.components.kernels import shares_below  # numba is slow to import

    ordered, count, columns = np.sort(sums, axis=1), sums.shape[1], np.arange(len(sums))
    ranks = np.maximum(np.ceil((quantiles - WEIGHT_TOLERANCE) * count).astype(int) - 1, 0)
    values = ordered[columns, ranks]
    scatter = shares_below(sums, values, _PARTS).std(axis=-1, ddof=1).max(axis=0)
    doubt = np.ceil(_STANDARD_ERRORS * scatter / np.sqrt(_PARTS) * count).astype(int) + _FEWEST_RANKS
    low, high = ranks - doubt - int(below * count), ranks + doubt
    return [
        values,
        np.where(low < 0, 0, ordered[columns, np.maximum(low, 0)]),
        np.where(high < count, ordered[columns, np.minimum(high, count - 1)], ceilings),
    ]
