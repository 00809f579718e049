"""The entries of a job.ini as text, each with the place where it was written."""

import configparser
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from hazard.errors import InputError, Problems
from hazard.formats.openquake.nrml import finite_number
from hazard.formats.openquake.settings import keys
from hazard.formats.overrides import SET, plain_value
from hazard.io import limits
from hazard.io.text import read_text

_QUOTED = re.compile(r"""(["'])(.*)\1""", re.DOTALL)
_COMMENT = re.compile(r"(?:^|\s)[#;].*")
_SWALLOWED_KEY = re.compile(r"\n(\w+)\s*=")
_EQUIVALENT_DISTANCES = "reqv"  # older releases gave them as a section of `region = file` lines


@dataclass(frozen=True)
class Setting:
    text: str
    file: str
    place: str
    folder: Path  # that its paths are relative to


def read_ini(path: Path, problems: Problems) -> dict[str, Setting]:
    """By the keys' present spellings. A key that is repeated with another value goes into `problems`."""
    settings: dict[str, Setting] = {}
    tables: dict[str, str] = {}
    for section, line, spelling, text in _entries(path):
        key = keys.ALIASES.get(spelling.lower(), spelling.lower())
        setting = Setting(text, str(path), f"line {line}, {spelling.lower()}", path.parent)
        if section.lower() == _EQUIVALENT_DISTANCES and not keys.is_known(key):
            tables[spelling] = text
            settings["reqv_file"] = replace(setting, text=repr(tables))
        elif cause := _fault_of(key, setting, settings.setdefault(key, setting)):
            problems.add(InputError(cause, setting.file, setting.place))
    return settings


def _entries(path: Path) -> Iterator[tuple[str, int, str, str]]:
    """Section, line, key and value."""
    lines = read_text(path, limits.TOML_BYTES).replace("\u00a0", " ").split("\n")
    current = 0

    def counted_lines() -> Iterator[str]:
        nonlocal current
        # Sections mean nothing, so keys may come before the first one, and [DEFAULT] is like any other.
        for current, line in enumerate(["[\0first]", *lines]):  # noqa: B007
            yield line

    class LineParser(configparser.RawConfigParser):
        def optionxform(self, optionstr: str) -> str:
            """With its line, a repeated key stays apart from the first."""
            return f"{current} {optionstr}"

    parser = LineParser(default_section="\0", strict=False)
    try:
        parser.read_file(counted_lines())
    except configparser.ParsingError as error:
        line = error.errors[0][0] - 1
        cause = f"{lines[line - 1].strip()[:80]!r} is neither a [section] nor key = value"
        raise InputError(cause, path, f"line {line}") from None
    for section in parser.sections():
        for numbered, value in parser.items(section):
            number, _, key = numbered.partition(" ")
            yield section, int(number), key, unquoted(_COMMENT.sub("", value))


def unquoted(text: str) -> str:
    """Without blanks and quotation marks around the whole."""
    return quoted[2].strip() if (quoted := _QUOTED.fullmatch(text.strip())) else text.strip()


def _fault_of(key: str, setting: Setting, first: Setting) -> str:
    """What is wrong with an entry, if anything. `first` is the earliest with its key."""
    if keys.has_no_effect(key):
        swallowed = [name for name in _SWALLOWED_KEY.findall(setting.text) if name in keys.HONOURED]
        if swallowed:
            return f"{swallowed[0]} is indented, which makes it a part of this value; unindent or remove it"
    elif _meaning(first.text) != _meaning(setting.text):
        return f"{key} is given twice, with another value in {first.place.partition(',')[0]}"
    return ""


def _meaning(text: str) -> list[object]:
    words = ({"true": "1", "false": "0"}.get(word.lower(), word) for word in re.findall(r"[^\s,]+", text))
    return [word if (number := finite_number(word)) is None else number for word in words]


def settings_from(values: Mapping[str, Any], file: str, folder: Path) -> dict[str, Setting]:
    """The same keys with values that are parsed already, from --set or a TOML file."""
    settings = {}
    for spelling, given in values.items():
        key, value = keys.ALIASES.get(spelling.lower(), spelling.lower()), plain_value(given)
        if isinstance(value, list) and key.endswith(("_file", "_csv", "plugins")):
            value = "\n".join(map(str, value))
        settings[key] = Setting("" if value is None else str(value).strip(), file, spelling, folder)
    return settings


def with_overrides(settings: Mapping[str, Setting], overrides: Mapping[str, Any]) -> dict[str, Setting]:
    """An override also replaces the keys that say the same thing in another way."""
    new = settings_from(overrides, SET, Path())
    replaced = {
        key for group in keys.ALTERNATIVES if any(new[k].text for k in group & set(new)) for key in group
    }
    if replaced >= {"sites", "region"} and "region" not in new:
        replaced.add("region_grid_spacing")
    return {key: setting for key, setting in settings.items() if key not in replaced} | new
