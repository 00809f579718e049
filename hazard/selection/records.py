"""Recorded motions from a table or flatfile. Nothing that a record lacks is filled in unannounced."""

import logging
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from hazard.errors import InputError, located, unknown
from hazard.files import PathLike
from hazard.gmm.base import Floats
from hazard.gmm.settings import checked_number
from hazard.io.tables import Table, read_table
from hazard.io.text import folded
from hazard.measures import INTENSITY, STANDARD_GRAVITY_M_S2, canonical_im, period_s

logger = logging.getLogger("hazard")

# For each column: its field of Inputs, its least and greatest value, and its other usual headers.
COLUMNS = {
    "mag": ("mag", 0, 10, ("magnitude", "mw")),
    "rake": ("rake_deg", -180, 360, ("rake_deg",)),
    "dip": ("dip_deg", 0, 90, ("dip_deg",)),
    "depth_km": ("depth_km", 0, 800, ("depth", "hypo_depth")),
    "ztor_km": ("ztor_km", 0, 800, ("ztor",)),
    "width_km": ("width_km", 0, 1000, ("width",)),
    "rrup_km": ("rrup_km", 0, 3000, ("rrup",)),
    "rjb_km": ("rjb_km", 0, 3000, ("rjb",)),
    "rx_km": ("rx_km", -3000, 3000, ("rx",)),
    "rhypo_km": ("rhypo_km", 0, 3000, ("rhypo", "rhyp_km", "rhyp")),
    "repi_km": ("repi_km", 0, 3000, ("repi",)),
    "vs30": ("vs30", 20, 5000, ("vs30_m_s",)),
    "vs30_measured": ("vs30_measured", 0, 1, ()),
    "z1pt0_m": ("z1pt0_m", 0, 20_000, ("z1pt0",)),
    "z2pt5_km": ("z2pt5_km", 0, 20, ("z2pt5",)),
}
COLUMN_OF = {field: column for column, (field, *_) in COLUMNS.items()}
UNITS_IN_G = {"g": 1.0, "m/s2": 1 / STANDARD_GRAVITY_M_S2, "cm/s2": 0.01 / STANDARD_GRAVITY_M_S2}

_ABSENT = -999  # how flatfiles mark a missing value
_LARGEST = {"PGV": 2000.0, INTENSITY: 12.0}
_LARGEST_G = 20.0
_MEASURE_HEADER = re.compile(r"(pga|pgv|intensity|sa\s*\([^)]*\))[\s_(\[]*([a-z/2^]*)[)\]]?")


@dataclass(frozen=True, eq=False)
class Records:
    table: Table
    observed: dict[str, Floats]  # by measure, in g or cm/s; NaN where it was not recorded
    assumed: Mapping[str, float]

    def has(self, field: str) -> bool:
        return self.table.has(COLUMN_OF[field]) or COLUMN_OF[field] in self.assumed

    def values(self, field: str) -> Floats:
        """NaN where a record lacks the input and nothing is assumed for it."""
        column = COLUMN_OF[field]
        values = self.table.truths(column) if field == "vs30_measured" else _numbers(self.table, column)
        _, low, high, _ = COLUMNS[column]
        for row in np.flatnonzero((values < low) | (values > high))[:1]:
            raise self.table.error(row, f"{values[row]:g} is not between {low} and {high}", column)
        if column in self.assumed and (lacking := np.isnan(values)).any():
            logger.warning("%s = %g is assumed for %s", column, self.assumed[column], self.named(lacking))
            values[lacking] = self.assumed[column]
        return np.where(values > 180, values - 360, values) if field == "rake_deg" else values

    def named(self, which: np.ndarray, most: int = 10) -> str:
        rows = np.flatnonzero(which)
        if len(rows) == len(self.table) > 1:
            return f"all {len(rows)} records"
        ids = self.table.texts("id") if self.table.has("id") else [""] * len(self.table)
        places = [self.table.place(row) + (f" ({ids[row][:40]})" if ids[row] else "") for row in rows[:most]]
        return ", ".join(places) + (f" and {len(rows) - most} more" if len(rows) > most else "")


def read_records(
    path: PathLike,
    ims: Sequence[str] | None,
    columns: Mapping[str, str],
    assume: Mapping[str, float],
    unit: str,
    sheet: str | None,
) -> Records:
    if unit not in UNITS_IN_G:
        raise InputError(unknown("unit", unit, UNITS_IN_G))
    assumed = {_column_name(name): value for name, value in assume.items()}
    for name, value in assumed.items():
        if name not in COLUMNS:
            raise InputError(f"only inputs can be assumed, not {name}")
        checked_number(value, name, *COLUMNS[name][1:3])
    mapping = {_column_name(name): header for name, header in columns.items()}
    aliases = {name: others for name, (*_, others) in COLUMNS.items()} | {"id": ("record_id", "record")}
    mapped_ims = [name for name in mapping if name not in aliases]
    table = read_table(
        path, aliases | dict.fromkeys(mapped_ims, ()), required=["mag"], mapping=mapping, sheet=sheet
    )
    with located(path):
        if not len(table):
            raise InputError("has no records")
        headers = _measure_headers(table, mapped_ims)
        wanted = list(dict.fromkeys(map(canonical_im, ims))) if ims else list(headers)
        if not wanted:
            raise InputError(
                "no column is a measure such as PGA or SA(0.2); name one with --column PGA=HEADER"
            )
        for im in wanted:
            if im not in headers:
                raise InputError(f"has no column for {im}; it has {', '.join(headers) or 'no measure'}")
        known = {*headers.values(), *(table.header(name) for name in aliases if table.has(name))}
        others = [header[:30] for header in table.headers if header and header not in known]
        unread = f"; not read: {', '.join(others[:8])}{', ...' * (len(others) > 8)}" if others else ""
        logger.info("%d records of %s%s", len(table), ", ".join(wanted), unread)
        return Records(table, {im: _observed(table, im, headers[im], unit) for im in wanted}, assumed)


def _column_name(name: str) -> str:
    key = folded(name)
    if _MEASURE_HEADER.fullmatch(key):
        return canonical_im(name)
    if key not in (*COLUMNS, *COLUMN_OF, "id"):
        raise InputError(unknown("column name", name, [*COLUMNS, "id", "PGA", "PGV", "SA(0.2)"]))
    return COLUMN_OF.get(key, key)


def _as_measure(header: str) -> re.Match[str] | None:
    return _MEASURE_HEADER.fullmatch(unicodedata.normalize("NFKC", folded(header)))


def _measure_headers(table: Table, mapped_ims: Sequence[str]) -> dict[str, str]:
    found = {im: table.header(im) for im in mapped_ims}
    taken = set(found.values())
    for header in table.headers:
        match = _as_measure(header)
        # `PGA_U` is another component, not a unit.
        is_measure = match and (match[2] in ("", "g", "gal") or "/" in match[2])
        if match and is_measure and header not in taken and (im := canonical_im(match[1])) not in mapped_ims:
            if im in found:
                raise InputError(f"the columns {found[im]!r} and {header!r} both hold {im}")
            found[im] = header
    return found


def _observed(table: Table, im: str, header: str, unit: str) -> Floats:
    match = _as_measure(header)
    stated = match[2].replace("^", "").replace("gal", "cm/s2") if match else ""
    factors = UNITS_IN_G if period_s(im) is not None else {"cm/s": 1.0, "m/s": 100.0} if im == "PGV" else {}
    if "/" in stated and stated not in factors:
        raise InputError(unknown("unit", stated, factors), place=f"column {header!r}")
    values = _numbers(table, header) * factors.get(stated, factors.get(unit, 1.0))
    for row in np.flatnonzero(values <= 0)[:1]:
        raise table.error(
            row, "a recorded motion must be positive; leave the cell empty if there is none", header
        )
    for row in np.flatnonzero(values > _LARGEST.get(im, _LARGEST_G))[:1]:
        raise table.error(row, "this is more than has ever been recorded; is --unit right?", header)
    return values


def _numbers(table: Table, column: str) -> Floats:
    values = table.numbers(column, default=np.nan)
    return np.where(values == _ABSENT, np.nan, values)
