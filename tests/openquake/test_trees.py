import itertools

import numpy as np
import pytest

from hazard.errors import InputError
from hazard.formats.load import load_job
from hazard.model import ABSENT
from tests import nrml

TWO_MOTIONS = {"z": ("BooreAtkinson2008", 0.7), "a": ("ChiouYoungs2008", 0.3)}


def change(name, kind, *values, **filters):
    branches = {f"{name}{index}": (value, 1 / len(values)) for index, value in enumerate(values)}
    return nrml.branch_set(name, kind, branches, **filters)


def rates_on(tree, branch):
    row = tree.distribution_of[tree.rate_model_of[branch]]
    return {s.id: tree.distributions[i] for s, i in zip(tree.sources, row, strict=True) if i != ABSENT}


def test_branches_keep_openquakes_order_and_ids(tmp_path):
    sources = [nrml.point("S", region=nrml.STABLE), nrml.point("A")]
    motions = [nrml.motion_set(nrml.STABLE, {"y": ("Campbell2003", 0.6), "x": ("ToroEtAl2002", 0.4)})]
    motions += [nrml.motion_set(nrml.ACTIVE, TWO_MOTIONS), nrml.motion_set("Idle", {"u": ("NoSuchModel", 1)})]
    models = {"b2": (sources, 0.25), "b10": (sources[1:], 0.75)}
    tree = load_job(nrml.write_job(tmp_path, models=models, motions=motions)).tree
    assert list(tree.labels) == ["source_model", "gmm_active_shallow_crust", "gmm_stable_continental_crust"]
    assert list(zip(*tree.labels.values(), strict=True)) == list(itertools.product(["b10", "b2"], "za", "yx"))
    assert tree.weight[1] == pytest.approx(0.75 * 0.7 * 0.4)
    assert set(rates_on(tree, 0)) == {"A"}


def test_the_same_geometry_in_several_files_is_one_source(tmp_path):
    models = {
        "low": ([nrml.simple_fault(rates=nrml.incremental(0.1, 6))], 0.5),
        "high": ([nrml.simple_fault(rates=nrml.incremental(0.3, 6))], 0.3),
        "steep": ([nrml.simple_fault(rates=nrml.incremental(0.3, 6), dip=80)], 0.2),
    }
    tree = load_job(nrml.write_job(tmp_path, models=models)).tree
    assert [source.surface.dip_deg for source in tree.sources] == [50, 80]
    assert len(tree.distributions) == 2
    assert [rates_on(tree, branch)["F"].rates[0] for branch in range(3)] == [0.3, 0.1, 0.3]


def test_a_source_in_two_files_of_one_branch_counts_twice(tmp_path):
    tree_file = nrml.logic_tree(nrml.branch_set("m", "sourceModel", {"m1": ("model.xml copy.xml", 1)}))
    files = {"copy.xml": nrml.source_model(nrml.point()), "source_tree.xml": tree_file}
    assert load_job(nrml.write_job(tmp_path, files=files)).tree.distribution_of.tolist() == [[0, 0]]


@pytest.mark.parametrize(
    ("kind", "step"), [("bGRRelative", 0.2), ("bGRRelative", 0.5), ("maxMagGRRelative", 0.5)]
)
def test_relative_changes_keep_the_moment_rate(tmp_path, kind, step):
    tree = load_job(nrml.write_job(tmp_path, sets=[change("c", kind, 0, step)], width_of_mfd_bin=0.01)).tree
    before, after = (rates.rates @ 10 ** (1.5 * rates.magnitudes) for rates in tree.distributions)
    assert after == pytest.approx(before, rel=1e-3)


def test_changes_apply_in_order_and_only_to_their_sources(tmp_path):
    sets = [
        change("a", "abGRAbsolute", "4 1", applyToSources="F"),
        change("m", "maxMagGRRelativeNoMoBalance", 0.4, applyToSources="F"),
        change("d", "simpleFaultDipAbsolute", 30, applyToSources="F"),
        change("e", "simpleFaultDipRelative", 5, applyToSources="F"),
    ]
    tree = load_job(nrml.write_job(tmp_path, [nrml.simple_fault(), nrml.point()], sets)).tree
    assert tree.sources[0].surface.dip_deg == 35
    assert rates_on(tree, 0)["F"].rates.sum() == pytest.approx(1e-2 - 10**-3.4)
    assert rates_on(tree, 0)["P"].rates.sum() == pytest.approx(10**-1.5 - 10**-3.1)


def test_a_set_after_a_skipped_one_is_applied_with_a_warning(tmp_path):
    models = {"one": ([nrml.point()], 0.5), "two": ([nrml.point()], 0.5)}
    sets = [change("b", "bGRRelative", 0, 0.1, applyToBranches="two"), change("m", "maxMagGRAbsolute", 7)]
    job = load_job(nrml.write_job(tmp_path, models=models, sets=sets))
    assert job.tree.labels["source_b"] == ("none", "b0", "b1")
    assert job.tree.weight.tolist() == [0.5, 0.25, 0.25]
    assert rates_on(job.tree, 0)["P"].magnitudes[-1] == 6.9
    assert any("will differ from OpenQuake" in note for note in job.notes)


def test_every_change_to_a_multi_mfd_is_applied_with_a_warning(tmp_path):
    source = nrml.multi_point("M", "truncGutenbergRichterMFD", a_val="3", b_val="1", min_mag="5", max_mag="6")
    sets = [change("a", "abGRAbsolute", "4 1"), change("m", "maxMagGRAbsolute", 7)]
    job = load_job(nrml.write_job(tmp_path, [source], sets))
    assert job.tree.distributions[0].rates.sum(axis=1) == pytest.approx([0.099, 0.099])
    assert any("multiMFD" in note for note in job.notes)


def test_sets_without_weights_for_a_measure_keep_their_own_with_a_warning(tmp_path):
    stable = {"y": ("Campbell2003", 0.5, {"SA(2.00)": 1}), "x": ("ToroEtAl2002", 0.5, {"SA(2.0)": 0})}
    motions = [nrml.motion_set(nrml.ACTIVE, TWO_MOTIONS), nrml.motion_set(nrml.STABLE, stable)]
    job_ini = nrml.write_job(tmp_path, [nrml.point(), nrml.point("S", region=nrml.STABLE)], motions=motions)
    assert load_job(job_ini).tree.im_weight is None
    job = load_job(job_ini, {"ims": ["SA(2.0)", "PGA"]})
    np.testing.assert_allclose(job.tree.im_weight.T, [[0.7, 0, 0.3, 0], [0.35, 0.35, 0.15, 0.15]])
    assert any("SA(2.0) will differ" in note for note in job.notes)


def test_adjustment_factors_become_scales(tmp_path):
    job_ini = nrml.write_job(
        tmp_path, gsim_logic_tree_file=None, gsim="[BindiEtAl2017Rhypo]\n adjustment_factor = 1.25"
    )
    (choice,) = load_job(job_ini).tree.ground_motion_sets[0].choices
    assert (choice.name, choice.scale, choice.options) == ("BindiEtAl2017Rhypo", 1.25, {})


def test_a_python_file_named_in_the_job_supplies_a_model(tmp_path):
    plugin = (
        "from hazard.gmm import GroundMotionModel\n"
        "class Mine(GroundMotionModel):\n"
        "    name, requires, ranges = 'Mine', frozenset({'mag'}), {}\n"
        "    def check_im(self, im): pass\n"
        "    def evaluate(self, inputs, ims): pass\n"
    )
    settings = {"gsim_logic_tree_file": None, "gsim": "Mine", "plugins": "mine.py"}
    job = load_job(nrml.write_job(tmp_path, files={"mine.py": plugin}, **settings))
    assert job.plugins == {"mine.py": plugin}
    assert job.tree.ground_motion_sets[0].choices[0].name == "Mine"


def test_the_component_is_converted_only_where_the_job_asks(tmp_path):
    def adjustments(**settings):
        return (
            load_job(nrml.write_job(tmp_path, **settings)).tree.ground_motion_sets[0].choices[0].adjustments
        )

    assert adjustments() == ()
    assert adjustments(horiz_comp_to_geom_mean="True") == ({"kind": "openquake_geometric_mean"},)


@pytest.mark.parametrize("method", ["early_weights", "late_weights", "early_latin", "late_latin"])
def test_samples_follow_the_weights_and_the_seed(tmp_path, method):
    job_ini = nrml.write_job(
        tmp_path,
        sets=[change("b", "bGRRelative", 0, 0.1)],
        motions=[nrml.motion_set(nrml.ACTIVE, TWO_MOTIONS)],
        number_of_logic_tree_samples=4000,
        random_seed=7,
        sampling_method=method,
    )
    job = load_job(job_ini)
    first = (np.array(job.tree.labels["gmm"]) == "z") & (np.array(job.tree.labels["source_b"]) == "b0")
    assert job.tree.weight[first].sum() == pytest.approx(0.35, abs=0.025)
    assert job.provenance["sampling"] == {"samples": 4000, "seed": 7, "method": method}
    assert any("number_of_logic_tree_samples=0" in note for note in job.notes)
    assert (
        load_job(job_ini).tree.labels == job.tree.labels != load_job(job_ini, {"random_seed": 8}).tree.labels
    )
    assert len(load_job(job_ini, {"number_of_logic_tree_samples": 0}).tree) == 4


def test_a_huge_tree_becomes_components_unless_it_asks_for_samples(tmp_path):
    sources = [nrml.point(f"p{i}") for i in range(120)]
    sets = [change(f"s{i}_", "bGRRelative", -0.1, 0, 0.1, applyToSources=f"p{i}") for i in range(120)]
    job_ini = nrml.write_job(tmp_path, sources, sets)
    whole = load_job(job_ini).tree
    assert (whole.components.path_count, len(whole)) == (3**120, 360)
    with pytest.raises(InputError, match=r"1\.80e\+57 paths"):
        load_job(job_ini, {"storage.components": False})
    tree = load_job(job_ini, {"number_of_logic_tree_samples": 10}).tree
    assert tree.distribution_of.shape == (10, 120)
    assert tree.labels["source_path"][0].count("~") == 120
