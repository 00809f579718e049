"""The levels of a scenario's logic tree, multiplied out to its end branches."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hazard.errors import InputError, located, unknown
from hazard.formats.scenario.attributes import label_key
from hazard.formats.scenario.schema import MotionBranch, MotionLevel, RateBranch, RateLevel
from hazard.io import limits
from hazard.io.text import folded
from hazard.measures import canonical_im
from hazard.model import ABSENT, NO_LABEL, MapWeights
from hazard.model.mfd import normal_branches
from hazard.model.values import Floats, Indices, require, rescaled_weights

Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Fork:
    """One entry of `[[tree]]` or `[[ground_motion]]`. Several with the same name make one level."""

    place: str
    entry: Any
    branches: Sequence[Any]
    labels: tuple[str, ...]
    weights: list[float]
    weights_by_im: dict[str, list[float]]
    weights_from_years: dict[float, list[float]]

    @property
    def level(self) -> str:
        return folded(self.entry.level)


def fork_of(entry: RateLevel | MotionLevel, place: str, notes: list[str]) -> Fork:
    def checked(weights: list[float], which: str = "") -> list[float]:
        require(len(weights) == len(branches), f"the weights{which} must be {len(branches)}, one a branch")
        return rescaled_weights(weights, f"the weights of the level {entry.level!r}{which}", notes)

    with located(None, place):
        branches = _branches(entry)
        labels = tuple(_label(branch, position) for position, branch in enumerate(branches, start=1))
        seen = set()
        for label in labels:
            require(label_key(label) not in seen, f"two branches have the label {label!r}; give each its own")
            require(folded(label) not in (NO_LABEL, "", "*"), f"{label!r} cannot be the label of a branch")
            seen.add(label_key(label))
        by_im = {canonical_im(im): checked(them, f" for {im}") for im, them in entry.weights_by_im.items()}
        by_years = {
            item.from_years: checked(item.weights, f" from {item.from_years:g} years")
            for item in entry.weights_by_return_period
        }
        given = len(entry.weights_by_im) + len(entry.weights_by_return_period)
        require(len(by_im) + len(by_years) == given, "a measure or a return period has weights twice")
        return Fork(place, entry, branches, labels, checked([it.weight for it in branches]), by_im, by_years)


def _branches(entry: RateLevel | MotionLevel) -> Sequence[Any]:
    if isinstance(entry, RateLevel) and entry.normal_branches:
        require(not entry.branches, "give either 'branches' or 'normal_branches'")
        return [
            RateBranch(label=str(position), z=round(z, 14), weight=weight)
            for position, (z, weight) in enumerate(
                np.transpose(normal_branches(entry.normal_branches)).tolist(), 1
            )
        ]
    require(entry.branches, "the level has no branches")
    if isinstance(entry.branches, list):
        return entry.branches
    if isinstance(entry, RateLevel):
        return [RateBranch(label=label, weight=weight) for label, weight in entry.branches.items()]
    return [MotionBranch(model=name, weight=weight) for name, weight in entry.branches.items()]


def _label(branch: Any, position: int) -> str:
    if branch.label is not None:
        return branch.label
    numbers = [value for key, value in branch if key != "weight" and isinstance(value, float)]
    return getattr(branch, "model", None) or str(numbers[0] if len(numbers) == 1 else position)


@dataclass(frozen=True, eq=False)
class Paths:
    """The ways through some forks. `choices[fork][path]` is the branch taken there, or ABSENT."""

    forks: tuple[Fork, ...] = ()
    choices: tuple[Indices, ...] = ()
    count: int = 1

    def through(self, forks: Sequence[Fork], may_drop: bool = False) -> tuple["Paths", Indices]:
        """The paths continued through more forks, and which of these paths each continues.

        With `may_drop`, a fork that no path reaches is left out and not refused.
        """
        paths, parents = self, np.arange(self.count)
        for fork in forks:
            with located(None, fork.place):
                passing = paths.meeting(fork.entry.when, may_drop)
                if not passing.any():
                    require(may_drop, "no branch meets the conditions of 'when'")
                for other, choice in zip(paths.forks, paths.choices, strict=True):
                    overlap = other.level == fork.level and np.any(passing & (choice != ABSENT))
                    require(not overlap, f"some branches pass this level already, at {other.place}")
                widths = np.where(passing, len(fork.labels), 1)
                count = int(widths.sum())
                limits.check_limit(count, limits.BRANCHES, "branches up to this level")
                limits.check_limit(count * (len(paths.forks) + 1), limits.RATE_ENTRIES, "labels of branches")
            rows = np.repeat(np.arange(paths.count), widths)
            taken = np.where(passing[rows], np.arange(count) - (np.cumsum(widths) - widths)[rows], ABSENT)
            choices = (*(choice[rows] for choice in paths.choices), taken.astype(np.int32))
            paths, parents = (
                replace(paths, forks=(*paths.forks, fork), choices=choices, count=count),
                parents[rows],
            )
        return paths, parents

    def columns_of(self, level: str) -> list[int]:
        columns = [column for column, fork in enumerate(self.forks) if fork.level == folded(level)]
        if not columns:
            raise InputError(unknown("level", level, [fork.entry.level for fork in self.forks]))
        return columns

    def meeting(self, when: Mapping[str, Sequence[str]], any_label: bool = False) -> Mask:
        """The paths that meet all conditions. A label that no branch has is refused, unless `any_label`."""
        met = np.ones(self.count, bool)
        for level, labels in when.items():
            columns, wanted = self.columns_of(level), set(map(label_key, labels))
            known = [NO_LABEL, *(label for column in columns for label in self.forks[column].labels)]
            keys = list(map(label_key, known))
            if not any_label and (missing := wanted.difference(keys)):
                label = next(label for label in labels if label_key(label) in missing)
                raise InputError(unknown(f"label of {level}", label, known))
            met &= np.array([key in wanted for key in keys])[self._label_numbers(columns)]
        return met

    def _label_numbers(self, columns: Sequence[int]) -> Indices:
        """Positions in the list of NO_LABEL and the labels of these forks."""
        numbers, offset = np.zeros(self.count, np.int64), 1
        for column in columns:
            numbers = np.where(self.choices[column] == ABSENT, numbers, self.choices[column] + offset)
            offset += len(self.forks[column].labels)
        return numbers

    def labels(self) -> dict[str, tuple[str, ...]]:
        labels = {}
        for level in dict.fromkeys(fork.level for fork in self.forks):
            columns = self.columns_of(level)
            known = np.array([NO_LABEL, *(it for c in columns for it in self.forks[c].labels)], dtype=object)
            labels[self.forks[columns[0]].entry.level] = tuple(known[self._label_numbers(columns)])
        return labels

    def distinct(self, columns: Sequence[int], among: Mask | None = None) -> tuple[Indices, Indices]:
        """One path for each combination of choices at these forks, and the combination of every path."""
        rows = np.arange(self.count) if among is None else np.flatnonzero(among)
        codes, first = np.zeros(len(rows), np.int64), np.zeros(1, np.int64)
        for column in columns:
            codes = codes * (len(self.forks[column].labels) + 1) + self.choices[column][rows] + 1
            _, first, codes = np.unique(codes, return_index=True, return_inverse=True)
        return rows[first], codes

    def taken(self, path: int, columns: Sequence[int]) -> list[tuple[Fork, int]]:
        """Those of the forks that the path passes, each with the branch that it takes."""
        choices = [(self.forks[column], int(self.choices[column][path])) for column in columns]
        return [(fork, choice) for fork, choice in choices if choice != ABSENT]

    def described(self, path: int) -> str:
        taken = self.taken(path, range(len(self.forks)))
        return (
            ", ".join(f"{fork.entry.level} = {fork.labels[choice]}" for fork, choice in taken) or "the tree"
        )

    def weight(self, im: str | None = None, years: float = 0.0) -> Floats:
        weight = np.ones(self.count)
        for fork, choice in zip(self.forks, self.choices, strict=True):
            reached = [start for start in fork.weights_from_years if start <= years]
            own = fork.weights_from_years[max(reached)] if reached else fork.weights
            weight *= np.array([*fork.weights_by_im.get(im or "", own), 1.0])[choice]
        return weight

    def im_weight(self, ims: Sequence[str]) -> Floats | None:
        if not any(im in fork.weights_by_im for fork in self.forks for im in ims):
            return None
        limits.check_limit(self.count * len(ims), limits.RATE_ENTRIES, "weights by measure")
        return np.column_stack([self.weight(im) for im in ims])

    def map_weights(self) -> tuple[MapWeights, ...]:
        starts = sorted({years for fork in self.forks for years in fork.weights_from_years})
        limits.check_limit(self.count * len(starts), limits.RATE_ENTRIES, "weights by return period")
        return tuple(MapWeights(years, self.weight(years=years)) for years in starts)
