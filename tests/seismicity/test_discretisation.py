"""Miller and Rice's values, and the distribution of Mmax that they stand for."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import truncnorm

from hazard.seismicity.methods.zoned.discretisation import equally_weighted, quadrature
from hazard.seismicity.methods.zoned.given_fits import covariance_from_sigmas
from hazard.seismicity.methods.zoned.mmax import Posterior


@pytest.mark.parametrize(
    ("posterior", "published"),
    [  # Grünthal et al. (2017), Table 4-1, superzones 2, 3 and 18
        (Posterior(6.4, 0.84, 5.5, 7.4), [5.69, 6.14, 6.46, 6.68, 7.19]),
        (Posterior(6.3, 0.5, 5.5, 7.0), [5.70, 6.18, 6.18, 6.48, 6.83]),
        (Posterior(6.4, 0.84, 6.7, 7.4), [6.75, 6.86, 7.03, 7.10, 7.33]),
    ],
)
def test_published_maximum_magnitudes(posterior, published):
    assert posterior.branches() == pytest.approx(published, abs=0.01)


def test_a_uniform_distribution_gives_chebyshevs_nodes():
    centres = (np.arange(4000) + 0.5) / 2000 - 1
    nodes = [-0.832497, -0.374541, 0, 0.374541, 0.832497]
    assert equally_weighted(centres, np.ones(4000), 5) == pytest.approx(nodes, abs=1e-5)


@given(st.floats(5.5, 6.8), st.floats(0.3, 2), st.floats(0.3, 0.9))
def test_five_values_keep_the_mean_and_spread_of_a_cut_normal(lower, width, sigma):
    values = np.array(Posterior(6.4, sigma, lower, lower + width).branches())
    exact = truncnorm((lower - 6.4) / sigma, (lower + width - 6.4) / sigma, 6.4, sigma)
    assert lower <= values.min() and values.max() <= lower + width
    # Equal weights cannot match five moments of a skewed density, so least squares trades the first two
    # against the others: up to 0.08 σ in the mean and 13 % in σ over these examples.
    assert values.mean() == pytest.approx(exact.mean(), abs=0.25 * exact.std())
    assert values.std() == pytest.approx(exact.std(), rel=0.2)


def test_the_likelihood_is_that_of_events_below_mmax():
    magnitudes, prior = Posterior(6.3, 0.5, 5.7, 7.0).density()
    posterior = Posterior(6.3, 0.5, 5.7, 7.0, events=40, from_magnitude=4.5, b=1.0).density()[1]
    gain = posterior / prior
    assert gain[0] / gain[-1] == pytest.approx(((1 - 10**-2.5) / (1 - 10**-1.2)) ** 40, rel=0.01)
    assert np.trapezoid(posterior, magnitudes) == pytest.approx(1, abs=0.01)


def test_uniform_depths_give_gauss_legendre_nodes():
    depths, weights = quadrature((np.arange(3000) + 0.5) / 100, 3)
    assert depths == pytest.approx([3.381, 15, 26.619], abs=1e-3)
    assert weights == pytest.approx([5 / 18, 8 / 18, 5 / 18], abs=1e-5)


@given(st.lists(st.integers(0, 350), min_size=1, max_size=60))
def test_three_depths_have_the_first_five_moments_of_any_sample(tenths):
    sample = np.array(tenths) / 10
    depths, weights = quadrature(sample, 3)
    assert len(depths) <= 3 and np.all(weights > 0)
    for order in range(6):
        assert weights @ depths**order == pytest.approx(np.mean(sample**order), rel=1e-7)


def test_cab_follows_from_the_printed_sigmas_and_the_number_of_events():
    # Zone A30: Table 4 of the paper has 188 events, and Table 5-1 of the report this covariance.
    covariance = covariance_from_sigmas(0.0102**0.5, 0.00143**0.5, 188)
    assert covariance == pytest.approx((0.0102, 0.00363, 0.00143), rel=0.002)
