"""Which row of a file is its header, among titles, comments that name the columns, and data."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from hazard.io.tables.headers import endings, header_key, is_unit

NUMBER_LIKE = re.compile(r"\s*[-+]?[.,]?\d[\d.,eE+-]*\s*")
_COMMENT = re.compile(r"\s*#(?!\d)")  # "#1, 6.9, 50.9" is a site
_CELLS_COMPARED = 400


BodyRow = tuple[int, list[str]]  # as a Row, which takes too long to make a million times


class Row(NamedTuple):
    line: int
    cells: list[str]


class Score(NamedTuple):
    """How well a row would do as the header. Earlier fields count first."""

    needed_names: int
    looks_like_names: bool  # a row of data may hold a word such as "Mw" too
    is_the_last_word: bool  # not a description of the columns that the real header then follows
    fits_the_data: bool
    known_names: int
    is_uncommented: bool


@dataclass(frozen=True)
class Reading:
    """One way to read a file: a separator or a sheet, with its most likely header."""

    name: str
    score: Score
    header: Row
    body: Iterator[BodyRow]


def is_comment(cells: Sequence[str]) -> bool:
    return bool(_COMMENT.match(cells[0]))


def is_filled(cells: Sequence[str]) -> bool:
    return bool("".join(cells).strip())


class HeaderSearch:
    """`aliases` has the headers of each column that is looked for, and `needed` those it cannot lack."""

    def __init__(self, aliases: Mapping[str, Sequence[str]], needed: Sequence[str]) -> None:
        self._needed = set(needed)
        self._names_of: dict[str, set[str]] = {}
        for name, headers in aliases.items():
            for header in headers:
                self._names_of.setdefault(header_key(header), set()).add(name)

    def names_in(self, cells: Sequence[str]) -> set[str]:
        names: set[str] = set()
        for cell in cells[:_CELLS_COMPARED]:
            if cell and not NUMBER_LIKE.fullmatch(cell):
                for text in (cell, *(name for name, unit in endings(cell) if is_unit(unit))):
                    names.update(self._names_of.get(header_key(text), ()))
        return names

    def is_convincing(self, score: Score) -> bool:
        """Whether there is no need to look further down the file."""
        has_all = score.needed_names == len(self._needed) and score.known_names > 1
        return has_all and score.looks_like_names and score.fits_the_data

    def best(self, rows: Sequence[Row]) -> tuple[Score, int]:
        """The best score and the position of its row: the first such, or of comments the last."""
        names = [self.names_in(row.cells) for row in rows]
        headers = {
            index
            for index, found in enumerate(names)
            if len(found) > 1 and self._needed <= found and not is_comment(rows[index].cells)
            if self._is_header_like(rows[index], found)
        }
        first_header = min(headers, default=len(rows))
        ranks = []
        below: int | None = None  # the next row that is no comment
        for index in reversed(range(len(rows))):
            row, found = rows[index], names[index]
            commented = is_comment(row.cells)
            if commented:
                is_replaced = below in headers or index > first_header
            elif below is not None and below in headers:
                is_replaced = len(found) <= len(names[below]) and not _has_numbers(rows[below])
            else:
                is_replaced = False
            score = Score(
                needed_names=len(found & self._needed),
                looks_like_names=self._is_header_like(row, found),
                is_the_last_word=not (found and is_replaced),
                fits_the_data=_fits(row, row if below is None else rows[below], bool(found)),
                known_names=len(found),
                is_uncommented=not commented,
            )
            ranks.append((score, index if commented else -index, index))
            below = below if commented else index
        score, _, index = max(ranks)
        # Files that were joined repeat their header.
        return score, next(first for first, row in enumerate(rows) if row.cells == rows[index].cells)

    def _is_header_like(self, row: Row, names: set[str]) -> bool:
        """The header of a grid holds numbers, but also its two coordinates."""
        return bool(names) and (not _has_numbers(row) or len(names & self._needed) > 1)


def _has_numbers(row: Row) -> bool:
    return any(NUMBER_LIKE.fullmatch(cell) for cell in row.cells[:_CELLS_COMPARED])


def _fits(row: Row, below: Row, has_names: bool) -> bool:
    if not has_names:  # then a row of several cells beats a title
        return sum(bool(cell.strip()) for cell in row.cells) > 1 and not is_comment(row.cells)
    if is_comment(row.cells):
        return len(row.cells) - (row.cells[0].strip() == "#") <= len(below.cells)
    return len(below.cells) > 1 or len(row.cells) == 1
