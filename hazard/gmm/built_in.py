"""Finds a built-in model by its name, without importing the files of the others.

A file of `models` or `wrappers` offers each class whose name has no leading underscore, and the names in its
`ALIASES`, which maps a name to a class and the options that the name stands for.
"""

import re
from collections.abc import Iterable, Mapping
from difflib import SequenceMatcher
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from hazard.gmm.base import GroundMotionModel
from hazard.gmm.plugins import classes_in

_PACKAGES = ("models", "wrappers")


class Entry(NamedTuple):
    model_class: type[GroundMotionModel]
    options: Mapping[str, Any]  # those that an alias sets


@cache
def _texts() -> dict[str, str]:
    folder = Path(__file__).parent
    return {
        ".".join((__package__, *path.relative_to(folder).with_suffix("").parts)): path.read_text("utf-8")
        for package in _PACKAGES
        for path in sorted((folder / package).rglob("[!_]*.py"))
    }


@cache
def _entries(module_name: str) -> dict[str, Entry]:
    module = import_module(module_name)
    aliases = {name: Entry(*meaning) for name, meaning in getattr(module, "ALIASES", {}).items()}
    return {name: Entry(model_class, {}) for name, model_class in classes_in(module).items()} | aliases


@cache
def find(name: str) -> Entry | None:
    defining = [module for module, text in _texts().items() if f"\nclass {name}(" in text]
    with_aliases = [module for module, text in _texts().items() if re.search(r"^ALIASES\b", text, re.M)]
    # Aliases are often made in a loop, but their file usually spells out how they begin.
    with_aliases.sort(key=lambda module: name[:8] not in _texts()[module])
    return next(
        (_entries(module)[name] for module in defining + with_aliases if name in _entries(module)), None
    )


def entries() -> dict[str, Entry]:
    return {name: entry for module in _texts() for name, entry in _entries(module).items()}


def of_the_same_paper(name: str, known: Iterable[str]) -> list[str]:
    """Names with the same authors and year, but for a typing error. Another paper is no substitute."""
    authors, year = _paper(name)
    return [
        other
        for other in known
        for other_authors, other_year in [_paper(other)]
        if ("etal" not in name.lower() or "etal" in other.lower())
        and year in ("", other_year)
        and SequenceMatcher(None, authors, other_authors).ratio() >= 0.85
    ]


def _paper(name: str) -> tuple[str, str]:
    authors, year, *_ = *re.split(r"((?:19|20)\d\d)", name.lower(), maxsplit=1), ""
    return re.sub(r"etal|rhypo?|rjb|repi|[^a-z0-9]", "", authors), year
