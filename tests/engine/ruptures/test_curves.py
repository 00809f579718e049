"""The direct path against the reference integrator, closed forms and the table path."""

import math
from dataclasses import replace

import numpy as np
import pytest

from hazard.engine.accumulators.curves import pairwise_curves
from hazard.engine.calculation import Motion
from hazard.engine.plan.choose_path import plans_of
from hazard.errors import InputError
from hazard.geometry.sphere import destination
from hazard.gmm import GroundMotionModel
from hazard.model import (
    Depth,
    DistanceLimit,
    FaultSource,
    GroundMotion,
    GutenbergRichter,
    IncrementalRates,
    Mechanism,
    PointRates,
    PointSource,
    Ring,
    Scaling,
    SimpleSurface,
)
from tests.builders import REGION, STRIKE_SLIP, all_rates, box_source, make_job, sites_at
from tests.generated import generated_job
from tests.generated_ruptures import MODELS, rupture_job
from tests.oracle.integral import reference_rates

CRUST = Scaling("WC1994", 1.5, 0, 20)
FEW = IncrementalRates([5.2, 6.0, 6.8], [1e-2, 2e-3, 3e-4])


def assert_close(ours, expected, rtol=0.01):
    counted = np.maximum(ours, expected) > 1e-6
    assert counted.sum() >= 3
    np.testing.assert_allclose(ours[counted], expected[counted], rtol=rtol)


def bent_fault(east=0.0, **changes):
    trace = np.array([[7.3, 50.4], [7.4, 50.47], [7.55, 50.5]])
    trace[:, 0] = (trace[:, 0] + east + 180) % 360 - 180
    fields = {"id": "fault", "region": REGION, "mechanisms": (Mechanism(1, 90),), "scaling": CRUST}
    return FaultSource(
        **{**fields, "surface": SimpleSurface(trace, 50, 1, 11), "ruptures": "floating", **changes}
    )


def grid_points(**changes):
    lon, lat = np.mgrid[7.2:7.8:5j, 50.3:50.7:4j].reshape(2, -1)
    fields = {"id": "points", "region": REGION, "mechanisms": STRIKE_SLIP, "depths": (Depth(1, 8),)}
    return PointSource(**{**fields, "lon": lon, "lat": lat, "scaling": CRUST, **changes})


@pytest.mark.parametrize("seed", range(len(MODELS)))
@pytest.mark.parametrize(
    ("kind", "truncation"), [("points", 3.0), ("points", None), ("whole", 2.0), ("planes", 3.0)]
)
def test_fixed_ruptures_match_the_reference(kind, truncation, seed):
    job = rupture_job(kind, seed, truncation)
    assert_close(all_rates(job)[0], np.array([reference_rates(job, 0, site) for site in range(6)]))


@pytest.mark.parametrize(("seed", "sites"), [(0, [2, 5]), (3, [0, 3])])
def test_an_area_matches_the_reference(seed, sites):
    job = rupture_job("small area", seed)
    assert_close(all_rates(job)[0, sites], np.array([reference_rates(job, 0, site) for site in sites]))


@pytest.mark.parametrize(("model", "limit_km"), [("ChiouYoungs2008", 200), ("CauzziFaccioli2008", 9)])
def test_floating_ruptures_match_the_reference(model, limit_km):
    job = make_job([bent_fault()], [[FEW]], [model], [(7.45, 50.42)], max_distance_km=limit_km)
    assert_close(all_rates(job)[0, 0], reference_rates(job, 0, 0))


@pytest.mark.parametrize(("seed", "site", "magnitudes"), [(8, 2, [1, 3]), (3, 3, [2, 4])])
def test_ruptures_floating_on_a_complex_fault_match_the_reference(seed, site, magnitudes):
    job = rupture_job("complex", seed, magnitudes=magnitudes)
    assert_close(all_rates(job, sites=slice(site, site + 1))[0, 0], reference_rates(job, 0, site))


@pytest.mark.parametrize(
    "source",
    [
        bent_fault(surface=SimpleSurface([[7.3, 50.4], [7.5, 50.5]], 50, -2, 6, -2), ruptures="hypocentres"),
        grid_points(depths=(Depth(1, -1.5),), scaling=None),
        grid_points(depths=(Depth(1, -1.5),), scaling=Scaling("WC1994", 1.5, -3, 8)),
    ],
)
def test_sources_above_sea_level_match_the_reference(source):
    job = make_job([source], [[FEW]], ["BindiEtAl2014Rhyp"], [(7.42, 50.44)])
    assert_close(all_rates(job)[0, 0], reference_rates(job, 0, 0))


def test_without_scatter_the_rate_is_the_share_of_positions_within_a_distance():
    """Every rupture passes under the site, so Rrup is the depth of its top: uniform from 0 to 12 - √50 km."""
    surface = SimpleSurface([[0, 0], [0, 0.2]], 90, 0, 12)
    fault = bent_fault(surface=surface, scaling=Scaling("PeerMSR", 2), mechanisms=STRIKE_SLIP)
    tops_km = np.array([4.0, 2.0, 0.5])
    levels = np.exp(5.376 - 2.1 * np.log(tops_km + math.exp(2.79649)))  # Sadigh et al. (1997), M 6
    either_side = np.outer(levels, [0.99, 1.01]).ravel()
    job = make_job(
        [fault], [[IncrementalRates([6.0], [1.0])]], sites=[(0, 0.1)], levels=either_side, truncation=0
    )
    rates, expected = all_rates(job)[0, 0, 0], tops_km / (12 - math.sqrt(50))
    assert np.all((rates[::2] >= expected) & (expected >= rates[1::2]))


def test_refinement_tightens_the_result():
    coarse, fine, finest = (all_rates(rupture_job("small area", 1, refinement=r)) for r in (0.25, 1, 4))
    counted = finest > 1e-6
    errors = [np.abs(rates[counted] / finest[counted] - 1).max() for rates in (coarse, fine)]
    assert errors[1] < errors[0] / 3


@pytest.mark.parametrize("kind", ["area", "strip", "fault", "grid"])
def test_the_direct_and_table_paths_agree(kind):
    job = generated_job(kind, 2)
    (plan,) = plans_of(job)
    assert plan.points and not plan.pairwise
    direct = pairwise_curves(plan.group.rated_sources, plan.calculation, job.sites)
    assert_close(direct[:, 0, :, 0].swapaxes(0, 1), all_rates(job)[0])


def mixed_job(east=0.0, vs30=800.0, count=2):
    def moved(lon):
        return (np.add(lon, east) + 180) % 360 - 180

    ring = Ring(np.column_stack([moved([7.2, 7.8, 7.7, 7.3]), [50.3, 50.35, 50.7, 50.6]]))
    dipping = (Mechanism(0.6, 0), Mechanism(0.4, 90, 40, 70))
    sources = [
        box_source(id="area", rings=(ring,), scaling=CRUST),
        box_source(id="grid", rings=(ring,), scaling=CRUST, grid_km=7, mechanisms=dipping),
        grid_points(lon=moved(grid_points().lon)),
        bent_fault(east),
        bent_fault(east, id="meshed", mesh_km=2),
        bent_fault(east, id="whole", ruptures="whole"),
    ]
    random = np.random.default_rng(0)
    by_point = [PointRates(FEW.magnitudes, FEW.rates * random.uniform(0, 0.1, (20, 3))) for _ in range(2)]
    other = IncrementalRates([5.2, 6.4], [2e-2, 1e-3])
    rate_models = [[FEW, FEW, by_point[0], FEW, FEW, FEW], [other, other, by_point[1], other, other, other]]
    motions = ["ChiouYoungs2008", "AkkarBommer2010", GroundMotion("AkkarBommer2010", 1.5), "ZhaoEtAl2006Asc"]
    points = np.column_stack([moved(np.linspace(7.42, 8.4, count)), np.linspace(50.45, 50.8, count)])
    return make_job(sources, rate_models, motions, sites_at(points, vs30), ims=("PGA", "SA(1.0)"))


@pytest.mark.parametrize("vs30", [800.0, np.tile([300.0, 800.0], 8), np.linspace(200, 1000, 16)])
def test_tiles_of_any_shape_agree(vs30):
    """One branch at one site has one variant, one motion and one kind of ground, and so takes other code."""
    job = mixed_job(vs30=vs30, count=16)
    whole = all_rates(job)
    for branch, site in [(0, 0), (2, 15), (5, 7), (7, 1)]:
        tile = slice(branch, branch + 1), slice(site, site + 1)
        np.testing.assert_allclose(all_rates(job, *tile), whole[tile], rtol=1e-4, atol=1e-11)


def test_a_model_moved_across_180_degrees_gives_the_same_curves():
    assert_close(all_rates(mixed_job(east=172.5)), all_rates(mixed_job()), rtol=1e-4)


def test_rates_by_point_match_the_reference():
    rates = PointRates(FEW.magnitudes, FEW.rates * np.random.default_rng(1).uniform(0, 0.1, (20, 3)))
    job = make_job([grid_points()], [[rates]], ["AkkarBommer2010"])
    assert_close(all_rates(job)[0, 0], reference_rates(job, 0, 0), rtol=2e-3)


@pytest.mark.parametrize("source", [grid_points(), grid_points(scaling=None), bent_fault(ruptures="whole")])
def test_the_distance_limit_can_depend_on_magnitude(source):
    job = make_job([source], [[FEW]], sites=[(8.3, 50.2)])
    limit = DistanceLimit((55.0, 90.0), (5.9, 7.0))
    limited = replace(job, integration=replace(job.integration, max_distance={REGION: limit}))
    assert_close(all_rates(limited)[0, 0], reference_rates(limited, 0, 0), rtol=2e-3)
    assert all_rates(limited).max() < 1.001 * FEW.rates[1:].sum()


@pytest.mark.parametrize("scaling", [None, Scaling("PointMSR")])
def test_a_buried_site_is_nearer_to_the_hypocentre(scaling):
    def rates(depth_km, site_depth_km):
        source = grid_points(lon=[7.5], lat=[50.5], depths=(Depth(1, depth_km),), scaling=scaling)
        return all_rates(make_job([source], [[FEW]], sites=sites_at([(7.55, 50.5)], depth_km=site_depth_km)))

    assert_close(rates(12, 5), rates(7, 0), rtol=3e-3)


def test_small_events_can_stay_points():
    def rates(scaling, smallest, largest):
        distribution = GutenbergRichter(3, 1, smallest, largest, "cumulative")
        return all_rates(make_job([grid_points(scaling=scaling)], [[distribution]]))

    mixed = rates(replace(CRUST, from_magnitude=6), 5, 7)
    assert_close(mixed, rates(None, 5, 6) + rates(CRUST, 6, 7), rtol=1e-3)


@pytest.mark.parametrize("source", [grid_points(), bent_fault(ruptures="whole")])
def test_a_model_that_gives_no_number_is_refused(source):
    class Broken(GroundMotionModel):
        name, requires = "Broken", frozenset({"mag", "rrup_km"})

        def check_im(self, im):
            pass

        def evaluate(self, inputs, ims):
            median = np.where(inputs.mag > 6.5, np.nan, -inputs.rrup_km)[None]
            return median, np.full(median.shape, 0.6)

    job = make_job([source], [[FEW]])
    (plan,) = plans_of(job)
    with pytest.raises(InputError, match="Broken gives a median or sigma that is not a number"):
        pairwise_curves(
            plan.group.rated_sources, replace(plan.calculation, motions=(Motion(Broken(), 0.0),)), job.sites
        )


def test_sites_out_of_reach_get_zero():
    far = np.column_stack(destination(7.5, 50.5, np.array([0.0, 90.0]), np.array([400.0, 19000.0])))
    assert not all_rates(replace(mixed_job(), sites=sites_at(far))).any()
