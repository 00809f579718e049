"""Catalogues from CSV, xlsx, FDSN text and QuakeML.

A row that lacks something is dropped and accounted for. A value that cannot be right is refused.
"""

import re
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal, NoReturn

import numpy as np
from pydantic import Field

from hazard.errors import InputError, located
from hazard.files import PathLike
from hazard.io.tables import LATITUDE, LONGITUDE, Table, header_key, read_table
from hazard.io.text import folded, read_bytes
from hazard.io.toml_files import AnyCase, FileName, Section, validated
from hazard.model.values import Floats, require
from hazard.seismicity.catalogue.conversions import Conversion, to_moment_magnitude, unconverted
from hazard.seismicity.catalogue.dates import DateOrder, parse_times, times_from_parts
from hazard.seismicity.catalogue.events import Catalogue, Mask, Times
from hazard.seismicity.catalogue.quakeml import read_quakeml

_SCALES = ("mw", "ml", "ms", "mb", "md")
_DATE_PARTS = ("year", "month", "day", "hour", "minute", "second")
COLUMNS = {
    "time": (
        *("origin_time", "datetime", "time_string", "time_utc", "origin_time_utc", "datetime_utc"),
        *("event_time", "timestamp", "utc", "zeit", "uhrzeit", "herdzeit", "zeit_utc"),
    ),
    "date": ("date_utc", "origin_date", "event_date", "datum"),
    "year": ("yr", "yyyy", "jahr", "decimal_year", "dec_year"),
    "month": ("mo", "mon", "monat"),
    "day": ("da", "dy", "dd", "tag"),
    "hour": ("ho", "hr", "hh", "stunde"),
    "minute": ("mi", "min"),
    "second": ("se", "sec", "ss", "sekunde"),
    "lon": LONGITUDE,
    "lat": LATITUDE,
    "depth": ("depth_km", "depth_m", "dep", "focal_depth", "tiefe", "tiefe_km", "tiefe_m", "h_km", "h"),
    "magnitude": ("mw", "mag", "moment_magnitude", "magnitude_mw", "mag_mw", "magnitude_ml", *_SCALES, "m"),
    "magnitude_type": ("mag_type", "mtype", "magnitudentyp"),
    "event_type": ("type", "etype", "typ", "ereignistyp"),
    "id": ("event_id", "eqid", "evid"),
}
_EARTHQUAKES = (
    *(
        "earthquake",
        "eq",
        "ke",
        "se",
        "fe",
        "de",
        "tectonic",
        "tectonic earthquake",
        "erdbeben",
        "tektonisch",
    ),
    *("mainshock", "foreshock", "aftershock", "not reported", "unknown", "uk", ""),
)
_PLACEHOLDERS = (-9.0, -9.9, -9.99, -99.0, -99.9, -999.0, -9999.0, 9.99, 99.0, 99.9, 999.0, 9999.0)
_CLOCK_ONLY = re.compile(r"\d\d?:\d\d|\d{6}([.,]\d*)?$")
_DEEPEST_KM, _HIGHEST_KM = 800.0, 9.0


class CatalogueFile(Section):
    path: FileName
    columns: dict[str, str] = Field(default_factory=dict)  # our name to the file's header
    sheet: str | None = None
    date_order: Annotated[DateOrder | None, AnyCase] = None
    depth_unit: Annotated[Literal["km", "m", "ignore"] | None, AnyCase] = None
    event_types: list[str] | None = None  # those to keep; "all" keeps every one
    conversions: list[Conversion] = Field(default_factory=list)
    first_year: int | None = None
    last_year: int | None = None


def read_catalogue(path: PathLike, *, needs_epicentres: bool = True, **options: Any) -> Catalogue:
    """A catalogue from a file. The options are the keys of a recipe's `[[catalogue.files]]`."""
    spec = validated(CatalogueFile, {"path": "unused", **options}, path)
    return read_file(spec.model_copy(update={"path": str(path)}), needs_epicentres)


def read_file(spec: CatalogueFile, needs_epicentres: bool = True) -> Catalogue:
    table, name = _table(spec, needs_epicentres), Path(spec.path).name
    notes: list[str] = []
    with located(spec.path):
        require(len(table), "holds no events")
        place: dict[str, Any] = {}
        if needs_epicentres:
            place = {**_epicentres(table), "depth_km": _depths_km(table, spec, notes)}
        # Until the end `line` is the row's index, so that the table can be asked about the rows left.
        rows = Catalogue(
            time=_times(table, spec, notes), magnitude=_magnitudes(table), line=range(len(table)), **place
        )
        events = _wanted(rows, table, spec, needs_epicentres)
        causes = "; ".join(f"{reason}: {count:,}" for reason, count in events.account().items())
        hint = "; name the event types to keep, or all" if "event type" in causes else ""
        require(len(events), f"every row was dropped ({causes}){hint}")
        magnitudes = _moment_magnitudes(events.magnitude, table.take(events.line), spec, notes)
    return replace(
        events,
        magnitude=magnitudes,
        stated_rounding=None,
        file=name,
        line=table.lines[events.line],
        dropped=tuple(
            replace(rows, file=np.full(len(rows.line), name, dtype=object), line=table.lines[rows.line])
            for rows in events.dropped
        ),
        notes=tuple(f"{name}: {note}" for note in notes),
    )


def _table(spec: CatalogueFile, needs_epicentres: bool) -> Table:
    start = read_bytes(spec.path)[:200].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if start.startswith(b"<"):
        if spec.columns or spec.sheet:
            raise InputError("is QuakeML, which has no columns or sheets to name", spec.path)
        aliases = {name: (name, *others) for name, others in COLUMNS.items()}
        return replace(read_quakeml(spec.path), aliases=aliases)
    required = ("magnitude", "lon", "lat") if needs_epicentres else ("magnitude",)
    return read_table(spec.path, COLUMNS, required=required, mapping=spec.columns, sheet=spec.sheet)


def _refuse_where(wrong: Mask, table: Table, name: str, cause: str) -> None:
    for row in np.flatnonzero(wrong)[:1]:
        raise table.error(row, f"{table.texts(name)[row]} {cause}", name)


def _times(table: Table, spec: CatalogueFile, notes: list[str]) -> Times:
    def refuse(row: int, cause: str) -> NoReturn:
        raise table.error(row, cause)

    clocks = table.texts("time") if table.has("time") else [""] * len(table)
    is_clock_only = bool(_CLOCK_ONLY.match(next(filter(None, clocks), "0:00")))
    mapped = spec.columns.keys() & {"time", "date", "year"}
    if not is_clock_only and ("time" in mapped or not mapped):
        return parse_times(clocks, refuse, spec.date_order)
    if table.has("date") and "year" not in mapped:
        dates = table.texts("date")
        if is_clock_only:  # a workbook's dates come with a midnight of their own
            dates = [
                f"{date.removesuffix('T00:00:00')} {clock}" if date and clock else date
                for date, clock in zip(dates, clocks, strict=True)
            ]
        return parse_times(dates, refuse, spec.date_order)
    headers = ", ".join(header[:30] for header in table.headers[:40])
    require(
        table.has("year"), f"no column holds a 'time' with its date, a 'date' or a 'year'; found: {headers}"
    )
    times = times_from_parts(_date_parts(table, notes), refuse)
    if is_clock_only and any(clocks) and not table.has("hour"):
        times += parse_times([f"1970-01-01 {clock}" for clock in clocks], refuse) - np.datetime64(
            "1970", "ms"
        )
    return times


def _date_parts(table: Table, notes: list[str]) -> list[Floats]:
    """Published historical catalogues hold hours such as 30. The date is good without them."""
    parts = [table.numbers(part, np.nan) for part in _DATE_PARTS]
    clock = np.array(parts[3:])
    wrong = np.flatnonzero(np.any((clock < 0) | (clock.T >= (25, 61, 61)).T, axis=0))
    if len(wrong):
        notes.append(
            f"{len(wrong):,} impossible times of day were left out, the first in {table.place(wrong[0])}"
        )
    clock[:, wrong] = np.nan
    return [*parts[:3], *clock]


def _magnitudes(table: Table) -> Floats:
    magnitudes = table.numbers("magnitude", np.nan)
    magnitudes[np.isin(magnitudes, _PLACEHOLDERS)] = np.nan
    _refuse_where((magnitudes < -5) | (magnitudes > 10), table, "magnitude", "is not between -5 and 10")
    return magnitudes


def _epicentres(table: Table) -> dict[str, Floats]:
    lon, lat = table.numbers("lon", np.nan), table.numbers("lat", np.nan)
    _refuse_where(np.abs(lat) > 90, table, "lat", "is not a latitude in degrees; is it the longitude?")
    _refuse_where(np.abs(lon) > 360, table, "lon", "is not a longitude in degrees")
    return {"lon": lon, "lat": lat}


def _depths_km(table: Table, spec: CatalogueFile, notes: list[str]) -> Floats:
    if spec.depth_unit == "ignore" or not table.has("depth"):
        return np.full(len(table), np.nan)
    header = header_key(table.header("depth"))
    if header == "h" and "depth" not in spec.columns and table.has("minute") and not table.has("hour"):
        raise InputError("the column 'h' may be the hour or the depth: name it under `columns`")
    depths = table.numbers("depth", np.nan)
    unit = spec.depth_unit or ("km" if header.endswith("km") else "m" if header.endswith("m") else None)
    stated = depths[np.isfinite(depths) & (depths != 0) & ~np.isin(depths, (-999, -9999, 999, 9999))]
    if unit is None and len(stated) and np.median(stated) > _DEEPEST_KM:
        unit = "m"
        notes.append("depths are too large for kilometres, and were read as metres")
    depths = depths / 1000 if unit == "m" else depths
    depths[np.isin(depths, _PLACEHOLDERS) & ((depths < 0) | (depths > _DEEPEST_KM))] = np.nan
    wrong = (depths > _DEEPEST_KM) | (depths < -_HIGHEST_KM)
    _refuse_where(
        wrong, table, "depth", f"is not a depth in {unit or 'km'}: set depth_unit to km, m or ignore"
    )
    return depths


def _wanted(events: Catalogue, table: Table, spec: CatalogueFile, needs_epicentres: bool) -> Catalogue:
    kept_types = set(map(folded, _EARTHQUAKES if spec.event_types is None else spec.event_types))
    if spec.event_types is not None and "all" not in kept_types:
        require(table.has("event_type"), "event types are asked for, but no column holds them")
    if table.has("event_type") and "all" not in kept_types:
        kinds, kind_of = np.unique(table.texts("event_type"), return_inverse=True)
        unwanted = [index for index, kind in enumerate(kinds) if folded(kind) not in kept_types]
        require(len(unwanted) < 100, f"the column {table.header('event_type')!r} does not hold event types")
        for index in unwanted:
            events = events.keep(kind_of[events.line] != index, f"event type {folded(kinds[index])[:40]!r}")
    events = events.keep(~np.isnat(events.time), "no date")
    events = events.keep(np.isfinite(events.magnitude), "no magnitude")
    if needs_epicentres:
        events = events.keep(np.isfinite(events.lon + events.lat), "no epicentre")
    if spec.first_year is not None:
        events = events.keep(events.year >= spec.first_year, f"before {spec.first_year}")
    if spec.last_year is not None:
        events = events.keep(events.year <= spec.last_year, f"after {spec.last_year}")
    if table.has("id"):
        events = events.keep(~_repeats(events, table.take(events.line).texts("id")), "listed twice")
    return events


def _repeats(events: Catalogue, ids: list[str]) -> Mask:
    """Downloads that overlap list an event again with the same id and time."""
    first_row: dict[tuple[str, int], int] = {}
    keys = zip(ids, events.time.astype(np.int64).tolist(), strict=True)
    return np.array(
        [bool(key[0]) and first_row.setdefault(key, row) != row for row, key in enumerate(keys)], bool
    )


def _moment_magnitudes(magnitudes: Floats, table: Table, spec: CatalogueFile, notes: list[str]) -> Floats:
    scale = header_key(table.header("magnitude")).removeprefix("magnitude").removeprefix("mag")
    if scale in _SCALES or not table.has("magnitude_type"):
        types = [scale.capitalize() if scale in _SCALES else ""] * len(table)
    else:
        types = table.texts("magnitude_type")
    if spec.conversions:
        return to_moment_magnitude(magnitudes, types, spec.conversions)
    if others := unconverted(types):
        notes.append(f"magnitudes that are not Mw were used without conversion: {others}")
    return magnitudes
