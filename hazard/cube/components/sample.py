"""Paths that stand for a whole tree: all of a small one, or else a scrambled Sobol' sequence of them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hazard.cube.components.sizes import DRAWN_AT_ONCE, WIDTH
from hazard.model.logic_tree.components import Components
from hazard.model.logic_tree.paths import ABSENT, BranchSet, Paths, drawn_paths, paths_through
from hazard.model.values import Floats, Indices

Rates = NDArray[np.float32]


def sobol_paths(
    components: Components, weights: Sequence[Floats], count: int, seed: int = 0
) -> Iterator[Paths]:
    """Paths of equal weight, some thousands at a time. They are most even where `count` is a power of 2."""
    from scipy.stats import qmc  # slow to import

    sets = components.branch_sets
    groups_of = Counter(index for group in components.groups for index in group.sets)
    # The sequence's first dimensions are its most even, and sets that many groups share matter most.
    choosing = sorted((i for i, own in enumerate(sets) if len(own.labels) > 1), key=lambda i: -groups_of[i])
    dimension_of = {index: dimension for dimension, index in enumerate(choosing)}
    sequence = qmc.Sobol(max(len(choosing), 1), seed=seed)
    for first in range(0, count, DRAWN_AT_ONCE):
        points = np.asfortranarray(sequence.random(DRAWN_AT_ONCE)[: count - first])
        yield drawn_paths(sets, weights, (points[:, dimension_of.get(i, 0)] for i in range(len(sets))))


def joined(parts: Sequence[Paths]) -> Paths:
    return Paths(parts[0].sets, parts[0].columns, np.concatenate([part.taken for part in parts]))


def counting_branches(branch_set: BranchSet) -> Floats:
    """1 for the branches that have weight for some measure or return period, else 0."""
    others = [*branch_set.weights_by_im.values(), *(weights for _, weights in branch_set.weights_from_years)]
    return np.any([branch_set.weights, *others], axis=0).astype(np.float64)


class SummedPaths:
    """Adds components up to the rates of given paths."""

    def __init__(self, components: Components, parts: Iterator[Paths]):
        self._starts = components.starts
        # In the table that is summed, each group has a row of zeros and then its components.
        self._first_rows = self._starts[:-1] + np.arange(len(components.groups))
        dtype = np.uint16 if np.diff(self._starts).max() < 2**16 else np.uint32
        rows = []
        for paths in parts:
            taken = components.on(paths)
            rows.append(np.where(taken == ABSENT, 0, taken - self._starts[:-1, None] + 1).astype(dtype))
        self._row_of = np.concatenate(rows, axis=1)

    def __len__(self) -> int:
        return self._row_of.shape[1]

    def by_columns(self, rates: Rates) -> Iterator[tuple[Indices, Rates]]:
        """From (component, column): some columns, and their sums (column, path). Zero columns are skipped."""
        from hazard.cube.components.kernels import sum_paths  # numba is slow to import

        filled = np.flatnonzero(rates.any(axis=0))
        rows = np.delete(np.arange(len(rates) + len(self._first_rows)), self._first_rows)
        table = np.zeros((len(rates) + len(self._first_rows), WIDTH), np.float32)
        sums = np.empty((min(WIDTH, len(filled)), len(self)), np.float32)
        for first in range(0, len(filled), WIDTH):
            columns = filled[first : first + WIDTH]
            table[rows, : len(columns)] = part = rates[:, columns]
            groups = np.flatnonzero(np.logical_or.reduceat(part.any(axis=1), self._starts[:-1]))
            sum_paths(table, self._first_rows, groups, self._row_of, sums[: len(columns)])
            yield columns, sums[: len(columns)]

    def rates(self, rates: Rates) -> Rates:
        """(path, ...) from (component, ...)."""
        flat = rates.reshape(len(rates), -1)
        summed = np.zeros((len(self), flat.shape[1]), np.float32)
        for columns, sums in self.by_columns(flat):
            summed[:, columns] = sums.T
        return summed.reshape(len(self), *rates.shape[1:])


class PathSample(SummedPaths):
    """Under one weighting of each set's branches."""

    def __init__(self, components: Components, weights: Sequence[Floats], count: int):
        self._components, self._weights, self._count = components, weights, count
        self.is_whole = components.path_count <= count
        self.heaviest = 0.0  # the weight of the heaviest path that is in it
        super().__init__(components, self._parts())

    @cached_property
    def paths(self) -> Paths:
        return joined(list(self._parts()))

    @cached_property
    def weight(self) -> Floats:
        return self.paths.product(self._weights) if self.is_whole else np.full(len(self), 1 / len(self))

    def _parts(self) -> Iterator[Paths]:
        sets = self._components.branch_sets
        if self.is_whole:
            every = paths_through(sets, range(len(sets)))
            yield every.take(every.product(list(map(counting_branches, sets))) > 0)
            return
        for paths in sobol_paths(self._components, self._weights, self._count):
            self.heaviest = max(self.heaviest, paths.product(self._weights).max())
            yield paths
