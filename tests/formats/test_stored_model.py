import json
from dataclasses import replace

import numpy as np
import pytest

from hazard.formats.load import load_job
from hazard.formats.stored_model import input_hashes, job_summary, read_model, write_model
from hazard.model.values import fingerprint
from tests.builders import make_job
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
def test_hashes_name_what_changed(example, change, parts):
    before, after = input_hashes(load_job("job.toml")), input_hashes(load_job("job.toml", change))
    assert [part for part in before if before[part] != after[part]] == parts


def test_a_damaged_or_newer_model_is_refused(tmp_path):
    assert "holds no stored model" in refusal(read_model, tmp_path)
    write_model(make_job(), tmp_path)
    values, arrays = tmp_path / "model.json", tmp_path / "arrays.npz"
    text = values.read_text()
    values.write_text(text.replace('"format_version":1', '"format_version":2'))
    assert "upgrade hazard" in refusal(read_model, tmp_path)
    values.write_text(text)
    content = bytearray(arrays.read_bytes())
    content[250] ^= 1
    arrays.write_bytes(content)
    assert "is not a readable stored model" in refusal(read_model, tmp_path)
    np.savez(arrays, float64=np.array([{}], dtype=object))
    assert "allow_pickle" in refusal(read_model, tmp_path)
