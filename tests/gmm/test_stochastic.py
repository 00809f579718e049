"""Rock profiles, amplification and the host-to-target factor."""

import dataclasses

import numpy as np
import pytest

from hazard import gmm
from hazard.gmm.stochastic.hosts import HOSTS
from hazard.gmm.stochastic.rock import rock_profile

BERGE_THIERRY = "BergeThierryEtAl2003Ms"
# Cotton et al. (2006), Table 4, without its misprints: two speeds at 1800, one exponent each at 2100 and
# 2700, and the row for 2400, which repeats that for 2700.
TABLE_4 = {
    600: ([232.48, 322.12, 830.03, 1782.74, 3294.81, 3498.03], [0.278, 0.414, 0.202, 0.086]),
    900: ([444.54, 560.72, 1134.52, 2023.40, 3363.63, 3524.02], [0.207, 0.313, 0.167, 0.067]),
    1200: ([705.59, 835.99, 1421.03, 2216.69, 3414.11, 3542.88], [0.156, 0.241, 0.142, 0.05]),
    1500: ([1011.13, 1143.56, 1695.57, 2381.15, 3454.23, 3557.74], [0.116, 0.184, 0.122, 0.043]),
    1800: ([1358, 1480.52, 1961.31, 2525.86], [0.082, 0.137, 0.106, 0.034]),
    2100: ([1744.22, 1844.71, 2220.23, 2656.00, 3516.38, 3580.54], [0.054, 0.097]),
    2700: ([2627.11, 2648.54, 2722.44, 2884.78, 3564.13, 3597.88], [0.008]),
}


def factors(target, inputs, ims, **more):
    adjusted = gmm.build(BERGE_THIERRY, adjustments=[{"kind": "host_to_target", "target": target, **more}])
    after, before = adjusted.evaluate(inputs, ims), gmm.build(BERGE_THIERRY).evaluate(inputs, ims)
    np.testing.assert_array_equal(after[1], before[1])
    return np.exp(after[0] - before[0])


@pytest.mark.parametrize("vs30", TABLE_4)
def test_profiles_match_table_4(vs30):
    profile, (speeds, exponents) = rock_profile(vs30), TABLE_4[vs30]
    np.testing.assert_allclose(profile.top_speeds_m_s[: len(speeds)], speeds, rtol=0.015)
    np.testing.assert_allclose(profile.exponents[1 : len(exponents) + 1], exponents, atol=0.004)
    assert 1 / np.mean(1 / profile.speed_m_s(np.arange(0.005, 30, 0.01))) == pytest.approx(vs30, rel=0.01)


def test_amplification_matches_boore_and_joyner():
    amplification = rock_profile(620).amplification([0.51, 6.05, 16.6], source_density_g_cm3=2.8)
    np.testing.assert_allclose(amplification, [1.42, 2.58, 3.13], atol=0.005)


def test_spectra_match_pyrvt():
    """Its peak calculators BJ84 and, for PGA, CLH56 (version 0.8.1) on the same Fourier spectra."""
    expected_g = [
        [0.043369, 0.10857, 0.0072857, 0.00036473],
        [0.080824, 0.19697, 0.058686, 0.0057141],
        [0.029285, 0.070642, 0.031271, 0.0087967],
    ]
    host, scenarios = HOSTS["BergeThierryEtAl2003"].point_source, np.array([[4.5, 6, 7.5], [10, 20, 150]])
    ours = [np.diag(host.ln_motions(im, *scenarios)) for im in ("PGA", "SA(0.1)", "SA(1.0)", "SA(4.0)")]
    np.testing.assert_allclose(np.exp(ours).T, expected_g, rtol=1e-4)


def test_factors_for_the_papers_target_site():
    inputs, ims = gmm.Inputs(mag=6, rhypo_km=20, vs30=800), ["SA(1.0)", "SA(0.2)", "SA(0.1)"]
    found = factors({"vs30": 650, "kappa_s": 0.0125}, inputs, ims)
    np.testing.assert_allclose(found, [0.941, 1.276, 1.979], atol=6e-4)


@pytest.mark.parametrize("name", HOSTS)
def test_host_equal_to_target_gives_exactly_one(name):
    inputs = gmm.Inputs(mag=np.array([[4.33], [7.7]]), rhypo_km=np.array([0.5, 47, 300]), vs30=800)
    target = dataclasses.asdict(HOSTS[name].point_source)
    assert np.all(factors(target, inputs, ["PGA"], host=name, model_vs30=800) == 1)


def test_the_table_of_factors_follows_the_direct_calculation():
    host, target = HOSTS["BergeThierryEtAl2003"].point_source, HOSTS["BooreEtAl1997"].point_source
    random = np.random.default_rng(0)
    magnitudes, distances_km = random.uniform(4, 8, 30), np.exp(random.uniform(0, np.log(300), 30))
    inputs = gmm.Inputs(mag=magnitudes[:, None], rhypo_km=distances_km, vs30=800)
    for im in ("PGA", "SA(0.1)", "SA(2.0)"):
        direct = target.ln_motions(im, magnitudes, distances_km) - host.ln_motions(
            im, magnitudes, distances_km
        )
        np.testing.assert_allclose(
            factors(dataclasses.asdict(target), inputs, [im])[0], np.exp(direct), rtol=0.002
        )


def test_the_site_is_not_counted_twice():
    model = gmm.build(BERGE_THIERRY, adjustments=[{"kind": "host_to_target", "target": {"vs30": 650}}])
    soft, hard = (
        model.evaluate(gmm.Inputs(mag=6, rhypo_km=20, vs30=vs30), ["PGA"])[0] for vs30 in (650, 900)
    )
    assert soft == hard
    assert model.ranges["vs30"] == (650, 650)
