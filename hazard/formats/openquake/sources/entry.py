"""A source with its magnitude distributions, before the logic tree has changed and binned them."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from pathlib import Path

from hazard.formats.openquake.sources.distributions import Recurrence, binned
from hazard.model import GroupMember, IncrementalRates, Occurrence, Source, SourceGroup


@dataclass(frozen=True, eq=False)
class Entry:
    """A source as its file gives it, or as the logic tree has changed it."""

    source: Source
    recurrences: tuple[Recurrence, ...]  # one, or a row for each point; one may hold many rows
    kind: str  # its NRML tag
    file: Path
    place: str
    occurrence: Occurrence | None = None  # if it is not Poissonian
    years: float = 1.0  # the investigation time, which matters only then

    @property
    def ids(self) -> frozenset[str]:
        """The ids by which a logic tree can name it."""
        return frozenset([self.source.id])

    @property
    def kinds(self) -> frozenset[str]:
        return frozenset([self.kind])

    def changed(
        self,
        change: Callable[["Entry"], "Entry"],
        only_ids: Collection[str] = (),
        only_kind: str | None = None,
    ) -> "Entry":
        """After a branch's change to the sources with those ids and of that kind, or to all."""
        fits = (not only_ids or self.source.id in only_ids) and only_kind in (None, self.kind)
        return change(self) if fits else self

    def resolved(self, smallest: float, largest: float) -> tuple[Source, IncrementalRates]:
        """The source and its rates between two magnitudes. If nothing is left, the rates have none."""
        rates = binned(self.recurrences, smallest, largest)
        if self.occurrence is None or not rates.magnitudes.size:
            return self.source, rates
        member = GroupMember(self.source, rates, self.occurrence)
        group = SourceGroup(id=self.source.id, region=self.source.region, members=(member,), years=self.years)
        return group, group.distribution()


@dataclass(frozen=True, eq=False)
class GroupEntry(Entry):
    """Sources that depend on each other. A logic tree changes them one by one; `source` is only a pattern."""

    source: SourceGroup
    members: tuple[Entry, ...] = ()

    @property
    def ids(self) -> frozenset[str]:
        return frozenset(member.source.id for member in self.members)

    @property
    def kinds(self) -> frozenset[str]:
        return frozenset(member.kind for member in self.members)

    def changed(
        self, change: Callable[[Entry], Entry], only_ids: Collection[str] = (), only_kind: str | None = None
    ) -> Entry:
        return replace(
            self, members=tuple(each.changed(change, only_ids, only_kind) for each in self.members)
        )

    def resolved(self, smallest: float, largest: float) -> tuple[Source, IncrementalRates]:
        """No weight is rescaled for what the magnitudes leave out."""
        members = [
            replace(pattern, source=entry.source, rates=binned(entry.recurrences, smallest, largest))
            for pattern, entry in zip(self.source.members, self.members, strict=True)
        ]
        if not (kept := tuple(member for member in members if member.rates.magnitudes.size)):
            return self.source, members[0].rates
        group = replace(self.source, members=kept)
        return group, group.distribution()
