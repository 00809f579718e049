"""A source with its magnitude distributions, before the logic tree has changed and binned them."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path

from hazard.formats.openquake.sources.distributions import Recurrence, binned
from hazard.model import IncrementalRates, Source


@dataclass(frozen=True, eq=False)
class Entry:
    """A source as its file gives it, or as the logic tree has changed it."""

    source: Source
    recurrences: tuple[Recurrence, ...]  # one, or a row for each point; one may hold many rows
    kind: str  # its NRML tag
    file: Path
    place: str

    @property
    def ids(self) -> frozenset[str]:
        """The ids by which a logic tree can name it."""
        return frozenset([self.source.id])

    def changed(self, change: Callable[["Entry"], "Entry"], only_ids: Collection[str] = ()) -> "Entry":
        """After a branch's change to the sources with those ids, or to all."""
        return change(self)

    def resolved(self, smallest: float, largest: float) -> tuple[Source, IncrementalRates]:
        """The source and its rates between two magnitudes. If nothing is left, the rates have none."""
        return self.source, binned(self.recurrences, smallest, largest)
