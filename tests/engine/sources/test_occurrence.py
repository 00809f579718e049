"""Laws of occurrence and groups of sources against their closed forms, from NRML to deaggregation."""

import numpy as np
import pytest
from scipy.stats import nbinom, truncnorm

import hazard
from hazard import gmm
from hazard.engine.accumulators.deaggregation import deaggregate
from hazard.errors import InputError
from hazard.formats.load import load_job
from tests import nrml
from tests import nrml_ruptures as made
from tests.builders import all_rates
from tests.fault_shapes import degrees

YEARS, MODEL, LEVELS = 50, "SadighEtAl1997", np.geomspace(0.02, 1, 6)
SETTINGS = {
    "sites": "0 0",
    "years": YEARS,
    "motions": [MODEL],
    "intensity_measure_types_and_levels": {"PGA": LEVELS.tolist()},
}
# Magnitude, distance in km, and the chances of 0, 1 and 2 occurrences.
A, B, C = (6.0, 8, (0.5, 0.3, 0.2)), (7.0, 25, (0.9, 0.1, 0.0)), (6.5, 14, (0.0, 1.0, 0.0))
CLUSTER = {"cluster": "true", "tom": "PoissonTOM", "occurrence_rate": 0.002}


def plane(km):
    return made.plane(degrees((km, -10, 0), (km, 10, 0), (km, -10, 10), (km, 10, 10)))


def listed(name, *ruptures, weights=()):
    parts = [made.rupture("singlePlane", plane(km), chances, mag, (0, 0, 5)) for mag, km, chances in ruptures]
    return made.non_parametric(*parts, name=name, weights=weights)


def fault(name, rupture, rate):
    return made.characteristic(plane(rupture[1]), name, nrml.incremental(rate, rupture[0]))


def chance(rupture, model=None):
    """Q: that one occurrence exceeds each level."""
    inputs = gmm.Inputs(mag=rupture[0], rake_deg=90, rrup_km=rupture[1], vs30=760)
    (median,), (sigma,) = (model or gmm.build(MODEL)).evaluate(inputs, ["PGA"])
    return truncnorm.sf((np.log(LEVELS) - median) / sigma, -3, 3)


def none(*ruptures):
    """S: that none of these independent ruptures exceeds."""
    return np.prod([np.polyval(each[2][::-1], 1 - chance(each)) for each in ruptures], axis=0)


def job_of(tmp_path, *groups, **settings):
    return load_job(made.write_job(tmp_path, groups, **SETTINGS | settings))


def negative_binomial(rupture, rate, alpha):
    counts = np.arange(2000)[:, None]
    return np.sum(
        nbinom.pmf(counts, 1 / alpha, 1 / (1 + alpha * rate * YEARS)) * (1 - chance(rupture)) ** counts, 0
    )


MUTEX = {"src_interdep": "mutex", "srcs_weights": "0.7 0.3", "grp_probability": 0.8}
EXCLUSIVE = listed("a:1", A, B, weights=(0.4, 0.6)), listed("a:2", C, B, weights=(0.1, 0.9))
CASES = {
    "independent": (made.group(listed("a", A, B), listed("b", A)), lambda: none(A, B, A)),
    "twins": (made.group(listed("a", A), listed("b", A)), lambda: none(A, A)),
    "negative binomial": (
        made.group(made.with_attributes(fault("a", A, 0.03), tom="NegativeBinomialTOM", alpha=2, mu=1)),
        lambda: negative_binomial(A, 0.03, 2),
    ),
    "exclusive sources": (
        made.group(listed("a:1", A, B), fault("a:2", C, 0.01), **MUTEX),
        lambda: 1 - 0.8 * (0.7 * (1 - none(A, B)) - 0.3 * np.expm1(-0.01 * YEARS * chance(C))),
    ),
    "exclusive ruptures": (
        made.group(*EXCLUSIVE, rup_interdep="mutex", grp_probability=0.5),
        lambda: 0.5 + 0.5 * (0.4 * none(A) + 0.6 * none(B)) * (0.1 * none(C) + 0.9 * none(B)),
    ),
    "cluster": (
        made.group(fault("a", A, 1e-3), fault("b", B, 1e-5), **CLUSTER),
        lambda: np.exp(-0.002 * YEARS * (1 - (1 - chance(A)) * (1 - chance(B)))),
    ),
    "cluster of exclusive ruptures": (
        made.group(EXCLUSIVE[0], rup_interdep="mutex", **CLUSTER),
        lambda: np.exp(-0.002 * YEARS * (1 - 0.4 * none(A) - 0.6 * none(B))),
    ),
}


def assert_no_exceedance(job, expected, branch=0):
    """Distances differ by centimetres from the flat ones, which the cut tail magnifies."""
    np.testing.assert_allclose(all_rates(job)[branch, 0, 0], -np.log(expected) / YEARS, rtol=1e-3, atol=1e-9)


@pytest.mark.parametrize("case", CASES)
def test_curves_have_their_closed_form_and_deaggregations_add_up_to_them(tmp_path, case):
    job = job_of(tmp_path, CASES[case][0])
    assert_no_exceedance(job, CASES[case][1]())
    assert job.valid_for_years == (None if "cluster" in case else YEARS)
    split = deaggregate(job, job.sites, "PGA", LEVELS[3], [1], [5, 6.7, 8], [0, 300], [-9, 9])
    for total in (split.rates.sum(), sum(split.by_source.values())):
        np.testing.assert_allclose(total, all_rates(job)[0, 0, 0, 3], rtol=1e-4)


def test_independent_ruptures_are_deaggregated_by_their_own_rates(tmp_path):
    job = job_of(tmp_path, made.group(listed("a", A, B)))
    split = deaggregate(job, job.sites, "PGA", LEVELS[2], [1], [5, 6.7, 8], [0, 300], [-9, 9])
    np.testing.assert_allclose(split.rates.ravel(), -np.log([none(A)[2], none(B)[2]]) / YEARS, rtol=1e-3)


def test_groups_add_to_ordinary_sources(tmp_path):
    job = job_of(tmp_path, CASES["exclusive sources"][0], made.group(fault("b", B, 0.004)))
    assert_no_exceedance(job, CASES["exclusive sources"][1]() * np.exp(-0.004 * YEARS * chance(B)))


def test_no_weight_is_rescaled_for_ruptures_that_are_left_out(tmp_path):
    groups = made.group(listed("a:1", A, B), fault("a:2", A, 0.01), **MUTEX)
    assert_no_exceedance(job_of(tmp_path, groups, minimum_magnitude=6.2), 1 - 0.8 * 0.7 * (1 - none(B)))
    near = job_of(tmp_path, made.group(EXCLUSIVE[0], rup_interdep="mutex"), maximum_distance=20)
    assert_no_exceedance(near, 0.6 + 0.4 * none(A))


def test_a_logic_tree_changes_one_member_of_a_group(tmp_path):
    branches = {name: (nrml.incremental(rate, C[0]), 0.5) for name, rate in (("low", 0.001), ("many", 0.1))}
    sets = [nrml.branch_set("rates", "incrementalMFDAbsolute", branches, applyToSources="a:2")]
    job = job_of(tmp_path, made.group(fault("a:1", A, 0.01), fault("a:2", C, 0.01), **MUTEX), sets=sets)
    for branch, rate in enumerate((0.001, 0.1)):
        some = 0.7 * np.expm1(-0.01 * YEARS * chance(A)) + 0.3 * np.expm1(-rate * YEARS * chance(C))
        assert_no_exceedance(job, 1 + 0.8 * some, branch)


def test_a_mixture_of_models_is_taken_before_the_law(tmp_path):
    mixture = f"[{MODEL}]\n[{MODEL}.mixture_model]\nfactors = [0.5, 1.5]\nweights = [0.5, 0.5]"
    job = job_of(tmp_path, made.group(listed("a", A)), motions=[mixture])
    (choice,) = job.tree.ground_motion_sets[0].choices
    mean = sum(
        weight * chance(A, normal) for weight, normal in gmm.build(choice.name, choice.options).mixture
    )
    assert_no_exceedance(job, np.polyval(A[2][::-1], 1 - mean))


def test_a_certain_exceedance_has_a_finite_rate(tmp_path):
    job = job_of(tmp_path, made.group(listed("a", (7.5, 1, (0, 1)))))
    assert 30 < YEARS * all_rates(job)[0, 0, 0, 0] < 40


def test_a_result_says_that_it_holds_for_one_time_only(tmp_path, caplog):
    job_ini = made.write_job(tmp_path, [made.group(listed("a", A))], **SETTINGS)
    result = hazard.run(job_ini, tmp_path / "out", workers=0, overview=False)
    assert "50 years only" in result.notice and result.stats.attrs["valid_for_years"] == YEARS
    site = result.site(0, 0)
    np.testing.assert_allclose(site.curves("PGA", "mean", years=YEARS).values.ravel(), 1 - none(A), rtol=2e-3)
    assert "extrapolation" not in caplog.text
    site.curves("PGA", "mean", years=1)
    assert "extrapolation" in caplog.text
    with pytest.raises(InputError, match="50 years only"):
        hazard.reduce(tmp_path / "out", investigation_time_years=1, workers=0)
    with pytest.raises(InputError, match="50 years only"):
        load_job(job_ini, {"statistics.investigation_time_years": 1})


def test_weights_that_openquake_ignores_are_warned_of_and_can_be_applied(tmp_path):
    groups = made.group(fault("a", A, 0.01), grp_probability=0.5)
    job, poisson = job_of(tmp_path, groups), np.exp(-0.01 * YEARS * chance(A))
    assert_no_exceedance(job, poisson)
    assert any("group_weights=as_written" in note for note in job.notes)
    assert_no_exceedance(job_of(tmp_path, groups, group_weights="as_written"), 0.5 + 0.5 * poisson)


@pytest.mark.parametrize(
    ("groups", "settings", "cause"),
    [
        (made.group(listed("a", A)), {"investigation_time": 1}, "hold for 50 years"),
        (made.group(listed("a", (6, 8, (0.5, 0.4)))), {}, r"rupture 1 \(0.5 0.4\) must"),
        (made.group(listed("a", A), **MUTEX), {}, "a number for each of 1 sources"),
        (made.group(fault("a", A, 1), rup_interdep="mutex"), {}, "only a nonParametricSeismicSource"),
        (made.group(fault("a", A, 1), cluster="true"), {}, "occurrence_rate"),
        (made.group(fault("a", A, 1), src_interdep="some"), {}, "supported: indep, mutex"),
        (made.group(nrml.area(), **CLUSTER), {"meshes": "converged"}, "needs its own grid"),
        (made.group(made.non_parametric()), {}, "no model.hdf5"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_bad_groups_are_named_with_their_file(tmp_path, groups, settings, cause):
    with pytest.raises(InputError, match=f"model.xml: line .*{cause}"):
        job_of(tmp_path, groups, **settings)
