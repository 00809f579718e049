"""Earthquakes as arrays, with an account of every row that was left out."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from hazard.model.values import Floats, Indices, freeze_arrays
from hazard.seismicity.catalogue.rounding import MAGNITUDE_TOLERANCE, Rounding

Mask = NDArray[np.bool_]
Times = NDArray[np.datetime64]

_COLUMN_TYPES: dict[str, Any] = {
    "time": "datetime64[ms]",
    "magnitude": np.float64,
    "lon": np.float64,
    "lat": np.float64,
    "depth_km": np.float64,
    "file": object,
    "line": np.int64,
}


@dataclass(frozen=True, eq=False)
class Dropped:
    """Rows that were left out for one reason."""

    reason: str
    file: NDArray[Any]
    line: Indices


@dataclass(frozen=True, eq=False, kw_only=True)
class Catalogue:
    """One entry an event. NaN is unknown; unknown parts of a time are the start of the month or year."""

    time: Times  # UTC; milliseconds reach far enough back for any history
    magnitude: Floats
    lon: Any = np.nan
    lat: Any = np.nan
    depth_km: Any = np.nan
    file: Any = ""
    line: Any = 0
    stated_rounding: Rounding | None = None
    dropped: tuple[Dropped, ...] = ()
    notes: tuple[str, ...] = ()  # what the reader assumed

    def __post_init__(self) -> None:
        for name, dtype in _COLUMN_TYPES.items():
            column = np.asarray(getattr(self, name), dtype=dtype)
            object.__setattr__(self, name, np.broadcast_to(column, len(self.time)))
            freeze_arrays(self, name, dtype=dtype)

    def __len__(self) -> int:
        return len(self.time)

    @cached_property
    def rounding(self) -> Rounding:
        return self.stated_rounding or Rounding.of(self.magnitude)

    @cached_property
    def year(self) -> Indices:
        return self.time.astype("datetime64[Y]").astype(np.int64) + 1970

    @property
    def rows_read(self) -> int:
        return len(self) + sum(self.account().values())

    def account(self) -> dict[str, int]:
        """How many rows were dropped for each reason, in the order in which the reasons arose."""
        counts: Counter[str] = Counter()
        for rows in self.dropped:
            counts[rows.reason] += len(rows.line)
        return dict(counts)

    def take(self, which: Mask | Indices) -> "Catalogue":
        """Some of the events, such as a zone's. They keep the rounding of the whole catalogue."""
        columns = {name: getattr(self, name)[which] for name in _COLUMN_TYPES}
        return replace(self, stated_rounding=self.rounding, **columns)

    def keep(self, wanted: Mask, reason: str) -> "Catalogue":
        """The wanted events, with the others accounted for under `reason`."""
        if wanted.all():
            return self
        dropped = Dropped(reason, self.file[~wanted], self.line[~wanted])
        return replace(self.take(wanted), dropped=(*self.dropped, dropped))

    def with_note(self, note: str) -> "Catalogue":
        return replace(self, notes=(*self.notes, note))

    def at_or_above(self, magnitude: float) -> Mask:
        return self.magnitude >= magnitude - MAGNITUDE_TOLERANCE

    def inside(self, area: shapely.Geometry) -> Mask:
        return points_inside(area, self.lon, self.lat)


def points_inside(area: shapely.Geometry, lon: Floats, lat: Floats) -> Mask:
    """Which points lie in an area whose longitudes may run past 180 degrees.

    Catalogues round their coordinates, so many events lie exactly on a border. Moving each by a hair
    gives it to exactly one of the zones that share the border.
    """
    shapely.prepare(area)
    west = area.bounds[0]
    return shapely.contains_xy(area, west + (lon + 1.0e-9 - west) % 360, lat + 0.618e-9)


def concatenate(catalogues: list[Catalogue]) -> Catalogue:
    """All the events in order of time, with the rounding of the catalogue that has most of them."""
    joined = Catalogue(
        **{name: np.concatenate([getattr(part, name) for part in catalogues]) for name in _COLUMN_TYPES},
        stated_rounding=max(catalogues, key=len).rounding,
        dropped=tuple(rows for part in catalogues for rows in part.dropped),
        notes=tuple(note for part in catalogues for note in part.notes),
    )
    return joined.take(np.argsort(joined.time, kind="stable"))
