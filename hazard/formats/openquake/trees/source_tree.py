"""From the source-model logic tree to sources, and their rates on each path."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from hazard.errors import InputError, located, unknown
from hazard.formats.openquake.settings.ini import Parameters
from hazard.formats.openquake.settings.paths import existing_files
from hazard.formats.openquake.sources.distributions import binned
from hazard.formats.openquake.sources.reader import Entry, SourceReader
from hazard.formats.openquake.trees import changes
from hazard.formats.openquake.trees.branch_sets import SKIPPED, BranchSet, read_branch_sets
from hazard.io import limits
from hazard.model import ABSENT, Distribution, Source
from hazard.model.values import Floats, Indices, fingerprint

_FILE_KINDS = ("sourceModel", "extendModel")


def source_model_set(files: Mapping[str, Sequence[Path]], weights: Floats) -> BranchSet:
    """A tree of one set, from the files of each branch."""
    return BranchSet(
        id="source_model",
        kind="sourceModel",
        branch_ids=tuple(files),
        weights=weights,
        models=tuple(files.values()),
    )


def read_source_sets(parameters: Parameters, reader: SourceReader, notes: list[str]) -> list[BranchSet]:
    """The sets, with lists of files or with changes as their models."""
    if "source_model_file" in parameters:
        if "source_model_logic_tree_file" in parameters:
            raise parameters.error("source_model_file", "give this or source_model_logic_tree_file, not both")
        return [source_model_set({"b1": parameters.paths("source_model_file")}, np.ones(1))]
    sets: list[BranchSet] = []
    for given in read_branch_sets(parameters.file("source_model_logic_tree_file"), notes):
        _check_position(given, sets)
        models: list[object] = []
        for model in given.models:
            with model.blamed():
                if given.kind in _FILE_KINDS:
                    models.append(existing_files(model.allow().text, model.file.parent))
                else:
                    models.append(changes.read_change(given.kind, model, reader))
        sets.append(replace(given, models=tuple(models)))
    return sets


def _check_position(given: BranchSet, earlier: list[BranchSet]) -> None:
    assert given.element is not None
    if given.kind not in (*_FILE_KINDS, *changes.KINDS):
        supported = ", ".join((*_FILE_KINDS, *changes.KINDS))
        raise given.element.error(
            f"the uncertaintyType {given.kind!r} is not supported; supported: {supported}"
        )
    if (given.kind == "sourceModel") != (not earlier):
        raise given.element.error("the first branch set, and no other, must be of the type sourceModel")
    if given.kind == "extendModel" and earlier[-1].kind not in _FILE_KINDS:
        raise given.element.error("extendModel must come before every set that changes sources")
    if given.kind in _FILE_KINDS and (given.source_ids or given.region):
        raise given.element.error(f"{given.kind} takes neither applyToSources nor applyToTectonicRegionType")
    if given.im_weights:
        raise given.element.error("only ground-motion branches may have weights for single measures")


class SourceTree:
    """Every file is read once, and a source that is the same on several paths is kept once."""

    def __init__(self, sets: Sequence[BranchSet], reader: SourceReader, notes: list[str]):
        self.sets, self._notes = sets, notes
        self._branches_of: dict[Path, list[tuple[int, int]]] = defaultdict(list)
        for index, branch_set in enumerate(sets):
            for branch, paths in enumerate(branch_set.models if branch_set.kind in _FILE_KINDS else ()):
                for path in paths:
                    self._branches_of[path].append((index, branch))
        named = frozenset().union(*(branch_set.source_ids for branch_set in sets))
        self._entries = {path: reader.read(path, named) for path in self._branches_of}
        self.entries = [entry for entries in self._entries.values() for entry in entries]
        if not self.entries:
            raise InputError("the source model has no sources", next(iter(self._entries)))
        self._check_filters()

    def rate_models(
        self, paths: Indices, magnitude_range: Mapping[str, tuple[float, float]]
    ) -> tuple[tuple[Source, ...], tuple[Distribution, ...], Indices]:
        """Sources, distributions, and for each path and source the index of its distribution."""
        self._warn_of_skips(paths)
        columns: list[tuple[Source, Indices]] = []
        columns_like: dict[str, list[Indices]] = defaultdict(list)
        distributions: dict[str, tuple[int, Distribution]] = {}
        for entry, rows in self._variants(paths):
            with located(entry.file, entry.place):
                rates = binned(entry.recurrences, *magnitude_range[entry.source.region])
            if not rates.magnitudes.size:
                continue
            alike = columns_like[fingerprint(entry.source)]
            column = next((own for own in alike if np.all(own[rows] == ABSENT)), None)
            if column is None:
                limits.check_limit(
                    (len(columns) + 1) * len(paths), limits.RATE_ENTRIES, "paths times sources"
                )
                column = np.full(len(paths), ABSENT, np.int32)
                alike.append(column)
                columns.append((entry.source, column))
            column[rows] = distributions.setdefault(fingerprint(rates), (len(distributions), rates))[0]
        if not columns:
            raise InputError("no source has an earthquake within minimum_magnitude and maximum_distance")
        sources, indices = zip(*columns, strict=True)
        return sources, tuple(rates for _, rates in distributions.values()), np.column_stack(indices)

    def _variants(self, paths: Indices) -> Iterator[tuple[Entry, Indices]]:
        """Each form that a source takes, with the paths on which it does."""
        first_set_of: dict[str, list[tuple[int, np.ndarray]]] = defaultdict(list)
        for file, entries in self._entries.items():
            uses = sum(paths[:, index] == branch for index, branch in self._branches_of[file])
            if np.any(uses > 1):
                raise InputError("is named twice on one path of the logic tree", file)
            present, file_set = np.asarray(uses == 1), self._branches_of[file][0][0]
            groups: dict[tuple[int, ...], list[tuple[Indices, Indices]]] = {}
            for entry in entries if present.any() else ():
                namesakes = first_set_of[entry.source.id]
                if any(index != file_set and np.any(present & other) for index, other in namesakes):
                    raise InputError("extendModel repeats the id of a source", entry.file, entry.place)
                namesakes.append((file_set, present))
                acting = tuple(index for index, own in enumerate(self.sets) if _acts_on(own, entry))
                if acting not in groups:
                    groups[acting] = _grouped(paths[:, list(acting)], np.flatnonzero(present))
                for branches, rows in groups[acting]:
                    steps = [(self.sets[i], b) for i, b in zip(acting, branches, strict=True) if b != SKIPPED]
                    yield self._changed(entry, steps), rows

    def _changed(self, entry: Entry, steps: list[tuple[BranchSet, int]]) -> Entry:
        if entry.kind == "multiPointSource" and sum(own.kind in changes.RATE_KINDS for own, _ in steps) > 1:
            self._notes.append(
                "Results will differ from OpenQuake's: of several changes to a multiMFD it keeps only the "
                "last, while all are applied here, as the logic tree says"
            )
        for branch_set, branch in steps:
            entry = branch_set.models[branch](entry)
        return entry

    def _check_filters(self) -> None:
        ids = {entry.source.id for entry in self.entries}
        regions = {entry.source.region for entry in self.entries}
        for branch_set in self.sets[1:]:
            assert branch_set.element is not None
            if missing := sorted(branch_set.source_ids - ids):
                raise branch_set.element.error(f"applyToSources: {unknown('source', missing[0], ids)}")
            if branch_set.region and branch_set.region not in regions:
                raise branch_set.element.error(unknown("tectonic region", branch_set.region, regions))
            if branch_set.kind.endswith("Absolute") and not branch_set.source_ids and len(ids) > 1:
                raise branch_set.element.error(f"{branch_set.kind} needs applyToSources")

    def _warn_of_skips(self, paths: Indices) -> None:
        after_skip = np.logical_or.accumulate((paths == SKIPPED).any(axis=0))
        if late := [
            own.id for own, flag in zip(self.sets, after_skip, strict=True) if flag and not own.parents
        ]:
            self._notes.append(
                f"Results will differ from OpenQuake's: on paths that skip an earlier set it does not apply "
                f"{', '.join(late)}, while here every set is applied, as the logic tree says"
            )


def _acts_on(branch_set: BranchSet, entry: Entry) -> bool:
    if branch_set.kind in _FILE_KINDS:
        return False
    if branch_set.source_ids:
        return entry.source.id in branch_set.source_ids
    return branch_set.region in (None, entry.source.region)


def _grouped(branches: Indices, rows: Indices) -> list[tuple[Indices, Indices]]:
    """The distinct choices among the rows, each with its rows."""
    if not branches.shape[1]:
        return [(branches[0], rows)]
    distinct, group, sizes = np.unique(branches[rows], axis=0, return_inverse=True, return_counts=True)
    members = np.split(rows[np.argsort(group.ravel(), kind="stable")], np.cumsum(sizes[:-1]))
    return list(zip(distinct, members, strict=True))
