"""Measures with unequal numbers of levels in one rectangular array: the shorter rows repeat their last.

A repeated level has the same rate, so sums, statistics and maps need not know of it.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from hazard.model.values import Floats


def with_equally_many(levels: Sequence[Floats]) -> Floats:
    count = max(map(len, levels))
    return np.array([np.pad(own, (0, count - len(own)), mode="edge") for own in levels])


def own_level_count(row: ArrayLike) -> int:
    """How many levels a measure was given."""
    return int(np.asarray(row).argmax()) + 1


def own_levels(row: Floats) -> Floats:
    return row[: own_level_count(row)]
