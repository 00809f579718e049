"""A scenario's sources, rates and ground motions, put together as a logic tree."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from hazard.errors import InputError, located, unknown
from hazard.formats.documents import include_ground_motion, read_scenario_document
from hazard.formats.overrides import SET
from hazard.formats.scenario.branches import Mask, Paths, fork_of
from hazard.formats.scenario.entry_rates import EntryRates, with_defaults
from hazard.formats.scenario.motions import ground_motion_sets
from hazard.formats.scenario.rate_tables import ParameterTable
from hazard.formats.scenario.schema import Rates, Scenario, SourceEntry
from hazard.formats.scenario.source_entries import entry_sources
from hazard.io import limits
from hazard.io.text import folded, read_text
from hazard.model import ABSENT, Distribution, LogicTree, Source
from hazard.model.values import Indices, require


def read_plugins(scenario: Scenario) -> dict[str, str]:
    plugins = {Path(path).name: read_text(path, limits.TOML_BYTES) for path in scenario.plugins}
    if len(plugins) < len(scenario.plugins):
        raise InputError("two files have the same name", place="plugins")
    return plugins


@dataclass
class TreeBuilder:
    magnitude_step: float
    notes: list[str]
    data_dir: Path | None = None
    overridden: Sequence[str] = ()  # the keys given with `--set`
    notices: list[str] = field(default_factory=list)  # of the scenarios that lend sources

    def __post_init__(self) -> None:
        # Where `--set` has changed the tree, conditions may name branches that are gone.
        self._pruned = any(key.startswith("tree") for key in self.overridden)
        self._sources: list[Source] = []
        self._columns: list[Indices] = []
        self._distributions: dict[Distribution, int] = {}
        self._present_by_id: dict[str, Mask] = {}
        self._names: set[str] = set()
        self._defaults_used: set[str] = set()
        self._tables_to_use_up: list[ParameterTable] = []

    def build(self, scenario: Scenario, ims: Sequence[str], plugins: Mapping[str, str]) -> LogicTree:
        limits.check_limit(len(scenario.tree) + len(scenario.ground_motion), limits.TREE_LEVELS, "levels")
        forks = {
            key: [
                fork_of(level, f"{key}.{number} ({level.level})", self.notes)
                for number, level in enumerate(getattr(scenario, key))
            ]
            for key in ("tree", "ground_motion")
        }
        self._rate_models, _ = Paths().through(forks["tree"], self._pruned)
        branches, rate_model_of = self._rate_models.through(forks["ground_motion"], self._pruned)
        self._add_entries(scenario, np.ones(self._rate_models.count, bool), lent=False)
        self._check_coverage()
        self._note_rows_without_source()
        for key in sorted((scenario.rates or Rates()).model_fields_set - self._defaults_used):
            self._unused(f"rates.{key}", "each source has its own, or no use for it")
        regions = self._regions(scenario)
        sets, ground_motion_of = ground_motion_sets(branches, regions, ims, plugins)
        return LogicTree(
            sources=tuple(self._sources),
            distributions=tuple(self._distributions),
            distribution_of=np.column_stack(self._columns),
            ground_motion_sets=sets,
            rate_model_of=rate_model_of,
            ground_motion_of=ground_motion_of,
            weight=branches.weight(),
            labels=branches.labels(),
            im_weight=branches.im_weight(ims),
            map_weights=branches.map_weights(),
        )

    def _add_entries(self, scenario: Scenario, among: Mask, lent: bool) -> None:
        for number, entry in enumerate(scenario.sources):
            name = f" ({entry.id})" if isinstance(entry.id, str) else ""
            with located(None, f"sources.{number}{name}"):
                present = self._meeting(entry, among, lent)
                if not present.any():
                    require(lent or self._pruned, "no branch meets the conditions of 'when'")
                    self.notes += [] if lent else [f"sources.{number}{name} is on no branch, and is left out"]
                elif entry.kind == "scenario":
                    require(not lent, "a scenario that lends its sources cannot itself borrow them")
                    self._borrow(entry, present)
                else:
                    self._add_entry(entry, scenario, number, present, lent)

    def _meeting(self, entry: SourceEntry, among: Mask, lent: bool) -> Mask:
        """A lending scenario may have levels that this one lacks; they matter only for sources it lends."""
        levels = {fork.level for fork in self._rate_models.forks}
        shared = {level: labels for level, labels in entry.when.items() if folded(level) in levels}
        if lent and not np.any(among & self._rate_models.meeting(shared, any_label=True)):
            return np.zeros_like(among)
        return among & self._rate_models.meeting(entry.when, any_label=lent or self._pruned)

    def _borrow(self, entry: SourceEntry, present: Mask) -> None:
        document = read_scenario_document(str(entry.file))
        include_ground_motion(document)
        lender, before = document.checked(Scenario, self.data_dir), len(self._sources)
        with document.blamed():
            self._add_entries(lender, present, lent=True)
        require(len(self._sources) > before, f"{document.path} has no source on the branches of 'when'")
        which = f"The {entry.id} sources" if isinstance(entry.id, str) else "Some sources"
        path = document.path.resolve()
        origin = path.parent.name if path.stem == "scenario" else path.stem
        self.notices.append(f"{which} are those of the scenario {origin!r}. {lender.notice}")

    def _note_rows_without_source(self) -> None:
        """A zone that is in the table but not on the map would lose its earthquakes unseen."""
        for found in self._tables_to_use_up:
            if rows := [rows[0] for name, rows in found.rows_of.items() if name not in self._names]:
                names = ", ".join(found.table.take(rows[:5]).texts("id")) + ", ..." * (len(rows) > 5)
                self.notes.append(f"{found.table.path}: no source is named {names}; those rows are unused")

    def _add_entry(
        self, entry: SourceEntry, scenario: Scenario, number: int, present: Mask, lent: bool
    ) -> None:
        rates = with_defaults(entry, scenario.rates)
        found = entry_sources(entry, scenario, number, self.notes)
        count = len(self._sources) + len(found.sources)
        limits.check_limit(count, limits.SOURCES, "sources")
        limits.check_limit(count * len(present), limits.RATE_ENTRIES, "pairs of source and rate model")
        entry_rates = EntryRates(rates, found, self._rate_models, present, self.magnitude_step, self.notes)
        own_keys, used = (entry.rates or Rates()).model_fields_set, entry_rates.keys_used()
        self._defaults_used |= used - own_keys
        for key in sorted(own_keys - used):
            self._unused(f"sources.{number}.rates.{key}", "the table takes its place")
        for table in entry_rates.tables.values():
            if entry.attributes is None and (headers := table.source_columns()):
                self.notes.append(
                    f"{table.table.path}: only rates are read, not {', '.join(headers)}; for those, "
                    'also give the table as `attributes` and write, say, depth_km = { column = "..." }'
                )
            if not (lent or self._pruned or entry.select or entry.exclude):
                self._tables_to_use_up.append(table)
        for row, source in enumerate(found.sources):
            key = folded(source.id)
            earlier = self._present_by_id.get(key, False)
            require(
                not np.any(present & earlier), f"two sources on the same branch have the id {source.id!r}"
            )
            self._present_by_id[key] = present | earlier
            names = {key, folded(entry.id)} if isinstance(entry.id, str) else {key}
            self._names |= names
            distributions, case_of = entry_rates.of_source(row, names)
            column = np.full(len(present), ABSENT, np.int32)
            column[present] = np.array([self._number(it) for it in distributions])[case_of]
            limits.check_limit(
                len(self._distributions), limits.DISTRIBUTIONS, "distinct magnitude distributions"
            )
            self._sources.append(source)
            self._columns.append(column)
        if own := len(entry_rates.own_mixtures):
            self.notes.append(
                f"{own} of {len(found.sources)} sources have Mmax weights other than those of the level "
                f"{rates.mmax_level!r}, and keep their own mean on each of its branches"
            )

    def _unused(self, key: str, reason: str) -> None:
        if key in map(str.lower, self.overridden):
            raise InputError(f"would have no effect: {reason}", SET, key)
        self.notes.append(f"{key} is not used: {reason}")

    def _number(self, distribution: Distribution | None) -> int:
        if distribution is None:
            return ABSENT
        return self._distributions.setdefault(distribution, len(self._distributions))

    def _check_coverage(self) -> None:
        covered = np.zeros(self._rate_models.count, bool)
        for present in self._present_by_id.values():
            covered |= present
        if not covered.all():
            branch = self._rate_models.described(int(covered.argmin()))
            raise InputError(f"there is no source on the branch {branch}", place="sources")
        for fork in self._rate_models.forks:
            for name in fork.entry.sources or ():
                if folded(name) not in self._names and not self._pruned:
                    known = [source.id for source in self._sources]
                    raise InputError(unknown("source", name, known), place=fork.place)

    def _regions(self, scenario: Scenario) -> list[str]:
        """The regions that have sources. Spellings that differ only in case become one."""
        named = {folded(region): region for level in scenario.ground_motion for region in level.regions or ()}
        used: dict[str, str] = {}
        for index, source in enumerate(self._sources):
            key = folded(source.region)
            if key not in named and all(level.regions for level in scenario.ground_motion):
                cause = (
                    f"source {source.id!r} has no model: {unknown('region', source.region, named.values())}"
                )
                raise InputError(cause, place="ground_motion")
            if (region := used.setdefault(key, named.get(key, source.region))) != source.region:
                self._sources[index] = replace(source, region=region)
        if idle := [region for key, region in named.items() if key not in used]:
            self.notes.append(f"no source is in the region {', '.join(map(repr, idle))}")
        return list(used.values())
