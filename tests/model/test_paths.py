"""Paths of random trees, against a plain list of all combinations."""

import itertools

import numpy as np
import pytest
from hypothesis import given

from hazard.model.logic_tree.elimination import count_paths
from hazard.model.logic_tree.paths import ABSENT, BranchSet, Condition, paths_through, weights_of
from tests.random_trees import branch_sets


@given(branch_sets())
def test_paths_of_any_tree_are_listed_in_order_counted_and_weigh_one(sets):
    def is_path(taken):
        def is_met(condition):
            return any(taken[index] == branch for index, branch in condition.branches) != condition.negated

        return [all(map(is_met, own.when)) for own in sets] == [branch != ABSENT for branch in taken]

    expected = list(filter(is_path, itertools.product(*(range(-1, len(own.labels)) for own in sets))))
    paths = paths_through(sets, range(len(sets)))
    assert list(map(tuple, paths.taken)) == expected
    assert count_paths(sets) == len(expected)
    assert paths.product(weights_of(sets)).sum() == pytest.approx(1)


def test_a_hundred_pairs_of_parent_and_child_are_counted_in_any_order():
    def two(*when):
        return BranchSet(level="", labels=("a", "b"), weights=np.full(2, 0.5), when=when)

    sets = [two() for _ in range(100)] + [two(Condition(((parent, 0),))) for parent in range(100)]
    assert count_paths(sets) == 3**100
