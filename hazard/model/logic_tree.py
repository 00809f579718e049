"""The logic tree as both readers build it: branch sets, and what each applies to.

Its size is that of its parts, whatever the number of paths. For the engine it becomes a table of rows:
listed paths (`on_paths`), or the components of all paths (`as_components`).
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hazard.model.branches import Branches, GroundMotionSet, MapWeights
from hazard.model.components import Components
from hazard.model.mfd import Distribution
from hazard.model.paths import ABSENT, BranchSet, CaseTable, Paths, paths_through, row_codes, weights_of
from hazard.model.sources import Source
from hazard.model.values import Floats, Indices, require

MOST_COMPONENTS = 1_000_000
MOST_PAIRS_OF_SOURCE_AND_VARIANT = 100_000_000


class SourceRates(NamedTuple):
    """Sources that the same sets apply to. A source may be in several, if no path has it in two."""

    sources: Sequence[int]
    table: CaseTable  # (case, source): a distribution, or ABSENT


@dataclass(frozen=True, eq=False, kw_only=True)
class FactoredTree:
    branch_sets: tuple[BranchSet, ...]
    sources: tuple[Source, ...]
    distributions: tuple[Distribution, ...]
    rates: tuple[SourceRates, ...]
    ground_motion_sets: tuple[GroundMotionSet, ...]
    motions: tuple[CaseTable, ...]  # for each ground-motion set, which of its choices

    def on_paths(
        self,
        paths: Paths,
        rate_model_of: Indices,
        ims: Sequence[str],
        weigh: Callable[[list[Floats]], Floats] | None = None,
        labels: Mapping[str, Iterable[str]] | None = None,
    ) -> Branches:
        """One branch a path. Paths with the same rate model must go alike wherever sources can tell.

        `weigh` gives the paths' weights from those of each set's branches; by default their product.
        """
        sets, weigh = self.branch_sets, weigh or paths.product
        rate_models = paths.take(np.unique(rate_model_of, return_index=True)[1])
        distribution_of = np.full((len(rate_models), len(self.sources)), ABSENT, np.int32)
        for sources, table in self.rates:
            distribution_of[:, sources] = np.maximum(distribution_of[:, sources], table.on(rate_models))
        by_measure = any(im in own.weights_by_im for own in sets for im in ims)
        steps = sorted({years for own in sets for years, _ in own.weights_from_years})
        return Branches(
            sources=self.sources,
            distributions=self.distributions,
            distribution_of=distribution_of,
            ground_motion_sets=self.ground_motion_sets,
            rate_model_of=rate_model_of,
            ground_motion_of=np.column_stack([table.on(paths) for table in self.motions]),
            weight=weigh(weights_of(sets)),
            labels={level: tuple(own) for level, own in (labels or paths.labels()).items()},
            im_weight=np.column_stack([weigh(weights_of(sets, im)) for im in ims]) if by_measure else None,
            map_weights=tuple(MapWeights(years, weigh(weights_of(sets, None, years))) for years in steps),
        )

    def as_components(self) -> Branches:
        """One row a component, each with the sources of its group alone."""
        groups, variants, rows, labels = [], [], [], []
        variant_count = component_count = 0
        for region, (sources, table) in self._groups():
            motions = self.motions[region]
            _, examples, variant_of = np.unique(
                row_codes(table.values), return_index=True, return_inverse=True
            )
            joint = paths_through(self.branch_sets, {*table.sets, *motions.sets})
            joint = joint.take(table.case_of(joint) != ABSENT)
            pairs = np.column_stack([variant_of[table.case_of(joint)], motions.on(joint)])
            _, first, component_of = np.unique(row_codes(pairs), return_index=True, return_inverse=True)
            groups.append(CaseTable(joint.columns, joint.taken, component_count + component_of))
            variants.append((variant_count, sources, table.values[examples]))
            rows.append(np.column_stack([pairs[first] + [variant_count, 0], np.full(len(first), region)]))
            variant_count, component_count = variant_count + len(examples), component_count + len(first)
            _check_size(component_count, variant_count * len(self.sources))
            name = self.sources[sources[0]].id + (f" and {len(sources) - 1:,} more" * (len(sources) > 1))
            own = [index for index in motions.sets if index not in table.sets]
            labels += [
                (
                    name,
                    self.ground_motion_sets[region].region,
                    *map(joint.described, [at] * 2, (table.sets, own)),
                )
                for at in first
            ]
        require(groups, "no source has any earthquakes")
        distribution_of = np.full((variant_count, len(self.sources)), ABSENT, np.int32)
        for start, sources, values in variants:
            distribution_of[start : start + len(values), sources] = values
        rate_model_of, motion_of, region_of = np.concatenate(rows).T
        ground_motion_of = np.zeros((component_count, len(self.motions)), np.int32)
        ground_motion_of[np.arange(component_count), region_of] = motion_of
        components = Components(self.branch_sets, tuple(groups))
        probabilities = components.probabilities(weights_of(self.branch_sets))
        names = ("source_group", "tectonic_region", "source_choices", "ground_motion_choices")
        return Branches(
            sources=self.sources,
            distributions=self.distributions,
            distribution_of=distribution_of,
            ground_motion_sets=self.ground_motion_sets,
            rate_model_of=rate_model_of,
            ground_motion_of=ground_motion_of,
            weight=probabilities / probabilities.sum(),
            labels=dict(zip(names, zip(*labels, strict=True), strict=True)),
            components=components,
        )

    def _groups(self) -> Iterator[tuple[int, SourceRates]]:
        """The sources of one region that have the same cases, without the cases that have no earthquakes."""
        region_of = {motions.region: index for index, motions in enumerate(self.ground_motion_sets)}
        alike: dict[tuple[int, tuple[int, ...], bytes], list[tuple[int, CaseTable, int]]] = defaultdict(list)
        for sources, table in self.rates:
            cases = table.cases.tobytes()
            for column, source in enumerate(sources):
                alike[region_of[self.sources[source].region], table.sets, cases].append(
                    (source, table, column)
                )
        for (region, _, _), members in alike.items():
            table, values = members[0][1], np.column_stack([it.values[:, at] for _, it, at in members])
            if (used := (values != ABSENT).any(axis=1)).any():
                kept = CaseTable(table.sets, table.cases[used], values[used])
                yield region, SourceRates([source for source, _, _ in members], kept)


def _check_size(components: int, pairs: int) -> None:
    advice = "sample the tree, or let fewer levels act on one source"
    require(
        components <= MOST_COMPONENTS,
        f"there are more components than the limit of {MOST_COMPONENTS:,}: {advice}",
    )
    require(
        pairs <= MOST_PAIRS_OF_SOURCE_AND_VARIANT,
        f"sources times variants of rates exceed the limit of {MOST_PAIRS_OF_SOURCE_AND_VARIANT:,}: {advice}",
    )
