"""How a branch names a ground-motion model: a bare name, or TOML with one table, and XML attributes."""

import re
from collections.abc import Mapping
from typing import Any

from hazard.errors import InputError
from hazard.formats.openquake.nrml import finite_number
from hazard.formats.openquake.settings.entries import unquoted
from hazard.io.toml_files import parse_toml
from hazard.model.values import require

_MOST_LENIENT_LINES = 500
_PATH_OPTION = re.compile(r"""\w+_(?:table|file|tab)\s*=\s*"[^"\n]*""")
_CODE = re.compile(r"0\d")  # such as the submodel "01", which is no number in TOML or in Python
_PYTHON_TRUTH = re.compile(r"(?<==)\s*(?:True|False)\b")


def name_and_options(
    text: str, attributes: Mapping[str, str], notes: list[str]
) -> tuple[str, dict[str, Any]]:
    name, options = unquoted(text), dict[str, Any]()
    require(name, "names no ground-motion model")
    if name.startswith("["):
        tables = _lenient_toml(_as_strict_toml(name))
        require(len(tables) == 1, "needs exactly one [model]")
        ((name, options),) = tables.items()
        require(isinstance(options, dict), f"write the model as [{name}]")
    for key, given in attributes.items():
        value = _attribute_value(given)
        require(
            options.setdefault(key, value) == value, f"{key} has one value as an attribute, another inside"
        )
        if value is False:
            notes.append(f'Results may differ from OpenQuake\'s: it takes {key}="false" of {name} as true')
    return name, options


def _lenient_toml(text: str) -> dict[str, Any]:
    """OpenQuake's parser also lets a later line add to an inline table, and such a table span lines."""
    try:
        return parse_toml(text)
    except InputError as error:
        refusal = error
    tables: dict[str, Any] = {}
    header, statement = "", ""
    for line in text.split("\n")[:_MOST_LENIENT_LINES]:
        statement += f" {line.partition('#')[0].strip()}"
        is_header = statement.lstrip().startswith("[")
        try:
            parsed = parse_toml(statement if is_header else f"{header}\n{statement}")
        except InputError:
            continue  # it may go on in the next line
        if not _merged(tables, parsed):
            raise refusal
        header, statement = statement if is_header else header, ""
    if statement or text.count("\n") >= _MOST_LENIENT_LINES:
        raise refusal
    return tables


def _merged(table: dict[str, Any], more: dict[str, Any]) -> bool:
    """Adds `more` to the table, and says whether the two agree."""
    for key, value in more.items():
        old = table.setdefault(key, value)
        if not (_merged(old, value) if isinstance(old, dict) and isinstance(value, dict) else old == value):
            return False
    return True


def _as_strict_toml(text: str) -> str:
    """The parser of older releases let Windows paths and Python's truth values pass."""
    text = _PATH_OPTION.sub(lambda path: re.sub(r"\\+", "/", path[0]), text)
    return _PYTHON_TRUTH.sub(lambda truth: truth[0].lower(), text)


def _attribute_value(text: str) -> object:
    """A number, truth value or list if it reads as one, and else the text itself."""
    try:
        value = parse_toml(_as_strict_toml(f"value = {text}"))["value"]
    except InputError:
        value = None if _CODE.match(text) else finite_number(text)
    return value if isinstance(value, int | float | list | dict | str) else text
