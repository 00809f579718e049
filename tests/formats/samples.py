"""Small input files, and ways to look at what they load as."""

from pathlib import Path

import openpyxl
import pyproj
import pytest
import shapefile

from hazard.errors import InputError
from hazard.formats.load import load_job
from hazard.io.toml_files import write_toml
from hazard.model import ABSENT

SQUARE = [[6.0, 50.0], [8.0, 50.0], [8.0, 51.5], [6.0, 51.5]]
RATES = {"a": 3.0, "b": 1.0, "mmin": 4.5, "mmax": 6.5, "convention": "cumulative"}
ZONE = {"kind": "area", "id": "Z", "polygon": SQUARE, "depth_km": 10, "rake_deg": 0, "rates": RATES}
FAULT = {
    "kind": "fault",
    "id": "F",
    "trace": [[7.0, 50.0], [7.0, 50.5]],
    "dip_deg": 60,
    "lower_depth_km": 15,
    "rake_deg": -90,
    "ruptures": "hypocentres",
    "rates": RATES,
}


def write_job(folder, **changes):
    """One zone, one site and one model. A key that is None is left out."""
    job = {
        "ims": ["PGA"],
        "sites": {"points": [[7.0, 50.5]], "vs30": 800},
        "ground_motion": [{"level": "gmm", "branches": {"AkkarEtAlRhyp2014": 1.0}}],
        "sources": [ZONE],
    }
    write_toml(Path(folder, "job.toml"), job | changes)
    return Path(folder, "job.toml")


def loaded(folder, overrides=None, **changes):
    return load_job(write_job(folder, **changes), overrides)


def refusal(function, *arguments, **keywords):
    with pytest.raises(InputError) as caught:
        function(*arguments, **keywords)
    return str(caught.value)


def branch_with(tree, **labels):
    return next(b for b in range(len(tree)) if all(tree.labels[k][b] == v for k, v in labels.items()))


def rates_on(tree, **labels):
    """The distribution of each source on the first branch with these labels."""
    row = tree.distribution_of[tree.rate_model_of[branch_with(tree, **labels)]]
    return {s.id: tree.distributions[i] for s, i in zip(tree.sources, row, strict=True) if i != ABSENT}


def write_workbook(path, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(list(row))
    book.save(path)


def write_shapefile(path, features, epsg=None, lines=False, encoding="utf-8"):
    """`features` are pairs of rings (or lines) in degrees and attributes. They are projected to `epsg`."""
    project = pyproj.Transformer.from_crs(4326, epsg, always_xy=True).transform if epsg else lambda *xy: xy
    with shapefile.Writer(str(path), encoding=encoding) as writer:
        for name, value in features[0][1].items():
            writer.field(name, *(("C", 40) if isinstance(value, str) else ("N", 18, 6)))
        for parts, attributes in features:
            (writer.line if lines else writer.poly)([[list(project(*xy)) for xy in part] for part in parts])
            writer.record(**attributes)
    if epsg:
        Path(path).with_suffix(".prj").write_text(pyproj.CRS(epsg).to_wkt("WKT1_ESRI"))
