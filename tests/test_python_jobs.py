"""Jobs as dicts, and the package in a notebook."""

import pickle
import shutil
import subprocess
import sys
import tomllib

import numpy as np
import pandas as pd
import pytest
import shapely

import hazard
from hazard import InputError, gmm
from hazard.store.hashes import input_hashes
from tests.closed_form_results import write_result
from tests.doc_examples import blocks

SHELL, HOLE = [[6, 50], [8, 50], [8, 52], [6, 52], [6, 50]], [[7, 51], [7.5, 51], [7.5, 51.5], [7, 51]]
MEDIAN_G = 0.1


def job(**changes):
    source = {"kind": "area", "id": "zone", "polygon": SHELL, "depth_km": 10, "rake_deg": 0}
    return {
        "ims": ["PGA"],
        "levels": [0.05, 0.1, 0.2],
        "sites": {"points": [[7, 51]], "vs30": 800},
        "ground_motion": [{"level": "gmm", "branches": {"BindiEtAl2014Rhyp": 1}}],
        "rates": {"convention": "cumulative", "a": 3, "b": 1, "mmin": 5, "mmax": 6},
        "sources": [source | changes.pop("source", {})],
        **changes,
    }


def hashes(given):
    return input_hashes(hazard.load_job(given))


def test_a_dict_is_the_job_of_its_toml(tmp_path):
    hazard.write_first_job(path := tmp_path / "job.toml")
    given = tomllib.loads(path.read_text())
    assert hashes(given) == hashes(path)
    assert given == tomllib.loads(path.read_text())


def test_frames_and_geometries_are_the_values_that_they_hold():
    points = [
        {"id": "Köln", "lon": 6.96, "lat": 50.94, "vs30": 400},
        {"id": "=b", "lon": 7.1, "lat": 51, "vs30": 800},
    ]
    plain = hashes(job(sites={"points": points}, source={"holes": [HOLE]}))
    polygon, sites = shapely.Polygon(SHELL, [HOLE]), pd.DataFrame(points).set_index("id")
    assert hashes(job(sites=sites, levels=np.array([0.05, 0.1, 0.2]), source={"polygon": polygon})) == plain
    zones = pd.DataFrame(
        {"id": ["one", "two"], "a": [3.0, 2.5], "geometry": [polygon, shapely.box(9, 50, 10, 51)]}
    )
    from_frame = {"file": zones, "polygon": None, "id": None, "rates": {"a": {"column": "a"}}}
    grid = {"polygon": shapely.box(6.9, 50.9, 7.6, 51.1), "spacing_deg": 0.5, "vs30": 800}
    loaded = hazard.load_job(job(source=from_frame, sites=grid))
    assert [source.id for source in loaded.tree.sources] == ["one", "two"]
    assert sorted(it.a for it in loaded.tree.distributions) == [2.5, 3.0]
    assert loaded.sites.lon.tolist() == [7.0, 7.5]


@pytest.mark.parametrize(
    ("changes", "overrides", "message"),
    [
        ({"sites": pd.DataFrame({"lon": [7], "lat": ["x"]})}, None, r"^sites\.csv: line 2, column 'lat'"),
        ({"integration": {"truncaton": 3}}, None, "^job: integration: unknown key 'truncaton'"),
        ({}, {"sites.vs3O": 400}, "^overrides: sites: unknown key"),
        ({"sites": {"file": "{data_dir}/a.csv"}}, None, "with overrides={'data_dir': 'FOLDER'}"),
        ({"plugins": [dict]}, None, "dict is not a ground-motion model"),
    ],
)
def test_errors_name_the_key_in_the_terms_of_python(changes, overrides, message):
    with pytest.raises(InputError, match=message):
        hazard.run(job(**changes), overrides=overrides)


def test_a_class_runs_without_a_folder_and_sees_later_changes(monkeypatch):
    class Flat(gmm.GroundMotionModel):
        requires = frozenset({"mag", "rhypo_km"})

        def check_im(self, im):
            pass

        def evaluate(self, inputs, ims):
            zeros = np.zeros((len(ims), *np.broadcast(inputs.mag, inputs.rhypo_km).shape))
            return zeros + np.log(MEDIAN_G), zeros + 0.5

    given = job(ground_motion=[{"level": "gmm", "branches": {Flat: 1}}])
    assert hashes(given) == hashes(given)
    for level, median_g in ((1, 0.1), (2, 0.2)):
        monkeypatch.setitem(globals(), "MEDIAN_G", median_g)
        result = hazard.run(given, workers=0)
        assert result.site().curves("PGA", "mean")[0, level] == pytest.approx((1e-2 - 1e-3) / 2, rel=2e-3)
    (text,) = hazard.load_job(given).plugins.values()
    as_a_worker = "import sys, hazard; print('Flat' in hazard.gmm.names({'classes.py': sys.stdin.read()}))"
    assert (
        subprocess.check_output([sys.executable, "-c", as_a_worker], input=text, text=True).strip() == "True"
    )


def test_plug_in_classes_made_by_a_function_are_found():
    text = """
from hazard.gmm import Equation, GroundMotionModel
def made(value):
    class Model(GroundMotionModel):
        factor = value
    return Model
Soft, Hard = made(1), made(2)
Typed = type("Typed", (GroundMotionModel,), {})
"""
    found = gmm.plugins.classes_in_text("made.py", text)
    assert sorted(found) == ["Hard", "Soft", "Typed"] and found["Hard"].factor == 2


def test_the_page_runs_and_its_results_show():
    names = {}
    for block in blocks("python.md", "python"):
        exec(block, names)
    assert names["figure"]._repr_png_().startswith(b"\x89PNG")
    assert names["left"].lines and names["right"].get_title() == "PGA, mean, 475 years"
    with pytest.raises(InputError, match="has 2 panels, but ax holds 1"):
        names["result"].plot("map", im=["PGA", "SA(1.0)"], ax=names["left"])
    assert "Aachen" in names["result"]._repr_html_()
    assert repr(hazard.load_job(names["job"])) == "<Job 'job': 2 branches, 1 source, 2 sites, PGA, SA(1.0)>"
    assert pickle.loads(pickle.dumps(hazard.run)) is hazard.run


def test_a_result_at_a_url(tmp_path):
    (folder := tmp_path / "out").mkdir()
    local = hazard.open(write_result(folder, [(7, 50)], ("PGA",)))
    archive = shutil.make_archive(tmp_path / "all", "zip", tmp_path, "out")
    for url in (f"zip://out::{archive}", folder.as_uri()):
        np.testing.assert_array_equal(hazard.open(url).cube["rate"], local.cube["rate"])
    with pytest.raises(InputError, match=r"^zip://other.* no stats\.zarr"):
        hazard.open(f"zip://other::{archive}")
