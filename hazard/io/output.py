"""The one way that CSV and JSON are written. It imports neither numpy nor pandas, so commands start fast."""

import csv
import gzip
import io
import itertools
import json
import math
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TextIO

from hazard.files import PathLike
from hazard.io.formulas import inert, safe_cell

Rows = Iterable[Iterable[object]]


def write_csv(file: TextIO, header: Iterable[object], rows: Rows, notes: Sequence[str] = ()) -> None:
    """Notes go first, on lines that start with #. No text can act as a spreadsheet formula."""
    file.writelines(f"# {inert(note)}\n" for note in notes if note)
    write_safe_rows(file, (map(safe_cell, row) for row in itertools.chain([header], rows)))


def write_safe_rows(file: TextIO, rows: Rows) -> None:
    """Further rows, whose text has been through `safe_cell`: long tables do that a column at a time."""
    csv.writer(file, lineterminator="\n").writerows(rows)


def save_csv(path: PathLike, header: Iterable[object], rows: Rows) -> None:
    """In UTF-8, gzipped if the name ends in `.gz`. The same rows always give the same bytes."""
    text = io.StringIO()
    write_csv(text, header, rows)
    content = text.getvalue().encode()
    Path(path).write_bytes(gzip.compress(content, mtime=0) if Path(path).suffix == ".gz" else content)


def print_csv(header: Iterable[object], rows: Rows) -> None:
    write_csv(sys.stdout, header, rows)


def to_json(document: Any, compact: bool = False) -> str:
    """Indented and in ASCII, which any terminal shows; or compact, for a file in UTF-8."""
    style: Any = {"separators": (",", ":"), "ensure_ascii": False} if compact else {"indent": 2}
    return json.dumps(json_values(document), allow_nan=False, **style)


def print_json(document: Any) -> None:
    print(to_json(document))


def json_values(value: Any) -> Any:
    """Arrays become lists, and data frames lists of rows. JSON has no NaN or infinity: both become null."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Mapping):
        return {key: json_values(item) for key, item in value.items()}
    if hasattr(value, "columns"):
        columns = [json_values(value[name].to_numpy()) for name in value]
        return [dict(zip(value.columns, row, strict=True)) for row in zip(*columns, strict=True)]
    if hasattr(value, "dtype"):
        # By way of text, single precision keeps its own few digits.
        shortest = value.astype(str).astype(float) if value.dtype == "float32" else value
        return json_values(shortest.tolist())
    return [json_values(item) for item in value] if isinstance(value, list | tuple) else value
