"""The rows of the sheet of a workbook that holds a table."""

import io
import itertools
import re
import warnings
from collections.abc import Iterator
from typing import Any

from hazard.errors import InputError, unknown
from hazard.io import limits
from hazard.io.cells import as_cell
from hazard.io.tables.header_row import HeaderSearch, Reading, Row, is_filled
from hazard.io.text import folded, open_archive, third_party_parser

_ROWS_SEARCHED_FIRST = 100


def best_reading(content: bytes, search: HeaderSearch, sheet: str | None) -> Reading:
    import openpyxl

    open_archive(content)
    with third_party_parser("workbook"), warnings.catch_warnings(action="ignore"):
        sheets = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True).worksheets
    if sheet is not None:
        sheets = [_named(sheets, sheet)]
    for count in (_ROWS_SEARCHED_FIRST, limits.LINES_ABOVE_HEADER):
        readings = list(filter(None, (_reading(each, search, count) for each in sheets)))
        if not readings:
            raise InputError("is empty" if sheet is None else f"the sheet {sheet!r} is empty")
        best = max(readings, key=lambda reading: reading.score)
        if search.is_convincing(best.score):
            break
    rivals = [reading.name for reading in readings if reading.score == best.score]
    if len(rivals) > 1 and best.score.known_names:
        raise InputError(f"the sheets {', '.join(map(repr, rivals))} all hold such a table; name one")
    return best


def _named(sheets: list[Any], name: str) -> Any:
    exact = [sheet for sheet in sheets if folded(sheet.title) == folded(name)]
    word = re.compile(rf"(?<![^\W_]){re.escape(folded(name))}(?![^\W_])")
    named = exact or [sheet for sheet in sheets if word.search(folded(sheet.title))]
    if len(named) != 1:
        raise InputError(unknown("sheet", name, [sheet.title for sheet in sheets]))
    return named[0]


def _reading(sheet: Any, search: HeaderSearch, rows_searched: int) -> Reading | None:
    rows = _rows(sheet)
    start = list(itertools.islice(rows, rows_searched))
    if not start:
        return None
    score, index = search.best(start)
    return Reading(sheet.title, score, start[index], itertools.chain(start[index + 1 :], rows))


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs state them wrongly, which would cut the table short
    cells_seen = 0
    with third_party_parser("workbook"):
        for number, values in enumerate(sheet.iter_rows(values_only=True), start=1):
            cells_seen += len(values) + 10  # empty rows cost time too
            limits.check_limit(cells_seen, limits.TABLE_CELLS, "cells")
            if is_filled(cells := [as_cell(value) for value in values]):
                yield Row(number, cells)
