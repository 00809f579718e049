"""What a release stored must open in every later one. Add a folder for a new format; change none."""

import json
import tarfile
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import hazard
from hazard.formats.stored_model import input_hashes, read_model
from tests.builders import all_rates


@pytest.fixture(params=sorted((Path(__file__).parent / "released").iterdir()), ids=lambda path: path.name)
def sample(request):
    return request.param


@pytest.fixture
def folder(sample, tmp_path):
    with tarfile.open(sample / "result.tar.gz") as archive:
        archive.extractall(tmp_path / "result", filter="data")
    return tmp_path / "result"


def test_the_result_opens_whole(folder):
    assert hazard.status(folder, verify=True).whole
    result = hazard.open(folder)
    assert result.cube.site_id.values.tolist() == ["Köln", "Bonn"]
    mean = result.cube.rate.weighted(result.cube.weight).mean("branch")
    np.testing.assert_allclose(result.stats.mean_rate, mean, rtol=1e-6)
    stored = xr.open_zarr(folder / "stats.zarr", consolidated=False).mean_map.sel(return_period=475)
    np.testing.assert_allclose(result.site(id="Köln").uhs("mean", 475).squeeze(), stored[0], rtol=1e-6)


def test_the_cube_can_be_reduced_again(folder):
    before = hazard.open(folder).stats.load()
    after = hazard.reduce(folder, quantiles=[0.95], workers=0).stats
    np.testing.assert_allclose(after.quantile_map.sel(quantile=before["quantile"]), before.quantile_map)


def test_the_stored_model_and_the_job_give_the_stored_rates(sample, folder):
    stored = hazard.open(folder).cube.rate.values
    for job in (read_model(folder / "model"), hazard.load_job(sample / "job.toml")):
        np.testing.assert_allclose(all_rates(job), stored, rtol=0.01, atol=1e-8)


def test_the_stored_model_and_the_job_have_the_stored_hashes(sample, folder):
    stored = json.loads(hazard.open(folder).cube.attrs["input_hashes"])
    for job in (read_model(folder / "model"), hazard.load_job(sample / "job.toml")):
        assert input_hashes(job).items() <= stored.items()
