"""Conversions against closed forms and Monte Carlo, and adjusted models in the engine."""

import math

import numpy as np
import pytest
import shapely

from hazard import InputError, gmm
from hazard.engine.plan.choose_path import plans_of
from hazard.model import GroundMotion
from tests.builders import all_rates, make_job
from tests.oracle.integral import reference_rates

BERGE_THIERRY = "BergeThierryEtAl2003Ms"
TO_MS = {"kind": "magnitude", "relation": "Bungum2003", "sigma": 0.2}
FAULTING = {"kind": "faulting", "reverse_share": 0.81, "normal_share": 0.01}
TO_ROCK = {"kind": "host_to_target", "target": {"vs30": 800, "kappa_s": 0.02, "a1": -1.1}}
FROM_REPI = {"kind": "distance", "from": "repi"}
VALUES = {"mag": 6.0, "rake_deg": 0, "vs30": 800, "depth_km": 10, "rhypo_km": 22, "rjb_km": 20, "rrup_km": 21}


def motions(name, adjustments=(), ims=("PGA",), **changes):
    return np.array(gmm.build(name, adjustments=adjustments).evaluate(gmm.Inputs(**VALUES | changes), ims))


def test_component_factors_and_their_way_back():
    ims = ["PGA", "SA(0.1)", f"SA({math.sqrt(0.15 * 0.8)})", "SA(2.0)"]
    plain = motions("AkkarEtAlRjb2014", ims=ims)
    larger = motions("AkkarEtAlRjb2014", [{"kind": "component", "to": "larger_envelope"}], ims)
    np.testing.assert_allclose(np.exp(larger[0] - plain[0]), [1.1, 1.1, 1.15, 1.2])
    scatter = np.log(10) * np.array([0.05, 0.04, 0.055, 0.07])
    np.testing.assert_allclose(larger[1], np.hypot(1.02 * plain[1], scatter))
    back = motions("AkkarEtAlRjb2014", [{"kind": "component", "from": "larger_envelope"}], ims)
    np.testing.assert_allclose(np.exp(plain[0] - back[0]), [1.1, 1.1, 1.15, 1.2])
    np.testing.assert_allclose(np.hypot(1.02 * back[1], scatter), plain[1])


def test_component_scatter_agrees_with_monte_carlo():
    random = np.random.default_rng(0)
    ln_median, sigma = motions("AkkarEtAlRjb2014")[:, 0]
    geometric_mean, half_ratio = random.normal(0, [[1.03 * sigma], [0.07 * np.log(10)]], (2, 400_000))
    either = ln_median + geometric_mean + random.choice([-1, 1], 400_000) * half_ratio
    converted = motions("AkkarEtAlRjb2014", [{"kind": "component", "to": "random"}])[:, 0]
    np.testing.assert_allclose(converted, [either.mean(), either.std()], atol=0.003)


def test_mw_becomes_ms():
    converted = motions(BERGE_THIERRY, [TO_MS | {"sigma": 0}], mag=np.array([4.3, 5, 7]))
    np.testing.assert_allclose(converted, motions(BERGE_THIERRY, mag=np.array([3.254, 4.434, 7])), atol=1e-4)
    assert gmm.build(BERGE_THIERRY, adjustments=[TO_MS]).ranges["mag"] == (4.73, 7.9)


@pytest.mark.parametrize("name", [BERGE_THIERRY, "AkkarEtAlRjb2014", "BooreEtAl2014"])
@pytest.mark.parametrize("mag", [5.0, 6.8])
def test_magnitude_scatter_agrees_with_monte_carlo(name, mag):
    random = np.random.default_rng(0)
    drawn = motions(name, ims=["SA(1.0)"], mag=random.normal(0.5 + 0.9 * mag, 0.25, 200_000))[:, 0]
    adjustment = {"kind": "magnitude", "polynomial": [0.5, 0.9], "sigma": 0.25}
    sigma = motions(name, [adjustment], ["SA(1.0)"], mag=mag)[1, 0]
    assert sigma == pytest.approx(random.normal(*drawn).std(), rel=0.01)
    assert sigma > 1.01 * motions(name, ims=["SA(1.0)"], mag=0.5 + 0.9 * mag)[1, 0]


def random_distances(mag, depth_km, known, known_km, count=10_000):
    """The documented ruptures, built from corner vectors and measured with shapely."""
    random = np.random.default_rng(0)
    area = 10 ** random.normal(-3.49 + 0.91 * mag, 0.24, count)
    width = np.minimum(np.sqrt(area / 1.5), 20)
    dip = np.radians(random.uniform(45, 90, count))
    along = np.outer(area / width, [1, 0, 0])
    down = width[:, None] * np.column_stack([0 * dip, np.cos(dip), np.sin(dip)])
    share_above = random.uniform(0, np.minimum(1, depth_km / down[:, 2]))
    corner = [0, 0, depth_km] - random.random((count, 1)) * along - share_above[:, None] * down
    outline = shapely.box(*corner.T[:2], *(corner + along + down).T[:2])
    around = shapely.buffer(outline if known == "rjb" else shapely.Point(0, 0), known_km, quad_segs=16)
    site = shapely.line_interpolate_point(shapely.boundary(around), random.random(count), normalized=True)
    position = np.column_stack([shapely.get_coordinates(site), np.zeros(count)])
    offset = position - corner
    for edge in (along, down):
        offset -= edge * np.clip(np.sum(offset * edge, 1) / np.sum(edge * edge, 1), 0, 1)[:, None]
    return {
        "rjb_km": shapely.distance(site, outline),
        "rrup_km": np.linalg.norm(offset, axis=1),
        "rhypo_km": np.linalg.norm(position - [0, 0, depth_km], axis=1),
    }


DISTANCE_CASES = [("repi", "AkkarEtAlRjb2014"), ("repi", "CauzziEtAl2014"), ("rjb", BERGE_THIERRY)]


def distance_errors(known, name, mag, depth_km, known_km, count=10_000):
    drawn = motions(name, mag=mag, **random_distances(mag, depth_km, known, known_km, count))[:, 0]
    given = {"mag": mag, "depth_km": depth_km, f"{known}_km": known_km}
    ln_median, sigma = motions(name, [{"kind": "distance", "from": known}], **given)[:, 0]
    return ln_median - drawn[0].mean(), sigma / math.sqrt(drawn[0].var() + np.mean(drawn[1] ** 2)) - 1


@pytest.mark.parametrize(("known", "name"), DISTANCE_CASES)
@pytest.mark.parametrize("scenario", [(5.1, 12, 3), (6.6, 5, 11), (7.4, 9, 40)])
def test_distance_conversion_agrees_with_monte_carlo(known, name, scenario):
    median_error, sigma_error = distance_errors(known, name, *scenario)
    assert abs(median_error) < 0.02 and abs(sigma_error) < 0.01


def test_rhypo_and_repi_are_the_same_knowledge():
    by_repi = motions("AkkarEtAlRjb2014", [FROM_REPI], repi_km=24, depth_km=7, rjb_km=None)
    by_rhypo = motions(
        "AkkarEtAlRjb2014", [FROM_REPI | {"from": "rhypo"}], rhypo_km=25, depth_km=7, rjb_km=None
    )
    np.testing.assert_allclose(by_repi, by_rhypo)


def test_faulting_is_what_share_did_to_campbell():
    rakes = np.array([-90, 0, 90])
    adjusted, share = (
        motions("Campbell2003", [FAULTING], rake_deg=rakes),
        motions("Campbell2003SHARE", rake_deg=rakes),
    )
    np.testing.assert_allclose(np.exp(adjusted[0, 0] - adjusted[0, 0, 1]), [0.95, 1, 1.22])
    np.testing.assert_allclose(np.exp(share[0] - adjusted[0]), 0.735106)
    np.testing.assert_array_equal(adjusted[1], share[1])


def test_adjustments_compose_and_broadcast():
    chain = [{"kind": "component"}, FAULTING, TO_MS, TO_ROCK]
    values = {
        "mag": np.array([[5], [7]]),
        "rake_deg": np.reshape([0, 90], (2, 1, 1)),
        "rhypo_km": np.array([9, 80, 200]),
    }
    together = motions(BERGE_THIERRY, chain, **values)
    assert together.shape == (2, 1, 2, 2, 3)
    np.testing.assert_allclose(
        together[..., 1, 0, 2], motions(BERGE_THIERRY, chain, mag=5, rake_deg=90, rhypo_km=200)
    )
    plain = motions(BERGE_THIERRY, **values)[0]
    shifts = sum(motions(BERGE_THIERRY, [each], **values)[0].reshape(-1, 2, 3) - plain for each in chain)
    np.testing.assert_allclose(together[0, 0] - plain, shifts, atol=1e-12)


def test_adjusted_branches_stay_on_the_fast_path_and_accurate():
    choices = [
        GroundMotion(BERGE_THIERRY, adjustments=({"kind": "component"}, TO_MS, FAULTING, TO_ROCK)),
        GroundMotion("CauzziEtAl2014", adjustments=(FROM_REPI,)),
    ]
    job = make_job(motions=choices, sites=[(7.9, 50.5)])
    assert all(route.points and not route.pairwise for route in plans_of(job))
    for branch, rates in enumerate(all_rates(job)):
        expected = reference_rates(job, branch, 0)
        np.testing.assert_allclose(rates[0][expected > 1e-6], expected[expected > 1e-6], rtol=0.01)


@pytest.mark.parametrize(
    ("name", "adjustments", "message"),
    [
        (BERGE_THIERRY, [{"kind": "magnitud"}], "adjustment 1, kind: .* did you mean 'magnitude'"),
        (BERGE_THIERRY, [{"to": "random"}], "'kind' is missing"),
        (BERGE_THIERRY, ["component"], "must be a table"),
        (BERGE_THIERRY, [{"kind": "magnitude", "relation": "equal"}], "'sigma' is missing"),
        (BERGE_THIERRY, [TO_MS | {"sigma": "0.2"}], "sigma: must be a number"),
        (BERGE_THIERRY, [TO_MS | {"sigmas": 0}], "did you mean 'sigma'"),
        (BERGE_THIERRY, [{"kind": "magnitude", "polynomial": [1, 0], "sigma": 0}], "must rise"),
        (BERGE_THIERRY, [TO_MS, TO_MS], "adjustment 2: .* already"),
        (BERGE_THIERRY, [TO_ROCK, TO_MS], "must come before host_to_target"),
        (BERGE_THIERRY, [FROM_REPI, TO_MS], "must come before distance"),
        (BERGE_THIERRY, [FAULTING | {"normal_share": 0.5}], "more than 1"),
        (BERGE_THIERRY, [TO_ROCK | {"target": {"kappa_s": 20}}], "target, kappa_s: must be a number from"),
        (BERGE_THIERRY, [TO_ROCK | {"target": {"r1_km": 99}}], "must not exceed r2_km"),
        (BERGE_THIERRY, [TO_ROCK | {"host": {"vs30": 600}}], "host: the key 'stress_drop_bar' is missing"),
        ("AkkarEtAlRjb2014", [TO_ROCK], "'host' is missing"),
        ("AkkarEtAlRjb2014", [TO_MS], "gives Ms, but the model takes Mw"),
        ("AkkarEtAlRjb2014", [FAULTING], "its own style-of-faulting term"),
        ("AkkarEtAlRepi2014", [FROM_REPI], "takes repi_km already"),
        ("ChiouYoungs2014", [FROM_REPI], "one distance"),
    ],
)
def test_bad_adjustments_are_refused(name, adjustments, message):
    with pytest.raises(InputError, match=message):
        gmm.build(name, adjustments=adjustments)


@pytest.mark.parametrize(
    ("name", "adjustment", "im"),
    [
        ("AkkarEtAlRjb2014", {"kind": "component", "to": "random"}, "PGV"),
        (BERGE_THIERRY, FAULTING, "SA(5.0)"),
        ("StromeyerGruenthal2009", TO_ROCK | {"host": "BooreEtAl1997"}, "INTENSITY"),
    ],
)
def test_measures_that_an_adjustment_lacks_are_refused(name, adjustment, im):
    with pytest.raises(InputError):
        gmm.build(name, adjustments=[adjustment]).check_im(im)
