import numpy as np
import pytest
import shapely
from scipy.optimize import minimize

from hazard.errors import InputError
from hazard.seismicity.catalogue.events import Catalogue, concatenate
from hazard.seismicity.catalogue.rounding import Rounding
from hazard.seismicity.estimation.completeness import Completeness, CompletenessRegion, RegionalCompleteness
from hazard.seismicity.estimation.counts import Counts, count_events
from hazard.seismicity.estimation.weichert import PriorB, fit_common_b, fit_weichert, fit_with_fixed_b
from tests.simulated_catalogues import mid_year, simulate

EXAMPLE = Counts("example", np.arange(4.0, 6.6, 0.5), [40, 22, 11, 5, 1], [145, 215, 365, 565, 765])
TABLE = Completeness((3.6, 4.6, 5.4), (1950, 1850, 1600), 2020)


def test_the_example_agrees_with_openquake_and_seismostats():
    fit = fit_weichert(EXAMPLE)
    assert (fit.b, fit.b_sigma) == pytest.approx((1.01654, 0.09280), abs=6e-6)
    assert fit.a == pytest.approx(4.0618, abs=6e-5)
    assert fit_weichert(EXAMPLE, prior=PriorB(1.2, 0.1)).b == pytest.approx(1.10454, abs=6e-6)


def test_a_common_b_is_the_maximum_of_the_summed_likelihood_with_its_whole_covariance():
    other = Counts("other", EXAMPLE.edges, [9, 2, 3, 0, 0], [100, 100, 300, 300, 500])

    def means(parameters, index, zone):
        a, b = parameters[index], parameters[2]
        return zone.years * -np.diff(10 ** (a - b * zone.edges)) / (b * np.log(10))

    def all_means(parameters):
        return np.concatenate([means(parameters, 0, EXAMPLE), means(parameters, 1, other)])

    counts = np.concatenate([EXAMPLE.counts, other.counts])
    best = minimize(
        lambda p: np.sum(all_means(p) - counts * np.log(all_means(p))),
        [4, 3, 1],
        method="Nelder-Mead",
        options={"xatol": 1e-8, "fatol": 1e-12},
    ).x
    slopes = np.array([(all_means(best + step) - all_means(best - step)) / 2e-6 for step in 1e-6 * np.eye(3)])
    covariance = np.linalg.inv(slopes / all_means(best) @ slopes.T)
    for index, fit in enumerate(fit_common_b([EXAMPLE, other], [6.5, 6.5])):
        assert (fit.a, fit.b) == pytest.approx(best[[index, 2]], abs=1e-5)
        assert fit.covariance == pytest.approx(covariance[[index, index, 2], [index, 2, 2]], rel=1e-4)


def test_a_fixed_b_reproduces_the_number_of_events():
    fit = fit_with_fixed_b(EXAMPLE, 0.8)
    expected = -np.diff([fit.rate_above(edge) for edge in EXAMPLE.edges]) @ EXAMPLE.years
    assert (fit.b, expected) == (0.8, pytest.approx(79))


@pytest.mark.parametrize("step", [0.0, 0.01, 0.1, 0.2])
def test_fits_are_unbiased_and_their_intervals_cover_the_truth_two_times_in_three(step):
    bottom, runs = 3.6 - step / 2, 400
    true_a = np.log10(3.0 * np.log(10) / (10**-bottom - 10**-7.0))
    scores = []
    for seed in range(runs):
        fit = fit_weichert(count_events(simulate(seed, TABLE, rate=3.0, step=step), TABLE), 7.0)
        errors = fit.a - true_a, fit.b - 1, fit.rate_above(bottom) - 3
        scores.append(np.divide(errors, (fit.covariance[0] ** 0.5, fit.b_sigma, fit.rate_sigma(bottom))))
    assert np.mean(scores, axis=0) == pytest.approx(0, abs=3 / runs**0.5)
    assert np.mean(np.abs(scores) < 1, axis=0) == pytest.approx(0.683, abs=3 * (0.683 * 0.317 / runs) ** 0.5)


def test_the_first_year_the_end_year_and_the_threshold_itself_all_count():
    years = [1949, 1950, 2020, 2021, 2000, 1850, 1849]
    events = Catalogue(time=mid_year(years), magnitude=[3.6, np.float32(3.6), 3.6, 3.6, 3.5, 4.6, 4.6])
    counts = count_events(events, TABLE).up_to(None)
    assert (counts.total, counts.counts[0], counts.counts[-1]) == (3, 2, 1)
    assert (counts.edges[0], counts.years[0], counts.years[-1]) == (3.55, 71, 171)


@pytest.mark.parametrize(
    ("values", "rounding"),
    [
        ([3.6000000000000005, 3.8, 5.2] * 5, Rounding(0.2)),
        ([4.25, 4.75, 5.25] * 5, Rounding(0.5, 0.25)),
        ([4.05, 4.15, 4.45] * 5, Rounding(0.1, 0.05)),
        ([4.0, 4.5, 5.0], Rounding(0.1)),
        ([4.01, 4.5, 5.27], Rounding(0.01)),
        ([4.0123, 4.5], Rounding()),
    ],
)
def test_the_rounding_of_magnitudes_is_recognised(values, rounding):
    assert Rounding.of(np.array(values)) == rounding


def test_a_zone_across_two_completeness_regions_gets_its_true_rate():
    recent, old = Completeness((4.0,), (2001,), 2020), Completeness((4.0,), (1921,), 2020)
    west = CompletenessRegion("west", recent, shapely.box(0, 40, 8, 60))
    regional = RegionalCompleteness((west, CompletenessRegion("rest", old)))
    events = concatenate(
        [simulate(1, recent, 50, bounds=(7, 47, 8, 50)), simulate(2, old, 100, bounds=(8, 47, 10, 50))]
    )
    counts = count_events(events, regional, shapely.box(7, 47, 10, 50))
    assert counts.years[0] == pytest.approx(20 / 3 + 200 / 3)
    # Three standard errors, with 11,000 events.
    assert fit_weichert(counts).rate_above(4.0) == pytest.approx(150, rel=0.03)


def test_an_event_on_a_border_belongs_to_one_zone():
    events = Catalogue(time=mid_year([2000] * 3), magnitude=4, lon=[8, 7.5, -179.5], lat=[47.5, 48, 47.5])
    zones = [shapely.box(7, 47, 8, 48), shapely.box(8, 47, 9, 48), shapely.box(7, 48, 9, 49)]
    zones.append(shapely.box(179, 47, 181, 48))
    assert np.sum([events.inside(zone) for zone in zones], axis=0).tolist() == [1, 1, 1]


@pytest.mark.parametrize(
    ("counts", "top", "cause"),
    [
        ([0, 0, 0, 0, 0], None, "no complete event"),
        ([9, 0, 0, 0, 0], None, "does not converge"),
        ([9, 0, 0, 0, 0], 6.5, "does not converge"),
        ([1, 5, 20, 80, 300], None, "does not converge"),
        ([9, 4, 2, 1, 0], 5.2, "Mmax 5.2 is not above 5.5"),
    ],
)
def test_a_zone_that_cannot_be_fitted_is_named(counts, top, cause):
    with pytest.raises(InputError, match=f"zone Eifel: .*{cause}"):
        fit_weichert(Counts("zone Eifel", EXAMPLE.edges, counts, EXAMPLE.years), top)
