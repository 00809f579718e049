import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hazard import InputError, RunError
from hazard.cube import MapFlag, map_flags, maps, statistics
from hazard.model import Statistics
from hazard.store.rates import as_stored
from tests.plain_statistics import openquake_statistics, rate_statistics

QUANTILES = (0.84, 0.0, 0.16, 0.5, 0.501, 1.0)
OPENQUAKE = Statistics(rules="openquake", investigation_time_years=50.0)


@st.composite
def branches(draw):
    """With ties, zeros, far outliers and weights whose sums land on a quantile."""
    random = np.random.default_rng(draw(st.integers(0, 10_000)))
    shape = draw(st.sampled_from([1, 2, 5, 50, 1200])), draw(st.sampled_from([1, 7, 19]))
    logs = random.normal(-9, draw(st.sampled_from([0, 1e-6, 1])), shape)
    logs = np.round(logs, draw(st.sampled_from([0, 9]))) - 60 * (random.random(shape) < 0.02)
    rates = np.exp(logs) * (random.random(shape) >= draw(st.sampled_from([0, 0.3, 1])))
    weights = np.ones(shape[0]) if draw(st.booleans()) else random.random(shape[0]) + 0.01
    return rates.astype(np.float32), weights / weights.sum()


@given(branches())
def test_mean_and_quantiles_equal_sorting(drawn):
    mean, quantiles = statistics(*drawn, QUANTILES)
    wanted = rate_statistics(*drawn, QUANTILES)
    np.testing.assert_allclose(mean, wanted[0], rtol=1e-6)
    np.testing.assert_array_equal(quantiles, wanted[1])


@given(branches(), st.booleans())
def test_openquakes_rules_equal_interpolating(drawn, use_rates):
    rules = Statistics(rules="openquake", investigation_time_years=50.0, use_rates=use_rates)
    wanted = openquake_statistics(*drawn, QUANTILES, None if use_rates else 50)
    for found, expected in zip(statistics(*drawn, QUANTILES, rules), wanted, strict=True):
        np.testing.assert_allclose(found, expected, rtol=1e-6, atol=1e-10 * drawn[0].max())


@pytest.mark.parametrize("columns", [511, 512, 513, 1100])
def test_wide_arrays_are_taken_in_panels(columns):
    random = np.random.default_rng(columns)
    rates, weights = random.lognormal(-8, 2, (60, columns)).astype(np.float32), random.dirichlet(np.ones(60))
    np.testing.assert_array_equal(
        statistics(rates, weights, QUANTILES)[1], rate_statistics(rates, weights, QUANTILES)[1]
    )


def test_the_two_medians_of_one_to_four():
    rates, weights = [[4], [2], [1], [3]], [0.4, 0.2, 0.1, 0.3]
    on_rates = Statistics(rules="openquake", investigation_time_years=1.0, use_rates=True)
    assert statistics(rates, weights, [0.5])[1] == 3
    assert statistics(rates, weights, [0.5], on_rates)[1].item() == pytest.approx(8 / 3)


def test_a_branch_without_weight_moves_nothing():
    assert statistics([[1], [2], [900]], [0.5, 0.5, 0], [0.6, 1])[1].tolist() == [[2], [2]]


def test_probabilities_that_round_to_one_still_give_a_rate():
    mean, _ = statistics([[2.0], [3.0]], [0.25, 0.75], [0.5], OPENQUAKE)
    assert mean.item() == pytest.approx(2 + np.log(4) / 50)


def test_a_branch_that_is_not_computed_gives_no_statistics():
    mean, quantiles = statistics([[1, 1], [np.nan, 2], [3, 3]], [1, 1, 1], [0.1])
    np.testing.assert_array_equal([mean, quantiles[0]], [[np.nan, 2], [np.nan, 1]])


@pytest.mark.parametrize(("weights", "quantile"), [([1], 0.5), ([2, -1], 0.5), ([0, 0], 0.5), ([1, 1], 50)])
def test_bad_weights_and_quantiles_are_refused(weights, quantile):
    with pytest.raises(InputError):
        statistics([[1], [2]], weights, [quantile])


def test_rounding_stays_within_its_promise_and_keeps_order():
    rates = np.sort(np.random.default_rng(0).lognormal(-15, 8, 100_000)).astype(np.float32)
    stored = as_stored(rates.copy(), rounding=True)
    assert 4.8e-4 < np.abs(stored / rates.astype(float) - 1).max() < 5e-4
    assert np.all(np.diff(stored) >= 0)
    np.testing.assert_array_equal(as_stored(rates.copy(), rounding=False), rates)


@pytest.mark.parametrize("rate", [np.nan, np.inf, -1e-20])
def test_an_impossible_rate_is_never_stored(rate):
    with pytest.raises(RunError):
        as_stored(np.array([0, rate, 1], np.float32), rounding=True)


def test_maps_are_exact_for_a_power_law():
    levels = np.geomspace(0.01, 2, 7)[None]
    found = maps(1e-5 * levels**-2.5, levels, [475, 2475], ["PGA"])
    np.testing.assert_allclose(found[:, 0], (1e-5 * np.array([475, 2475])) ** 0.4)


def test_openquakes_maps_are_exact_for_a_power_law_of_probability():
    levels = np.geomspace(0.1, 2, 4)[None]
    found = maps(-np.log1p(-0.005 * levels**-2) / 50, levels, [-50 / np.log(0.9)], ["PGA"], OPENQUAKE)
    assert found.item() == pytest.approx((0.005 / 0.1) ** 0.5)


def test_intensity_is_interpolated_linearly():
    assert maps([[1e-2, 1e-4]], [[5, 7]], [1000], ["INTENSITY"]).item() == pytest.approx(6)


@pytest.mark.parametrize(
    ("curve", "flag"),
    [
        ([0.1, 0.01, 0.001], MapFlag.INTERPOLATED),
        ([0.01, 0.001, 0], MapFlag.INTERPOLATED),
        ([0.5, 0.1, 0.02], MapFlag.ABOVE_LEVELS),
        ([0.005, 0.001, 0], MapFlag.BELOW_LEVELS),
        ([0.005, 0.005, 0.001], MapFlag.BELOW_THRESHOLD),
        ([0, 0, 0], MapFlag.BELOW_THRESHOLD),
    ],
)
def test_a_map_is_nan_exactly_where_its_flag_gives_a_reason(curve, flag):
    arguments = [curve], [[0.01, 0.1, 1]], [100], ["PGA"]
    assert map_flags(*arguments).item() == flag
    assert np.isnan(maps(*arguments).item()) == (flag != MapFlag.INTERPOLATED)
