"""How the paths of a tree are made of components.

A component is the hazard of one group of sources, under one variant of their rates and one ground motion.
A path has at most one component of each group, and its rates are their sum.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hazard.model.logic_tree.elimination import Step, count_paths, elimination_steps
from hazard.model.logic_tree.paths import ABSENT, BranchSet, CaseTable, Paths
from hazard.model.stored import stored_as
from hazard.model.values import Floats, Indices


@stored_as("Components")
@dataclass(frozen=True, eq=False)
class Components:
    branch_sets: tuple[BranchSet, ...]
    groups: tuple[CaseTable, ...]  # each gives its component. They are numbered group by group

    @cached_property
    def starts(self) -> Indices:
        """The first component of each group, and then the number of all."""
        return np.array([0, *(group.values.max() + 1 for group in self.groups)])

    @cached_property
    def path_count(self) -> int:
        return count_paths(self.branch_sets)

    @cached_property
    def elimination(self) -> tuple[list[Step], list[int]]:
        return elimination_steps(self.branch_sets, self.groups)

    def case_weights(self, group: CaseTable, weights: Sequence[Floats]) -> Floats:
        return Paths(self.branch_sets, group.sets, group.cases).product(weights)

    def probabilities(self, weights: Sequence[Floats]) -> Floats:
        """The weight of all paths that have each component, under these weights of each set's branches."""
        of_cases = np.concatenate([self.case_weights(group, weights) for group in self.groups])
        return np.bincount(np.concatenate([group.values for group in self.groups]), of_cases).astype(
            np.float64
        )

    def on(self, paths: Paths) -> Indices:
        """(group, path): the component, or ABSENT."""
        components = np.full((len(self.groups), len(paths)), ABSENT, np.int32)
        for row, group in zip(components, self.groups, strict=True):
            row[:] = group.on(paths)
        return components
