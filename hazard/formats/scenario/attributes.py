"""The values of a source entry's keys, one for each of its sources: constants, or columns of its file."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from hazard.errors import InputError, unknown
from hazard.formats.scenario.schema import Number, Text, TextColumn
from hazard.io.tables import Table
from hazard.io.text import folded
from hazard.model.values import Floats, check_coordinates, require

Built = TypeVar("Built")

ID_HEADERS = ("name", "source", "source_id", "source_name", "zone", "zone_id", "zone_name")


def label_key(label: str) -> str:
    """A label as it is compared: in any case, and a number in any spelling, such as 1, 1.0 or 1,00."""
    text = folded(label)
    try:
        number = float(text.replace(",", ".").replace("_", " "))
    except ValueError:
        return text
    return repr(number) if math.isfinite(number) and len(text) < 16 else text


def selected_rows(
    table: Table, select: Mapping[str, Sequence[str]], exclude: Mapping[str, Sequence[str]]
) -> list[int]:
    kept = np.ones(len(table), bool)
    for conditions, wanted in ((select, True), (exclude, False)):
        for header, values in conditions.items():
            texts = table.texts(header)
            keys = [label_key(text) for text in texts]
            present, listed = set(keys), set(map(label_key, values))
            for value in values:
                if label_key(value) not in present:
                    raise InputError(unknown(f"value of {header}", value, set(texts)), table.path)
            kept &= np.array([key in listed for key in keys], bool) == wanted
    if not kept.any():
        raise InputError("nothing in it is selected" if len(table) else "has no rows", table.path)
    return np.flatnonzero(kept).tolist()


def coordinates(table: Table) -> tuple[Floats, Floats]:
    lon, lat = table.numbers("lon"), table.numbers("lat")
    for row in np.flatnonzero((np.abs(lat) > 90) | (np.abs(lon) > 360))[:1]:
        try:
            check_coordinates(lon[row], lat[row])
        except InputError as error:
            hint = "; are longitude and latitude swapped?" if abs(lon[row]) <= 90 else ""
            hint = "; tables need degrees, not metres" if abs(lat[row]) > 10_000 else hint
            raise table.error(row, error.cause + hint) from None
    return lon, lat


@dataclass(frozen=True, eq=False)
class Attributes:
    """Each table has one row a source, in the same order. The first that has a column gives it."""

    count: int
    tables: tuple[Table, ...] = ()
    used: set[str] = field(default_factory=set)  # the headers asked for so far

    def numbers(self, value: Number, may_be_empty: bool = False) -> list[float]:
        if isinstance(value, int | float):
            return [float(value)] * self.count
        default = np.nan if may_be_empty or value.default is not None else None
        columns = [self._table_with(header).numbers(header, default) for header in value.headers]
        with np.errstate(over="ignore"):
            numbers = np.mean(columns, axis=0) * value.factor
        require(not np.isinf(numbers).any(), f"the column {value.headers[0]!r} holds too large a number")
        return (numbers if value.default is None else np.nan_to_num(numbers, nan=value.default)).tolist()

    def optional(self, value: Number | None) -> list[Any]:
        return [None] * self.count if value is None else self.numbers(value)

    def texts(self, value: Text) -> list[str]:
        if not isinstance(value, TextColumn):
            return [value] * self.count
        table = self._table_with(value.column)
        texts = table.texts(value.column)
        if "" in texts:
            raise table.error(texts.index(""), "is empty", value.column)
        return texts

    def per_source(self, build: Callable[..., Built], *columns: Sequence[Any]) -> list[Built]:
        """`build` of each source's values. Sources that agree in them share the result."""
        keys = list(zip(*columns, strict=True))
        built: dict[Any, Any] = dict.fromkeys(keys)
        for key in built:
            try:
                built[key] = build(*key)
            except InputError as error:
                if self.tables and len(built) > 1:
                    table = self.tables[-1]
                    error.cause += f" ({table.path}, {table.place(keys.index(key))})"
                raise
        return [built[key] for key in keys]

    def _table_with(self, header: str) -> Table:
        require(self.tables, f"the column {header!r} needs a 'file' or 'attributes' to come from")
        self.used.add(header)
        for table in self.tables:
            if table.has(header):
                return table
        known = [name for table in self.tables for name in table.headers if name]
        raise InputError(unknown("column", header, known), self.tables[-1].path)
