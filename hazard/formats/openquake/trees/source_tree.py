"""From the source-model logic tree to sources, and their rates under the sets that apply to each."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np

from hazard.errors import InputError, Problems, each_or_errors, located, unknown
from hazard.formats.openquake.sources.entry import Entry
from hazard.formats.openquake.sources.reader import SourceReader
from hazard.formats.openquake.trees import changes
from hazard.formats.openquake.trees.branch_sets import NrmlBranchSet
from hazard.formats.openquake.trees.source_sets import FILE_KINDS
from hazard.io import limits
from hazard.model import ABSENT, Distribution, Source
from hazard.model.logic_tree.factored import SourceRates
from hazard.model.logic_tree.paths import Condition, Paths
from hazard.model.values import Indices, fingerprint

# The ways through some sets that meet conditions: all of the tree's, or those of a sample.
CasesOf = Callable[[Iterable[int], Sequence[Condition]], Paths]


class SourceTree:
    """Every file is read once, and a source that is the same on several paths is kept once."""

    def __init__(self, sets: Sequence[NrmlBranchSet], reader: SourceReader, notes: list[str]):
        self.sets, self._notes = list(sets), notes
        self._branches_of: dict[Path, list[tuple[int, int]]] = defaultdict(list)
        for index, branch_set in enumerate(sets):
            for branch, paths in enumerate(branch_set.models if branch_set.kind in FILE_KINDS else ()):
                for path in paths:
                    self._branches_of[path].append((index, branch))
        named = frozenset().union(*(branch_set.source_ids for branch_set in sets))
        reader.read_sections(self._branches_of)
        read = each_or_errors(lambda path: reader.read(path, named), self._branches_of)
        self._entries = dict(zip(self._branches_of, read, strict=True))
        self.entries = [entry for entries in read for entry in entries]
        reader.selection.check_sources(notes)
        if not self.entries:
            raise InputError("the source model has no sources", next(iter(self._entries), None))
        self._drop(self._sets_without_sources(reader))
        self._for_id: dict[str, list[int]] = defaultdict(list)
        self._for_many = []
        for index, own in enumerate(self.sets):
            if own.kind not in (*FILE_KINDS, changes.DUMMY):
                for name in own.source_ids:
                    self._for_id[name].append(index)
                self._for_many += [] if own.source_ids else [index]

    def rates(
        self, cases_of: CasesOf, magnitude_range: Mapping[str, tuple[float, float]]
    ) -> tuple[tuple[Source, ...], tuple[Distribution, ...], tuple[SourceRates, ...]]:
        """The work grows with the sources times the ways through the sets that apply to each."""
        self._warn_of_skips(cases_of)

        @cache
        def meet(first: Path, second: Path) -> bool:
            return first == second or len(cases_of((), [self._presence(first), self._presence(second)])) > 0

        @cache
        def cases_in(file: Path, acting: tuple[int, ...]) -> tuple[Paths, Indices, Indices]:
            cases = cases_of(acting, [self._presence(file)])
            return cases, *cases.distinct(acting)

        self._check_files(cases_of, meet)
        forms, distributions, pairs = _Forms(meet), dict[str, tuple[int, Distribution]](), 0
        columns: dict[Paths, dict[int, Indices]] = defaultdict(dict)
        listed = [(file, it, self._acting_on(it)) for file, own in self._entries.items() for it in own]
        for file, entry, acting in listed:  # before any rates are worked out, so that a refusal is quick
            with located(entry.file, entry.place):
                pairs += len(cases_in(file, acting)[0])
            limits.check_limit(pairs, limits.RATE_ENTRIES, "paths times sources")
        with Problems() as problems:
            for file, entry, acting in listed:
                with problems.collected(), located(entry.file, entry.place):
                    cases, examples, variant_of = cases_in(file, acting)
                    by_form: dict[int, Indices] = defaultdict(partial(np.full, len(examples), ABSENT))
                    for variant, branches in enumerate(cases.on(acting)[examples]):
                        changed = self._changed(entry, acting, branches)
                        source, rates = changed.resolved(*magnitude_range[entry.source.region])
                        if rates.magnitudes.size:
                            known = distributions.setdefault(fingerprint(rates), (len(distributions), rates))
                            by_form[forms.number(source, entry, file)][variant] = known[0]
                    columns[cases] |= {form: own[variant_of] for form, own in by_form.items()}
                    pairs += len(cases) * (len(by_form) - 1)
                limits.check_limit(pairs, limits.RATE_ENTRIES, "paths times sources")
                limits.check_limit(
                    len(distributions), limits.DISTRIBUTIONS, "distinct magnitude distributions"
                )
        if not forms.sources:
            raise InputError("no source has an earthquake within minimum_magnitude and maximum_distance")
        tables = [SourceRates.of(cases, own) for cases, own in columns.items() if own]
        return tuple(forms.sources), tuple(rates for _, rates in distributions.values()), tuple(tables)

    def _presence(self, file: Path) -> Condition:
        return Condition(tuple(self._branches_of[file]))

    def _acting_on(self, entry: Entry) -> tuple[int, ...]:
        named = {index for name in entry.ids for index in self._for_id.get(name, ())}
        regional = {
            index for index in self._for_many if self.sets[index].region in (None, entry.source.region)
        }
        return tuple(sorted(i for i in named | regional if self.sets[i].source_tag in (None, *entry.kinds)))

    def _changed(self, entry: Entry, acting: Sequence[int], branches: Indices) -> Entry:
        steps = [
            (self.sets[i], branch) for i, branch in zip(acting, branches, strict=True) if branch != ABSENT
        ]
        if entry.kind == "multiPointSource" and sum(own.kind in changes.RATE_KINDS for own, _ in steps) > 1:
            self._notes.append(
                "Results will differ from OpenQuake's: of several changes to a multiMFD it keeps only the "
                "last, or none, while all are applied here, as the logic tree says"
            )
        for branch_set, branch in steps:
            entry = entry.changed(branch_set.models[branch], branch_set.source_ids, branch_set.source_tag)
        return entry

    def _check_files(self, cases_of: CasesOf, meet: Callable[[Path, Path], bool]) -> None:
        files_with: dict[str, list[Path]] = defaultdict(list)
        for file, entries in self._entries.items():
            cases = cases_of((), [self._presence(file)])
            if np.any(sum(cases.at(index) == branch for index, branch in self._branches_of[file]) > 1):
                raise InputError("is named twice on one path of the logic tree", file)
            for entry in entries:
                for other in files_with[entry.source.id]:
                    if self._branches_of[other][0][0] != self._branches_of[file][0][0] and meet(file, other):
                        raise InputError("extendModel repeats the id of a source", entry.file, entry.place)
                files_with[entry.source.id].append(file)

    def _sets_without_sources(self, reader: SourceReader) -> set[int]:
        """Those whose sources the job has left out. A set that names what no file holds is refused."""
        ids = {name for entry in self.entries for name in entry.ids}
        regions = {entry.source.region for entry in self.entries}
        # The files of emptied branches are not read, so what they hold is unknown.
        is_partial = any(own.is_emptied for own in self.sets)
        idle = set()
        with Problems() as problems:
            for index, own in enumerate(self.sets[1:], start=1):
                assert own.element is not None
                missing = [
                    it for it in sorted(own.source_ids - ids) if not reader.selection.left_out([it], None)
                ]
                lacks_region = own.region is not None and own.region not in regions
                if missing and not is_partial:
                    problems.add(own.element.error(f"applyToSources: {unknown('source', missing[0], ids)}"))
                elif lacks_region and not (is_partial or reader.selection.left_out((), own.region)):
                    problems.add(own.element.error(unknown("tectonic region", str(own.region), regions)))
                elif own.kind in changes.OF_ONE_SOURCE and not own.source_ids and len(ids) > 1:
                    problems.add(own.element.error(f"{own.kind} needs applyToSources"))
                elif lacks_region or (own.source_ids and not own.source_ids & ids):
                    idle.add(index)
        return idle

    def _drop(self, idle: set[int]) -> None:
        """Sets that change nothing would only repeat paths. Those on which others depend must stay."""
        for index in reversed(range(len(self.sets))):
            if index not in idle:
                idle = idle - {parent for parent, _ in self.sets[index].parents}
        position = {old: new for new, old in enumerate(i for i in range(len(self.sets)) if i not in idle)}
        self.sets = [
            replace(own, parents=tuple((position[parent], branch) for parent, branch in own.parents))
            for index, own in enumerate(self.sets)
            if index in position
        ]
        for branches in self._branches_of.values():
            branches[:] = [(position[index], branch) for index, branch in branches]

    def _warn_of_skips(self, cases_of: CasesOf) -> None:
        for index, own in enumerate(self.sets):
            if own.kind == changes.DUMMY or (
                own.parents and np.any(cases_of([index], ()).at(index) == ABSENT)
            ):
                if late := [it.id for it in self.sets[index:] if not it.parents and it.kind != changes.DUMMY]:
                    self._notes.append(
                        f"Results will differ from OpenQuake's: on paths that skip an earlier set it does "
                        f"not apply {', '.join(late)}, while here every set is applied, as the tree says"
                    )
                return


class _Forms:
    """The forms that sources take. Entries share a form if they are alike and no path has both."""

    def __init__(self, meet: Callable[[Path, Path], bool]):
        self.sources: list[Source] = []
        self._meet = meet
        self._alike: dict[str, list[tuple[int, dict[Path, Entry]]]] = defaultdict(list)
        self._last: tuple[Source, Entry, int] | None = None

    def number(self, source: Source, entry: Entry, file: Path) -> int:
        # Most changes are to the rates alone, and a grid of a million points is slow to hash.
        if self._last is None or self._last[0] is not source or self._last[1] is not entry:
            self._last = source, entry, self._found(source, entry, file)
        return self._last[2]

    def _found(self, source: Source, entry: Entry, file: Path) -> int:
        alike = self._alike[fingerprint(source)]
        for number, users in alike:
            if users.get(file) is entry or not any(self._meet(file, other) for other in users):
                users[file] = entry
                return number
        alike.append((len(self.sources), {file: entry}))
        self.sources.append(source)
        return len(self.sources) - 1
