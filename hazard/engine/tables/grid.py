"""What the table path asks of a source, and of the grid on which its ruptures are tabulated."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hazard.engine.calculation import Calculation
from hazard.engine.ruptures.pairs import Request
from hazard.engine.site_classes import SiteClasses
from hazard.engine.tables.simd import PANEL
from hazard.model.values import Floats


class RuptureClass(ABC):
    """Ruptures that are the same wherever they occur. Sources with equal classes share a table."""

    fineness: float  # divides the spacing of nodes

    @abstractmethod
    def grid(
        self,
        users: "Sequence[Distribution]",
        magnitudes: Floats,
        calculation: Calculation,
        sites: SiteClasses,
    ) -> "TableGrid":
        """For those sources, whose magnitudes are all among `magnitudes`."""


class TableGrid(ABC):
    """The rows and slots of a table. They depend on the whole job, so that tiles of any shape agree."""

    def __init__(self, magnitudes: Floats, site_classes: SiteClasses, reach_km: float):
        self.magnitudes = magnitudes
        self.site_classes = site_classes  # each has a table of its own
        self.reach_km = reach_km  # no epicentre counts from farther away

    @property
    @abstractmethod
    def row_count(self) -> int: ...

    def slot_rates(self, distribution: "Distribution", variants: np.ndarray) -> Floats:
        """(pattern, variant, slot). Unless a grid says otherwise, its slots are its magnitudes."""
        rates = np.zeros((len(distribution.rates), len(variants), len(self.magnitudes)))
        rates[..., np.searchsorted(self.magnitudes, distribution.magnitudes)] = distribution.rates[
            :, variants
        ]
        return rates


class Distribution(ABC):
    """Where a source's ruptures of one class occur, and how often.

    A pattern is one distribution in space. A zone has one; gridded rates may have one for each magnitude.
    """

    def __init__(self, ruptures: RuptureClass, magnitudes: Floats, rates: Floats, cap: tuple[Floats, float]):
        self.ruptures = ruptures
        self.magnitudes = magnitudes
        self.rates = rates  # (pattern, variant, magnitude)
        self.centre, self.radius_km = cap

    def pairs_saved(self, sites: Floats) -> float:
        """About how many pairs of an epicentre and one of those sites a table saves. Most always pay."""
        return math.inf

    def slot_rates(self, grid: TableGrid, variants: np.ndarray) -> Floats:
        """(pattern, variant, slot)."""
        return grid.slot_rates(self, variants)

    @abstractmethod
    def weights(self, grid: TableGrid, request: Request) -> np.ndarray:
        """(site, row, pattern): the fraction of the earthquakes that each row of the table stands for."""


class Tabulated(NamedTuple):
    distribution: Distribution
    grid: TableGrid


def panel_count(calculation: Calculation) -> int:
    """For one measure."""
    return -(-len(calculation.motions) * calculation.thresholds.shape[1] // PANEL)


def spatial_patterns(rates: Floats, points: int) -> tuple[Floats, Floats]:
    """(point, pattern) fractions and (pattern, variant, magnitude) rates whose product is `rates`."""
    if rates.ndim == 2:
        return np.full((points, 1), 1 / points), rates[None]
    totals = rates.sum(axis=1)
    found: dict[bytes, tuple[Floats, Floats]] = {}
    for variant, magnitude in np.argwhere(totals > 0):
        fractions = rates[variant, :, magnitude] / totals[variant, magnitude]
        _, own = found.setdefault(fractions.astype(np.float32).tobytes(), (fractions, np.zeros_like(totals)))
        own[variant, magnitude] = totals[variant, magnitude]
    return np.column_stack([each for each, _ in found.values()]), np.array([own for _, own in found.values()])
