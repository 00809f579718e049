"""Statistics from components, against a list of all paths and against closed forms."""

import numpy as np
import pytest
from hypothesis import given
from scipy.stats import binom

from hazard.cube import statistics
from hazard.cube.components.combination import Combination
from hazard.cube.components.mean import ExactMean
from hazard.model import Statistics
from hazard.model.logic_tree.components import Components
from hazard.model.logic_tree.paths import BranchSet, CaseTable, paths_through, weights_of
from tests import random_trees

OPENQUAKE = Statistics(rules="openquake", investigation_time_years=50)
QUANTILES = np.arange(5, 96, 5) / 100


def every_path(components, rates):
    """The rates and the weight of each, the plain way."""
    sets = components.branch_sets
    paths = paths_through(sets, range(len(sets)))
    padded = np.vstack([rates, np.zeros_like(rates[:1])]).astype(np.float64)
    return sum(padded[taken] for taken in components.on(paths)), paths.product(weights_of(sets))


def zones(count, weights, motions=(1.0,)):
    """Each zone has a set of its own, and all share one of ground motion."""

    def branch_set(own):
        return BranchSet(level="", labels=tuple(map(str, range(len(own)))), weights=np.array(own))

    sets = (*(branch_set(weights) for _ in range(count)), branch_set(motions))
    cases = paths_through(sets, [0, count]).taken
    groups = (
        CaseTable((zone, count), cases, zone * len(cases) + np.arange(len(cases))) for zone in range(count)
    )
    return Components(sets, tuple(groups))


@given(random_trees.components())
def test_means_of_any_tree_are_those_of_its_paths(components):
    rates = np.random.default_rng(0).lognormal(-5, 2, (components.starts[-1], 3)).astype(np.float32)
    rates[: components.starts[1]] *= len(components.groups) % 2
    summed, weight = every_path(components, rates)
    weights = weights_of(components.branch_sets)
    np.testing.assert_allclose(ExactMean(components, rates, Statistics()).under(weights), weight @ summed)
    mean = ExactMean(components, rates, OPENQUAKE)
    mean.under([np.eye(len(weights[0]))[0], *weights[1:]])  # what it keeps of this must not show
    np.testing.assert_allclose(
        -np.expm1(-50 * mean.under(weights)), weight @ -np.expm1(-50 * summed), rtol=1e-8
    )


@pytest.mark.parametrize("rules", [Statistics(), OPENQUAKE])
@pytest.mark.parametrize("count", [4, 10])
def test_quantiles_agree_with_those_of_all_paths_within_their_bounds(rules, count):
    components = zones(count, (0.2, 0.5, 0.3), (0.6, 0.3, 0.1))
    random = np.random.default_rng(count)
    by_zone, by_motion = random.lognormal(-8, 1.5, (count, 1, 1, 70)), random.lognormal(0, 1, (3, 70))
    rates = (
        (by_zone * by_motion * random.lognormal(0, 0.6, (count, 3, 1, 70))).reshape(-1, 70).astype(np.float32)
    )
    rates[:, 5] = 0
    summed, weight = every_path(components, rates)
    combination = Combination(components, rules)
    found = combination.quantiles(rates, combination.weights(None), QUANTILES)
    lower, exact, upper = statistics(
        summed, weight, np.add.outer([-0.003, 0, 0.003], QUANTILES).ravel(), rules
    )[1].reshape(3, -1, 70)
    assert np.all((found.lowest <= exact) & (exact <= found.highest))
    assert np.all(
        np.isclose(found.values, exact, 0.01, 0) | ((lower <= found.values) & (found.values <= upper))
    )


def test_1e30_paths_of_like_zones_follow_the_binomial_law():
    components, low, high = zones(100, (0.7, 0.3)), 1e-4, 3e-4
    assert components.path_count == 2**100
    rates = np.tile(np.float32([[low], [high]]), (100, 1))
    combination = Combination(components, OPENQUAKE)
    weights = combination.weights(None)
    survival = (0.7 * np.exp(-50 * low) + 0.3 * np.exp(-50 * high)) ** 100
    assert combination.mean(rates, weights).item() == pytest.approx(-np.log(survival) / 50, rel=1e-6)
    found = combination.quantiles(rates, weights, QUANTILES)
    lower, exact, upper = (
        100 * low + (high - low) * binom.ppf(QUANTILES + dq, 100, 0.3)[:, None] for dq in (-0.003, 0, 0.003)
    )
    assert np.all((found.lowest <= exact) & (exact <= found.highest))
    assert np.all((0.9999 * lower <= found.values) & (found.values <= 1.0001 * upper))


def test_more_paths_tighten_the_bounds():
    components, rates = zones(20, (0.5, 0.5)), np.random.default_rng(0).random((40, 8), np.float32)

    def width(paths):
        combination = Combination(components, Statistics(quantile_paths=paths))
        found = combination.quantiles(rates, combination.weights(None), [0.16, 0.84])
        return np.mean(found.highest - found.lowest - 2**-9 * found.values)

    assert width(2**16) < width(2**12) / 3


def test_the_bounds_allow_for_the_order_of_paths_that_rounding_makes_equal():
    components = zones(1, (0.2, 0.1, 0.7))
    rates, swapped = np.float32([[1e-4], [2e-4], [2.0001e-4]]), np.float32([1e-4, 2.0001e-4, 2e-4])
    combination = Combination(components, OPENQUAKE)
    found = combination.quantiles(rates, combination.weights(None), [0.5, 0.95])
    other = statistics(swapped[:, None], [0.2, 0.1, 0.7], [0.5, 0.95], OPENQUAKE)[1]
    assert other[0] < 0.8 * found.values[0] and np.all((found.lowest <= other) & (other <= found.highest))
    assert found.lowest[1] > 0.99 * found.values[1]
