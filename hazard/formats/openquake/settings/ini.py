"""The keys of a job.ini and their values, which are parsed and never evaluated."""

import ast
import configparser
import re
import warnings
from collections.abc import Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from hazard.errors import InputError, located
from hazard.formats.openquake.nrml import finite_number
from hazard.formats.openquake.settings import keys
from hazard.io import limits
from hazard.io.text import read_text
from hazard.io.toml_files import resolved_path
from hazard.model.values import require

_BOOLEANS = {"true": True, "1": True, "false": False, "0": False}
_SCALES: dict[str, Any] = {"logscale": np.geomspace, "linscale": np.linspace}
_QUOTED = re.compile(r"""(["'])(.*)\1""", re.DOTALL)
_COMMENT = re.compile(r"(?:^|\s)#.*")


@dataclass(frozen=True)
class Setting:
    text: str
    file: str
    place: str
    folder: Path  # that its paths are relative to


def read_ini(path: Path) -> dict[str, Setting]:
    text = read_text(path, limits.TOML_BYTES).replace("\u00a0", " ")
    # Sections mean nothing, so keys may come before the first one, and [DEFAULT] is like any other.
    parser = configparser.ConfigParser(interpolation=None, default_section="\0")
    try:
        parser.read_string("[\0first]\n" + text)
    except configparser.Error as error:
        line = (getattr(error, "lineno", None) or error.errors[0][0]) - 1  # type: ignore[attr-defined]
        shown = text.split("\n")[line - 1].strip()[:80]
        is_syntax = isinstance(error, configparser.ParsingError)
        cause = "is neither a [section] nor key = value" if is_syntax else "repeats an earlier name"
        raise InputError(f"{shown!r} {cause}", path, f"line {line}") from None
    lines = [re.split("[=:]", line, maxsplit=1)[0].strip().lower() for line in text.split("\n")]
    line_of = {start: number for number, start in reversed(list(enumerate(lines, start=1)))}
    settings: dict[str, Setting] = {}
    for section in parser.sections():
        for spelling, value in parser.items(section):
            key, place = keys.ALIASES.get(spelling, spelling), f"line {line_of[spelling]}, {spelling}"
            if key in settings:
                raise InputError("is given twice", path, place)
            settings[key] = Setting(_bare(value), str(path), place, path.parent)
    return settings


def _bare(value: str) -> str:
    """Without comments, and without quotation marks around the whole."""
    text = _COMMENT.sub("", value).strip()
    return quoted[2].strip() if (quoted := _QUOTED.fullmatch(text)) else text


def settings_from(values: Mapping[str, Any], file: str, folder: Path) -> dict[str, Setting]:
    """The same keys with values that are parsed already, from --set or a TOML file."""
    settings = {}
    for spelling, value in values.items():
        key = keys.ALIASES.get(spelling.lower(), spelling.lower())
        if key.endswith(("_file", "_csv", "plugins")):
            names = value if isinstance(value, list | tuple) else [value]
            value = "\n".join(map(str, names))
        settings[key] = Setting(str(value).strip(), file, spelling, folder)
    return settings


def with_overrides(settings: Mapping[str, Setting], overrides: Mapping[str, Any]) -> dict[str, Setting]:
    """An override also replaces the keys that say the same thing in another way."""
    new = settings_from(overrides, "--set", Path())
    replaced = {
        key for group in keys.ALTERNATIVES if any(new[k].text for k in group & set(new)) for key in group
    }
    return {key: setting for key, setting in settings.items() if key not in replaced} | new


class Parameters:
    """Typed access to the settings. An empty value counts as not given."""

    def __init__(self, path: Path, settings: Mapping[str, Setting]):
        self.path = path
        self.settings = {key: setting for key, setting in settings.items() if setting.text}
        for key, setting in self.settings.items():
            with self.blamed(key):
                keys.check(key, setting.text)

    def __contains__(self, key: str) -> bool:
        return key in self.settings

    def blamed(self, key: str) -> AbstractContextManager[None]:
        setting = self.settings.get(key)
        return located(setting.file, setting.place) if setting else located(self.path)

    def error(self, key: str, cause: str) -> InputError:
        setting = self.settings.get(key)
        return InputError(cause, setting.file, setting.place) if setting else InputError(cause, self.path)

    def text(self, key: str) -> str:
        if key not in self:
            raise self.error(key, f"the key {key!r} is missing")
        return self.settings[key].text

    def choice(self, key: str, *options: str) -> str:
        """The first option is the default."""
        word = self.text(key).lower() if key in self else options[0]
        if word not in options:
            raise self.error(key, f"must be {' or '.join(options)}; found {word[:40]!r}")
        return word

    def flag(self, key: str) -> bool:
        return key in self and _BOOLEANS[self.choice(key, *_BOOLEANS)]

    def number(self, key: str, default: float | None = None) -> float:
        if default is not None and key not in self:
            return default
        number = finite_number(self.text(key))
        if number is None:
            raise self.error(key, f"{self.text(key)[:40]!r} is not a number")
        return number

    def positive(self, key: str, default: float | None = None) -> float:
        if (number := self.number(key, default)) <= 0:
            raise self.error(key, f"must be above 0; found {number:g}")
        return number

    def count(self, key: str, default: int) -> int:
        if (number := self.number(key, default)) < 0 or number % 1:
            raise self.error(key, f"must be a whole number, 0 or above; found {number:g}")
        return int(number)

    def numbers(self, key: str) -> list[float]:
        with self.blamed(key):
            return numbers_in(self.text(key).strip("[]()").replace(",", " ")) if key in self else []

    def paths(self, key: str) -> list[Path]:
        text = self.text(key)
        with self.blamed(key):
            return existing_files(text, self.settings[key].folder)

    def file(self, key: str) -> Path:
        first, *others = self.paths(key)
        if others:
            raise self.error(key, "takes one file")
        return first

    def literal(self, key: str) -> Any:
        """Numbers, text, lists and dictionaries in Python's notation, with logscale and linscale."""
        text = self.text(key)
        with self.blamed(key), warnings.catch_warnings(action="ignore"):
            try:
                return _value(ast.parse(f"({text}\n)", mode="eval").body)
            except (SyntaxError, RecursionError, MemoryError, OverflowError) as error:
                raise InputError(f"cannot be read: {getattr(error, 'msg', 'it is too large')}") from None


def numbers_in(text: str) -> list[float]:
    numbers = []
    for word in text.split():
        if (number := finite_number(word)) is None:
            raise InputError(f"{word[:40]!r} is not a number")
        numbers.append(number)
    return numbers


def existing_files(names: str, folder: Path) -> list[Path]:
    """Names are separated by blanks, unless a whole line is the name of a file."""
    paths = []
    for line in filter(None, map(str.strip, names.split("\n"))):
        is_one_name = len(line) < 250 and resolved_path(line, folder).is_file()
        for name in [line] if is_one_name else line.split():
            paths.append(resolved_path(name, folder))
            require(len(name) < 250 and paths[-1].exists(), f"no such file: {paths[-1]}")
    require(paths, "names no file")
    require(len(set(paths)) == len(paths), "names a file twice")
    return paths


def _value(node: ast.expr | None) -> Any:
    match node:
        case ast.Constant(value=str() as text):
            return text
        case ast.Constant(value=int() | float() as number) if np.isfinite(float(number)):
            return float(number)
        case ast.UnaryOp(op=ast.USub() | ast.UAdd(), operand=ast.Constant(value=int() | float())):
            return _value(node.operand) * (-1 if isinstance(node.op, ast.USub) else 1)
        case ast.List(elts=items) | ast.Tuple(elts=items):
            return [_value(item) for item in items]
        case ast.Dict(keys=names, values=values):
            spelt = [_value(name) for name in names]
            require(all(isinstance(name, str) for name in spelt), "names must be text in quotes")
            require(len(set(spelt)) == len(spelt), "a name is given twice")
            return dict(zip(spelt, map(_value, values), strict=True))
        case ast.Call(func=ast.Name(id=name), args=[_, _, _] as arguments, keywords=[]) if name in _SCALES:
            match [_value(argument) for argument in arguments]:
                case [float(low), float(high), float(count)] if (
                    0 < low < high and count >= 2 and not count % 1
                ):
                    limits.check_limit(count, limits.LEVELS, "levels")
                    return _SCALES[name](low, high, int(count)).tolist()
            raise InputError(f"{name}(first, last, count) needs 0 < first < last and a count from 2")
    shown = ast.unparse(node)[:60] if node else "**"
    raise InputError(f"{shown!r} is not a number, a list or a dictionary; values are never evaluated")
