"""The rows of delimited text, under each separator that it may have."""

import csv
import io
import itertools
from collections.abc import Iterable, Iterator

from hazard.errors import InputError
from hazard.io import limits
from hazard.io.tables.header_row import BodyRow, HeaderSearch, Reading, Row, is_comment, is_filled

_SEPARATORS = (";", "\t", ",", "|", " ")
_LINES_SEARCHED_FIRST = 40  # comments apart
_CHARACTERS_SEARCHED = 500_000
_LINES_OF_A_HEADER = 300
_CHARACTERS_AT_ONCE = 50_000


def best_reading(text: str, search: HeaderSearch) -> Reading:
    best, searched = None, 0
    for count in (_LINES_SEARCHED_FIRST, limits.LINES_ABOVE_HEADER):
        start = _first_lines(text, count)
        if len(start) > searched and not (best and search.is_convincing(best.score)):
            # The first stands for all that do not occur: they give one column alike.
            marks = [_SEPARATORS[0], *(mark for mark in _SEPARATORS[1:] if mark in "".join(start))]
            readings = filter(None, (_reading(text, start, mark, search) for mark in marks))
            best, searched = max(readings, key=lambda reading: reading.score, default=None), len(start)
    if best is None:
        raise InputError("is empty")
    return best


def _first_lines(text: str, count: int) -> list[str]:
    start: list[str] = []
    characters = 0
    for line in itertools.islice(_lines(text), limits.LINES_ABOVE_HEADER):
        start.append(line)
        characters += len(line)
        count -= not is_comment([line])
        if count <= 0 or (characters > _CHARACTERS_SEARCHED and len(start) > 10):
            break
    return start


def _reading(text: str, start: list[str], separator: str, search: HeaderSearch) -> Reading | None:
    spans = [(row, end) for row, end in _rows_at_start(start, separator, search) if is_filled(row.cells)]
    if not spans:
        return None
    score, index = search.best([row for row, _ in spans])
    header, last_line = spans[index]
    if separator == " " and header.cells[0] == "#":
        below = next((row for row, _ in spans[index:] if not is_comment(row.cells)), header)
        header = Row(header.line, header.cells[len(below.cells) < len(header.cells) :])
    body = _body(itertools.islice(_lines(text), last_line, None), separator, last_line)
    return Reading(separator, score, header, body)


def _rows_at_start(lines: list[str], separator: str, search: HeaderSearch) -> Iterator[tuple[Row, int]]:
    """With their last lines. Each line is split alone, so that a stray quote cannot swallow the header.

    Only a well-formed row of known names may run over several, as when its cells hold line breaks.
    """
    index = 0
    while index < len(lines):
        cells, count = _first_row(lines[index : index + 1], separator, strict=False)
        if lines[index].count('"') % 2:
            whole, spanned = _first_row(lines[index : index + _LINES_OF_A_HEADER], separator, strict=True)
            if len(whole) > 1 and search.names_in(whole):
                cells, count = whole, spanned
        yield Row(index + 1, cells), index + count
        index += count


def _first_row(lines: list[str], separator: str, strict: bool) -> tuple[list[str], int]:
    reader = csv.reader(_tidied(lines, separator), delimiter=separator, skipinitialspace=True, strict=strict)
    try:
        return next(reader, []), max(reader.line_num, 1)
    except csv.Error:
        return [], 1


def _tidied(lines: Iterable[str], separator: str) -> Iterable[str]:
    return (line.replace("\t", " ").strip() for line in lines) if separator == " " else lines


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


def _body(lines: Iterable[str], separator: str, lines_before: int) -> Iterator[BodyRow]:
    # The last comes back as a row of its own unless a quote is open.
    marked = itertools.chain(_tidied(lines, separator), ["\0"])
    reader = csv.reader(marked, delimiter=separator, skipinitialspace=True)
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
        raise InputError(str(error), place=f"line {line}") from None
