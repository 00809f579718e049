"""Amplification from rock to the surface of a soil, and its alternatives as one more level of the tree."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from hazard.errors import InputError, unknown
from hazard.model.branches import Branches, MapWeights
from hazard.model.logic_tree.components import Components
from hazard.model.logic_tree.paths import BranchSet, CaseTable
from hazard.model.sites import Sites
from hazard.model.stored import stored_as
from hazard.model.values import Floats, Indices, freeze_arrays, require

CODE = "ampcode"  # the site parameter that chooses among functions
EVERYWHERE = ""  # the code of functions that hold for all sites


@stored_as("Amplification")
@dataclass(frozen=True, eq=False)
class Amplification:
    """Soil over rock motion is lognormal, given the rock motion of the same measure."""

    rock_levels: Floats  # ascending. Beyond them the ends hold
    median: Floats
    sigma: Floats  # of the natural logarithm

    def __post_init__(self) -> None:
        freeze_arrays(self, "rock_levels", "median", "sigma")
        require(np.all(np.diff(self.rock_levels) > 0), "a rock level is given twice")


@stored_as("Soil")
@dataclass(frozen=True, eq=False, kw_only=True)
class Soil:
    rock_levels: Mapping[str, Floats]  # by measure: where the curves on rock are computed
    functions: Mapping[str, Mapping[str, tuple[Amplification, ...]]]  # by code, measure and alternative
    alternatives: BranchSet | None = None  # if there are several
    method: Literal["rates", "openquake_convolution", "openquake_kernel"] = "rates"
    years: float | None = None  # if set, the probabilities within this time are convolved in place of rates

    def codes_of(self, sites: Sites) -> list[str]:
        given = sites.parameters.get(CODE, np.full(len(sites), EVERYWHERE)).tolist()
        if EVERYWHERE in self.functions:
            return [EVERYWHERE] * len(given)
        only = next(iter(self.functions)) if len(self.functions) == 1 else ""
        codes = [code or only for code in given]
        for name, code in zip(sites.ids, codes, strict=True):
            if code not in self.functions:
                cause = unknown(CODE, code, self.functions) if code else f"it needs an {CODE}"
                raise InputError(f"site {name!r} has no amplification: {cause}")
        return codes

    def alternative_of(self, tree: Branches) -> Indices:
        """For each row."""
        if self.alternatives is None:
            return np.zeros(len(tree), np.int32)
        position = {label: index for index, label in enumerate(self.alternatives.labels)}
        return np.array([position[label] for label in tree.labels[self.alternatives.level]], np.int32)


def with_last_level(tree: Branches, level: BranchSet) -> Branches:
    """Each row once for each branch of a level that all paths pass, and that the sources do not feel."""
    count = len(level.labels)

    def weighted(weight: Floats) -> Floats:
        return np.outer(weight, level.weights).ravel()

    def repeated(labels: Sequence[str]) -> tuple[str, ...]:
        return tuple(label for label in labels for _ in range(count))

    return replace(
        tree,
        rate_model_of=tree.rate_model_of.repeat(count),
        ground_motion_of=tree.ground_motion_of.repeat(count, axis=0),
        weight=weighted(tree.weight),
        labels={name: repeated(labels) for name, labels in tree.labels.items()}
        | {level.level: level.labels * len(tree)},
        im_weight=None if tree.im_weight is None else np.apply_along_axis(weighted, 0, tree.im_weight),
        map_weights=tuple(MapWeights(it.from_years, weighted(it.weight)) for it in tree.map_weights),
        components=tree.components and _with_last_set(tree.components, level),
        component_count=tree.component_count * count,
    )


def _with_last_set(components: Components, level: BranchSet) -> Components:
    count, position = len(level.labels), len(components.branch_sets)

    def widened(group: CaseTable) -> CaseTable:
        taken = np.tile(np.arange(count, dtype=np.int32), len(group.cases))
        cases = np.column_stack([group.cases.repeat(count, axis=0), taken])
        return CaseTable((*group.sets, position), cases, group.values.repeat(count) * count + taken)

    return Components((*components.branch_sets, level), tuple(map(widened, components.groups)))
