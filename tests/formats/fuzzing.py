"""Damaged inputs must load or be refused with a file name; any other exception is a finding.

The tests try a few hundred. For more: python -m tests.formats.fuzzing SECONDS [FIRST_SEED]
"""

import copy
import itertools
import json
import random
import re
import sys
import tempfile
import time
import tomllib
import traceback
import warnings
import zipfile
from pathlib import Path

from hazard.errors import InputError
from hazard.formats.load import load_job
from hazard.formats.overrides import parse_settings
from hazard.formats.scenario.schema import RateBranch, RateLevel, Rates, SourceEntry
from hazard.store.job_summary import job_summary
from tests.doc_examples import write_files
from tests.formats.samples import FAULT, RATES, SQUARE, ZONE, write_job, write_shapefile, write_workbook

VALUES = [
    *(0, -1, 1, 2, 0.5, 1e-320, 1e308, -1e308, 10**30, 10**400, float("nan"), float("inf"), True, 95, 400),
    *("", " ", "x", "none", "*", "fit", "mmax", "PGA", "SA(99)", ".", "/", "\0", "{data_dir}/x", "ß" * 400),
    *(
        "zones.csv",
        "zones.geojson",
        "smoothed.csv",
        "scenario.toml",
        "job.toml",
        "book.xlsx",
        "area",
        "fault",
    ),
    *([], [[]], [0], ["x"], [1, 1], [[1, 1]], [[0, 0], [0, 0], [0, 0]], [[[0, 0, 0]]], [{}], SQUARE),
    *({}, {"x": 1}, {"column": "Name"}, {"column": "a"}, {"column": ""}, {"mean_of": ["DepthGr"]}),
]
KEYS = [
    *(key for schema in (SourceEntry, Rates, RateLevel, RateBranch) for key in schema.model_fields),
    *("points", "spacing_deg", "buffer_km", "columns", "vs30", "data_dir", "plugins", "levels", "others"),
]
TOKENS = [
    b"",
    b",",
    b";",
    b'"',
    b"\n",
    b"\0",
    b"\xff",
    b"-",
    b"e999",
    b"nan",
    b"[",
    b"]",
    b"{",
    b"}",
    b"null",
]
TOKENS += [b"1e308", b"9" * 400, b"\\ud800", b"#", b"=", b".", b"\t", b"0", b"\xff\xff\xff\x7f", b"true"]


def write_corpus(folder):
    """Two valid jobs that between them use every reader. Gives the job that reads each file."""
    write_files("jobs.md", folder)
    write_files("scenarios.md", folder)
    (folder / "more").mkdir()
    hole = [[6.5, 50.5], [7, 50.5], [7, 51]]
    attributes = {"Name": "S", "DepthGr": 9.0, "M1": 6.0}
    write_shapefile(folder / "shapes.shp", [([SQUARE, hole], attributes)], epsg=25832)
    with zipfile.ZipFile(folder / "shapes.zip", "w") as archive:
        for suffix in (".shp", ".shx", ".dbf", ".prj"):
            archive.write(folder / f"shapes{suffix}", f"shapes{suffix}")
    write_workbook(folder / "book.xlsx", {"rates": [("id", "a", "b"), ("S", 3, 1), (None, 3.1, 1)]})
    (folder / "sites.csv").write_text("Ort;Lon;Lat;Vs30\nKöln;6,96;50,94;800\nBonn;7,1;50,73;450\n", "utf-8")
    mmax = [{"value": {"column": "M1"}, "weight": 0.5}, {"value": 7.0, "weight": 0.5}]
    rates = {"file": "../book.xlsx", "row_level": "fit", "mmax": mmax, "mmax_level": "fit"}
    edges = [[[7, 50, 0], [7, 51, 0]], [[7.2, 50, 20], [7.2, 51, 20]]]
    simple = dict.fromkeys(("trace", "dip_deg", "lower_depth_km"))
    write_job(
        folder / "more",
        sites={"file": "../sites.csv"},
        integration={"max_distance_km": {"default": [[4, 100], [8, 300]]}},
        rates={"convention": "density", "mmin": 4.5},
        tree=[
            {
                "level": "fit",
                "branches": [{"rate_factor": 2, "weight": 0.5}, {"label": "b", "weight": 0.5}],
                "weights_by_im": {"PGA": [0.2, 0.8]},
                "weights_by_return_period": [{"from_years": 500, "weights": [0.1, 0.9]}],
            }
        ],
        sources=[
            ZONE | {"polygon": None, "file": "../shapes.shp", "id": None, "rates": rates},
            ZONE | {"polygon": None, "file": "../shapes.zip", "scaling": {"relation": "WC1994"}},
            FAULT | {"dip_direction_deg": 90, "rates": {"magnitudes": [6.0], "annual_rates": [0.01]}},
            FAULT | simple | {"id": "G", "edges": edges, "ruptures": "whole", "rates": RATES},
        ],
    )
    first = ("job.toml", "scenario.toml", "zones.csv", "zones.geojson", "smoothed.csv")
    second = ("more/job.toml", "sites.csv", "book.xlsx", *(path.name for path in folder.glob("shapes.*")))
    return dict.fromkeys(first, "job.toml") | dict.fromkeys(sorted(second), "more/job.toml")


def damaged_bytes(content, rng):
    for _ in range(rng.choice((1, 1, 2, 5))):
        words = [match.span() for match in re.finditer(rb"[\w.]+", content)] or [(0, 0)]
        start = rng.randrange(len(content) + 1)
        start, end = rng.choice([rng.choice(words), (start, start + rng.choice((0, 1, 4, 40, 10**6)))])
        piece = rng.choice([rng.choice(TOKENS), rng.randbytes(end - start if end - start < 5 else 1)])
        content = content[:start] + piece + content[end:]
    return content


def slots(value, path=()):
    for key, item in value.items() if isinstance(value, dict) else enumerate(value):
        yield (*path, key), value
        if isinstance(item, dict | list):
            yield from slots(item, (*path, key))


def damaged_values(document, rng):
    for _ in range(rng.choice((1, 1, 2))):
        path, container = rng.choice(list(slots(document)))
        key = rng.choice(KEYS) if isinstance(container, dict) and rng.random() < 0.3 else path[-1]
        if key == path[-1] and rng.random() < 0.2:
            del container[key]
        else:
            # A value of the same type gets past the schema, and so further into the readers.
            kind = {int: float}.get(old := type(container[path[-1]]), old)
            alike = [value for value in VALUES if {int: float}.get(type(value), type(value)) is kind]
            container[key] = copy.deepcopy(rng.choice(alike if alike and rng.random() < 0.7 else VALUES))
    return document


def as_toml(value):
    if isinstance(value, dict):
        return "{" + ",".join(f"{json.dumps(key)}={as_toml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ",".join(map(as_toml, value)) + "]"
    return repr(value) if isinstance(value, float) else json.dumps(value)


def damaged_workbook(path, rng):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    name = rng.choice([name for name in members if name.startswith("xl/") and "theme" not in name])
    members[name] = damaged_bytes(members[name], rng)
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)


def damage(path, rng):
    """Damages the file, or gives settings for `--set` instead."""
    content, way = path.read_bytes(), rng.random()
    if path.suffix == ".toml" and way < 0.2:
        key = ".".join(map(str, rng.choice(list(slots(tomllib.loads(content.decode()))))[0]))
        setting = f"{key}{rng.choice(('', '', '.' + rng.choice(KEYS)))}={as_toml(rng.choice(VALUES))}"
        return [damaged_bytes(setting.encode(), rng).decode("latin-1") if way < 0.05 else setting]
    if path.suffix == ".toml" and way < 0.9:
        document = damaged_values(tomllib.loads(content.decode()), rng)
        path.write_text("".join(f"{key}={as_toml(value)}\n" for key, value in document.items()))
    elif path.suffix == ".geojson" and way < 0.7:
        path.write_text(json.dumps(damaged_values(json.loads(content), rng)))
    elif path.suffix == ".xlsx" and way < 0.7:
        damaged_workbook(path, rng)
    else:
        path.write_bytes(damaged_bytes(content, rng))
    return []


def try_seed(folder, corpus, seed):
    """Whether the damaged input loads."""
    rng = random.Random(seed)
    name = rng.choice([*corpus, *[name for name in corpus if name.endswith(".toml")] * 4])
    original = (folder / name).read_bytes()
    try:
        settings = damage(folder / name, rng)
        with warnings.catch_warnings(action="error", category=RuntimeWarning):
            job = load_job(folder / corpus[name], parse_settings(settings))
        json.dumps(job_summary(job), allow_nan=False)
        return True
    except InputError as error:
        assert error.file, f"no file is named: {error}"
        return False
    finally:
        (folder / name).write_bytes(original)


def main(seconds, first_seed=0):
    findings = {}
    with tempfile.TemporaryDirectory() as name:
        corpus, end = write_corpus(Path(name)), time.monotonic() + seconds
        for seed in itertools.takewhile(lambda _: time.monotonic() < end, itertools.count(first_seed)):
            began = time.process_time()
            try:
                try_seed(Path(name), corpus, seed)
                assert time.process_time() - began < 10, "slow"
            except Exception as error:
                ours = [it for it in traceback.extract_tb(error.__traceback__) if "/hazard/" in it.filename]
                where = f"{Path(ours[-1].filename).name}:{ours[-1].lineno}" if ours else ""
                if findings.setdefault((type(error), where), seed) == seed:
                    print(f"seed {seed}: {where} {error!r:.200}", flush=True)
    print(f"{seed - first_seed + 1} inputs, {len(findings)} findings")
    return bool(findings)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
