"""OpenQuake's magnitude-frequency distributions, kept unbinned until the logic tree has changed them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from hazard.formats.openquake.nrml import Element
from hazard.io import limits
from hazard.model import IncrementalRates, PointRates
from hazard.model.moment_balance import moment_nm
from hazard.model.values import Floats, require

MAX_BINS = 20_000
_LN_10 = math.log(10)
_TAPER_REFERENCE_MAGNITUDE = 4.0
_UNTAPERED_CORNER_MAGNITUDE = 9.05
_CHARACTERISTIC_HALF_WIDTH = 0.25


@dataclass(frozen=True)
class TruncatedExponential:
    """10^(a - bM) events a year at or above M, before the upper cut."""

    a: float
    b: float
    min_magnitude: float
    max_magnitude: float
    bin_width: float

    def __post_init__(self) -> None:
        require(0 < self.b < 5, f"b = {self.b:g} is not between 0 and 5")
        require(-30 < self.a < 30, f"a = {self.a:g} is not between -30 and 30")
        require(self.bin_width >= 1e-4, f"the bin width {self.bin_width:g} must be at least 0.0001")
        require(self.min_magnitude >= 0 and self.max_magnitude <= 11, "magnitudes must lie within 0-11")
        require(
            self.max_magnitude >= self.min_magnitude + self.bin_width - 1e-9,
            f"maxMag {self.max_magnitude:g} is not at least one bin of {self.bin_width:g} "
            f"above minMag {self.min_magnitude:g}",
        )

    def binned(self) -> IncrementalRates:
        """Both limits move to the nearest multiple of the width, and are edges of bins."""
        width = self.bin_width
        first, last = (math.floor(limit / width + 0.5) for limit in (self.min_magnitude, self.max_magnitude))
        limits.check_limit(last - first, MAX_BINS, "magnitude bins")
        # Summed step by step as in OpenQuake: the last digit decides ties with a minimum magnitude.
        centres = np.cumsum([first * width + width / 2, *[width] * (last - first - 1)])
        above_lower_edge = 10 ** (self.a - self.b * (centres - width / 2))
        return IncrementalRates(centres, above_lower_edge * (1 - 10 ** (-self.b * width)))

    def with_same_moment_rate(self, **changes: float) -> "TruncatedExponential":
        changed = replace(self, **changes)
        return replace(changed, a=self.a + math.log10(self._moment_factor() / changed._moment_factor()))

    def _moment_factor(self) -> float:
        slope, span = (1.5 - self.b) * _LN_10, self.max_magnitude - self.min_magnitude
        integral = math.expm1(slope * span) / slope if slope else span
        return self.b * math.exp(slope * self.min_magnitude) * integral


Recurrence = TruncatedExponential | IncrementalRates
BinWidth = Callable[[], float]  # asked for only where it is needed, because a job may lack it


def read_recurrence(element: Element, bin_width: BinWidth) -> tuple[Recurrence, ...]:
    with element.blamed():
        return (_READERS[element.tag](element, bin_width),)


def binned(recurrences: Sequence[Recurrence], smallest: float, largest: float) -> IncrementalRates:
    """The bins within the two magnitudes; for several distributions, a row of rates for each."""
    parts = [each.binned() if isinstance(each, TruncatedExponential) else each for each in recurrences]
    kept = [(part.magnitudes >= smallest) & (part.magnitudes <= largest) for part in parts]
    kept = [own & np.atleast_2d(part.rates).any(axis=0) for own, part in zip(kept, parts, strict=True)]
    magnitudes = [np.round(part.magnitudes[own], 9) for own, part in zip(kept, parts, strict=True)]
    distinct, ends = np.unique(np.concatenate(magnitudes)), np.cumsum([row_count(part) for part in parts])
    limits.check_limit(ends[-1] * distinct.size, limits.TABLE_CELLS, "rates of points and magnitudes")
    table = np.zeros((ends[-1], distinct.size))
    for part, own, rounded, end in zip(parts, kept, magnitudes, ends, strict=True):
        rows = table[end - row_count(part) : end]
        for column, rates in zip(distinct.searchsorted(rounded), part.rates[..., own].T, strict=True):
            rows[:, column] += rates
    return IncrementalRates(distinct, table[0]) if len(table) == 1 else PointRates(distinct, table)


def row_count(recurrence: Recurrence) -> int:
    """For how many points it stands."""
    if isinstance(recurrence, TruncatedExponential):
        return np.size(recurrence.a)
    return len(np.atleast_2d(recurrence.rates))


def _exponential(element: Element, bin_width: BinWidth, *extra: str) -> TruncatedExponential:
    names = ("aValue", "bValue", "minMag", "maxMag")
    a, b, smallest, largest = map(element.allow([*names, *extra]).number, names)
    return TruncatedExponential(a, b, smallest, largest, bin_width())


def _tapered(element: Element, bin_width: BinWidth) -> IncrementalRates:
    plain = _exponential(element, bin_width, "cornerMag")
    bins, corner = plain.binned(), element.number("cornerMag")
    require(plain.min_magnitude < corner <= 11, f"cornerMag {corner:g} must lie between minMag and 11")
    edges = moment_nm(bins.magnitudes + np.array([[-0.5], [0.5]]) * plain.bin_width)
    reference = moment_nm(_TAPER_REFERENCE_MAGNITUDE)

    def share(corner_magnitude: float) -> Floats:
        taper = np.exp((reference - edges) / moment_nm(corner_magnitude))
        survival = (reference / edges) ** (2 * plain.b / 3) * taper
        return survival[0] - survival[1]

    factor = share(corner) / np.maximum(share(_UNTAPERED_CORNER_MAGNITUDE), 1e-300)
    return IncrementalRates(bins.magnitudes, bins.rates * factor)


def _youngs_coppersmith(element: Element, _: BinWidth) -> IncrementalRates:
    names, totals = (
        ("minMag", "bValue", "binWidth", "characteristicMag"),
        ("characteristicRate", "totalMomentRate"),
    )
    smallest, b, width, middle = map(element.allow([*names, *totals]).number, names)
    require(sum(name in element.attributes for name in totals) == 1, f"needs either {' or '.join(totals)}")
    require(0 < width <= 0.5, f"binWidth {width:g} must be above 0 and at most 0.5")
    start, end = middle - _CHARACTERISTIC_HALF_WIDTH, middle + _CHARACTERISTIC_HALF_WIDTH
    require(start >= smallest + width - 1e-9, "characteristicMag - 0.25 must be at least a bin above minMag")
    # The density of the characteristic part equals the exponential one a unit below its start.
    shape = TruncatedExponential(0, b, smallest, end, width).binned()
    if "characteristicRate" in element.attributes:
        rate = element.number("characteristicRate")
    else:
        require(b < 1.5, "with totalMomentRate, bValue must be below 1.5")
        k = 10**-0.75
        moment_per_event = 2 * moment_nm(end) * (k * 10**-b / (1.5 - b) + (1 - k) / 1.5) / _LN_10
        rate = float(element.number("totalMomentRate") / moment_per_event)
    exponential = shape.rates * 2 * rate * 10 ** (b * (start - 1)) / (b * _LN_10)
    return IncrementalRates(
        shape.magnitudes, np.where(shape.magnitudes < start, exponential, 2 * rate * width)
    )


class EvenRates(IncrementalRates):
    """An incrementalMFD, the only kind that `incrementalMFDAbsolute` may replace."""


def _even(first_centre: float, width: float, rates: Floats) -> EvenRates:
    require(width > 0, f"the bin width {width:g} must be positive")
    return EvenRates(first_centre + width * np.arange(len(rates)), rates)


def read_incremental(element: Element, _: BinWidth | None = None) -> EvenRates:
    element.allow(["minMag", "binWidth"], ["occurRates"])
    return _even(element.number("minMag"), element.number("binWidth"), element.only("occurRates").numbers())


def _arbitrary(element: Element, _: BinWidth) -> IncrementalRates:
    element.allow(children=["magnitudes", "occurRates"])
    return IncrementalRates(element.only("magnitudes").numbers(), element.only("occurRates").numbers())


_READERS: dict[str, Callable[[Element, BinWidth], Recurrence]] = {
    "truncGutenbergRichterMFD": _exponential,
    "incrementalMFD": read_incremental,
    "arbitraryMFD": _arbitrary,
    "YoungsCoppersmithMFD": _youngs_coppersmith,
    "taperedGutenbergRichterMFD": _tapered,
}
SINGLE_TAGS = tuple(_READERS)
