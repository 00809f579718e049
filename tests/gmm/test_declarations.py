"""The engine trusts what a model declares, so every built-in name and listed set of options is probed."""

import subprocess
import sys

import numpy as np
import pytest

from hazard import gmm
from hazard.gmm.equation import Equation
from tests.gmm.cases import BY_FILE
from tests.gmm.scenarios import scenarios

pytestmark = pytest.mark.filterwarnings("error")
each_file = pytest.mark.parametrize("cases", BY_FILE.values(), ids=BY_FILE)


def motions(case, inputs, ims=None):
    """(ln median or sigma, measure, ...)."""
    return np.array(case.model.evaluate(gmm.Inputs(**inputs), ims or case.few_ims))


@each_file
def test_every_required_input_changes_the_result(cases):
    """No other can be read: a model is handed only these."""
    for case in cases:
        names, usual = sorted(case.model.requires), case.within_limits(scenarios(240))
        # The first row is unchanged, and each further row has other values of one input.
        changed = np.eye(len(names) + 1, dtype=bool)[1:, :, None]
        inputs = {name: np.where(changed[i], usual[name][::-1], usual[name]) for i, name in enumerate(names)}
        found = motions(case, inputs)
        unread = [name for i, name in enumerate(names) if np.array_equal(found[:, :, 0], found[:, :, i + 1])]
        assert not unread, case.label


@each_file
def test_motions_jump_in_vs30_only_where_declared(cases):
    whole = np.concatenate([np.arange(130, 1200, 5), np.arange(1200, 3001, 20)])
    for case in (case for case in cases if "vs30" in case.model.requires):
        low, high = case.limits.get("vs30", (0, np.inf))
        vs30 = np.union1d(whole[(whole > low) & (whole < high)], np.arange(max(low + 1, 300), 900.0))
        # Strong shaking, then weak shaking with unknown basin depths.
        pair = {name: values[:2, None, None] for name, values in scenarios(120).items()}
        pair |= {name: np.reshape([4.0, 60.0], (2, 1, 1)) for name in ("rrup_km", "rjb_km", "rhypo_km")}
        pair |= {"mag": np.reshape([7.3, 5.7], (2, 1, 1))}
        pair |= {
            name: np.reshape([known, np.nan], (2, 1, 1))
            for name, known in (("z1pt0_m", 450), ("z2pt5_km", 4))
        }
        ims = case.few_ims[::2] + case.few_ims[-1:]
        found = motions(case, case.within_limits(pair | {"vs30": vs30 + np.array([[-1e-7], [1e-7]])}), ims)
        for im, of_im in zip(ims, found.swapaxes(0, 1), strict=True):
            jumps = case.model.vs30_jumps_of(im)
            if jumps is None:
                assert not case.declares_jumps, case.label
                continue
            below, above = of_im[:, :, 0], of_im[:, :, 1]
            at_whole_numbers = vs30[np.abs(above - below).max(axis=(0, 1)) > 1e-6]
            assert set(at_whole_numbers) <= set(jumps), (case.label, im)
            slopes = np.abs(below[..., 1:] - above[..., :-1]).max(axis=(0, 1)) / np.diff(np.log(vs30))
            for start in np.flatnonzero(slopes > 12):  # steeper than any site term
                assert any(vs30[start] < jump < vs30[start + 1] for jump in jumps), (
                    case.label,
                    im,
                    vs30[start],
                )


@each_file
def test_sigma_is_made_of_tau_and_phi(cases):
    for case in cases:
        _, sigma, tau, phi = case.model.estimate(
            gmm.Inputs(**case.within_limits(scenarios(120))), case.few_ims
        )
        assert sigma.min() > 0 and (tau is None) == (phi is None), case.label
        if tau is not None and case.sigma_from_parts:
            assert tau.min() >= 0 and phi.min() > 0, case.label
            # Some papers print sigma with two digits.
            np.testing.assert_allclose(np.hypot(tau, phi), sigma, rtol=0.03, err_msg=case.label)


@each_file
def test_extreme_inputs_give_finite_motions_however_they_are_broadcast(cases):
    """Alone, a site takes the shortcuts for all rock or all soil; together with others it does not."""
    km = np.array([0.0, 30, 900])
    extremes = {name: values[0] for name, values in scenarios(120).items()} | {
        **{"mag": np.reshape([3, 6.9, 9.5], (3, 1, 1)), "rake_deg": np.reshape([-90, 90, 0], (3, 1, 1))},
        **{"rjb_km": km, "rx_km": km, "ry0_km": 0 * km, "repi_km": km, "rrup_km": km, "rhypo_km": km},
        **{"dip_deg": 50, "depth_km": 0, "ztor_km": 0, "width_km": 0, "zbot_km": 0},
        **{"vs30": np.array([[110], [500], [3000]]), "z1pt0_m": np.nan, "z2pt5_km": np.nan},
    }
    for case in cases:
        values = {
            name: value for name, value in case.within_limits(extremes).items() if name in case.model.requires
        }
        together = motions(case, values)
        expanded = dict(zip(values, np.broadcast_arrays(*values.values()), strict=True))
        shape = expanded["mag"].shape
        assert together.shape == (2, len(case.few_ims), *shape) and np.isfinite(together).all(), case.label
        for cell in (
            np.minimum(cell[-len(shape) :], np.subtract(shape, 1)) for cell in ((1, 0, 0), (0, 2, 1))
        ):
            alone = motions(
                case, {name: value[*cell] for name, value in expanded.items()}, case.few_ims[::-1]
            )
            np.testing.assert_allclose(alone[:, ::-1], together[:, :, *cell], atol=1e-12, err_msg=case.label)


@each_file
def test_single_precision_changes_no_model(cases):
    for case in (case for case in cases if isinstance(case.model, Equation)):
        given = case.within_limits(scenarios(120))
        given["mag"] = np.round(given["mag"] * 64) / 64  # both precisions then agree on each side of a hinge
        singles = {name: given[name].astype(np.float32) for name in case.model.requires}
        expected = motions(case, singles)
        for index, pair in enumerate(case.model.predict(gmm.Inputs(**singles), case.few_ims)):
            assert np.result_type(*pair) == np.float32, case.label
            error = max(
                np.abs(pair[0] + case.model._ln_factor - expected[0, index]).max(),
                np.abs(pair[1] - expected[1, index]).max(),
            )
            assert error < 1e-4, case.label


def test_building_one_model_imports_few_others():
    program = (
        "import sys; from hazard import gmm;"
        "gmm.build('BindiEtAl2017Rhypo'); gmm.build('ChiouYoungs2014Japan'); print(*sys.modules)"
    )
    loaded = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    ).stdout
    papers = {name.rpartition(".")[2] for name in loaded.split()} & BY_FILE.keys()
    assert {"bindi2017", "chiou_youngs2014"} <= papers and len(papers) < 6
