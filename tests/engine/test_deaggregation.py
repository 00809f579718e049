from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import hazard
from hazard.engine.accumulators.deaggregation import deaggregate
from hazard.errors import InputError
from hazard.model import (
    Depth,
    GroundMotion,
    GutenbergRichter,
    IncrementalRates,
    PointRates,
    PointSource,
    Scaling,
)
from tests.builders import REGION, STRIKE_SLIP, all_rates, box_source, make_job
from tests.peer_cases import JOBS

EDGES = ([4, 5, 6, 7], [0, 20, 50, 200], [-9, 0, 1, 9])


def points(name, lon, lat, **changes):
    common = {"region": REGION, "mechanisms": STRIKE_SLIP, "depths": (Depth(1, 30),)}
    return PointSource(id=name, lon=lon, lat=lat, **common, **changes)


def test_one_earthquake_falls_in_its_bin():
    job = make_job(
        [points("P", [7], [50])], [[IncrementalRates([6.0], [0.01])]], sites=[(7, 50)], truncation=None
    )
    epsilon = (np.log(0.1) - 5.376 + 2.1 * np.log(30 + np.exp(2.79649))) / 0.55  # Sadigh et al. (1997)
    found = deaggregate(job, job.sites, "pga", 0.1, [1.0], *EDGES)
    assert np.argwhere(found.rates).tolist() == [[2, 1, 1]]
    assert found.by_source == {"P": pytest.approx(0.01 * norm.sf(epsilon))}
    means = found.mean_magnitude, found.mean_distance_km, found.mean_epsilon
    assert means == pytest.approx((6, 30, epsilon))


@pytest.mark.parametrize("truncation", [3.0, 0.0])
def test_bins_and_sources_add_up_to_the_weighted_mean_rate(truncation):
    grid = points("grid", [7.4, 7.6], [50.4, 50.6], scaling=Scaling("WC1994", from_magnitude=6))
    rate_models = [
        [
            GutenbergRichter(a, 1, 4.5, top, "cumulative"),
            PointRates([5.5, 7.2], [[a / 1e3, 1e-4], [0, a / 1e4]]),
        ]
        for a, top in ((3.0, 6.5), (2.5, 7.0))
    ]
    motions = ["SadighEtAl1997", GroundMotion("SadighEtAl1997", 1.5), "AkkarBommer2010"]
    job = make_job(
        [box_source(), grid], rate_models, motions, [(7.5, 50.5)], levels=[0.08], truncation=truncation
    )
    weights = np.random.default_rng(0).dirichlet(np.ones(6))
    found = deaggregate(job, job.sites, "PGA", 0.08, weights, *EDGES)
    assert found.rates.sum() == pytest.approx(weights @ all_rates(job).ravel(), rel=5e-3)
    assert sum(found.by_source.values()) == pytest.approx(found.rates.sum())
    alone = make_job([grid], [model[1:] for model in rate_models], motions, job.sites, truncation=truncation)
    alone = replace(alone, levels=job.levels)
    assert found.by_source["grid"] == pytest.approx(weights @ all_rates(alone).ravel(), rel=1e-3)


def test_a_level_that_nothing_exceeds_has_no_mean_event():
    job = make_job(sites=[(7.5, 50.5)])
    found = deaggregate(job, job.sites, "PGA", 50.0, [1.0], *EDGES)
    assert not found.rates.any() and np.isnan(found.mean_magnitude)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"level": 0}, "positive"),
        ({"branch_weights": [0.5, 0.5]}, "one weight"),
        ({"epsilon_edges": [1, 0]}, "ascend"),
    ],
)
def test_impossible_requests_are_refused(changes, cause):
    job = make_job(sites=[(7.5, 50.5)])
    edges = dict(zip(("magnitude_edges", "distance_edges_km", "epsilon_edges"), EDGES, strict=True))
    with pytest.raises(InputError, match=cause):
        deaggregate(job, job.sites, "PGA", **{"level": 0.1, "branch_weights": [1.0], **edges, **changes})


@pytest.mark.parametrize("level", [0.05, 0.187, 0.35])
def test_peer_set_2_case_1(shared, level):
    job, folder = hazard.load_job(JOBS / "set2-case1.toml"), shared / "verification/peer/expected_haz"
    edges = np.linspace(5, 7, 21), [0, 20, 40, 60, 80, 100, np.inf], [-np.inf, -1, 0, 1, 2, np.inf]
    found = deaggregate(job, job.sites, "PGA", level, job.tree.weight, *edges)

    name = (
        "Set2-Case1-deagg-levels-by-source-and-means.csv"
        if level == 0.187
        else "Set2-Case1-by-source-and-means.csv"
    )
    expected = pd.read_csv(folder / name, index_col=0)[str(level)]
    np.testing.assert_allclose(list(found.by_source.values()), expected.iloc[:3], rtol=0.005)
    assert found.mean_magnitude == pytest.approx(expected["M_bar"], abs=0.01)
    assert found.mean_distance_km == pytest.approx(expected["D_bar"], rel=0.01)
    assert found.mean_epsilon == pytest.approx(expected["Eps_bar"], abs=0.01)

    bins = pd.read_csv(folder / "Set2-Case1-deagg-bins.csv").query(f"pga_g == {level}")["fraction"]
    theirs = bins.to_numpy().reshape(6, 20, 6)
    np.testing.assert_allclose(found.rates.sum(axis=2) / found.rates.sum(), theirs[0], atol=0.001)

    # Most ruptures of one magnitude are equally far from the site, so a whole bin of magnitude crosses an
    # edge of epsilon at once. Epsilon is therefore compared with the faults in HAZ's bins of 0.05.
    coarse = tuple(
        IncrementalRates(d.magnitudes[2::5], np.add.reduceat(d.rates, np.arange(0, len(d.rates), 5)))
        if isinstance(d, IncrementalRates)
        else d
        for d in job.tree.distributions
    )
    job = replace(job, tree=replace(job.tree, distributions=coarse))
    rates = deaggregate(job, job.sites, "PGA", level, job.tree.weight, *edges).rates
    np.testing.assert_allclose(rates / rates.sum(), np.moveaxis(theirs[1:], 0, 2), atol=0.001)
