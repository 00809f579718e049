"""Removing foreshocks and aftershocks with windows in space and time."""

from collections.abc import Callable

import numpy as np

from hazard.errors import InputError, unknown
from hazard.geometry.sphere import unit_vectors
from hazard.kernels import kernel
from hazard.model.values import EARTH_RADIUS_KM, Floats, Indices, require
from hazard.seismicity.catalogue.events import Catalogue
from hazard.seismicity.catalogue.rounding import MAGNITUDE_TOLERANCE

_BAND_KM = 30.0
_LONG_WINDOWS_FROM_MAGNITUDE = 6.5 - MAGNITUDE_TOLERANCE


def gruenthal_window(magnitude: Floats) -> tuple[Floats, Floats]:
    """Kilometres and days (Grünthal 1985). The formulas end at magnitude 0, which smaller events use."""
    m = np.maximum(magnitude, 0)
    short_days, long_days = np.exp(-3.95 + np.sqrt(0.62 + 17.32 * m)), 10 ** (2.8 + 0.024 * m)
    km = np.exp(1.77 + np.sqrt(0.037 + 1.02 * m))
    return km, np.where(m < _LONG_WINDOWS_FROM_MAGNITUDE, short_days, long_days)


def gardner_knopoff_window(magnitude: Floats) -> tuple[Floats, Floats]:
    """Kilometres and days (Gardner and Knopoff 1974)."""
    short_days, long_days = 10 ** (0.5409 * magnitude - 0.547), 10 ** (2.7389 + 0.032 * magnitude)
    km = 10 ** (0.983 + 0.1238 * magnitude)
    return km, np.where(magnitude < _LONG_WINDOWS_FROM_MAGNITUDE, short_days, long_days)


WINDOWS: dict[str, Callable[[Floats], tuple[Floats, Floats]]] = {
    "gruenthal": gruenthal_window,
    "gardner-knopoff": gardner_knopoff_window,
}


def decluster(catalogue: Catalogue, method: str = "gruenthal", foreshock_fraction: float = 1.0) -> Catalogue:
    """The main shocks. The window before an event is `foreshock_fraction` of the one after it."""
    is_main = main_shock_of(catalogue, method, foreshock_fraction) == np.arange(len(catalogue))
    return catalogue.keep(is_main, f"foreshock or aftershock ({method})")


def main_shock_of(catalogue: Catalogue, method: str, foreshock_fraction: float = 1.0) -> Indices:
    """For each event the index of its main shock. The largest claims first; of equals, the earliest."""
    if method not in WINDOWS:
        raise InputError(unknown("declustering method", method, WINDOWS))
    require(np.isfinite(catalogue.lon + catalogue.lat).all(), "declustering needs every event's epicentre")
    require(0 <= foreshock_fraction <= 1, "the foreshock fraction must be between 0 and 1")
    day = catalogue.time.astype(np.int64) / 86_400_000
    north_km = np.radians(catalogue.lat + 90) * EARTH_RADIUS_KM
    band = (north_km / _BAND_KM).astype(np.int64)
    # Sorted by band of latitude and then by time, a window is a few short runs of events.
    order = np.lexsort((day, band))
    day, magnitude = day[order], np.round(catalogue.magnitude[order], 5)
    km, days = WINDOWS[method](magnitude)
    claimed_by = _claim(
        np.lexsort((day, -magnitude)),
        np.searchsorted(band[order], np.arange(band.max(initial=0) + 2)),
        north_km[order],
        unit_vectors(catalogue.lon[order], catalogue.lat[order]),
        day,
        km,
        days,
        float(foreshock_fraction),
    )
    main_shock = np.empty_like(order)
    main_shock[order] = order[claimed_by]
    return main_shock


@kernel()
def _claim(
    largest_first: Indices,
    band_starts: Indices,
    north_km: Floats,
    position: Floats,
    day: Floats,
    window_km: Floats,
    window_days: Floats,
    foreshock_fraction: float,
) -> Indices:
    claimed_by = np.full(len(day), -1)
    for main in largest_first:
        if claimed_by[main] >= 0:
            continue
        km, days = window_km[main], window_days[main]
        largest_chord_squared = (2 * np.sin(km / EARTH_RADIUS_KM / 2)) ** 2
        first_band = max(int((north_km[main] - km) / _BAND_KM), 0)
        last_band = min(int((north_km[main] + km) / _BAND_KM), len(band_starts) - 2)
        for band in range(first_band, last_band + 1):
            start, end = band_starts[band], band_starts[band + 1]
            other = start + np.searchsorted(day[start:end], day[main] - foreshock_fraction * days)
            while other < end and day[other] <= day[main] + days:
                if claimed_by[other] < 0:
                    chord_squared = 0.0
                    for axis in range(3):
                        chord_squared += (position[other, axis] - position[main, axis]) ** 2
                    if chord_squared <= largest_chord_squared:
                        claimed_by[other] = main
                other += 1
    return claimed_by
