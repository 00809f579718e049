"""What the rarer types of uncertainty do, and the keys and habits that shape a source tree."""

import numpy as np
import pytest

from hazard.errors import InputError
from hazard.formats.load import load_job
from tests import nrml
from tests.openquake.test_trees import change, rates_on

STRAIGHT = {"trace": "10 45 10 45.4497", "dip": 90}  # 50 km long, and 15 km wide in the layer of 1-16 km


def tree_of(folder, source, *sets, **settings):
    return load_job(nrml.write_job(folder, [source], sets, **settings)).tree


def test_settings_of_ruptures_replace_or_add(tmp_path):
    sets = [
        change("r", "setMSRAbsolute", "PeerMSR"),
        change("a", "setAspectRatioAbsolute", 2),
        change("b", "setAspectRatioRelative", 0.5),
        change("l", "setLowerSeismDepthRelative", 4),
        change("u", "setUpperSeismDepthAbsolute", 2),
    ]
    zone, fault = load_job(nrml.write_job(tmp_path, [nrml.area(), nrml.simple_fault()], sets)).tree.sources
    assert {(it.scaling.relation, it.scaling.aspect_ratio) for it in (zone, fault)} == {("PeerMSR", 2.5)}
    assert {(it.upper_depth_km, it.lower_depth_km) for it in (zone.scaling, fault.surface)} == {(2, 20)}


def test_a_b_and_mmax_at_once(tmp_path):
    rates = rates_on(tree_of(tmp_path, nrml.point(), change("c", "abMaxMagAbsolute", "4 1.2 7")), 0)["P"]
    assert rates.rates.sum() == pytest.approx(10**-2 - 10**-4.4)


def test_mmax_from_the_area_follows_wells_and_coppersmith(tmp_path):
    fault, levels = nrml.simple_fault(**STRAIGHT), change("m", "recomputeMmax", 0, 1)
    tree = tree_of(tmp_path, fault, levels, width_of_mfd_bin=0.01)
    median = 4.33 + 0.90 * np.log10(50 * 15)  # reverse faults, with a sigma of 0.25
    found = [rates_on(tree, branch)["F"].magnitudes[-1] + 0.005 for branch in (0, 1)]
    assert found == pytest.approx([median, median + 0.25], abs=0.005)


def test_rates_from_slip_release_its_moment(tmp_path):
    from_zero = '<truncGutenbergRichterMFD aValue="1" bValue="0.9" minMag="3" maxMag="7"/>'
    slip = change("s", "truncatedGRFromSlipAbsolute", '<faultActivityData slipRate="2" rigidity="30"/>')
    tree = tree_of(tmp_path, nrml.simple_fault(rates=from_zero, **STRAIGHT), slip, width_of_mfd_bin=0.01)
    rates = rates_on(tree, 0)["F"]
    share_above_m3 = 1 - 10 ** (-0.6 * 4)
    moment_nm = rates.rates @ 10 ** (1.5 * rates.magnitudes + 9.1)
    assert moment_nm == pytest.approx(30e9 * 750e6 * 0.002 * share_above_m3, rel=2e-3)


def test_a_new_area_brings_its_depths_with_a_warning(tmp_path):
    other = nrml.area(corners="9 44 9.5 44 9.5 44.5").replace(">16<", ">20<")
    shape = other[other.index("<areaGeometry>") : other.index("<magScaleRel>")]
    job = load_job(
        nrml.write_job(tmp_path, [nrml.area()], [change("g", "areaSourceGeometryAbsolute", shape)])
    )
    (zone,) = job.tree.sources
    assert (len(zone.rings[0].vertices), zone.scaling.lower_depth_km) == (3, 20)
    assert any("only the polygon" in note for note in job.notes)


def test_a_dummy_set_changes_nothing_and_later_sets_are_applied_with_a_warning(tmp_path):
    sets = [change("d", "dummy", "", "x"), change("m", "maxMagGRAbsolute", 7)]
    job = load_job(nrml.write_job(tmp_path, sets=sets))
    assert len(job.tree) == 2 and [it.magnitudes[-1] for it in job.tree.distributions] == [6.9]
    assert any("does not apply m" in note for note in job.notes)


def test_a_set_may_be_for_one_type_of_source(tmp_path):
    sets = [change("m", "maxMagGRRelativeNoMoBalance", 1, applyToSourceType="area")]
    found = rates_on(load_job(nrml.write_job(tmp_path, [nrml.area(), nrml.point()], sets)).tree, 0)
    assert found["A"].magnitudes[-1] - found["P"].magnitudes[-1] == pytest.approx(1)


def test_an_empty_extension_keeps_its_weight_wherever_it_stands(tmp_path):
    sets = [nrml.branch_set("e", "extendModel", {"no": ("", 0.3), "yes": ("more.xml", 0.7)})]
    tree = load_job(
        nrml.write_job(tmp_path, sets=sets, files={"more.xml": nrml.source_model(nrml.area())})
    ).tree
    assert [set(rates_on(tree, branch)) for branch in (0, 1)] == [{"P"}, {"P", "A"}]
    assert tree.weight.tolist() == [0.3, 0.7]


def test_repeated_branch_ids_stay_branches_of_their_own(tmp_path):
    motions = nrml.motion_set(nrml.ACTIVE, {"g1": ("BooreAtkinson2008", 0.6), "g2": ("ChiouYoungs2008", 0.4)})
    tree = load_job(nrml.write_job(tmp_path, motions=[motions.replace("g2", "g1")])).tree
    assert tree.labels["gmm"] == ("g1", "g1-2") and tree.weight.tolist() == [0.6, 0.4]


def test_smlt_branch_empties_the_other_models_but_leaves_their_weight(tmp_path):
    models = {"east": ([nrml.point()], 0.25), "west": ([nrml.area()], 0.75)}
    sets = [change("b", "bGRRelative", 0, 0.1, applyToSources="A", applyToBranches="west")]
    job_ini = nrml.write_job(tmp_path, models=models, sets=sets, smlt_branch="ea")
    (tmp_path / "west.xml").unlink()
    tree = load_job(job_ini).tree
    assert [set(rates_on(tree, branch)) for branch in range(len(tree))] == [{"P"}, set()]
    assert tree.weight.tolist() == [0.25, 0.75]
    with pytest.raises(InputError, match="did you mean 'east'"):
        load_job(job_ini, {"smlt_branch": "easst"})


@pytest.mark.parametrize("key", [{"source_id": "P"}, {"discard_trts": nrml.STABLE}])
def test_sets_for_sources_that_the_job_leaves_out_go_with_them(tmp_path, key):
    sets = [
        change("s", "bGRRelative", 0, 0.1, applyToSources="S"),
        change("r", "bGRRelative", 0, 0.1, applyToTectonicRegionType=nrml.STABLE),
        change("p", "bGRRelative", 0, 0.1, applyToSources="P"),
        change("q", "maxMagGRRelative", 0, 0.2, applyToBranches="p1"),
    ]
    tree = load_job(
        nrml.write_job(tmp_path, [nrml.point(), nrml.point("S", region=nrml.STABLE)], sets, **key)
    ).tree
    assert list(tree.labels) == ["source_model", "source_p", "source_q", "gmm"]
    assert tree.labels["source_q"] == ("none", "q0", "q1")
