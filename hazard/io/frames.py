"""Tidy data frames of labelled arrays, and their spelling as CSV and as text to read."""

from collections.abc import Iterable, Sequence
from typing import Any, TextIO

import numpy as np
import pandas as pd
import xarray as xr

from hazard.io.formulas import safe_cell
from hazard.io.output import write_csv, write_safe_rows

_ROWS_AT_ONCE = 50_000
_EXACT_COLUMNS = ("lon", "lat", "return_period", "period", "weight")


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


def write_frames(file: TextIO, frames: Iterable[pd.DataFrame], notes: Sequence[str] = ()) -> None:
    """Frames with the same columns as one CSV table, so that a long one need not be in memory whole."""
    for number, frame in enumerate(frames):
        if number == 0:
            write_csv(file, frame.columns, (), notes)
        for start in range(0, len(frame), _ROWS_AT_ONCE):
            rows = frame.iloc[start : start + _ROWS_AT_ONCE]
            write_safe_rows(file, zip(*(_cells(rows[name]) for name in rows), strict=True))


def _cells(column: pd.Series) -> list[Any]:
    """Each distinct value is spelt once. A missing one is an empty cell."""
    codes, distinct = pd.factorize(column.to_numpy())
    spelt = distinct.astype(str).tolist() if distinct.dtype.kind == "f" else map(safe_cell, distinct.tolist())
    return np.array([*spelt, ""], dtype=object)[codes].tolist()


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
