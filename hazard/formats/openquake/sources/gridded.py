"""Gridded seismicity comes as one source a point. Points that break alike are gathered into one source.

Only the first point of a kind is read in full. Of the others, all but the place and the rates is compared
with it as text, which takes a tenth of the time.
"""

import math
from array import array
from collections.abc import Callable, Hashable, Iterator
from dataclasses import replace

import numpy as np

from hazard.errors import located
from hazard.formats.openquake.nrml import Element
from hazard.formats.openquake.sources.distributions import (
    SINGLE_TAGS,
    BinWidth,
    Recurrence,
    TruncatedExponential,
    binned,
    read_recurrence,
)
from hazard.formats.openquake.sources.entry import Entry
from hazard.formats.openquake.sources.point_rates import PointExponentials, point_table
from hazard.model import PointSource

_MOST_POINTS_OF_A_SOURCE = 250_000  # its table of rates is copied as it is binned, hashed and stored
_MOST_TEXTS_REMEMBERED = 10_000
_EXPONENTIAL, _INCREMENTAL = "truncGutenbergRichterMFD", "incrementalMFD"
_EXPONENTIAL_NAMES = ("aValue", "bValue", "minMag", "maxMag")


class GriddedPoints:
    def __init__(self, read_entry: Callable[[Element, tuple[Element, ...]], Entry], bin_width: BinWidth):
        self._read_entry, self._bin_width = read_entry, bin_width
        self._by_value: dict[Hashable, list[_Points]] = {}
        self._by_text: dict[Hashable, list[_Points]] = {}
        self._count = 0

    def __len__(self) -> int:
        return self._count

    @property
    def kinds(self) -> int:
        return len(self._by_value)

    def add(self, element: Element, containers: tuple[Element, ...]) -> None:
        varying: list[Element] = []
        shared = [pair for pair in element.attributes.items() if pair[0] not in ("id", "name", "mu")]
        text = (containers, *shared, *_shared_text(element, varying, []))
        alike = self._by_text.get(text)
        if alike is None or len(alike[-1]) >= _MOST_POINTS_OF_A_SOURCE:
            entry = self._read_entry(element, containers)
            source, tag = entry.source, element.one(*SINGLE_TAGS).tag
            assert isinstance(source, PointSource)
            values: tuple[Hashable, ...] = (
                source.region,
                source.mechanisms,
                source.depths,
                source.scaling,
                tag,
            )
            values += (entry.occurrence and entry.occurrence.alpha,)
            alike = self._by_value.setdefault(values, [])
            if not alike or len(alike[-1]) >= _MOST_POINTS_OF_A_SOURCE:
                alike.append(_Points(entry, tag, self._bin_width))
            if len(self._by_text) < _MOST_TEXTS_REMEMBERED:
                self._by_text[text] = alike
        position, rates = varying if varying[0].tag == "pos" else reversed(varying)
        try:
            alike[-1].add(position, rates)
        except (ValueError, LookupError):
            self._read_entry(element, containers)  # says what is wrong, and where
            raise position.error("a point source has one longitude and one latitude") from None
        self._count += 1

    def merged(self) -> Iterator[Entry]:
        self._by_text.clear()
        for alike in self._by_value.values():
            while alike:
                yield alike.pop(0).merged()


def _shared_text(element: Element, varying: list[Element], words: list[object]) -> list[object]:
    """All that lies inside the element, but for its position and its rates, which go into `varying`."""
    for child in element.children:
        words.append(child.tag)
        if child.tag == "pos" or child.tag in SINGLE_TAGS:
            varying.append(child)
        elif child.children:
            words += *child.attributes.items(), len(child.children)
            _shared_text(child, varying, words)
        else:
            words += *child.attributes.items(), child.text
    return words


class _Points:
    """Points that differ only in place and in rates, which are all of one kind of distribution."""

    def __init__(self, first: Entry, tag: str, bin_width: BinWidth):
        self._first, self._tag, self._bin_width = first, tag, bin_width
        self._places = array("d")
        self._exponentials = array("d")  # rows of a, b and the two magnitudes
        self._magnitudes, self._rates, self._bin_counts = array("d"), array("d"), array("q")

    def __len__(self) -> int:
        return len(self._places) // 2

    def add(self, position: Element, distribution: Element) -> None:
        """Raises ValueError or LookupError if anything is wrong with either, without finding the cause."""
        lon, lat = _plain_numbers(position.allow().text)
        if not (abs(lon) <= 360 and abs(lat) <= 90):
            raise ValueError
        if self._tag == _EXPONENTIAL:
            given = distribution.allow(_EXPONENTIAL_NAMES).attributes
            a, b, smallest, largest = _plain_numbers(" ".join([given[name] for name in _EXPONENTIAL_NAMES]))
            first = self._first.recurrences[0]
            assert isinstance(first, TruncatedExponential)
            TruncatedExponential(a, b, smallest, largest, first.bin_width)
            self._exponentials.extend((a, b, smallest, largest))
        else:
            magnitudes, rates = self._bins(distribution)
            self._magnitudes.extend(magnitudes)
            self._rates.extend(rates)
            self._bin_counts.append(len(rates))
        self._places.extend((lon, lat))

    def _bins(self, distribution: Element) -> tuple[list[float], list[float]]:
        if self._tag != _INCREMENTAL:
            bins = binned(read_recurrence(distribution, self._bin_width), -math.inf, math.inf)
            return bins.magnitudes.tolist(), bins.rates.tolist()
        (listed,) = distribution.allow(("minMag", "binWidth"), ("occurRates",)).children
        first, width = distribution.number("minMag"), distribution.number("binWidth")
        rates = _plain_numbers(listed.allow().text)
        magnitudes = [first + width * step for step in range(len(rates))]
        if not (width > 0 and min(rates) >= 0 and first >= -11 and magnitudes[-1] <= 11):
            raise ValueError
        return magnitudes, rates

    def merged(self) -> Entry:
        first = self._first
        assert isinstance(first.source, PointSource)
        lon, lat = np.reshape(self._places, (-1, 2)).T
        name = first.source.id + (f" and {len(self) - 1} more" if len(self) > 1 else "")
        with located(first.file, first.place):
            recurrence = self._recurrence()
        return replace(
            first, source=replace(first.source, id=name, lon=lon, lat=lat), recurrences=(recurrence,)
        )

    def _recurrence(self) -> Recurrence:
        if self._tag == _EXPONENTIAL:
            a, b, smallest, largest = np.reshape(self._exponentials, (-1, 4)).T
            return PointExponentials(a, b, smallest, largest, self._bin_width())
        columns = np.asarray(self._magnitudes), np.asarray(self._rates), np.asarray(self._bin_counts)
        return point_table(*columns, is_even=self._tag == _INCREMENTAL)


def _plain_numbers(text: str) -> list[float]:
    numbers = list(map(float, text.split()))
    if "_" in text or not math.isfinite(sum(numbers)):
        raise ValueError
    return numbers
