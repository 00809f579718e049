"""Checked values from the JSON-like tables that describe options and adjustments."""

from collections.abc import Collection, Mapping
from typing import Any

from hazard.errors import InputError, unknown


class Settings:
    """Keys and choices may be in any case. Unknown keys are refused."""

    def __init__(self, table: Any, keys: Collection[str]):
        if not isinstance(table, Mapping):
            raise InputError(f"must be a table; found {table!r}")
        self._table = {str(key).lower(): value for key, value in table.items()}
        if len(self._table) < len(table):
            raise InputError("a key is given twice")
        for key in self._table:
            if key not in keys:
                raise InputError(unknown("key", key, keys))

    def __contains__(self, key: str) -> bool:
        return key in self._table

    def value(self, key: str, default: Any = None, hint: str = "") -> Any:
        if key not in self and default is None:
            raise InputError(f"the key {key!r} is missing{hint and ': '}{hint}")
        return self._table.get(key, default)

    def number(
        self, key: str, low: float, high: float, default: float | None = None, hint: str = ""
    ) -> float:
        return checked_number(self.value(key, default, hint), key, low, high)

    def numbers(self, key: str, low: float, high: float, default: Any = None) -> tuple[float, ...]:
        """A list, or one number standing for a list of one."""
        value = self.value(key, default)
        items = value if isinstance(value, list | tuple) and value else [value]
        return tuple(checked_number(item, key, low, high) for item in items)

    def choice(self, key: str, choices: Collection[str], default: str | None = None) -> str:
        value = str(self.value(key, default, f"one of {', '.join(choices)}"))
        for choice in choices:
            if choice.lower() == value.strip().lower():
                return choice
        raise InputError(unknown("value", value, choices), place=key)

    def distance(self, key: str, measures: Collection[str], default: str | None = None) -> str:
        """A distance measure such as `rjb`, as its field of Inputs."""
        return self.choice(key, measures, default) + "_km"


def checked_number(value: Any, key: str, low: float, high: float) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not low <= value <= high:
        raise InputError(f"must be a number from {low:g} to {high:g}; found {value!r}", place=key)
    return float(value)
