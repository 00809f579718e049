"""Earthquakes that one file lists more than once."""

import numpy as np

from hazard.geometry.sphere import KM_PER_DEGREE
from hazard.model.values import Indices
from hazard.seismicity.catalogue.events import Catalogue, Mask

# Two agencies' solutions for one earthquake differ by less. Aftershocks this close are hardly told apart.
_SECONDS, _KM, _MAGNITUDES = 3.0, 50.0, 0.5


def listed_again(events: Catalogue, ids: list[str]) -> Mask:
    """Downloads that overlap list an event again with the same id and time."""
    first_row: dict[tuple[str, int], int] = {}
    keys = zip(ids, events.time.astype(np.int64).tolist(), strict=True)
    return np.array(
        [bool(key[0]) and first_row.setdefault(key, row) != row for row, key in enumerate(keys)], bool
    )


def likely_repeats(events: Catalogue) -> tuple[Indices, Indices]:
    """Pairs that are probably one earthquake: close in time, place and size, or alike on the same day."""
    order = np.lexsort([events.magnitude, events.lat, events.lon, events.time])
    first, second = order[:-1], order[1:]
    seconds = (events.time[second] - events.time[first]) / np.timedelta64(1, "s")
    east = ((events.lon[second] - events.lon[first] + 180) % 360 - 180) * np.cos(
        np.radians(events.lat[first])
    )
    km = KM_PER_DEGREE * np.hypot(east, events.lat[second] - events.lat[first])
    sizes = np.abs(events.magnitude[second] - events.magnitude[first])
    has_clock = events.time[first] != events.time[first].astype("datetime64[h]")
    close = has_clock & (seconds <= _SECONDS) & ~(km > _KM) & (sizes <= _MAGNITUDES)
    repeated = close | ((seconds == 0) & (km == 0) & (sizes == 0))
    return first[repeated], second[repeated]
