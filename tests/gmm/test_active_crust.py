"""What neither a table nor OpenQuake can confirm: the papers' forms, the warnings and the refusals."""

import math

import numpy as np
import pytest

from hazard import InputError, gmm
from hazard.model import IncrementalRates
from tests.builders import all_rates, make_job

SCENARIO = {
    **{"mag": 6.5, "rake_deg": 90, "dip_deg": 45, "ztor_km": 2, "width_km": 12, "depth_km": 8},
    **{"rrup_km": 20, "rjb_km": 18, "rx_km": 26, "ry0_km": 0, "repi_km": 22},
    **{"vs30": 400, "vs30_measured": True, "z1pt0_m": np.nan, "z2pt5_km": np.nan, "region": 0},
}
PAPER_FORM = {"paper_form": True}
SHIFTED = {"sigma_mu_epsilon": 1}
CYBERSHAKE = {"region": "CAL", "cybershake_basin_adj": True}


def estimate(name, options, im, **inputs):
    found = gmm.build(name, options).estimate(gmm.Inputs(**SCENARIO | inputs), [im])
    return type(found)(*(None if each is None else each[0] for each in found))


def change(name, options, im, **inputs):
    """Of ln median, from the model without options."""
    return estimate(name, options, im, **inputs).ln_median - estimate(name, {}, im, **inputs).ln_median


@pytest.mark.parametrize("name", ["AbrahamsonEtAl2014", "BooreEtAl2014", "ChiouYoungs2014", "Bradley2013"])
def test_the_sound_shift_treats_small_earthquakes_as_magnitude_5(name):
    mag = np.array([4.9, 5.0])
    np.testing.assert_allclose(change(name, SHIFTED, "PGA", mag=mag), 0.4 * np.sqrt([2 / 2, 2 / 38]))
    np.testing.assert_allclose(change(name, SHIFTED | PAPER_FORM, "PGA", mag=mag), 0.4 * math.sqrt(2 / 38))


def test_campbell_bozorgnias_sound_shift_counts_once():
    once = 0.4 * math.sqrt(2 / 7)
    assert change("CampbellBozorgnia2014", SHIFTED, "SA(0.1)") == pytest.approx(2 * once)
    assert change("CampbellBozorgnia2014", SHIFTED | PAPER_FORM, "SA(0.1)") == pytest.approx(once)


def test_boores_sound_cybershake_term_grows_with_depth():
    """At 3 s, f6 is 0.503 a km and f7 is 0.277. At 1360 m/s the usual Z1.0 is 1 m."""
    site = {"vs30": 1360, "z1pt0_m": np.array([1, 201, 2000])}
    found = change("BooreEtAl2014", CYBERSHAKE | PAPER_FORM, "SA(3.0)", **site)
    np.testing.assert_allclose(found, 0.1 + np.array([0, 0.2 * 0.503, 0.277]))


def test_boores_phi_is_continuous_at_225():
    phi = estimate("BooreEtAl2014", {}, "PGA", vs30=225 + np.array([-1e-6, 0, 1e-6])).phi
    np.testing.assert_allclose(phi, 0.495 - 0.07, atol=1e-6)


def test_chiou_youngs_has_its_own_phi_for_japan():
    """On the reference rock there is no nonlinearity, so phi is σ2 √1.7."""
    for options, sigma2 in (({}, 0.3762), (PAPER_FORM, 0.4528)):
        phi = estimate("ChiouYoungs2014", {"region": "JPN"} | options, "PGA", vs30=1130).phi
        assert phi == pytest.approx(sigma2 * math.sqrt(1.7))


def test_the_papers_sigma_of_idriss_stops_falling():
    sigma = estimate("Idriss2014", PAPER_FORM, "SA(1.0)", mag=np.array([7, 7.5, 8.5])).sigma
    np.testing.assert_allclose(sigma, [0.76, 0.73, 0.73])


def test_kothas_base_model_takes_c3():
    """The anelastic term is c3 (r - r0) / 100, with h = 4 km; the paper's c3 for PGA is -0.609876."""
    expected = (-1 + 0.609876) * (math.hypot(130, 4) - math.hypot(30, 4)) / 100
    assert change("KothaEtAl2020", {"c3": {"PGA": -1}}, "PGA", rjb_km=130) == pytest.approx(
        expected, abs=1e-6
    )


def test_the_papers_forms_of_the_italian_maps_models():
    """The printed equations, on rock."""
    ambraseys = estimate("AmbraseysEtAl1996", PAPER_FORM, "PGA", vs30=800).ln_median
    assert ambraseys / math.log(10) == pytest.approx(
        -1.48 + 0.266 * 6.5 - 0.922 * math.log10(math.hypot(18, 3.5))
    )
    pgv_cm_s = np.exp(estimate("SabettaPugliese1996", PAPER_FORM, "PGV", vs30=800).ln_median)
    assert pgv_cm_s == pytest.approx(10 ** (-0.828 + 0.489 * 6.5) / math.hypot(22, 3.9))


def test_the_papers_form_of_campbell_bozorgnia_2003():
    name = "CampbellBozorgnia2003"
    assert estimate(name, PAPER_FORM, "SA(0.075)") == estimate(name, {}, "SA(0.08)")
    on_the_trace = estimate(name, PAPER_FORM, "PGA", rrup_km=0, rjb_km=0)
    assert on_the_trace == estimate(name, {}, "PGA", rrup_km=3, rjb_km=0)
    soft, firm = estimate(name, {}, "PGA", vs30=np.array([600, 900]), rrup_km=60).ln_median
    generic = estimate(name, {"generic_rock": True}, "PGA", rrup_km=60).ln_median
    assert generic == pytest.approx((soft + firm) / 2, abs=1e-3)  # but for the saturation term


def test_the_sound_alaskan_form_has_no_hanging_wall_far_away():
    name, far = "CampbellBozorgnia2003NSHMP2007", {"rrup_km": 50, "rjb_km": 50}
    assert np.exp(estimate(name, {}, "PGA", **far).ln_median) == pytest.approx(0.0024, abs=5e-5)
    far["rrup_km"] = 51  # seismogenic in both forms
    steep = estimate(name, {}, "PGA", dip_deg=80, **far).ln_median  # the term is off, and c10 replaces c11
    found = estimate(name, PAPER_FORM, "PGA", **far).ln_median
    assert found - steep == pytest.approx(0.351 - 0.343)


def test_spudich_differs_from_its_revision_on_rock_by_one_factor():
    """SEA99's constant for PGA is 0.299, and the revision's 0.237."""
    sea99, revised = (
        estimate(name, {}, "PGA", vs30=1000).ln_median
        for name in ("SpudichEtAl1999Rock", "PankowPechmann2004")
    )
    assert (sea99 - revised) / math.log(10) == pytest.approx(0.299 - 0.237, abs=5e-4)


def test_the_hazard_of_the_us_mean_is_that_of_its_three_branches():
    names = ["BooreEtAl2014NSHMPMean", "BooreEtAl2014NSHMPLower", "BooreEtAl2014", "BooreEtAl2014NSHMPUpper"]
    job = make_job(rate_models=[[IncrementalRates([5.5, 6.5, 7.2], [1e-1, 1e-2, 1e-3])]], motions=names)
    mean, *branches = all_rates(job)
    np.testing.assert_allclose(mean, np.tensordot([0.185, 0.63, 0.185], branches, 1), rtol=0.003, atol=1e-8)
    assert np.nanmax(mean[branches[1] > 1e-6] / branches[1][branches[1] > 1e-6]) > 1.3


@pytest.mark.parametrize(
    "text",
    [
        b"IMT c0 c1 c2 c3\nPGA 0.002 0.001 0 0\n",
        b"\xef\xbb\xbfC3,c2,imt,c1,c0,note\r\n\r\n0,0,pga,0.001,0.002,x\r\n",
        "IMT;c0;c1;c2;c3\nPGA;0,002;0,001;0;0".encode("utf-16"),
    ],
)
def test_a_table_of_attenuation_is_read_however_it_is_written(text, tmp_path):
    (tmp_path / "gamma.txt").write_bytes(text)
    options = {"delta_gamma_tab": str(tmp_path / "gamma.txt")}
    assert change("ChiouYoungs2014", options, "PGA", vs30=1130) == pytest.approx((0.002 + 0.001 / 2) * 20)


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("AbrahamsonEtAl2014", SHIFTED, "below 5"),
        ("BooreEtAl2014", CYBERSHAKE, "every site the full basin term"),
        ("CampbellBozorgnia2014", SHIFTED, "counts twice"),
        ("ChiouYoungs2014", {"region": "JPN"}, "California's within-event sigma"),
        ("Idriss2014", {}, "keeps falling"),
        ("CampbellBozorgnia2003", {}, "0.075 s"),
        ("CampbellBozorgnia2003NSHMP2007", {}, "no limit"),
        ("NSHMP2014", {"gmpe_name": "Idriss2014", "sgn": 0}, "keeps falling"),
    ],
)
def test_a_kept_defect_is_named_once_and_the_papers_form_is_silent(name, options, words):
    assert sum(words in note for note in gmm.build(name, options).notes) == 1
    assert not gmm.build(name, options | PAPER_FORM).notes


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("BooreEtAl2014", {"region": "CHN"}, "taken as 'CAL'"),
        ("BooreEtAl2014", {"cybershake_basin_adj": True}, "no effect"),
        ("CampbellBozorgnia2014", {"usgs_basin_scaling": True}, "removes all basin amplification"),
        ("ChiouYoungs2014", {"region": "JPN", "usgs_basin_scaling": True}, "no effect"),
        ("KothaEtAl2020ESHM20", {"dl2l": {"PGA": 0}} | SHIFTED, "no effect"),
        ("NSHMP2014", {"gmpe_name": "ChiouYoungs2014", "sgn": 1, "use_hw": False}, "use_hw is applied"),
    ],
)
def test_an_option_that_does_not_do_what_it_says_is_named(name, options, words):
    assert any(words in note for note in gmm.build(name, options).notes)


def test_the_usual_forms_have_no_warning():
    names = [
        "AbrahamsonEtAl2014",
        "BooreEtAl2014",
        "CampbellBozorgnia2014",
        "ChiouYoungs2014",
        "KothaEtAl2020",
    ]
    assert not [name for name in names if gmm.build(name).notes]


def _gamma_table(rows):
    return {"delta_gamma_tab": {"name": "gamma.txt", "content": b"IMT c0 c1 c2 c3\n" + rows}}


@pytest.mark.parametrize(
    ("name", "options", "im", "message"),
    [
        ("AbrahamsonEtAl2014", {"region": "CAL"}, "PGA", "must be 'CHN', 'JPN' or 'TWN'"),
        ("AbrahamsonEtAl2014", {"cybershake_basin_adj": True}, "SA(1.95)", "no values below 2 s"),
        ("BooreEtAl2014", {"usgs_basin_scaling": True}, "PGA", "needs a basin term"),
        ("CampbellBozorgnia2014", {"usgs_basin_scaling": True} | PAPER_FORM, "PGA", "the paper has no"),
        ("CampbellBozorgnia2014", {"coeffs": {"SA(0.27)": {"c0": 1}}}, "PGA", "only the paper's rows"),
        ("CampbellBozorgnia2014", {"coeffs": {"PGA": {"DC20": 1}}}, "PGA", "unknown column in coeffs"),
        ("ChiouYoungs2014", {"stress_par_host": 100}, "PGA", "go together"),
        ("ChiouYoungs2014", _gamma_table(b""), "PGA", "gamma.txt.*at least one row"),
        ("ChiouYoungs2014", _gamma_table(b"PGA 1 2 nan 4"), "PGA", "the row of PGA needs 4 numbers"),
        ("ChiouYoungs2014", _gamma_table(b"1 1 2 3 4\nSA(1.0) 1 2 3 4"), "PGA", "two rows"),
        ("ESHM20IcelandMidStressMidAtten", {}, "PGV", "does not cover PGV"),
        ("KothaEtAl2020", {"dl2l": {"SA(0.1)": 0, "SA(1.0)": 0}}, "SA(2.0)", "SA from 0.1 to 1 s"),
        ("NSHMP2014", {"gmpe_name": "BooreAtkinson2008", "sgn": 0}, "PGA", "option gmpe_name"),
        ("NSHMP2014", {"gmpe_name": "Idriss2014", "sgn": 2}, "PGA", "option sgn"),
        ("Campbell1997", {}, "SA(0.2)", "it has PGA"),
        ("MunsonThurber1997Hawaii", {}, "SA(0.25)", "it has PGA, SA.0.2., SA.0.3."),
        ("SpudichEtAl1999Rock", {}, "PGV", "does not cover PGV"),
    ],
)
def test_refusals(name, options, im, message):
    with pytest.raises(InputError, match=message):
        gmm.build(name, options).check_im(im)
