"""Keeping users' text from acting as a formula when a spreadsheet opens a CSV file."""

import re

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_SIGNED_NUMBER = re.compile(r"[-+](?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[ed][-+]?\d+)?", re.ASCII | re.IGNORECASE)
_FORMULA_IN_A_LATER_CELL = re.compile(r"""([,;\t]["\s]*)(?=[=+@]|-(?![\d.]+(?:[,;\s]|$)))""")


def safe_cell(value: object) -> object:
    """A value for a CSV cell. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    if isinstance(value, str) and value.startswith(_FORMULA_STARTS) and not _SIGNED_NUMBER.fullmatch(value):
        return "'" + value
    return value


def unescaped(cell: str) -> str:
    """The text that `safe_cell` was given."""
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(_FORMULA_STARTS) else cell


def inert(note: str) -> str:
    """The note on one line, with no formula after a comma, where a spreadsheet would start a cell."""
    return _FORMULA_IN_A_LATER_CELL.sub(r"\1'", " ".join(note.split()))
