"""Levels of a ground-motion tree that set sigma apart from the median, or scale the median by period."""

import math

import numpy as np
import pytest
from scipy.stats import chi2, norm

import hazard
from hazard import gmm
from hazard.errors import InputError
from tests.builders import all_rates
from tests.doc_examples import write_files

MODEL = "BindiEtAl2014Rjb"
EVENT = gmm.Inputs(mag=np.array([6.5]), rjb_km=10.0, rake_deg=0.0, vs30=800.0)
JOB = """format_version = 1
ims = ["SA(0.2)"]
levels = [0.1, 1.0, 3.0]
sites = {{ points = [[0, 0]], vs30 = 800 }}
integration = {{ truncation = "none" }}
ground_motion = [
    {{ level = "choice", branches = [{{ {keys}, weight = 1 }}] }},
    {{ level = "gmm", branches = {{ {model} = 1 }} }},
]
[[sources]]
kind = "point"
point = [0, 0.0899322]
depth_km = 5
rake_deg = 0
rates = {{ magnitudes = [6.5], annual_rates = [0.01] }}
"""
MEDIAN, SIGMA, TAU, PHI = (float(each.ravel()[0]) for each in gmm.build(MODEL).estimate(EVENT, ["SA(0.2)"]))


def load(folder, keys, model=MODEL):
    (folder / "job.toml").write_text(JOB.format(keys=keys, model=model))
    return hazard.load_job(folder / "job.toml")


@pytest.mark.parametrize(
    ("keys", "scale", "parts"),
    [
        ("sigma = 0.55", 1, [(1, 0.55)]),
        ("sigma = { factor = 0.9 }", 1, [(1, 0.9 * SIGMA)]),
        ("sigma = { phi = 0.45 }", 1, [(1, math.hypot(TAU, 0.45))]),
        ("sigma = { tau = 0.3, phi = 0.4, site_to_site = 0.2 }", 1, [(1, math.hypot(0.5, 0.2))]),
        ('sigma = { total = { "SA(0.1)" = 0.5, "0.4" = 0.7 } }', 1, [(1, 0.6)]),
        ('scale = { PGA = 3, "SA(0.1)" = 1.0, "SA(0.4)" = 1.5 }', 1.25, [(1, SIGMA)]),
        (
            "sigma = { total = 0.6, mixture = { factors = [0.8, 1.2], weights = [0.5, 0.5] } }",
            1,
            [(0.5, 0.48), (0.5, 0.72)],
        ),
        (
            'scale = 1.1, sigma = { mixture = { of = "phi", factors = [0.8, 1.2], weights = [0.3, 0.7] } }',
            1.1,
            [(0.3, math.hypot(TAU, 0.8 * PHI)), (0.7, math.hypot(TAU, 1.2 * PHI))],
        ),
    ],
)
def test_one_earthquake_has_a_closed_form(tmp_path, keys, scale, parts):
    job = load(tmp_path, keys)
    excess = np.log(job.levels[0] / scale) - MEDIAN
    expected = 0.01 * sum(weight * norm.sf(excess / sigma) for weight, sigma in parts)
    np.testing.assert_allclose(all_rates(job).ravel(), expected, rtol=0.003)


@pytest.mark.parametrize(("branch", "quantile"), [("low", 0.05), ("central", 0.5), ("high", 0.95)])
def test_al_atik_branches_are_quantiles_of_the_variance(branch, quantile):
    """Her constant model: tau 0.3695 and phi 0.5132, whose squares scatter by 0.0688 and 0.0675."""

    def at_quantile(sigma, spread):
        freedom = 2 * sigma**4 / spread**2
        return sigma * math.sqrt(chi2.ppf(quantile, freedom) / freedom)

    def sigma(key):
        keys = {"kind": "sigma", key: f"al_atik_{branch}", "al_atik_model": "cena_constant"}
        return gmm.build(MODEL, {}, [keys]).evaluate(EVENT, ["SA(0.2)"])[1].item()

    assert sigma("total") == pytest.approx(
        at_quantile(math.hypot(0.3695, 0.5132), math.hypot(0.0688, 0.0675))
    )
    assert sigma("phi") == pytest.approx(math.hypot(TAU, at_quantile(0.5132, 0.0675)))
    assert sigma("tau") == pytest.approx(math.hypot(at_quantile(0.3695, 0.0688), PHI))


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        (
            'scale = { "SA(0.3)" = 1.1, "SA(1.0)" = 1.2 }',
            r"scale: does not cover SA\(0.2\); it has 0.3 to 1 s",
        ),
        ("scale = { 0.2 = 1.1 }", "with the quotes"),
        ('scale = { "SA(0.2)" = -1 }', "must be a number from"),
        ("sigma = { phi = 0.4 }", "has only a total sigma"),
        ("sigma = { total = 0.6, tau = 0.3 }", "not both"),
        ('sigma = "al_atik_lo"', "al_atik_low"),
        ("sigma = 60", "from 0.01 to 3"),
        ("sigma = { mixture = { factors = [0.8, 1.2], weights = [0.5, 0.6] } }", "sum to 1.1"),
    ],
)
def test_bad_input_names_its_cause(tmp_path, keys, cause):
    with pytest.raises(InputError, match=cause):
        load(tmp_path, keys, "SadighEtAl1997")


def test_the_documented_tree(tmp_path):
    from hazard.selection import trellis

    write_files("ground-motion-trees.md", tmp_path)
    curves = trellis([tmp_path / "motions.toml"], against=["distance"])
    assert curves["model"].nunique() == 2 * 2 * 3
