"""The rows of delimited text and of workbooks, and which of them is the header."""

import csv
import datetime
import io
import itertools
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hazard.errors import InputError
from hazard.io import limits
from hazard.io.cells import TEXT, Cells
from hazard.io.text import open_archive, third_party_parser

Row = tuple[int, list[str]]  # with the number of its line
# How well a row would do as the header. The first with the highest score is taken.
HeaderScore = Callable[[Sequence[str]], tuple[int, ...]]

_SEPARATORS = (";", "\t", ",", "|", " ")
_LINES_ABOVE_HEADER = 100
_CELLS_AT_ONCE = 8_000  # so few that their rows are freed before the garbage collector ages them
_CHARACTERS_AT_ONCE = 50_000


@dataclass(frozen=True)
class Candidate:
    """One way to read a file: a separator or a sheet, with its most likely header."""

    name: str
    score: tuple[int, ...]
    header: Row
    body: Iterator[Row]


def text_candidates(text: str, score: HeaderScore) -> list[Candidate]:
    found = []
    start = list(itertools.islice(_lines(text), _LINES_ABOVE_HEADER))
    # The first stands for all that do not occur: they give one column alike.
    for separator in [
        _SEPARATORS[0],
        *(mark for mark in _SEPARATORS[1:] if any(mark in line for line in start)),
    ]:
        # Each line is split alone, so that a stray quote in a title cannot swallow the header.
        rows = [row for number, line in enumerate(start) for row in _split([line], separator, number, False)]
        if filled := [row for row in rows if _is_filled(row[1])]:
            header = max(filled, key=lambda row: score(row[1]))
            body = _split(itertools.islice(_lines(text), header[0], None), separator, header[0], True)
            found.append(Candidate(separator, score(header[1]), header, body))
    return found


def _lines(text: str) -> Iterator[str]:
    def blocks() -> Iterator[list[str]]:
        start = 0
        while start < len(text):
            end = text.find("\n", start + _CHARACTERS_AT_ONCE) + 1 or len(text)
            limits.check_limit(
                end - start - _CHARACTERS_AT_ONCE, limits.LINE_LENGTH, "or more characters in a line"
            )
            yield io.StringIO(text[start:end]).readlines()
            start = end

    return itertools.chain.from_iterable(blocks())


def _split(lines: Iterable[str], separator: str, lines_before: int, is_body: bool) -> Iterator[Row]:
    if separator == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    if is_body:
        lines = itertools.chain(lines, ["\0"])  # comes back as a row of its own unless a quote is open
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = lines_before + 1
    try:
        for cells in reader:
            if cells and cells[-1].endswith("\0"):
                if cells != ["\0"]:
                    raise csv.Error("a quotation mark is never closed")
                return
            yield line, cells
            line = lines_before + reader.line_num + 1
    except csv.Error as error:
        if is_body:
            raise InputError(str(error), place=f"line {line}") from None


def workbook_candidates(content: bytes, score: HeaderScore) -> list[Candidate]:
    import openpyxl

    open_archive(content)
    with third_party_parser("workbook"), warnings.catch_warnings(action="ignore"):
        sheets = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True).worksheets
    found = []
    for sheet in sheets:
        rows = _sheet_rows(sheet)
        if start := list(itertools.islice(rows, _LINES_ABOVE_HEADER)):
            header = max(start, key=lambda row: score(row[1]))
            body = itertools.chain(start[start.index(header) + 1 :], rows)
            found.append(Candidate(sheet.title, score(header[1]), header, body))
    return found


def _sheet_rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs state them wrongly, which would cut the table short
    cells_seen = 0
    with third_party_parser("workbook"):
        for number, values in enumerate(sheet.iter_rows(values_only=True), start=1):
            cells_seen += len(values) + 10  # empty rows cost time too
            limits.check_limit(cells_seen, limits.TABLE_CELLS, "cells")
            if _is_filled(cells := [as_cell(value) for value in values]):
                yield number, cells


def as_cell(value: object) -> str:
    """A value of a workbook or a GIS attribute as the text that a CSV file would hold."""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    return "" if value is None else str(value).encode(errors="replace").decode()


def _is_filled(cells: Sequence[str]) -> bool:
    return bool("".join(cells).strip())


def collect(rows: Iterable[Row], width: int, every_cell: bool) -> tuple[Cells, NDArray[np.int64]]:
    """The filled rows as an array (row, column), and their lines. Cells left off a row's end are empty."""
    limits.check_limit(width, limits.TABLE_COLUMNS, "columns")
    blocks, lines = [np.empty((0, width), dtype=TEXT)], [np.empty(0, dtype=np.int64)]
    rows, cell_count = iter(rows), 0
    while chunk := list(itertools.islice(rows, _CELLS_AT_ONCE // width)):
        fitted = [
            cells if len(cells) == width else _fitted(line, cells, width, every_cell) for line, cells in chunk
        ]
        block = np.strings.strip(np.array(fitted, dtype=TEXT))
        filled = (block != "").any(axis=1)
        blocks.append(block if filled.all() else block[filled])
        lines.append(np.array([line for line, _ in chunk])[filled])
        cell_count += block.size
        limits.check_limit(cell_count, limits.TABLE_CELLS, "cells")
    return np.concatenate(blocks), np.concatenate(lines)


def _fitted(line: int, cells: list[str], width: int, every_cell: bool) -> list[str]:
    # "#1, 6.9, 50.9" is a site, not a comment.
    if not _is_filled(cells) or re.match(r"\s*#(?!\d)", cells[0]):
        return [""] * width
    if _is_filled(cells[width:]) or (every_cell and len(cells) < width):
        hint = "; do commas mark both decimals and cells?" if len(cells) > width else ""
        raise InputError(f"has {len(cells)} cells, but the header has {width}{hint}", place=f"line {line}")
    return (cells + [""] * width)[:width]
