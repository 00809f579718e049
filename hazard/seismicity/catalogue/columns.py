"""Which column of a catalogue holds what. One header has several meanings, so the values count too."""

import itertools
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hazard.errors import InputError
from hazard.io.cells import MISSING
from hazard.io.tables import LATITUDE, LONGITUDE, Table, header_key

DATE_PARTS = ("year", "month", "day", "hour", "minute", "second")
SCALES = ("mw", "ml", "ms", "mb", "md")
HEADERS: dict[str, Sequence[str]] = {
    "time": (
        *("origin_time", "datetime", "time_string", "time_utc", "origin_time_utc", "datetime_utc"),
        *("event_time", "timestamp", "utc", "zeit", "uhrzeit", "herdzeit", "zeit_utc"),
    ),
    "date": ("date_utc", "origin_date", "event_date", "datum"),
    "year": ("yr", "yyyy", "jahr", "decimal_year", "dec_year", "anno", "año"),
    "month": ("mo", "mon", "monat", "mese", "mes"),
    "day": ("da", "dy", "dd", "tag", "giorno", "día"),
    "hour": ("ho", "hr", "hh", "stunde"),
    "minute": ("mi", "min"),
    "second": ("se", "sec", "ss", "sekunde"),
    "lon": (*LONGITUDE[:-1], "lon_def", "ev_longitude", "ev_lon", "event_longitude", "x"),
    "lat": (*LATITUDE[:-1], "lat_def", "ev_latitude", "ev_lat", "event_latitude", "y"),
    "depth": (
        *("depth_km", "depth_m", "dep", "focal_depth", "hypocentre_depth", "hypocenter_depth", "hypo_depth"),
        *("ev_depth", "dep_def", "tiefe", "derinlik", "der", "profondità", "profundidad", "prof", "h"),
    ),
    "magnitude": (
        *("mw", "moment_magnitude", "magnitude_mw", "mag_mw", "mw_def", "mag", "magnitudo", "magnitud"),
        *("büyüklük", "magnitude_ml", *SCALES[1:], "m"),
    ),
    "magnitude_type": ("mag_type", "mtype", "magnitudentyp", "tipo_mag", "mag_scale", "scale"),
    "event_type": ("etype", "evtype", "ereignistyp", "type", "typ", "tip", "tipo", "et"),
    "id": ("event_id", "eqid", "evid", "public_id"),
}
UNITS = {"depth": "km"}

# Letters that name a part of the date only in their place after the year, as in Y, M, D, h, m, s;
# and the largest value of each.
_SHORT_DATE_PARTS = {
    "month": (("m", "mm"), 12),
    "day": (("d",), 31),
    "hour": (("h",), 24),
    "minute": (("m", "mm", "mn"), 60),
    "second": (("s",), 61),
}
_DATE_ORDERS = (("year", "month", "day"), ("day", "month", "year"), ("month", "day", "year"))
_SCALE = re.compile(r"m(?![aei][a-z]{2})[a-z_]{0,4}(?:\(\w+\)|\d+)?|[wlbd]")
_ROWS_SAMPLED = 2000


@dataclass(frozen=True, eq=False)
class CatalogueColumns:
    table: Table
    mapped: Mapping[str, str]  # the names that the user has given a header

    def sample(self, position: int) -> list[str]:
        """Cells from all over a column, in lower case and without the missing ones."""
        cells = self.table.cells[:: max(1, len(self.table) // _ROWS_SAMPLED), position].tolist()
        if not any(cells):
            cells = np.unique(self.table.cells[:, position]).tolist()[:_ROWS_SAMPLED]
        return [text for text in map(str.lower, cells) if text not in MISSING]

    def share(self, position: int, test: Callable[[str], object]) -> float:
        """Of the column's values, those that pass the test."""
        sample = self.sample(position)
        return sum(bool(test(text)) for text in sample) / max(len(sample), 1)

    def holds(self, position: int, pattern: re.Pattern[str]) -> bool:
        return self.share(position, pattern.fullmatch) > 0.5

    def holds_scales(self, position: int) -> bool:
        """Whether it names scales of magnitude: ML, mb, Mww, or only their second letters."""
        return self.holds(position, _SCALE)

    def candidates(self, name: str) -> list[int]:
        """The columns whose headers fit a name, but for those that are parts of the date."""
        taken = () if name in self.mapped else self.date_parts.values()
        return [position for position in self.table.matches(name) if position not in taken]

    @cached_property
    def date_parts(self) -> dict[str, int]:
        """The position of each part of the date that has a column of its own."""
        table, found = self.table, self._date_in_letters()
        for previous, part in zip(("", *DATE_PARTS), DATE_PARTS, strict=False):
            following = found.get(previous, -2) + 1
            if part in found:
                continue
            if table.has(part):
                found[part] = following if following in table.matches(part) else table.index(part)
            elif previous in found and self._is_short_part(following, part):
                found[part] = following
                table.note(
                    f"{table.headers[following]!r} after {table.headers[following - 1]!r} is the {part}"
                )
        return found

    def _date_in_letters(self) -> dict[str, int]:
        """`Y` is a latitude and `M` a magnitude, unless they stand side by side with the rest of a date."""
        table, keys = self.table, [header_key(header) for header in self.table.headers]

        def is_part(position: int, part: str) -> bool:
            if table.has(part):
                return position in table.matches(part)
            return keys[position] == "y" if part == "year" else self._is_short_part(position, part)

        for start, order in itertools.product(range(len(keys) - 2), _DATE_ORDERS):
            found = {part: start + offset for offset, part in enumerate(order)}
            if all(is_part(position, part) for part, position in found.items()):
                if not all(map(table.has, order)):
                    table.note(f"{table.listed(found.values())} are read as {', '.join(order)}")
                return found
        return {}

    def _is_short_part(self, position: int, part: str) -> bool:
        spellings, largest = _SHORT_DATE_PARTS[part]
        keys = [header_key(header) for header in self.table.headers[position : position + 2]]
        is_mapped = any(position in self.table.matches(name) for name in self.mapped)
        if not keys or keys[0] not in spellings or is_mapped:
            return False
        # Depths in whole kilometres look like hours, so `H` is the hour only before a minute.
        if part == "hour" and not {*keys[1:]} & {
            *_SHORT_DATE_PARTS["minute"][0],
            "minute",
            *HEADERS["minute"],
        }:
            return False
        try:
            values = self.table.numbers(position, np.nan, within=(0, 98))
        except InputError:
            return False
        values = values[np.isfinite(values)]
        is_whole = part == "second" or np.all(values % 1 == 0)
        return bool(is_whole and np.count_nonzero(values > largest) <= 0.1 * values.size)
