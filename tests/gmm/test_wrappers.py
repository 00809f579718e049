"""Models made of other models, against OpenQuake's recorded results and against closed forms."""

import json
import math
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from hazard import InputError, gmm
from hazard.gmm.correlation import CORRELATIONS
from hazard.model import GroundMotion
from tests.builders import all_rates, make_job
from tests.gmm.wrapper_cases import CASES, IMS, built, chances, measures_of, scenarios

RECORDED = json.loads(Path(__file__).with_name("wrapper_results.json").read_text())
VALUES = scenarios(9)
INPUTS = gmm.Inputs(**VALUES)
BASE = "[ModifiableGMPE]\ngmpe.BooreAtkinson2008 = {}\n"


def options_of(label):
    ((name, options),) = tomllib.loads(CASES[label]).items()
    return GroundMotion(name, options=options)


@pytest.mark.parametrize("label", CASES)
def test_chances_of_exceedance_are_openquakes(label):
    found = chances(built(CASES[label]), VALUES, measures_of(CASES[label]))
    np.testing.assert_allclose(found, RECORDED[label], atol=1e-5)  # recorded to five decimals


@pytest.mark.parametrize("label", CASES)
def test_inputs_broadcast(label):
    model, ims = built(CASES[label]), measures_of(CASES[label])
    values = VALUES | {"mag": np.array([[5.5], [7.0]]), "vs30": np.array([[[300.0]], [[900.0]]])}
    expanded = dict(zip(values, np.broadcast_arrays(*values.values()), strict=True))
    expected = model.evaluate(gmm.Inputs(**expanded), ims)
    for found, wanted in zip(model.evaluate(gmm.Inputs(**values), ims), expected, strict=True):
        np.testing.assert_allclose(found, wanted if "vs30" in model.requires else wanted[:, 0])


def test_averaged_curves_are_the_weighted_rates_of_their_members():
    members = ["AkkarBommer2010", GroundMotion("AkkarEtAlRjb2014", scale=1.25)]
    first, second, average = all_rates(make_job(motions=[*members, options_of("AvgPoe")]))
    np.testing.assert_allclose(average, 0.6 * first + 0.4 * second, rtol=0.003, atol=1e-9)


def test_branches_that_differ_only_in_the_order_of_operations_stay_apart():
    motions = [options_of("scale, then delta"), options_of("delta, then scale")]
    wider, narrower = all_rates(make_job(motions=motions, levels=[0.5]))
    assert wider[0, 0, 0] > 1.5 * narrower[0, 0, 0]


def test_inside_a_wrapper_avggmpe_averages_medians_and_variances():
    first, second = (
        np.array(gmm.build(name).evaluate(INPUTS, IMS)) for name in ("SadighEtAl1997", "Campbell2003")
    )
    members = "gmpe.AvgGMPE = { a.SadighEtAl1997.weight = 3, b.Campbell2003.weight = 1 }"
    model = built(f"[ModifiableGMPE]\n{members}")
    assert len(model.mixture) == 1
    ln_median, sigma = model.evaluate(INPUTS, IMS)
    np.testing.assert_allclose(ln_median, 0.75 * first[0] + 0.25 * second[0])
    np.testing.assert_allclose(sigma**2, 0.75 * first[1] ** 2 + 0.25 * second[1] ** 2)


def test_wrappers_and_adjustments_change_each_part_of_a_mixture():
    mixed = {"mixture_model": {"factors": [0.5, 2], "weights": [0.9, 0.1]}}
    options = {"gmpe": {"BooreAtkinson2008": mixed}, "set_scale_median_scalar": {"scaling_factor": 2}}
    model = gmm.build("ModifiableGMPE", options, [{"kind": "magnitude", "relation": "equal", "sigma": 0}])
    ln_median, sigma = gmm.build("BooreAtkinson2008").evaluate(INPUTS, IMS)
    assert [weight for weight, _ in model.mixture] == [0.9, 0.1]
    for factor, (_, part) in zip((0.5, 2), model.mixture, strict=True):
        np.testing.assert_allclose(part.evaluate(INPUTS, IMS), (ln_median + math.log(2), factor * sigma))


@pytest.mark.parametrize("name", ["BindiEtAl2017Rjb", "BooreEtAl2014"])
def test_a_wrapper_does_not_change_the_conversion_to_the_geometric_mean(name):
    converted = [{"kind": "openquake_geometric_mean"}]
    wrapped = gmm.build("ModifiableGMPE", {"gmpe": {name: {}}}, converted).evaluate(INPUTS, IMS)
    np.testing.assert_allclose(wrapped, gmm.build(name, {}, converted).evaluate(INPUTS, IMS))


def test_each_measure_takes_its_own_model():
    model = built('[MultiGMPE]\nPGA.SadighEtAl1997 = {}\n"SA(2.00)".BooreEtAl2014 = {}')
    found = np.array(model.evaluate(INPUTS, ["SA(2.0)", "PGA"]))
    np.testing.assert_allclose(found[:, :1], gmm.build("BooreEtAl2014").evaluate(INPUTS, ["SA(2.0)"]))
    np.testing.assert_allclose(found[:, 1:], gmm.build("SadighEtAl1997").evaluate(INPUTS, ["PGA"]))


def test_the_sound_canadian_site_term_gives_boore_and_atkinson_back():
    model = gmm.build("NRCan15SiteTerm", {"gmpe_name": "BooreAtkinson2008", "paper_form": True})
    inputs = gmm.Inputs(**VALUES | {"vs30": np.minimum(VALUES["vs30"], 1500)})
    np.testing.assert_allclose(
        model.evaluate(inputs, IMS), gmm.build("BooreAtkinson2008").evaluate(inputs, IMS)
    )
    assert not model.notes and "paper_form" in built(CASES["Canada"]).notes[0]


def test_baker_and_jayarams_correlations():
    periods_s = [(0.02, 0.08), (0.05, 0.15), (1, 0.1), (0.5, 2)]
    found = [CORRELATIONS["baker_jayaram"](*pair) for pair in periods_s]
    assert found == pytest.approx([0.9144, 0.9153, 0.2791, 0.5141], abs=5e-5)


@pytest.mark.parametrize("correlation", ["akkar", "baker_jayaram"])
def test_avgsa_against_its_verification_tables(shared, correlation):
    options = {
        "gmpe_name": "BooreAtkinson2008",
        "avg_periods": [0.05, 0.15, 1, 2, 4],
        "corr_func": correlation,
    }
    for index, kind in enumerate(["MEAN", "TOTAL_STDDEV"]):
        table = pd.read_csv(
            shared / f"verification/gmm/generic_avgsa/GENERIC_GMPE_AVGSA_{correlation.upper()}_{kind}.csv"
        )
        inputs = gmm.Inputs(
            mag=table.rup_mag, rjb_km=table.dist_rjb, rake_deg=table.rup_rake, vs30=table.site_vs30
        )
        found = gmm.build("GenericGmpeAvgSA", options).evaluate(inputs, ["AvgSA"])[index][0]
        np.testing.assert_allclose(found if index else np.exp(found), table.AvgSA, rtol=1e-6)


def test_the_vertical_ratio_against_the_papers_figures(shared):
    rock = "from hazard.gmm import *\nclass Rock(Equation):\n    requires = frozenset()\n"
    rock += "    def predict(self, x, ims):\n        yield -2.302585, 1\n"  # 0.1 g
    table = pd.read_csv(shared / "verification/gmm/GA11/GA11_Fig_9_10_MEAN.csv")
    inputs = gmm.Inputs(
        mag=table.rup_mag, rrup_km=table.dist_rrup, rake_deg=table.rup_rake, vs30=table.site_vs30
    )
    model = gmm.build("GulerceAbrahamson2011", {"gmpe_name": "Rock"}, plugins={"rock.py": rock})
    found = np.exp(model.evaluate(inputs, ["SA(0.05)", "SA(1.0)"])[0])
    np.testing.assert_allclose(found.T, table[["0.05", "1"]], rtol=0.005)  # they were digitised


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[ModifiableGMPE]", "needs the option gmpe"),
        ('[ModifiableGMPE]\ngmpe = "BooreEtAl2014"', "must name one model and its options"),
        (BASE + "set_scale_median.scaling_factor = 2", "did you mean 'set_scale_median_"),
        (BASE + "set_scale_median_scalar = {}", "needs the option scaling_factor"),
        (BASE + "set_scale_median_scalar.scaling_factor = 0", "must be positive"),
        (
            BASE + "set_scale_median_vector.scaling_factor = { PGA = 2 }",
            "does not cover SA.0.25.; it has PGA",
        ),
        (BASE + "add_delta_to_tau_std_vector.delta = { PGA = 2 }", "has no delta for SA"),
        (BASE + "add_delta_to_total_std_scalar.delta = -2", "removes more variance"),
        (
            "[ModifiableGMPE]\ngmpe.Campbell2003 = {}\nset_between_epsilon.epsilon_tau = 1",
            "needs tau and phi",
        ),
        ("[AvgPoeGMPE]\na.Campbell2003 = {}", "a.Campbell2003.weight: must be a valid number"),
        ("[MultiGMPE]\nPGA.Campbell2003 = {}", "has no model for SA"),
        ("[Campbell2003]\nmixture_model = { factors = [1, 2], weights = [0.5, 0.6] }", "sum to 1.1"),
        ("[Campbell2003]\nmixture_model = { factors = [1, 2], weights = [1] }", "equally many"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        built(text).evaluate(INPUTS, IMS)
