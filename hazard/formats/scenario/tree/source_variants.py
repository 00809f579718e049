"""The sources of a scenario so far, each with its distribution on the ways through its own levels."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hazard.formats.scenario.rates.entry_rates import Outcome
from hazard.formats.scenario.tree.levels import Fork
from hazard.io import limits
from hazard.io.text import folded
from hazard.model import ABSENT, Distribution, Source
from hazard.model.logic_tree.factored import SourceRates
from hazard.model.logic_tree.paths import Paths
from hazard.model.values import Indices


class Owner(NamedTuple):
    """A source as its author sees it: the parts of a grid are one, as are the shapes of a fault."""

    name: str
    listed_as: set[str]  # the folded names by which a level can list it


class SourceVariants:
    def __init__(self) -> None:
        self.sources: list[Source] = []
        self.distributions: dict[Distribution, int] = {}
        self._owners: list[Owner] = []
        self._columns: dict[Paths, dict[int, Indices]] = {}
        self._pairs = 0

    def check_room(self, pairs: int) -> None:
        """For that many more pairs of a source and a way, before their rates are worked out."""
        limits.check_limit(self._pairs + pairs, limits.RATE_ENTRIES, "pairs of source and rate model")

    def add(self, owner: Owner, ways: Paths, outcomes: list[Outcome], outcome_of: Indices) -> None:
        """Each shape that branches give it becomes a source of the same id, absent on the others."""
        numbers = np.array([self._number(distribution) for _, distribution in outcomes], np.int32)
        shapes = np.array([id(source) for source, _ in outcomes])
        for source in dict.fromkeys(source for source, _ in outcomes):
            self.check_room(len(ways))
            own = np.where(shapes == id(source), numbers, np.int32(ABSENT))
            self._columns.setdefault(ways, {})[len(self.sources)] = own[outcome_of]
            self.sources.append(source)
            self._owners.append(owner)
            self._pairs += len(ways)
        limits.check_limit(len(self.distributions), limits.DISTRIBUTIONS, "distinct magnitude distributions")

    def rates(self) -> tuple[SourceRates, ...]:
        return tuple(SourceRates.of(ways, columns) for ways, columns in self._columns.items())

    def owners_of_copies(self, forks: Sequence[Fork]) -> dict[int, dict[int, str]]:
        """For each fork with `each_source`, the sources that take a copy, and its name."""
        owners_of = {}
        for position, fork in enumerate(forks):
            if fork.entry.each_source:
                listed = set(map(folded, fork.entry.sources or ()))
                owners_of[position] = {
                    source: owner.name
                    for source, owner in enumerate(self._owners)
                    if not listed or owner.listed_as & listed
                }
        return owners_of

    def _number(self, distribution: Distribution | None) -> int:
        if distribution is None:
            return ABSENT
        return self.distributions.setdefault(distribution, len(self.distributions))
