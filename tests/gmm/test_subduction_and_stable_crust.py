"""What neither a table nor OpenQuake can confirm: the places where it errs, the warnings and the refusals."""

import math

import numpy as np
import pytest

from hazard import InputError, gmm

SCENARIO = {"mag": 7.5, "rrup_km": 60, "rhypo_km": 70, "depth_km": 40, "ztor_km": 30, "vs30": 400}
YA15 = {"gmpe_table": "nga_east_YA15.hdf5"}


def estimate(name, options, im, **inputs):
    found = gmm.build(name, options).estimate(gmm.Inputs(**SCENARIO | inputs), [im])
    return type(found)(*(None if each is None else each[0] for each in found))


def ln_median(name, options, im, **inputs):
    return estimate(name, options, im, **inputs).ln_median


def test_parkers_basin_term_takes_the_depth_in_km():
    """At 500 m/s the usual depth in Japan is 10^2.25 m; at 3 s, e1, e2 and e3 are -0.772, 0.635 and 0.265."""
    depths_km = 10**2.25 / 1000 * np.array([0, np.nan, 0.01, 2, 20])
    with_basin = ln_median("ParkerEtAl2020SInterJapanPac", {}, "SA(3.0)", vs30=500, z2pt5_km=depths_km)
    options = {"region": "JP", "saturation_region": "JP_Pac"}
    without = ln_median("ParkerEtAl2020SInter", options, "SA(3.0)", vs30=500, z2pt5_km=depths_km)
    np.testing.assert_allclose(with_basin - without, [0, 0, -0.772, 0.265 * math.log(2), 0.635], atol=1e-12)


@pytest.mark.parametrize(
    ("name", "region"),
    [
        ("ParkerEtAl2020SInterB", "Cascadia"),
        ("AbrahamsonGulerce2020SInter", "CAS"),
        ("KuehnEtAl2020SSlab", "SEA"),
    ],
)
@pytest.mark.parametrize(("im", "share"), [("SA(0.5)", 0), ("SA(0.75)", 0.585), ("SA(3.0)", 1)])
def test_the_usgs_scales_a_basin_term_in_between_1_and_3_km(name, region, im, share):
    site = {"vs30": 600, "z2pt5_km": np.array([0.5, 2.5, 5])}
    plain = ln_median(name, {"region": region}, im, **site)
    scaled = ln_median(name, {"region": region, "usgs_basin_scaling": True}, im, **site)
    basin = np.broadcast_to(plain, 3) - scaled[0]
    assert np.all(basin[1:])
    np.testing.assert_allclose(scaled - scaled[0], share * np.array([0, 0.75, 1]) * basin, atol=1e-12)


def test_an_unknown_depth_is_no_deep_basin():
    options = {"region": "Cascadia", "m9_basin_term": True, "usgs_basin_scaling": True}
    unknown = ln_median("ParkerEtAl2020SInterB", options, "SA(3.0)", z2pt5_km=np.array([np.nan, 0]))
    np.testing.assert_allclose(unknown, ln_median("ParkerEtAl2020SInter", {"region": "Cascadia"}, "SA(3.0)"))


@pytest.mark.parametrize(
    ("options", "im", "shift"),
    [
        ({"region": "TW", "saturation_region": "TW_E"}, "SA(0.6)", 0.23),
        ({"region": "TW", "saturation_region": "TW_W"}, "SA(3.0)", 0.14),
        ({}, "PGV", 0.4),
        ({"paper_form": True}, "PGV", 0),
        ({"paper_form": True}, "PGA", 0.4),
    ],
)
def test_parkers_epistemic_shift(options, im, shift):
    shifted = ln_median("ParkerEtAl2020SInter", options | {"sigma_mu_epsilon": 1}, im)
    assert shifted - ln_median("ParkerEtAl2020SInter", options, im) == pytest.approx(shift)


def test_single_station_phi_of_abrahamson_and_gulerce_in_the_papers_form():
    """From the row of 2 s (d1 0.302, φS2S 0.366, b -0.299) and that of PGA (d1 0.325, φS2S 0.396)."""
    name, inputs = "AbrahamsonGulerce2020SInter", {"mag": 9, "vs30": 200}
    found = estimate(name, {"ergodic": False, "paper_form": True}, "SA(2.0)", **inputs)
    c = gmm.build(name).table["SA(2.0)"]
    # Rock PGA is that of linear ground; it scales with (a12 + 1.18 b) ln Vs30 up to 1000 m/s.
    pga_g = math.exp(ln_median(name, {}, "PGA", mag=9, vs30=1000))
    alpha = -0.299 * pga_g * (1 / (pga_g + 1.88 * 0.5**1.18) - 1 / (pga_g + 1.88))
    own, of_pga = 0.302 - 0.366**2, 0.325 - 0.396**2 - 0.09
    expected = own + alpha**2 * of_pga + 2 * alpha * c.rhoW * math.sqrt((own - 0.09) * of_pga)
    assert found.phi**2 == pytest.approx(expected, rel=1e-9)
    assert found.phi > estimate(name, {"ergodic": False}, "SA(2.0)", **inputs).phi


def test_atkinson_and_boores_site_term_in_the_papers_form_is_driven_by_their_own_pga():
    """Above 0.09 g and up to 180 m/s, the site term at 1 s has blin = -0.7 and the slope b1 = -0.44."""
    name, inputs = "AtkinsonBoore2006Modified2011", {"mag": 5.5, "rrup_km": 8}
    ln_pga = ln_median(name, {}, "PGA", vs30=760, **inputs)
    assert ln_pga > math.log(0.09)
    soil, rock = ln_median(name, {"paper_form": True}, "SA(1.0)", vs30=np.array([180, 760]), **inputs)
    assert soil - rock == pytest.approx(-0.7 * math.log(180 / 760) - 0.44 * (ln_pga - math.log(0.1)))
    assert abs(soil - ln_median(name, {}, "SA(1.0)", vs30=180, **inputs)) > 0.01


def test_the_cap_of_the_us_maps_spares_pgv_and_a_stress_parameter_is_never_ignored():
    near = {"mag": 7, "rrup_km": 5}
    plain = ln_median("AtkinsonBoore2006", {"scale_fac": 0.5146}, "PGV", **near)
    assert ln_median("AtkinsonBoore2006Mwbar200NSHMP2008", {}, "PGV", **near) == plain > math.log(10)
    assert plain > ln_median("AtkinsonBoore2006", {}, "PGV", **near)


def test_a_taper_of_no_width_is_a_step():
    xvf = np.array([-1, 0, 1])
    step = ln_median("BCHydroESHM20SSlab", {"faba_taper_model": "Step"}, "PGA", xvf=xvf)
    for taper in ("SFunc", "Gaussian"):
        options = {"faba_taper_model": taper, "a": 0, "b": 0}
        np.testing.assert_array_equal(ln_median("BCHydroESHM20SSlab", options, "PGA", xvf=xvf), step)


def test_nga_east_has_no_motion_past_its_table_and_rounds_magnitudes_alike_in_both_precisions():
    at_end, beyond = ln_median("NGAEastUSGSSeedYA15", {}, "PGA", rrup_km=np.array([1500, 1501]))
    assert at_end > -15 and beyond < -40
    model, given = gmm.build("NGAEastUSGSSeedYA15"), SCENARIO | {"mag": np.arange(4025, 8000, 50) / 1000}
    singles = gmm.Inputs(**{name: np.float32(value) for name, value in given.items()})
    doubles = model.evaluate(gmm.Inputs(**given), ["PGA"])[0][0]
    np.testing.assert_allclose(next(model.predict(singles, ["PGA"]))[0], doubles, atol=1e-5)


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("AbrahamsonGulerce2020SInter", {}, None),
        ("AbrahamsonGulerce2020SInter", {"ergodic": False}, "paper_form"),
        ("AbrahamsonGulerce2020SInter", {"ergodic": False, "paper_form": True}, None),
        ("AbrahamsonGulerce2020SInter", {"ergodic": False, "region": "JPN"}, None),
        ("AbrahamsonGulerce2020SInter", {"apply_usa_adjustment": True}, "no effect"),
        ("AbrahamsonGulerce2020SInter", {"region": "CAS", "usgs_basin_scaling": True}, "in km"),
        ("AtkinsonBoore2006", {}, None),
        ("AtkinsonBoore2006", {"scale_fac": 1, "paper_form": True}, "OpenQuake ignores"),
        ("AtkinsonBoore2006Modified2011", {}, "paper_form"),
        ("AtkinsonBoore2006Modified2011", {"paper_form": True}, None),
        ("AtkinsonBoore2006Mwbar140NSHMP2008", {}, "PGV is not capped"),
        ("BCHydroESHM20SInter", {"a": -100}, "no back-arc term, and a has no effect"),
        ("ESHM20SInterMidStressMidAtten", {}, None),
        ("KuehnEtAl2020SInterCascadiaSeattleBasin", {}, None),
        ("KuehnEtAl2020SInter", {"region": "SEA", "m9_basin_term": True}, "in km"),
        ("KuehnEtAl2020SInterAlaska", {}, "revised"),
        ("NGAEastUSGSGMPE", YA15, None),
        ("NGAEastUSGSGMPE", YA15 | {"z_sed_scaling": True}, "no effect"),
        ("ParkerEtAl2020SInter", {}, None),
        ("ParkerEtAl2020SInter", {"sigma_mu_epsilon": 1}, "paper_form"),
        ("ParkerEtAl2020SInter", {"basin": "out"}, "no effect"),
        ("ParkerEtAl2020SInter", {"region": "Cascadia"}, "only the class that ends in B"),
        ("ParkerEtAl2020SInterCascadia", {}, "Z2.5 in km for m"),
    ],
)
def test_a_model_warns_once_and_only_where_its_options_call_for_it(name, options, words):
    notes = gmm.build(name, options).notes
    assert [words in note for note in notes] == [True] if words else not notes


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("AbrahamsonGulerce2020SInter", {"region": "Japan"}, "must be 'GLO', 'USA-AK'"),
        ("AbrahamsonGulerce2020SInter", {"usgs_basin_scaling": True}, 'needs region = "CAS"'),
        ("AbrahamsonGulerce2020SSlab", {"ak23_bias_adj": True}, "global interface model only"),
        ("BCHydroESHM20SInter", {"faba_taper_model": "Step", "a": 1}, "has no option a"),
        ("BCHydroESHM20SInter", {"faba_taper_model": "Linear", "width": 0}, "must be positive"),
        ("BCHydroESHM20SInter", {"faba_taper_model": "SFunc", "a": 1}, "needs a ≤ b"),
        ("ESHM20Craton", {"tau_quantile": 1}, "tau_quantile must lie between 0 and 1"),
        ("KuehnEtAl2020SInter", {"region": "JPN", "m9_basin_term": True}, 'need region = "CAS" or "SEA"'),
        ("KuehnEtAl2020SInter", {"region": "JPN", "ak23_bias_adj": True}, "global interface model only"),
        ("MontalvaEtAl2017SSlab", {"ergodic": False}, "no single-station sigma"),
        ("NGAEastUSGSGMPE", {"gmpe_table": "nga_east_YA16.hdf5"}, "did you mean 'nga_east_YA15.hdf5'"),
        ("NGAEastUSGSGMPE", YA15 | {"coastal_plains_site_amp": True}, "needs z_sed_scaling"),
        ("ParkerEtAl2020SInter", {"region": "JP"}, "needs the saturation_region JP_Pac or JP_Phi"),
        ("ParkerEtAl2020SInter", {"region": "Cascadia", "m9_basin_term": True}, "a class that ends in B"),
        ("ParkerEtAl2020SSlab", {"region": "SA"}, "needs the saturation_region SA_N or SA_S"),
        ("ParkerEtAl2020SSlab", {"saturation_region": "SA_N"}, "needs a region"),
        ("ParkerEtAl2020SSlab", {"region": "TW", "sigma_mu_epsilon": 1}, "needs a saturation_region"),
    ],
)
def test_impossible_options_are_refused(name, options, message):
    with pytest.raises(InputError, match=message):
        gmm.build(name, options)


@pytest.mark.parametrize(
    ("name", "options", "im", "inputs", "message"),
    [
        ("AbrahamsonEtAl2015SInter", {}, "SA(0.01)", {}, "SA from 0.02 to 10 s"),
        ("Allen2022", {}, "PGA", {"vs30": 150}, "infinite at Vs30 = 150"),
        ("AtkinsonBoore2003SSlabJapan", {}, "SA(4.0)", {}, "SA from 0.04 to 3 s"),
        ("NGAEastUSGSSeedGraizer", {}, "PGV", {}, "does not cover PGV"),
        ("NGAEastUSGSSeedYA15", {}, "PGA", {"mag": 3.9}, "begins at magnitude 4"),
        (
            "NGAEastUSGSGMPE",
            YA15 | {"coastal_plains_site_amp": True, "z_sed_scaling": True},
            "SA(0.27)",
            {},
            "coastal_plains_site_amp .* does not cover",
        ),
    ],
)
def test_what_a_model_does_not_cover_is_refused(name, options, im, inputs, message):
    with pytest.raises(InputError, match=message):
        estimate(name, options, im, **inputs)
