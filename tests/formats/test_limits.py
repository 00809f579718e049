"""Input past a limit is refused under a cap on memory, and damaged input never ends in a traceback."""

import gzip
import json
import subprocess
import sys
import zipfile

import pytest

from tests.formats.fuzzing import try_seed, write_corpus
from tests.formats.samples import SQUARE, ZONE, loaded, refusal, write_job

UNDER_A_CAP = """
import json, resource, sys, psutil
from hazard import InputError, load_job
cap = psutil.Process().memory_info().vms + (1 << 30)
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
for job in sys.argv[1:]:
    try:
        load_job(job)
    except InputError as error:
        print(json.dumps(str(error)[:300]))
"""


def oversized_jobs(root):
    def case(message, files=(), **changes):
        folder = root / str(len(cases))
        folder.mkdir()
        write_job(folder, **changes)
        for name, content in dict(files).items():
            (folder / name).write_bytes(content)
        cases.append((folder, message))
        return folder

    def table(content):
        return {"files": {"s.csv": content}, "sites": {"file": "s.csv", "vs30": 800}}

    def gis(content):
        return {"files": {"z.json": content}, "sources": [ZONE | {"polygon": None, "file": "z.json"}]}

    def levels(count):
        branches = [{"rate_factor": factor, "weight": 0.1} for factor in range(1, 11)]
        return [{"level": f"l{i}", "branches": branches} for i in range(count)]

    cases = []
    case("larger than the limit of 8 MB", {"job.toml": b"#" * (9 << 20)})
    case("nested more deeply", {"job.toml": b"a = " + b"[" * 100_000})
    case("nested more deeply", {"job.toml": b"a" + b".a" * 100_000 + b" = 1"})
    case("larger than the limit of 256 MB", **table(gzip.compress(b"7,50\n" * 200_000) * 4000))
    case("or more rows", **table(gzip.compress(b"7,50\n" * 200_000) * 30))
    case("cells are more", **table(gzip.compress(b"7,50\n" * 200_000) * 110))
    case("characters in a line", **table(b"lon,lat\n" + b"," * 5_000_000))
    case("columns are more", **table(b"lon,lat" + b",x" * 3000))
    case("nested too deeply", **gis(b"[" * 100_000))
    case(
        "vertices are more", **gis(b'{"type":"Polygon","coordinates":[[' + b"[1,1]," * 200_000 + b"[1,1]]]}")
    )
    case("combinations: more than the limit", tree=levels(30))
    case("levels are more", tree=levels(5001))
    case(
        "pairs of source and rate model",
        tree=levels(4),
        **table(b"lon,lat\n" + b"7,50\n" * 2001)
        | {"sources": [ZONE | {"kind": "point", "polygon": None, "id": None, "file": "s.csv"}]},
    )
    case("sites are more", sites={"polygon": SQUARE, "spacing_deg": 1e-5, "vs30": 800})
    case("less than or equal to 1000", levels={"min": 0.1, "max": 1, "count": 10**12})
    with zipfile.ZipFile(case("unpacked bytes", **table(b"")) / "s.csv", "w") as archive:
        archive.writestr("xl/sharedStrings.xml", "x")
        archive.filelist[0].file_size = 3 << 30  # what the directory states is all that is ever unpacked
    return cases


@pytest.mark.skipif(sys.platform != "linux", reason="caps the address space as Linux does")
def test_oversized_input_is_refused_under_a_cap_on_memory(tmp_path):
    folders, messages = zip(*oversized_jobs(tmp_path), strict=True)
    done = subprocess.run([sys.executable, "-c", UNDER_A_CAP, *folders], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    for folder, message, line in zip(folders, messages, done.stdout.splitlines(), strict=True):
        assert json.loads(line).startswith(str(folder))
        assert message in line


def test_damaged_files_load_or_are_refused(tmp_path):
    corpus = write_corpus(tmp_path)
    assert {try_seed(tmp_path, corpus, seed) for seed in range(200)} == {True, False}


def test_a_rate_that_would_overflow_is_refused(tmp_path):
    doubled = {"level": "x", "branches": [{"rate_factor": 2, "weight": 1}]}
    source = ZONE | {"rates": {"magnitudes": [5], "annual_rates": [1e308]}}
    assert "rates must not exceed" in refusal(loaded, tmp_path, tree=[doubled], sources=[source])
