import netCDF4
import numpy as np
import pytest

from hazard.errors import InputError
from hazard.formats.load import load_job
from hazard.formats.openquake.trees.model_text import name_and_options
from tests import nrml
from tests.stored_results import branch_rates

TWO_MODELS = {"a": ("BooreAtkinson2008", 0.3), "b": ("[AkkarEtAlRjb2014]\nadjustment_factor = 1.25", 0.7)}


def rates(tmp_path, overrides=None, **job):
    return branch_rates(load_job(nrml.write_job(tmp_path, **job), overrides))


@pytest.mark.parametrize(
    ("text", "attributes", "options"),
    [
        ('"M"', {}, {}),
        ("M", {"submodel": "01", "factor": ".5"}, {"submodel": "01", "factor": 0.5}),
        ('[M]\nregion = "SAM"', {}, {"region": "SAM"}),
        (
            "M",
            {"a": "1.5", "b": "[1, 2]", "c": "SAM", "d": "True"},
            {"a": 1.5, "b": [1, 2], "c": "SAM", "d": True},
        ),
        (
            '[M]\nx_table = "..\\tables\\t.hdf5"\nsaturate = False',
            {},
            {"x_table": "../tables/t.hdf5", "saturate": False},
        ),
        ("[M.gmpe.N]\nx = 1\n[M]\ny = 2", {}, {"gmpe": {"N": {"x": 1}}, "y": 2}),
        (
            "[M]\nterm = {}\nterm.kind = 'base'\nk = {a = 1,\nb = 2}",
            {},
            {"term": {"kind": "base"}, "k": {"a": 1, "b": 2}},
        ),
    ],
)
def test_the_spellings_of_a_model(text, attributes, options):
    assert name_and_options(text, attributes, []) == ("M", options)


@pytest.mark.parametrize("text", ["[M]\nx = 1\nx = 2", "[M]\nx = ", "[M]\n[N]"])
def test_an_unclear_model_is_refused(text):
    with pytest.raises(InputError):
        name_and_options(text, {}, [])


def test_a_collapsed_set_gives_the_mean_rate_of_its_branches(tmp_path):
    motions = [nrml.motion_set(nrml.ACTIVE, TWO_MODELS)]
    (collapsed,) = rates(tmp_path, motions=motions, collapse_gsim_logic_tree="active")
    mean = np.tensordot([0.3, 0.7], rates(tmp_path, motions=motions), 1)
    np.testing.assert_allclose(collapsed, mean, rtol=0.01, atol=1e-8)  # the engine's promise


def test_each_site_takes_the_tree_of_its_label(tmp_path):
    def job(other_weight):
        trees = {
            "default": TWO_MODELS,
            "Basin": {"c": ("Campbell2003", 0.3), "d": ("ToroEtAl2002", other_weight)},
        }
        text = "".join(
            f'<logicTree logicTreeID="{name}">{nrml.motion_set(nrml.ACTIVE, own)}</logicTree>'
            for name, own in trees.items()
        )
        files = {"gsim_tree.xml": nrml.nrml(text), "g.csv": "lon,lat,ilabel\n10.1,45.1,0\n10.45,45.3,2\n"}
        return {"files": files, "site_model_file": "g.csv", "site_labels": {"Basin": 2}}

    labelled = rates(tmp_path, **job(0.7))
    for site, models in enumerate([TWO_MODELS, {"c": ("Campbell2003", 0.3), "d": ("ToroEtAl2002", 0.7)}]):
        alone = rates(tmp_path, motions=[nrml.motion_set(nrml.ACTIVE, models)])
        np.testing.assert_allclose(labelled[:, site], alone[:, site], rtol=0.01, atol=1e-8)
    with pytest.raises(InputError, match="same regions, numbers of branches and weights"):
        rates(tmp_path, **job(0.702))


def test_equivalent_distances_make_points_and_are_looked_up_on_request(tmp_path):
    with netCDF4.Dataset(tmp_path / "reqv.hdf5", "w") as file:
        group = file.createGroup("default")
        arrays = {"mags": [5.0, 8.0], "repi": [0.0, 1000.0], "reqv": [[0.0, 0.0], [500.0, 100.0]]}
        group.createDimension("two", 2)
        for name, values in arrays.items():
            group.createVariable(name, "f8", ("two",) * np.ndim(values))[...] = values
    given = {"sources": [nrml.point(rates=nrml.incremental(0.01, 6.4), at="10 45")], "sites": "10 45.2"}
    job_ini = nrml.write_job(tmp_path, **given)
    job_ini.write_text(f"{job_ini.read_text()}[reqv]\n{nrml.ACTIVE} = reqv.hdf5\n")
    (point,) = load_job(job_ini).tree.sources
    assert (point.scaling.relation, len(point.mechanisms), len(point.depths)) == ("PointMSR", 1, 1)
    assert (point.mechanisms[0].rake_deg, point.depths[0].depth_km) == pytest.approx((36, 9.6))
    assert load_job(job_ini, {"reqv_ignore_sources": "P"}).tree.sources[0].scaling.relation == "WC1994"
    halfway = branch_rates(load_job(job_ini, {"sites": "10 45.1"}))  # the table halves Rjb at this magnitude
    np.testing.assert_allclose(
        branch_rates(load_job(job_ini, {"reqv_lookup": True})), halfway, rtol=0.01, atol=1e-8
    )


def test_a_model_need_not_cover_a_measure_for_which_it_has_no_weight(tmp_path):
    def motions(weight):
        branches = {
            "a": ("BooreAtkinson2008", 0.5, {"SA(1.0)": 1 - weight}),
            "b": ("Campbell1997", 0.5, {"SA(1.0)": weight}),
        }
        return [nrml.motion_set(nrml.ACTIVE, branches)]

    _, of_campbell = rates(tmp_path, motions=motions(0))
    assert of_campbell[:, 0, 0].all() and not of_campbell[:, 1].any()
    with pytest.raises(InputError, match=r"Campbell1997 does not cover SA\(1.0\)"):
        rates(tmp_path, motions=motions(0.1))
