"""Linear interpolation that is flat beyond the ends and, unlike `np.interp`, keeps float32 in float32."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from hazard.measures import period_s


def piecewise(x: Any, points: Mapping[float, Any]) -> Any:
    """Through a few points, given in rising order of x. Their values may be arrays."""
    value = next(iter(points.values()))
    for (x0, y0), (x1, y1) in itertools.pairwise(points.items()):
        value = value + (y1 - y0) / (x1 - x0) * (np.clip(x, x0, x1) - x0)
    return value


def piecewise_in_ln(x: Any, points: Mapping[float, Any]) -> Any:
    return piecewise(np.log(x), {math.log(node): value for node, value in points.items()})


def piecewise_in_period(im: str, points: Mapping[float, float]) -> float:
    """Linear in ln(period). PGA and PGV take the value of the shortest period."""
    return float(piecewise_in_ln(period_s(im) or min(points), points))


class GridPosition:
    """Where inputs lie on a table's grid. It is found once and serves the tables of all measures."""

    def __init__(self, *axes: tuple[Any, Sequence[float] | np.ndarray]):
        """For each axis of the tables, the inputs and the rising nodes. The largest inputs are best last."""
        self._dtype = np.result_type(*(values for values, _ in axes))
        self._corner: Any = 0
        self._steps: list[tuple[int, Any]] = []
        stride = math.prod(len(nodes) for _, nodes in axes)
        for values, given_nodes in axes:
            nodes = np.asarray(given_nodes, self._dtype)
            stride //= len(nodes)
            below = np.searchsorted(nodes[1:-1], values, side="right")
            share = np.clip((values - nodes[below]) / np.diff(nodes)[below], 0, 1)
            self._corner = self._corner + stride * below
            self._steps.append((stride, share))

    def value_in(self, table: np.ndarray) -> Any:
        return self._blend(np.ravel(table).astype(self._dtype), self._steps)

    def _blend(self, flat: np.ndarray, steps: list[tuple[int, Any]]) -> Any:
        if not steps:
            return flat.take(self._corner)
        (stride, share), *others = steps
        # Differences are taken in the small table, not among the many values drawn from it.
        return self._blend(flat, others) + share * self._blend(flat[stride:] - flat[:-stride], others)
