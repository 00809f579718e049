"""The built-in models without the published tables."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from hazard import InputError, gmm
from hazard.gmm import magnitude_area
from tests.gmm.scenarios import scenarios

SCENARIOS = gmm.Inputs(**scenarios(24))


def test_threads_share_a_model():
    model, ims = gmm.build("ChiouYoungs2014"), ["PGA", "SA(0.23)"]
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda _: np.array(model.evaluate(SCENARIOS, ims)), range(8)))
    assert all(np.array_equal(result, results[0]) for result in results)


def test_intensity_follows_the_printed_equation():
    inputs = gmm.Inputs(mag=5, depth_km=10, repi_km=np.array([0, math.sqrt(100**2 - 10**2)]))
    intensity, sigma = gmm.build("StromeyerGruenthal2009").evaluate(inputs, ["INTENSITY"])
    np.testing.assert_allclose(intensity, [[7.2, 7.2 - 2.95 - 0.225]])
    np.testing.assert_allclose(sigma, 0.7)


@pytest.mark.parametrize(("name", "point_g"), [("CauzziEtAl2014", 0.200), ("DerrasEtAl2014", 0.271)])
def test_german_forms_convert_only_for_points(name, point_g):
    values = {"mag": 6, "depth_km": 10, "rhypo_km": 12.3, "rrup_km": 12.3, "rjb_km": 7.2, "rake_deg": 0}
    inputs = gmm.Inputs(**values, vs30=800, width_km=np.array([0, 0.01]))
    point, finite = gmm.build(name + "RhypoGermany").evaluate(inputs, ["PGA"])[0][0]
    assert math.exp(point) == pytest.approx(point_g, abs=5e-4)
    assert finite == pytest.approx(gmm.build(name).evaluate(inputs, ["PGA"])[0][0])


def test_adjustment_factor_scales_the_median_after_the_site_term():
    plain, scaled = (
        gmm.build("AkkarEtAlRjb2014", options).evaluate(SCENARIOS, ["PGA", "PGV"])
        for options in ({}, {"adjustment_factor": 1.5})
    )
    np.testing.assert_allclose(scaled[0] - plain[0], math.log(1.5))
    np.testing.assert_array_equal(scaled[1], plain[1])


def test_berge_thierry_can_take_the_rupture_distance():
    usual = gmm.build("BergeThierryEtAl2003Ms").evaluate(gmm.Inputs(mag=6, vs30=800, rhypo_km=20), ["PGA"])
    model = gmm.build("BergeThierryEtAl2003Ms", {"distance": "rrup"})
    np.testing.assert_array_equal(model.evaluate(gmm.Inputs(mag=6, vs30=800, rrup_km=20), ["PGA"]), usual)


def test_coefficients_are_linear_in_ln_period_and_never_extrapolated():
    table = gmm.CoefficientTable("im, a\nPGA, 100\n0.1, 1\n0.4, 3")
    assert table["SA(0.2)"].a == pytest.approx(2)
    assert "SA(0.09)" not in table and "SA(0.41)" not in table and "PGV" not in table


@pytest.mark.parametrize(
    ("name", "options", "im", "message"),
    [
        ("AkkarEtAlRhypo2014", {}, "PGA", "did you mean 'AkkarEtAlRhyp2014'"),
        ("BindiEtAl2014Rjb", {}, "SA(4.0)", "does not cover SA.4.0.; it has PGA, PGV, SA from 0.02 to 3 s"),
        ("BindiEtAl2017Rjb", {}, "PGV", "does not cover PGV"),
        ("SadighEtAl1997", {}, "SA(0.07)", "from 0.075 to 4 s"),
        ("SadighEtAl1997", {"adjustment": 2}, "PGA", "did you mean 'adjustment_factor'"),
        ("SadighEtAl1997", {"adjustment_factor": 0}, "PGA", "must be a positive number"),
        ("StromeyerGruenthal2009", {"adjustment_factor": 2}, "INTENSITY", "unknown option"),
        ("StromeyerGruenthal2009", {}, "PGA", "it has INTENSITY"),
        ("SadighEtAl1997", {}, "PGA", "needs rake_deg, rrup_km, vs30"),
    ],
)
def test_refusals(name, options, im, message):
    with pytest.raises(InputError, match=message):
        gmm.build(name, options).evaluate(gmm.Inputs(mag=6), [im])


@pytest.mark.parametrize(
    ("name", "rake_deg", "log_area_at_7", "sigma", "magnitude_at_1000_km2"),
    [
        ("WC1994", 45, 2.88, 0.22, 7.04),
        ("WC1994", 90, 2.87, 0.26, 7.03),
        ("WC1994", 135, 2.88, 0.22, 7.03),
        ("WC1994", -90, 2.87, 0.22, 6.99),
        ("WC1994", None, 2.88, 0.24, 7.01),
        ("WC1994LengthWidth", 0, 2.9, 0, None),
        ("PeerMSR", 0, 3, 0.25, None),
        ("PointMSR", 0, -4, 0, None),
        ("StrasserInterface", 90, 3.188, 0.304, 6.979),
        ("StrasserIntraslab", 90, 3.005, 0.184, 6.997),
        ("Leonard2014_SCR", 0, 2.82, 0, 7.18),
        ("Leonard2014_SCR", None, 2.815, 0, 7.185),
        ("Leonard2010_SCR", 90, 2.81, 0, 7.19),
        ("AllenHayesInterfaceBilinear", 90, 2.92, 0.256, 8.62 / 1.22),
        ("ThingbaijamNormalFault", 0, 3.105, 0.181, 5.551 / 0.808),
        ("CEUS2011", 0, 2.634, 0, None),
        ("CScalingMSR.C=4.2", 0, 2.8, 0, None),
        ("GSCCascadia", 90, 3.017 + math.log10(125), 0.01, None),
        ("WC1994_QCSS", 0, 1.77 + math.log10(20), 0.15, None),
        ("Leonard2014_Interplate", -90, 3.0, 0, 7.0),
    ],
)
def test_magnitude_area_relations(name, rake_deg, log_area_at_7, sigma, magnitude_at_1000_km2):
    relation = magnitude_area.relation(name)
    np.testing.assert_allclose(np.log10(relation.area_km2(np.full(2, 7), rake_deg)), [log_area_at_7] * 2)
    assert relation.sigma_log_area(rake_deg) == sigma
    if magnitude_at_1000_km2:
        assert relation.magnitude(1000, rake_deg) == pytest.approx(magnitude_at_1000_km2)
    else:
        with pytest.raises(InputError, match="no magnitude"):
            relation.magnitude(1000, rake_deg)
