import numpy as np
import pytest
import xarray

import hazard
from hazard.cube import maps, statistics
from hazard.errors import InputError
from tests import nrml
from tests.stored_results import branch_rates

TABLE_1 = {72: (0.45, 0.1, 0.45), 475: (0.5, 0.2, 0.3), 2475: (0.5, 0.2, 0.3), 4975: (0.6, 0.3, 0.1)}
MODELS = ("area", "fsbg", "seifa")


def made_up(tmp_path, names):
    overrides = {"sites.points": [[10.1, 45.1]], "ims": ["PGA"]}
    for name in names:
        rates = nrml.incremental(0.05 * 3 ** MODELS.index(name), 5.5)
        (tmp_path / f"{name}.xml").write_text(nrml.source_model(nrml.point(rates=rates)))
        overrides[f"source_models.{name}.file"] = str(tmp_path / f"{name}.xml")
    return overrides


def shares(tree, weight):
    return [weight[np.array(tree.labels["source_model"]) == name].sum() for name in MODELS]


def test_maps_take_the_weights_of_their_return_period(tmp_path):
    overrides = made_up(tmp_path, MODELS)
    job = hazard.load_job("eshm13", overrides)
    assert "Not the ESHM13 mean" not in job.notice
    assert shares(job.tree, job.tree.weight) == pytest.approx(TABLE_1[475])
    hazard.run("eshm13", tmp_path / "out", overrides=overrides, workers=0)
    stored = xarray.open_zarr(tmp_path / "out" / "stats.zarr", consolidated=False).mean_map
    for years, weights in TABLE_1.items():
        mean, _ = statistics(
            branch_rates(job), np.outer(weights, [0.35, 0.35, 0.2, 0.1]).ravel(), [0.5], job.statistics
        )
        expected = maps(mean, job.levels, [years], job.ims, job.statistics).item()
        assert stored.sel(return_period=years).values.item() == pytest.approx(expected, rel=1e-3)


def test_fewer_models_are_rescaled_and_labelled(tmp_path):
    job = hazard.load_job("eshm13", made_up(tmp_path, ["fsbg", "seifa"]))
    assert job.notice.startswith("Not the ESHM13 mean. Missing: area;")
    assert shares(job.tree, job.tree.weight) == pytest.approx([0, 0.4, 0.6])
    assert shares(job.tree, job.tree.map_weight(4975)) == pytest.approx([0, 0.75, 0.25])


def test_without_files_it_says_how_to_name_them():
    with pytest.raises(InputError, match=r"overrides={'data_dir': 'FOLDER'}"):
        hazard.load_job("eshm13")
    with pytest.raises(InputError, match=r"did you mean 'source_models\.seifa\.file'"):
        hazard.load_job("eshm13", {"source_models.siefa.file": "x.xml"})


def test_the_fault_and_background_model_has_1280_paths(shared):
    job = hazard.load_job("eshm13", {"data_dir": str(shared / "data" / "eshm13")})
    assert (len(job.tree.sources), len(job.tree), len(job.tree.ground_motion_sets)) == (1156, 1280, 7)
    assert "Not the ESHM13 mean" in job.notice
