"""The one way that tables are read and written: CSV with any separator, gzipped or not, and xlsx."""

import csv
import gzip
import io
import itertools
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hazard.errors import InputError, located, unknown
from hazard.files import PathLike
from hazard.io import limits, rows
from hazard.io.cells import Cells, DecimalMarks, parse_number, plain_numbers, safe_cell, unescaped
from hazard.io.text import decode, folded, read_bytes

__all__ = ["LATITUDE", "LONGITUDE", "Table", "header_key", "read_table", "write_table"]

Aliases = Mapping[str, Sequence[str]]


def _in_degrees(*names: str) -> tuple[str, ...]:
    return tuple(name + unit for unit in ("", "_deg", "_degrees", "_wgs84") for name in names)


LONGITUDE = (*_in_degrees("lon", "longitude", "long", "lng", "länge", "längengrad"), "lon_e", "x")
LATITUDE = (*_in_degrees("lat", "latitude", "breite", "breitengrad"), "lat_n", "y")

_TRUTH = {
    **dict.fromkeys(("1", "1.0", "1,0", "true", "yes", "wahr", "ja", "measured"), 1.0),
    **dict.fromkeys(("0", "0.0", "0,0", "false", "no", "falsch", "nein", "inferred"), 0.0),
    "": np.nan,
}
_NOT_IN_KEYS = re.compile(r"[^\w.]|_")
# A row of these below the header is skipped. Metres and cm/s are not among them: readers would need to know.
_UNIT = re.compile(r"[\[(]?(?:-|°[ne]?|deg(?:rees?)?|grad|km|m/s|1/(?:a|yr|year)|a|yr|years?|mw|%|)[\])]?")
_NUMBER_LIKE = re.compile(r"\s*[-+]?[.,]?\d[\d.,eE+-]*\s*")


def header_key(header: str) -> str:
    """A header as it is compared: `Depth (km)`, `depth_km` and `#DEPTH/KM` are the same."""
    return _NOT_IN_KEYS.sub("", folded(header).replace(",", "."))


@dataclass(frozen=True, eq=False)
class Table:
    """Cells as text. A column is asked for by a name given to `read_table`, or by its own header."""

    path: PathLike
    headers: tuple[str, ...]
    cells: Cells  # (row, column)
    lines: NDArray[np.int64]  # the number of each row in its file
    aliases: Aliases = field(default_factory=dict)
    row_word: str = "line"
    separator: str | None = None

    def __len__(self) -> int:
        return len(self.cells)

    def has(self, name: str) -> bool:
        return bool(self._matches(name))

    def header(self, name: str) -> str:
        """The column's header as the file spells it."""
        return self.headers[self.index(name)]

    def index(self, name: str) -> int:
        matches = self._matches(name)
        if not matches:
            raise InputError(unknown("column", name, filter(None, self.headers)), self.path)
        if len(matches) > 1:
            raise InputError(f"{len(matches)} columns are headed {self.headers[matches[0]]!r}", self.path)
        return matches[0]

    def texts(self, name: str) -> list[str]:
        cells = self.cells[:, self.index(name)].tolist()
        return [unescaped(unicodedata.normalize("NFC", cell)) for cell in cells]

    def truths(self, name: str) -> NDArray[np.float64]:
        """1 and 0. Empty cells, and all if there is no such column, are NaN."""
        words = [folded(text) for text in self.texts(name)] if self.has(name) else [""] * len(self)
        for row, word in enumerate(words):
            if word not in _TRUTH:
                raise self.error(row, unknown("truth value", word[:40], ("true", "false")), name)
        return np.array([_TRUTH[word] for word in words], np.float64)

    def numbers(self, name: str, default: float | None = None) -> NDArray[np.float64]:
        """Empty cells, and all if there is no such column, are `default`; without it they are refused."""
        if default is not None and not self.has(name):
            return np.full(len(self), default, dtype=np.float64)
        cells = self.cells[:, self.index(name)]
        numbers = plain_numbers(cells, self._marks)
        if numbers is None:
            numbers = self._parsed_one_by_one(name, cells)
        missing = np.isnan(numbers)
        if default is None and missing.any():
            raise self.error(int(missing.argmax()), "a number is missing", name)
        numbers[missing] = default
        return numbers

    def place(self, row: int) -> str:
        """Such as `line 12`, for the row with this index."""
        return f"{self.row_word} {self.lines[row]}"

    def error(self, row: int, cause: str, name: str | None = None) -> InputError:
        column = f", column {self.header(name)!r}" if name else ""
        return InputError(cause, self.path, self.place(row) + column)

    def take(self, which: Any) -> "Table":
        """The rows that an index array or a mask selects."""
        return replace(self, cells=self.cells[which], lines=self.lines[which])

    def with_columns(self, columns: Aliases, mapping: Mapping[str, str] | None = None) -> "Table":
        """The table with names for its columns, given as to `read_table`."""
        table = replace(self, aliases=_aliases(columns, mapping))
        table.require_columns(mapping or ())
        return table

    def require_columns(self, names: Iterable[str]) -> None:
        for name in names:
            if not self.has(name):
                wanted = " or ".join(
                    repr(alias) for alias in list(dict.fromkeys(self.aliases.get(name, [name])))[:4]
                )
                found = ", ".join(header[:30] for header in self.headers[:40])
                raise InputError(f"no column is headed {wanted}; the columns are: {found}", self.path)

    @cached_property
    def _keys(self) -> list[str]:
        return [header_key(header) for header in self.headers]

    def _matches(self, name: str) -> list[int]:
        for alias in self.aliases.get(name, (name,)):
            key = header_key(alias)
            if matches := [column for column, other in enumerate(self._keys) if other == key]:
                exact = [column for column in matches if self.headers[column] == alias]
                return exact if len(exact) == 1 and name not in self.aliases else matches
        return []

    @cached_property
    def _marks(self) -> DecimalMarks:
        marks = DecimalMarks.seen_in(self.cells[:2000])
        has_commas = self.separator == ";" and np.any(np.strings.find(self.cells[:2000], ",") >= 0)
        return DecimalMarks(comma=True) if has_commas and not marks.point else marks

    def _parsed_one_by_one(self, name: str, cells: Cells) -> NDArray[np.float64]:
        own = DecimalMarks.seen_in(cells)
        marks = own if own.comma or own.point else self._marks
        texts = cells.tolist()
        parsed = dict.fromkeys(texts, np.nan)
        for text in parsed:
            try:
                parsed[text] = parse_number(text, marks)
            except InputError as error:
                raise self.error(texts.index(text), error.cause, name) from None
        return np.array([parsed[text] for text in texts], dtype=np.float64)


def read_table(
    path: PathLike,
    columns: Aliases | None = None,
    *,
    required: Sequence[str] = (),
    mapping: Mapping[str, str] | None = None,
    sheet: str | None = None,
    headerless: Sequence[str] = (),
    max_rows: int = limits.TABLE_CELLS,
) -> Table:
    """A table, whatever its encoding, separator and decimal mark, and whatever stands above its header.

    `columns` gives the other usual headers of each name; the name itself, then the earliest, wins.
    `mapping` is the user's own header for a name. `headerless` names the first columns of a file that
    begins with numbers; without it such a file is refused.
    """
    with located(path):
        aliases = {name: (name,) for name in required} | _aliases(columns, mapping, required)
        needed = [*required, *(mapping or {})]
        table = _read(path, aliases, needed, sheet, headerless, max_rows)
    table.require_columns(needed)
    return table


def _aliases(
    columns: Aliases | None, mapping: Mapping[str, str] | None, required: Sequence[str] = ()
) -> dict[str, Sequence[str]]:
    aliases: dict[str, Sequence[str]] = {name: (name, *others) for name, others in (columns or {}).items()}
    for name, header in (mapping or {}).items():
        if columns is not None and name not in (*aliases, *required):
            raise InputError(unknown("name in the mapping of columns", name, aliases))
        aliases[name] = (header,)
    return aliases


def _read(
    path: PathLike,
    aliases: Aliases,
    needed: Sequence[str],
    sheet: str | None,
    headerless: Sequence[str],
    max_rows: int,
) -> Table:
    content = read_bytes(path)
    score = _header_score(aliases, needed)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an old (.xls) or password-protected workbook; save it as .xlsx or CSV")
    if content.startswith(b"PK\x03\x04"):
        best = _chosen_sheet(rows.workbook_candidates(content, score), sheet)
        row_word, separator = f"sheet {best.name!r}, row", None
    elif sheet is not None:
        raise InputError(f"is not a workbook, so it has no sheet {sheet!r}")
    else:
        text = decode(content)
        candidates = rows.text_candidates(text, score)
        if not candidates:
            raise InputError("is empty")
        best = max(candidates, key=lambda candidate: candidate.score)
        row_word, separator = "line", best.name
        # Counting lines refuses at once what would take a minute to read. Every other one may be empty.
        limits.check_limit(len(best.header[1]), limits.TABLE_COLUMNS, "columns")
        line_count = text.count("\n") - best.header[0]
        limits.check_limit(line_count * len(best.header[1]), limits.TABLE_CELLS, "cells")
        limits.check_limit(line_count // 2, max_rows, "or more rows")
    headers, body = [header.strip() for header in best.header[1]], best.body
    if headerless and not any(best.score[:2]) and _NUMBER_LIKE.fullmatch(headers[0]):
        headers = [*headerless, *[""] * len(headers)][: len(headers)]
        body = itertools.chain([best.header], body)
    cells, lines = rows.collect(body, len(headers), every_cell=separator == " ")
    if len(cells) and all(_UNIT.fullmatch(folded(cell)) for cell in cells[0].tolist()):
        cells, lines = cells[1:], lines[1:]
    return Table(path, tuple(headers), cells, lines, aliases, row_word, separator)


def _header_score(aliases: Aliases, needed: Sequence[str]) -> rows.HeaderScore:
    keys = {name: {header_key(alias) for alias in names} for name, names in aliases.items()}

    def score(cells: Sequence[str]) -> tuple[int, ...]:
        present = {header_key(cell) for cell in cells[:300]}
        found = {name for name in keys if keys[name] & present}
        if found:
            return len(found.intersection(needed)), len(found), 0, 0
        # With no known name in it, a row of several cells beats a title, and numbers beat fragments of them.
        is_comment = cells[0].lstrip().startswith("#")
        several = sum(bool(cell.strip()) for cell in cells) > 1 and not is_comment
        return 0, 0, several, 0

    return score


def _chosen_sheet(candidates: list[rows.Candidate], sheet: str | None) -> rows.Candidate:
    names = [candidate.name for candidate in candidates]
    if sheet is not None:
        exact = [candidate for candidate in candidates if folded(candidate.name) == folded(sheet)]
        word = re.compile(rf"(?<![^\W_]){re.escape(folded(sheet))}(?![^\W_])")
        named = exact or [candidate for candidate in candidates if word.search(folded(candidate.name))]
        if len(named) != 1:
            raise InputError(unknown("sheet", sheet, names))
        return named[0]
    if not candidates:
        raise InputError("is empty")
    best = max(candidates, key=lambda candidate: candidate.score)
    rivals = [candidate.name for candidate in candidates if candidate.score == best.score]
    if len(rivals) > 1 and any(best.score[:2]):
        raise InputError(f"the sheets {', '.join(map(repr, rivals))} all hold such a table; name one")
    return best


def write_table(path: PathLike, headers: Sequence[str], records: Iterable[Sequence[object]]) -> None:
    """Write CSV in UTF-8, gzipped if the name ends in `.gz`. The same rows always give the same bytes."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows([safe_cell(value) for value in record] for record in itertools.chain([headers], records))
    content = text.getvalue().encode()
    Path(path).write_bytes(gzip.compress(content, mtime=0) if Path(path).suffix == ".gz" else content)
