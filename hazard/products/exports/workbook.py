"""A data frame as a file of CSV or an Excel workbook."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from hazard.files import staged
from hazard.io import limits
from hazard.io.frames import write_frames
from hazard.io.output import json_values

TABLE_SUFFIXES = (".csv", ".xlsx")
_ROWS_OF_A_SHEET = 1_048_575


def save_table(frame: pd.DataFrame, path: Path, notes: Sequence[str]) -> None:
    with staged(path) as partial:
        if path.suffix.lower() == ".xlsx":
            _write_workbook(frame, partial, notes)
        else:
            with partial.open("w", encoding="utf-8", newline="") as file:
                write_frames(file, [frame], notes)


def _write_workbook(frame: pd.DataFrame, path: Path, notes: Sequence[str]) -> None:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    limits.check_limit(len(frame), _ROWS_OF_A_SHEET, "rows of a sheet")
    book = Workbook(write_only=True)

    def cell(sheet: Any, value: Any) -> Any:
        if not isinstance(value, str) or not value:
            return None if value == "" else value
        text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("", value))
        text.data_type = "s"  # even if it starts as a formula does
        return text

    rows = [list(frame.columns), *(row.values() for row in json_values(frame))]
    for title, content in (("values", rows), ("notes", [[note] for note in notes if note])):
        sheet = book.create_sheet(title)
        for row in content:
            sheet.append([cell(sheet, value) for value in row])
    book.save(path)
