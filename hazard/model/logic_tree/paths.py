"""Branch sets, and the paths through some or all of them. Sets are named by their positions in the tree."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hazard.model.stored import stored_as
from hazard.model.values import Floats, Indices, require
from hazard.model.weights import at_return_period, combined

ABSENT = -1  # in place of an index: a set that a path skips, a source that a branch lacks
NO_LABEL = "none"  # on paths that do not pass through a level
MOST_LISTED_PATHS = 2**20

Mask = NDArray[np.bool_]


@stored_as("Condition")
@dataclass(frozen=True)
class Condition:
    """Met by the paths that take one of these (set, branch) pairs or, if `negated`, none of them."""

    branches: tuple[tuple[int, int], ...]
    negated: bool = False

    @property
    def sets(self) -> set[int]:
        return {index for index, _ in self.branches}


@stored_as("BranchSet")
@dataclass(frozen=True, eq=False, kw_only=True)
class BranchSet:
    """A choice among branches. Sets that no path passes together may share a level."""

    level: str
    labels: tuple[str, ...]
    weights: Floats
    when: tuple[Condition, ...] = ()  # on earlier sets; a path that fails one skips this set
    weights_by_im: Mapping[str, Floats] = field(default_factory=dict)
    weights_from_years: tuple[tuple[float, Floats], ...] = ()  # ascending; for maps

    def weights_for(self, im: str | None = None, years: float | None = None) -> Floats:
        for_im = self.weights_by_im.get(im or "", self.weights)
        for_map = at_return_period(self.weights, self.weights_from_years, years)
        weights = combined(self.weights, for_im, for_map)
        return weights if weights is for_im or weights is for_map else weights / weights.sum()

    @property
    def parents(self) -> set[int]:
        return {index for condition in self.when for index in condition.sets}


def weights_of(sets: Sequence[BranchSet], im: str | None = None, years: float | None = None) -> list[Floats]:
    return [branch_set.weights_for(im, years) for branch_set in sets]


def with_ancestors(sets: Sequence[BranchSet], chosen: Iterable[int]) -> tuple[int, ...]:
    """These sets and all that decide whether a path passes them, in the tree's order."""
    found, waiting = set(), set(chosen)
    while waiting:
        found.add(index := waiting.pop())
        waiting |= sets[index].parents - found
    return tuple(sorted(found))


@dataclass(frozen=True, eq=False)
class Paths:
    """`taken[path, column]` is the branch that a path takes at the set `columns[column]`, or ABSENT."""

    sets: Sequence[BranchSet]
    columns: tuple[int, ...]
    taken: Indices

    def __len__(self) -> int:
        return len(self.taken)

    @cached_property
    def _column_of(self) -> dict[int, int]:
        return {index: column for column, index in enumerate(self.columns)}

    def at(self, index: int) -> Indices:
        return self.taken[:, self._column_of[index]]

    def on(self, chosen: Iterable[int]) -> Indices:
        return self.taken[:, [self._column_of[index] for index in chosen]]

    def take(self, rows: Indices | Mask | slice) -> "Paths":
        return Paths(self.sets, self.columns, self.taken[rows])

    def meeting(self, conditions: Iterable[Condition]) -> Mask:
        met = np.ones(len(self), bool)
        for condition in conditions:
            takes_one = np.zeros(len(self), bool)
            for index, branch in condition.branches:
                takes_one |= self.at(index) == branch
            met &= takes_one != condition.negated
        return met

    def distinct(self, chosen: Iterable[int]) -> tuple[Indices, Indices]:
        """One path for each combination of branches at these sets, in order, and every path's combination."""
        return np.unique(row_codes(self.on(chosen)), return_index=True, return_inverse=True)[1:]

    def cases(self, chosen: Iterable[int], given: Sequence[Condition] = ()) -> "Paths":
        """As `paths_through`, but only the ways that these paths go."""
        columns = with_ancestors(self.sets, {*chosen, *(index for it in given for index in it.sets)})
        cases = Paths(self.sets, columns, self.on(columns)[self.distinct(columns)[0]])
        return cases.take(cases.meeting(given))

    def product(self, factors: Sequence[Floats]) -> Floats:
        """Of one factor, such as a weight, for each branch taken. `factors` has an array for every set."""
        product = np.ones(len(self))
        for index in self.columns:
            product *= np.append(factors[index], 1.0)[self.at(index)]
        return product

    def labels(self) -> dict[str, NDArray[np.object_]]:
        """Each path's label at each level."""
        labels: dict[str, NDArray[np.object_]] = {}
        for index in self.columns:
            level, taken = self.sets[index].level, self.at(index)
            own = np.array([*self.sets[index].labels, NO_LABEL], dtype=object)[taken]
            labels[level] = np.where(taken == ABSENT, labels[level], own) if level in labels else own
        return labels

    def described(self, path: int, chosen: Iterable[int] | None = None) -> str:
        taken = ((self.sets[i], self.at(i)[path]) for i in (self.columns if chosen is None else chosen))
        return ", ".join(f"{own.level} = {own.labels[branch]}" for own, branch in taken if branch != ABSENT)


def paths_through(sets: Sequence[BranchSet], chosen: Iterable[int], given: Sequence[Condition] = ()) -> Paths:
    """Every way through the chosen sets and their ancestors that meets `given`. The last varies fastest."""
    paths = Paths(sets, (), np.zeros((1, 0), np.int32))
    paths = paths.take(paths.meeting(it for it in given if not it.branches))
    for index in with_ancestors(sets, {*chosen, *(index for it in given for index in it.sets)}):
        passes = paths.meeting(sets[index].when)
        copies = np.where(passes, len(sets[index].labels), 1)
        require(
            copies.sum() <= MOST_LISTED_PATHS,
            f"the levels up to {sets[index].level!r} that act together, as on one source, make "
            f"{copies.sum():,} combinations: more than the limit of {MOST_LISTED_PATHS:,}. Let fewer act "
            "on each source, or sample a job.ini's tree with --set number_of_logic_tree_samples=1000",
        )
        rows = np.repeat(np.arange(len(paths)), copies)
        branch = np.where(passes[rows], np.arange(rows.size) - (np.cumsum(copies) - copies)[rows], ABSENT)
        taken = np.column_stack([paths.taken[rows], branch.astype(np.int32)])
        paths = Paths(sets, (*paths.columns, index), taken)
        if decided := [it for it in given if max(it.sets, default=None) == index]:
            paths = paths.take(paths.meeting(decided))
    return paths


def drawn_paths(sets: Sequence[BranchSet], weights: Sequence[Floats], draws: Iterable[Floats]) -> Paths:
    """From one array of numbers in [0, 1) for each set: they choose its branches by their weights."""
    paths = None
    for index, (branch_set, uniform) in enumerate(zip(sets, draws, strict=True)):
        if paths is None:
            paths = Paths(sets, tuple(range(len(sets))), np.empty((len(uniform), len(sets)), np.int32, "F"))
        bounds = np.cumsum(weights[index])
        branch = np.searchsorted(bounds, uniform * bounds[-1], side="right")
        paths.taken[:, index] = np.where(paths.meeting(branch_set.when), branch, ABSENT)
    assert paths is not None
    return paths


def row_codes(rows: Indices) -> Indices:
    """One integer a row of indices or ABSENT, which sorts and compares as the rows do."""
    codes, bound = np.zeros(len(rows), np.int64), 1
    for column in rows.T:
        width = int(column.max(initial=ABSENT)) + 2
        if bound * width >= 2**62:
            codes, bound = np.unique(codes, return_inverse=True)[1], len(rows)
        codes, bound = codes * width + column + 1, bound * width
    return codes


@stored_as("CaseTable")
@dataclass(frozen=True, eq=False)
class CaseTable:
    """Indices that depend on a few sets only: `values[case]` holds on the paths that go as `cases[case]`."""

    sets: tuple[int, ...]
    cases: Indices  # (case, set)
    values: Indices  # (case, ...); on other paths all are ABSENT

    @classmethod
    def of(cls, cases: Paths, values: Indices) -> "CaseTable":
        """Without the sets that every case skips: their ancestors already say so."""
        passed = (cases.taken != ABSENT).any(axis=0)
        sets = tuple(index for index, used in zip(cases.columns, passed, strict=True) if used)
        return cls(sets, np.ascontiguousarray(cases.taken[:, passed]), np.asarray(values, np.int32))

    def case_of(self, paths: Paths) -> Indices:
        codes = row_codes(np.concatenate([self.cases, paths.on(self.sets)]))
        own, asked = codes[: len(self.cases)], codes[len(self.cases) :]
        order = np.argsort(own)
        nearest = order[np.minimum(np.searchsorted(own, asked, sorter=order), len(own) - 1)]
        return np.where(own[nearest] == asked, nearest, ABSENT)

    def on(self, paths: Paths) -> Indices:
        return np.concatenate([self.values, np.full_like(self.values[:1], ABSENT)])[self.case_of(paths)]
