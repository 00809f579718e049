"""The engine against the reference integrator, and the reference against closed forms."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import norm, truncnorm

import hazard
from hazard.engine import Engine
from hazard.geometry.sphere import destination
from hazard.model import AreaSource, Depth, FaultSource, GutenbergRichter, IncrementalRates, PointSource, Ring
from tests.builders import REGION, STRIKE_SLIP, all_rates, make_job, sites_at
from tests.generated import KINDS, generated_job
from tests.oracle.integral import reference_rates


def assert_within_one_percent(ours, expected):
    counted = np.maximum(ours, expected) > 1e-6
    np.testing.assert_allclose(ours[counted], expected[counted], rtol=0.01)
    return counted.sum()


def sadigh_ln_pga(km):
    """Sadigh et al. (1997) for M 6 on rock."""
    return -0.624 + 6 - 2.1 * math.log(km + math.exp(1.29649 + 0.25 * 6))


def disc_job(levels, truncation):
    rim = np.column_stack(destination(10.0, 45.0, np.arange(0, 360, 0.5), 80.0))
    disc = AreaSource(
        id="disc", region=REGION, mechanisms=STRIKE_SLIP, depths=(Depth(1, 6),), rings=(Ring(rim),)
    )
    return make_job(
        [disc], [[IncrementalRates([6.0], [0.1])]], sites=[(10, 45)], levels=levels, truncation=truncation
    )


def test_both_match_the_integral_over_a_disc():
    job = disc_job([0.01, 0.1, 0.5, 1.0], truncation=None)

    def ring_rate(km, level):
        return (
            0.1 * 2 * km / 80**2 * norm.sf(math.log(level), sadigh_ln_pga(math.hypot(km, 6)), 1.39 - 0.14 * 6)
        )

    expected = [quad(ring_rate, 0, 80, args=(level,))[0] for level in job.levels[0]]
    np.testing.assert_allclose(reference_rates(job, 0, 0)[0], expected, rtol=5e-4)
    np.testing.assert_allclose(all_rates(job)[0, 0, 0], expected, rtol=1e-3)


def test_without_scatter_each_level_is_within_one_percent():
    radii_km = np.array([70, 40, 15, 5, 1])
    levels = np.exp([sadigh_ln_pga(math.hypot(km, 6)) for km in radii_km])
    rates = all_rates(disc_job(np.outer(levels, [0.995, 1.005]).ravel(), truncation=0))[0, 0, 0]
    expected = 0.1 * (radii_km / 80) ** 2
    assert np.all((rates[::2] >= expected) & (expected >= rates[1::2]))


@pytest.mark.parametrize("kind", KINDS[:-1])
@pytest.mark.parametrize(("seed", "truncation"), [(2, 3.0), (3, None), (6, 2.0)])
def test_generated_models(kind, seed, truncation):
    job = generated_job(kind, seed, truncation)
    expected = np.array([reference_rates(job, 0, site) for site in range(len(job.sites))])
    assert assert_within_one_percent(all_rates(job)[0], expected) > 80


@pytest.mark.parametrize(
    ("kind", "seed", "truncation"),
    [
        ("point", 0, 3.0),
        ("point", 4, 3.0),
        ("point", 3, None),
        ("point", 5, 2.0),
        ("small area", 1, 3.0),
        ("area", 4, 3.0),
    ],
)
def test_active_sources_at_the_ends_of_their_curves(kind, seed, truncation):
    job = generated_job(kind, seed, truncation, active=True)
    fineness = 40 if kind == "point" else 3
    sites = range(len(job.sites)) if kind == "point" else [4]
    expected = np.array([reference_rates(job, 0, site, fineness) for site in sites])
    assert assert_within_one_percent(all_rates(job)[0, sites], expected) > 50


def test_an_active_point_matches_the_integral_over_magnitude():
    rates = GutenbergRichter(4.5, 1.0, 4.5, 6.5, "cumulative")
    point = PointSource(
        id="p", region=REGION, mechanisms=STRIKE_SLIP, depths=(Depth(1, 10),), lon=[7], lat=[50]
    )
    job = make_job([point], [[rates]], sites=[(7, 51)], levels=np.geomspace(0.035, 0.06, 30))
    km = math.hypot(6371 * math.radians(1), 10)

    def rate(magnitude, level):
        median = -0.624 + magnitude - 2.1 * np.log(km + np.exp(1.29649 + 0.25 * magnitude))
        return rates.density(magnitude) * truncnorm.sf(
            (math.log(level) - median) / (1.39 - 0.14 * magnitude), -3, 3
        )

    magnitudes = np.linspace(4.5, 6.5, 4001)
    expected = np.array([np.trapezoid(rate(magnitudes, level), magnitudes) for level in job.levels[0]])
    assert 5 < assert_within_one_percent(all_rates(job)[0, 0, 0], expected) < 30
    as_given = replace(job, integration=replace(job.integration, narrows_bins=False))
    with pytest.raises(AssertionError):
        assert_within_one_percent(all_rates(as_given)[0, 0, 0], expected)


def test_refinement_tightens_the_result():
    job = generated_job("area", 1, refinement=0.25)
    job = replace(job, integration=replace(job.integration, magnitude_step=0.01))
    finer = replace(job, integration=replace(job.integration, refinement=2))
    expected = reference_rates(job, 0, 4, fineness=2)
    counted = expected > 1e-6
    coarse_error, fine_error = (
        np.abs(all_rates(j)[0, 4][counted] / expected[counted] - 1).max() for j in (job, finer)
    )
    assert fine_error < coarse_error / 5


def test_germany_on_an_edge_above_a_fault_and_far_from_a_zone():
    job = hazard.load_job("germany", {"ims": ["SA(0.2)"]})
    tree = job.tree
    fault = next(source for source in tree.sources if isinstance(source, FaultSource))
    used = tree.distribution_of[tree.rate_model_of[0]] >= 0
    corners = np.vstack([s.rings[0].vertices for s, there in zip(tree.sources, used, strict=True) if there])
    corner = corners[np.linalg.norm(corners - (8.0, 48.0), axis=1).argmin()]
    job = replace(
        job, sites=sites_at([corner, fault.surface.trace.mean(axis=0), destination(*corner, 0.0, 190.0)])
    )
    rates = np.stack(list(Engine(job).curves(slice(None), slice(None))), axis=2)
    models = np.array(tree.labels["source_model"])
    random = np.random.default_rng(5)
    for model, site in [("A", 0), ("A", 2), ("C", 1), ("E", 0), (models[-1], 1)]:
        branch = random.choice(np.flatnonzero(models == model))
        assert assert_within_one_percent(rates[branch, site], reference_rates(job, branch, site)) > 10


def test_no_bin_straddles_a_jump_in_magnitude():
    plugin = """
import numpy as np
from hazard.gmm import GroundMotionModel

class Jumping(GroundMotionModel):
    requires = frozenset({"mag", "rrup_km"})
    def check_im(self, im):
        pass
    def evaluate(self, x, ims):
        median = np.where(x.mag < 6, -20.0, 0.0) + 0 * x.rrup_km
        return median[None], np.full((1, *median.shape), 0.6)
"""
    rates = GutenbergRichter(3.0, 1.0, 4.63, 7.17, "cumulative")
    job = make_job(None, [[rates]], ["Jumping"], levels=[0.01], plugins={"jumping.py": plugin})
    np.testing.assert_allclose(all_rates(job), 10**-3.0 - 10**-4.17, rtol=1e-4)


def test_an_active_source_with_a_weighted_mean_over_mmax_is_the_mean_of_its_parts():
    def rates(mmax, **integration):
        recurrence = {"convention": "cumulative", "a": 4.5, "b": 1, "mmin": 4.5, "mmax": mmax}
        job = {
            "ims": ["PGA"],
            "levels": {"min": 0.01, "max": 10, "count": 120},
            "sites": {"points": [[7, 50], [7.5, 50.5], [8.6, 50.5]], "vs30": 800},
            "integration": {"max_distance_km": 200, "truncation": 3, **integration},
            "ground_motion": [{"level": "gmm", "branches": {"AkkarEtAlRhyp2014": 1}}],
            "sources": [
                {
                    "id": "s",
                    "kind": "point",
                    "point": [7, 50],
                    "depth_km": 10,
                    "rake_deg": 0,
                    "rates": recurrence,
                }
            ],
        }
        return all_rates(hazard.load_job(job))

    converged = 0.2 * rates(6.5, magnitude_step=0.002) + 0.8 * rates(6.8, magnitude_step=0.002)
    assert_within_one_percent(
        rates([{"value": 6.5, "weight": 0.2}, {"value": 6.8, "weight": 0.8}]), converged
    )
