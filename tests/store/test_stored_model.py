import json
from dataclasses import dataclass, replace

import numpy as np
import pytest

from hazard.formats.load import load_job
from hazard.model.stored import KIND_OF_NAME, stored_as
from hazard.model.values import fingerprint
from hazard.store.hashes import input_hashes
from hazard.store.job_summary import job_summary
from hazard.store.model import read_model, write_model
from tests.builders import make_job
from tests.formats.conftest import example  # noqa: F401
from tests.formats.fuzzing import write_corpus
from tests.formats.samples import refusal


@pytest.mark.parametrize("name", ["job.toml", "more/job.toml"])
def test_every_kind_of_value_comes_back(tmp_path, name):
    write_corpus(tmp_path)
    extras = {"provenance": {"seed": np.int64(7), "type": [{"type": "Job"}]}, "plugins": {"m.py": "# ü"}}
    job = replace(load_job(tmp_path / name), **extras)
    write_model(job, tmp_path / "model")
    again = read_model(tmp_path / "model")
    assert fingerprint(again) == fingerprint(job)
    assert input_hashes(again) == input_hashes(job)
    assert again.provenance == {"seed": 7, "type": [{"type": "Job"}]}
    assert json.loads(json.dumps(job_summary(again), allow_nan=False)) == job_summary(job)


@pytest.mark.parametrize(
    ("change", "parts"),
    [
        ({"sites.vs30": 700}, ["sites"]),
        ({"ims": ["PGA", "SA(0.3)", "SA(1.0)"]}, ["ims"]),
        ({"levels.default.max": 2}, ["levels"]),
        ({"sources.F1.dip_deg": 50}, ["sources"]),
        ({"rates.convention": "cumulative"}, ["rates"]),
        ({"tree.fit.branches": {"high": 0.5, "low": 0.5}}, ["tree"]),
        ({"ground_motion.scale.branches.1.scale": 1.3}, ["tree", "ground_motion"]),
        ({"integration.truncation": 4}, ["integration"]),
        ({"storage.rounding": False}, ["rounding"]),
        ({"name": "other", "statistics.quantiles": [0.05], "storage.tile_sites": 1}, []),
    ],
)
@pytest.mark.usefixtures("example")
def test_hashes_name_what_changed(change, parts):
    before, after = input_hashes(load_job("job.toml")), input_hashes(load_job("job.toml", change))
    assert [part for part in before if before[part] != after[part]] == parts


def test_a_flipped_bit_anywhere_in_the_model_is_found(tmp_path):
    assert "holds no stored model" in refusal(read_model, tmp_path)
    write_model(make_job(), tmp_path)
    values, arrays = tmp_path / "model.json", tmp_path / "arrays.npz"
    for file in (values, arrays, tmp_path / "checksums.json"):
        whole = file.read_bytes()
        for place in range(0, len(whole), 1 if len(whole) < 100 else 97):
            file.write_bytes(whole[:place] + bytes([whole[place] ^ 1]) + whole[place + 1 :])
            assert "`hazard run` command that made the result repairs it" in refusal(read_model, tmp_path, "")
        file.write_bytes(whole)


def test_a_newer_model_and_a_pickle_are_refused(tmp_path, monkeypatch):
    with monkeypatch.context() as later:
        later.setattr("hazard.store.model.FORMAT_VERSION", 3)
        write_model(make_job(), tmp_path)
    assert "upgrade hazard" in refusal(read_model, tmp_path)
    pickled = np.array([{}], dtype=object)
    monkeypatch.setattr("hazard.store.model.write_pools", lambda file, _: np.savez(file, float64=pickled))
    write_model(make_job(), tmp_path)
    assert "allow_pickle" in refusal(read_model, tmp_path)


@stored_as("Swarm")
@dataclass(frozen=True, eq=False)
class Swarm:
    data: object


@pytest.mark.parametrize(
    "data",
    [
        np.array([["Köln", ""], ["a\0b", "c"]], dtype=np.dtypes.StringDType()),
        np.array(["A", "BC"], dtype=object),
        np.array([2**40, -1]),
        np.array([0.1], dtype=np.float32),
        np.zeros((0, 3), dtype=np.uint16),
        b"\x89HDF\0\xff",
        {1: "a", 2: (b"", [3])},
    ],
)
def test_a_new_kind_of_value_is_stored_and_hashed_whatever_it_holds(tmp_path, data):
    write_model(replace(make_job(), provenance={"swarm": Swarm(data)}), tmp_path)
    again = read_model(tmp_path).provenance["swarm"]
    assert np.array_equal(again.data, data) if isinstance(data, np.ndarray) else again.data == data
    assert fingerprint(again) == fingerprint(Swarm(data)) != fingerprint(Swarm(None))


def test_python_names_and_added_fields_change_neither_hash_nor_stored_model(tmp_path, monkeypatch):
    job = make_job()
    write_model(job, tmp_path)
    monkeypatch.delitem(KIND_OF_NAME, "Mechanism")

    @stored_as("Mechanism", "weight rake_deg dip_deg strike_deg", azimuth_deg="strike_deg")
    @dataclass(frozen=True)
    class NodalPlane:
        azimuth_deg: float
        dip_deg: float
        rake_deg: float
        weight: float
        scatter_deg: float = 0.0

    again = read_model(tmp_path)
    assert isinstance(again.tree.sources[0].mechanisms[0], NodalPlane)
    assert input_hashes(again) == input_hashes(job)
    assert fingerprint(NodalPlane(0, 90, 0, 1, scatter_deg=2)) != fingerprint(NodalPlane(0, 90, 0, 1))
