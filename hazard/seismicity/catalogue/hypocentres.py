"""The epicentres and depths of a catalogue."""

import re
from typing import Literal

import numpy as np

from hazard.errors import InputError
from hazard.io.cells import may_mark_a_gap
from hazard.io.tables import Table, header_key, header_words
from hazard.io.tables.headers import unit_factor
from hazard.model.values import Floats
from hazard.seismicity.catalogue.columns import CatalogueColumns
from hazard.seismicity.catalogue.events import Mask

DepthUnit = Literal["km", "m", "ignore"]

_DEEPEST_KM, _HIGHEST_KM = 800.0, 9.0
_MAY_BE_A_DEPTH = re.compile(r"^(?:cd|z)(?: k?m)?$|dep|tiefe|prof")
_ABOUT_A_DEPTH = re.compile(r"unc|err|sig|type|fix|qual|ref")


def epicentres(columns: CatalogueColumns, are_needed: bool) -> tuple[Floats, Floats]:
    """NaN where a row has none. If they are not needed they only help to find repeats, and may be flawed."""
    table = columns.table
    try:
        lon, lat = (_degrees(table, name, limit) for name, limit in (("lon", 360), ("lat", 90)))
    except InputError:
        if are_needed:
            raise
        return np.full(len(table), np.nan), np.full(len(table), np.nan)
    is_unset = (lon == 0) & (lat == 0)
    return np.where(is_unset, np.nan, lon), np.where(is_unset, np.nan, lat)


def _degrees(table: Table, name: str, limit: float) -> Floats:
    values = table.numbers(name, np.nan)
    impossible = np.abs(values) > limit
    values[impossible & may_mark_a_gap(values)] = np.nan
    cause = "a latitude in degrees; is it the longitude?" if name == "lat" else "a longitude in degrees"
    _refuse_where(np.abs(values) > limit, table, table.index(name), f"is not {cause}")
    return values


def depths_km(columns: CatalogueColumns, unit: DepthUnit | None) -> Floats:
    table = columns.table
    position = None if unit == "ignore" else _depth_column(columns)
    if position is None:
        return np.full(len(table), np.nan)
    depths = table.numbers(position, np.nan)
    name = "depth" if table.matches("depth")[0] == position else position
    stated = unit or header_key(table.stated_unit(name, "km"))
    filled = depths[np.isfinite(depths) & ~may_mark_a_gap(depths)]
    if not stated and len(filled) and abs(np.median(filled)) > _DEEPEST_KM:
        stated = "m"
        table.note("depths are too large for kilometres, and were read as metres")
    in_km = depths / (unit_factor("km", stated) or 1.0)
    if len(filled) >= 3 and np.all(filled < 0) and np.nanmedian(in_km) < -_HIGHEST_KM / 2:
        in_km = np.where(may_mark_a_gap(depths) & (depths < -90), np.nan, -in_km)
        table.note(f"{table.headers[position]!r} is negative downwards, and was read with the other sign")
    else:
        # -1 and -9 can be true, but only in a catalogue that has other events above sea level.
        is_impossible = (in_km > _DEEPEST_KM) | (in_km <= -_HIGHEST_KM) | ((in_km < 0) & ~np.any(filled < 0))
        in_km[may_mark_a_gap(depths) & is_impossible] = np.nan
    wrong = (in_km > _DEEPEST_KM) | (in_km < -_HIGHEST_KM)
    _refuse_where(
        wrong, table, position, f"is not a depth in {stated or 'km'}: set depth_unit to km, m or ignore"
    )
    return in_km


def _depth_column(columns: CatalogueColumns) -> int | None:
    table, candidates = columns.table, columns.candidates("depth")
    if not candidates:
        doubtful = [
            position
            for position, words in enumerate(map(header_words, table.headers))
            if _MAY_BE_A_DEPTH.search(words) and not _ABOUT_A_DEPTH.search(words)
        ]
        if doubtful:
            table.note(
                f"no depths are read; if {table.listed(doubtful)} holds them, name it as the column `depth`"
            )
        return None
    best, parts = candidates[0], columns.date_parts
    is_bare_h = header_key(table.headers[best]) == "h" and "depth" not in columns.mapped
    if is_bare_h and "minute" in parts and "hour" not in parts:
        raise InputError("the column 'h' may be the hour or the depth: name it under `columns`")
    if candidates[1:]:
        table.note(f"{table.headers[best]!r} is read as the depth, not {table.listed(candidates[1:])}")
    return best


def _refuse_where(wrong: Mask, table: Table, position: int, cause: str) -> None:
    for row in np.flatnonzero(wrong)[:1]:
        raise table.error(row, f"{table.cells[row, position]} {cause}", position)
