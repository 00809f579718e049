"""Numbers in the cells of a table, as people and spreadsheets write them."""

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hazard.errors import InputError

Cells = NDArray[Any]  # of numpy's variable-width strings
TEXT = np.dtypes.StringDType()

_MISSING = frozenset({"", "nan", "na", "n/a", "#n/a", "#nv", "null", "none", "-", "–", "—"})
_PLAIN = re.compile(r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[ed][-+]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([., '’])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?", re.ASCII)
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)  # 1,234: a fraction, or thousands
_TYPOGRAPHY = str.maketrans({"−": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " "})
_SAMPLE_CELLS = 20_000
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


@dataclass(frozen=True)
class DecimalMarks:
    """Which marks the numbers of a file leave no doubt about."""

    comma: bool = False
    point: bool = False

    @classmethod
    def seen_in(cls, cells: Cells) -> "DecimalMarks":
        sample = set(cells.ravel()[:_SAMPLE_CELLS].tolist())
        comma, point = (
            any(
                mark in cell and _PLAIN.fullmatch(cell.lower()) and not _EITHER.fullmatch(cell)
                for cell in sample
            )
            for mark in ",."
        )
        return cls(comma, point)


def parse_number(cell: str, marks: DecimalMarks = DecimalMarks()) -> float:
    """NaN for a missing value. `1,234` needs `marks` to show that the comma is decimal, and so on."""
    text = cell.translate(_TYPOGRAPHY).strip().lower()
    if text in _MISSING:
        return math.nan
    if _EITHER.fullmatch(text):
        is_decimal = (marks.comma and not marks.point) if "," in text else (marks.point or not marks.comma)
        if not is_decimal:
            raise InputError(
                f"{cell!r} is ambiguous beside the file's other numbers: a fraction or thousands? "
                "Use one decimal mark throughout and no thousands separator"
            )
    elif grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped[1], "")
    if _PLAIN.fullmatch(text) and math.isfinite(number := float(text.replace(",", ".").replace("d", "e"))):
        return number
    raise InputError(f"{cell[:60]!r} is not a number")


def plain_numbers(cells: Cells, marks: DecimalMarks) -> NDArray[np.float64] | None:
    """A whole column at once, or None if some cell needs a closer look."""
    if marks.comma:
        if marks.point or np.any(np.strings.find(cells, ".") >= 0):
            return None
        cells = np.strings.replace(cells, ",", ".")
    if np.any(np.strings.find(cells, "_") >= 0):  # Python would read 1_0 as 10
        return None
    filled = cells != ""
    numbers = np.full(cells.shape, np.nan)
    try:
        numbers[filled] = (cells if filled.all() else cells[filled]).astype(np.float64)
    except ValueError:
        return None
    return None if np.isinf(numbers).any() else numbers


def safe_cell(value: object) -> object:
    """A value for a CSV cell. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    if isinstance(value, str) and value.startswith(_FORMULA_STARTS) and not _PLAIN.fullmatch(value.lower()):
        return "'" + value
    return value


def unescaped(cell: str) -> str:
    """The text that `safe_cell` was given."""
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(_FORMULA_STARTS) else cell
