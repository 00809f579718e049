"""Joining catalogues so that an earthquake listed in several of them counts once."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hazard.geometry.sphere import distance_km
from hazard.model.values import Indices
from hazard.seismicity.catalogue.events import Catalogue, Mask, Times, concatenate
from hazard.seismicity.catalogue.rounding import MAGNITUDE_TOLERANCE


@dataclass(frozen=True)
class SameEvent:
    """How far apart two listings of one earthquake may be."""

    seconds: float = 60.0
    km: float = 50.0
    magnitude: float = 1.0


def merge(catalogues: Sequence[Catalogue], same: SameEvent = SameEvent()) -> Catalogue:
    """All the events in order of time. Of an earthquake in several catalogues the first one's listing stays.

    Each listing cancels at most one in every later catalogue, so aftershocks that only one has survive.
    """
    merged = concatenate([catalogues[0]])
    for catalogue in catalogues[1:]:
        later = concatenate([catalogue])
        new = later.keep(~_duplicates(merged, later, same), "duplicate of an event in an earlier catalogue")
        merged = concatenate([merged, new])
    return merged


def _duplicates(known: Catalogue, later: Catalogue, same: SameEvent) -> Mask:
    margin = np.timedelta64(round(same.seconds * 1000), "ms")
    # Two spans overlap when either starts inside the other.
    starts_in_known = _starting_within(known.time - margin, _latest(known.time) + margin, later.time)
    starts_in_later = _starting_within(later.time - margin, _latest(later.time) + margin, known.time)
    old = np.concatenate([starts_in_known[0], starts_in_later[1]])
    new = np.concatenate([starts_in_known[1], starts_in_later[0]])
    km = distance_km(known.lon[old], known.lat[old], later.lon[new], later.lat[new])
    magnitudes = np.abs(known.magnitude[old] - later.magnitude[new])
    seconds = np.abs(known.time[old] - later.time[new]) / np.timedelta64(1, "s")
    misfit = km / same.km + magnitudes / same.magnitude + seconds / (seconds + same.seconds)
    close = np.flatnonzero((km <= same.km) & (magnitudes <= same.magnitude + MAGNITUDE_TOLERANCE))
    used, duplicate = np.zeros(len(known), dtype=bool), np.zeros(len(later), dtype=bool)
    for pair in close[np.argsort(misfit[close], kind="stable")]:
        if not (used[old[pair]] or duplicate[new[pair]]):
            used[old[pair]] = duplicate[new[pair]] = True
    return duplicate


def _latest(time: Times) -> Times:
    """The end of the span that a time stands for: one on the stroke of a day may be any time of that day."""
    latest = time
    for unit in ("h", "D", "M", "Y"):
        start = time.astype(f"datetime64[{unit}]")
        latest = np.where(
            start == time, (start + np.ones(1, f"timedelta64[{unit}]")).astype(time.dtype), latest
        )
    return latest


def _starting_within(first: Times, last: Times, sorted_times: Times) -> tuple[Indices, Indices]:
    """Every pair of a span and a time that lies in it."""
    start = np.searchsorted(sorted_times, first)
    counts = np.searchsorted(sorted_times, last, side="right") - start
    span = np.repeat(np.arange(len(first)), counts)
    return span, start[span] + np.arange(len(span)) - (np.cumsum(counts) - counts)[span]
