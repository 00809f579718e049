"""Complete events counted in classes of magnitude: what a recurrence fit sees."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import shapely

from hazard.errors import located
from hazard.model.values import Floats, freeze_arrays, require
from hazard.seismicity.catalogue.events import Catalogue
from hazard.seismicity.catalogue.rounding import MAGNITUDE_TOLERANCE, Rounding
from hazard.seismicity.estimation.completeness import Completeness, RegionalCompleteness

_NARROWEST_CLASS = 0.1
_TOP_MAGNITUDE = 11.0


@dataclass(frozen=True, eq=False)
class Counts:
    """Class i holds the true magnitudes from `edges[i]` up to, but without, `edges[i + 1]`."""

    name: str
    edges: Floats
    counts: Floats
    years: Floats

    def __post_init__(self) -> None:
        freeze_arrays(self, "edges", "counts", "years")

    @property
    def total(self) -> int:
        return round(self.counts.sum())

    @property
    def centres(self) -> Floats:
        return (self.edges[:-1] + self.edges[1:]) / 2

    def cumulative_rates(self) -> Floats:
        """Observed events a year at or above each lower edge."""
        return np.cumsum((self.counts / self.years)[::-1])[::-1]

    def from_magnitude(self, magnitude: float) -> "Counts":
        """The classes whose centres are at or above a magnitude."""
        first = np.searchsorted(self.centres, magnitude - MAGNITUDE_TOLERANCE)
        return replace(self, edges=self.edges[first:], counts=self.counts[first:], years=self.years[first:])

    def up_to(self, max_magnitude: float | None) -> "Counts":
        """The classes up to Mmax, empty ones included; without Mmax, up to the largest event's class."""
        occupied = np.flatnonzero(self.counts)
        top = occupied[-1] if len(occupied) else 0
        if max_magnitude is None:
            max_magnitude = self.edges[top + 1]
        require(
            max_magnitude > self.edges[top] + MAGNITUDE_TOLERANCE,
            f"Mmax {max_magnitude:g} is not above {self.edges[top]:g}, where "
            + ("the largest event's class begins" if len(occupied) else "the fit begins"),
        )
        count = np.searchsorted(self.edges[:-1], max_magnitude - MAGNITUDE_TOLERANCE)
        edges = np.append(self.edges[:count], max_magnitude)
        return replace(self, edges=edges, counts=self.counts[:count], years=self.years[:count])


def count_events(
    catalogue: Catalogue,
    completeness: Completeness | RegionalCompleteness,
    zone: shapely.Geometry | None = None,
    min_magnitude: float | None = None,
    name: str = "the catalogue",
) -> Counts:
    """The complete events in a zone, from `min_magnitude` or else the smallest complete magnitude.

    Where a zone spans regions of different completeness, a class is observed for the mean of their
    years by area, which is exact for a zone of uniform activity.
    """
    regional = RegionalCompleteness.of(completeness)
    with located(None, name):
        shares = regional.shares(zone)
    thresholds = np.unique(np.concatenate([table.magnitudes for table, _ in shares]))
    if min_magnitude is not None:
        thresholds = np.unique(np.maximum(thresholds, min_magnitude))
    rounding = catalogue.rounding
    edges = _class_edges(thresholds, rounding)
    smallest_listed = edges[:-1] + rounding.step / 2
    events = catalogue if zone is None else catalogue.take(catalogue.inside(zone))
    in_class = np.searchsorted(edges[:-1], events.magnitude + MAGNITUDE_TOLERANCE) - 1
    complete = (in_class >= 0) & (regional.years_of(events, smallest_listed[in_class]) > 0)
    years = np.sum([share * table.years(smallest_listed) for table, share in shares], axis=0)
    counts = np.bincount(in_class[complete], minlength=len(years)).astype(np.float64)
    return Counts(name, edges, counts, years)


def _class_edges(thresholds: Floats, rounding: Rounding) -> Floats:
    """Edges midway between the values that can be listed, with one at each change of completeness.

    A class narrower than the rounding, or out of step with it, would be empty or doubly full by construction.
    """
    width = max(rounding.step, _NARROWEST_CLASS)
    breaks = np.unique(rounding.edge_below(np.append(thresholds, _TOP_MAGNITUDE + 1)))
    runs = [
        start + width * np.arange(math.ceil((end - start) / width - 1e-6)) for start, end in pairwise(breaks)
    ]
    return np.round(np.append(np.concatenate(runs), breaks[-1]), 9)
