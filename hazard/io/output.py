"""Tidy tables of the products, and their spelling as CSV, JSON and plain text."""

import json
import math
import re
from collections.abc import Iterable, Sequence
from typing import Any, TextIO

import numpy as np
import pandas as pd
import xarray as xr

from hazard.io.cells import safe_cell

_EXACT_COLUMNS = ("lon", "lat", "return_period", "period", "weight")
_FORMULA_IN_A_LATER_CELL = re.compile(r"""([,;\t]["\s]*)(?=[=+@]|-(?![\d.]+(?:[,;\s]|$)))""")


def tidy(values: xr.DataArray | xr.Dataset, columns: Sequence[str]) -> pd.DataFrame:
    """One row a value. Numbers keep the precision they were stored with, and no more."""
    dataset = values.to_dataset() if isinstance(values, xr.DataArray) else values
    order = list(max(dataset.data_vars.values(), key=lambda array: array.ndim).dims)
    wanted = dataset.reset_coords()[[name for name in columns if name not in dataset.dims]]
    frame = wanted.to_dataframe(order).reset_index()[list(columns)]
    for name in columns:
        if frame[name].dtype.kind == "f":
            frame[name] = frame[name].round(12) if name in _EXACT_COLUMNS else frame[name].astype(np.float32)
    if "return_period" in columns and (frame["return_period"] % 1 == 0).all():
        frame["return_period"] = frame["return_period"].astype(np.int64)
    return frame


def write_csv(file: TextIO, frames: Iterable[pd.DataFrame], notes: Sequence[str] = ()) -> None:
    """Notes go first, on lines that start with #. No text can act as a spreadsheet formula."""
    for note in filter(None, notes):
        file.write(f"# {inert(note)}\n")
    for number, frame in enumerate(frames):
        safe = frame.copy()
        for name in frame.select_dtypes(exclude="number"):
            safe[name] = frame[name].map({text: safe_cell(text) for text in frame[name].unique()})
        header = [str(safe_cell(name)) for name in frame] if number == 0 else False
        safe.to_csv(file, index=False, header=header, lineterminator="\n")


def inert(note: str) -> str:
    """The note on one line, with no formula after a comma, where a spreadsheet would start a cell."""
    return _FORMULA_IN_A_LATER_CELL.sub(r"\1'", " ".join(note.split()))


def records(frame: pd.DataFrame) -> list[dict[str, Any]]:
    columns = [json_values(frame[name].to_numpy()) for name in frame]
    return [dict(zip(frame.columns, row, strict=True)) for row in zip(*columns, strict=True)]


def json_values(values: np.ndarray) -> list[Any]:
    """JSON has no NaN and no infinity: both become null."""
    if values.dtype.kind != "f":
        return values.tolist()
    shortest = values.astype(str).astype(np.float64) if values.dtype == np.float32 else values
    return [value if math.isfinite(value) else None for value in shortest.tolist()]


def to_json(document: Any) -> str:
    def plain(value: Any) -> Any:
        return records(value) if isinstance(value, pd.DataFrame) else json_values(np.atleast_1d(value))[0]

    return json.dumps(document, indent=1, default=plain, allow_nan=False)


def to_text(frame: pd.DataFrame) -> str:
    if frame.empty:
        return "(nothing)"
    return frame.to_string(index=False, na_rep="-", float_format=lambda value: f"{value:.4g}")


def side_by_side(frame: pd.DataFrame, rows: list[str], column: str, value: str) -> pd.DataFrame:
    """A tidy table with one column for each entry of `column`, all in the order first met."""
    wide = frame.pivot_table(value, rows, column, sort=False, dropna=False)
    wide = wide.reindex(
        pd.MultiIndex.from_frame(frame[rows].drop_duplicates()) if len(rows) > 1 else frame[rows[0]].unique()
    )
    return wide[frame[column].unique()].rename_axis(index=rows, columns=None).reset_index()
