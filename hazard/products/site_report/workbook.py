"""A report's numbers, one sheet a table."""

import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from hazard.products.site_report.draft import Sheet

_LEAST_WIDTH, _MOST_WIDTH = 12, 100  # in letters


def write_workbook(path: Path, heading: Sequence[str], sheets: Mapping[str, Sheet]) -> None:
    book = Workbook(write_only=True)
    listed = [(name, sheet.meaning) for name, sheet in sheets.items()]
    _add_sheet(book, "Contents", ["Sheet", "Holds"], [*(("", line) for line in heading if line), *listed])
    for name, (_, frame) in sheets.items():
        columns = [frame[column].to_numpy() for column in frame.columns]
        _add_sheet(book, name, list(map(str, frame.columns)), list(zip(*columns, strict=True)))
    book.save(path)


def _add_sheet(book: Workbook, name: str, headers: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    sheet = book.create_sheet(name)
    sheet.freeze_panes = "A2"
    for index, header in enumerate(headers):
        longest = max(len(it) for it in (header, *(row[index] for row in rows)) if isinstance(it, str))
        width = min(max(longest + 2, _LEAST_WIDTH), _MOST_WIDTH)
        sheet.column_dimensions[get_column_letter(index + 1)].width = width
    titles = _cells(sheet, headers)
    for cell in titles:
        cell.font = Font(bold=True)
    sheet.append(titles)
    for row in rows:
        sheet.append(_cells(sheet, row))


def _cells(sheet: Any, values: Iterable[Any]) -> list[Any]:
    return [_text(sheet, value) if isinstance(value, str) else _number(value) for value in values]


def _text(sheet: Any, text: str) -> Any:
    cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", text))
    cell.data_type = "s"  # a source named =A1 is no formula
    return cell


def _number(value: Any) -> Any:
    if isinstance(value, float | np.floating):
        # By way of text, single precision keeps its own few digits.
        return float(str(value)) if math.isfinite(value) else None if math.isnan(value) else str(value)
    return value.item() if isinstance(value, np.generic) else value
