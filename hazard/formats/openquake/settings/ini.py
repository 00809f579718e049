"""Typed access to the entries of a job.ini, with errors that name their file and line."""

import re
from collections.abc import Mapping
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from hazard.errors import InputError, Problems, located
from hazard.formats.openquake.nrml import finite_number
from hazard.formats.openquake.settings import keys
from hazard.formats.openquake.settings.entries import Setting
from hazard.formats.openquake.settings.literals import numbers_in, parse_literal
from hazard.formats.openquake.settings.paths import existing_files

_BOOLEANS = {"true": True, "1": True, "false": False, "0": False}


class JobIni:
    """An empty value counts as not given."""

    def __init__(self, path: Path, settings: Mapping[str, Setting]):
        self.path = path
        self.settings = {key: setting for key, setting in settings.items() if setting.text}

    def check_keys(self, notes: list[str]) -> None:
        with Problems() as problems:
            for key, setting in self.settings.items():
                with problems.collected(), self.blamed(key):
                    keys.check(
                        key,
                        notes,
                        must_be_known=setting.file != str(self.path) or self.path.suffix == ".toml",
                    )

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

    def words(self, key: str, separators: str = r"\s,") -> list[str]:
        """The items of a list, which may stand in brackets and quotation marks."""
        items = re.split(f"[{separators}]", self.text(key).strip("[]")) if key in self else []
        return [word for item in items if (word := item.strip().strip("\"'"))]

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
        with self.blamed(key):
            return parse_literal(self.text(key))
