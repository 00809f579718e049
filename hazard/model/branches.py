"""The table that the engine computes: a logic tree's end branches, or the components of a larger tree.

A row is one rate model and one ground motion for each tectonic region. Rows refer to shared parts by
index, which is what lets the engine compute each part once.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hazard.model.logic_tree.components import Components
from hazard.model.logic_tree.paths import ABSENT
from hazard.model.mfd import Distribution, PointRates
from hazard.model.sources import Source
from hazard.model.stored import stored_as
from hazard.model.values import Floats, Indices, check_weights, freeze_arrays, require
from hazard.model.weights import at_return_period


@stored_as("GroundMotion", "name scale options adjustments")
@dataclass(frozen=True, eq=False)
class GroundMotion:
    """A ground-motion model by name. Options and adjustments are JSON values for `hazard.gmm.build`."""

    name: str
    scale: float = 1.0  # multiplies the median
    options: Mapping[str, Any] = field(default_factory=dict)
    adjustments: tuple[Mapping[str, Any], ...] = ()
    # Derived. Tables are equal in any order, but ModifiableGMPE's operations do not commute.
    operation_order: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        require(0 < self.scale < np.inf, f"scale factor {self.scale:g} must be positive")
        object.__setattr__(self, "operation_order", tuple(_operations(self.options)))


def _operations(options: Mapping[str, Any]) -> Iterator[str]:
    """The keys beside each `gmpe`, at any depth, where there are several."""
    if "gmpe" in options and len(options) > 2:
        yield from (key for key in options if key != "gmpe")
    for _, value in sorted(options.items()):
        if isinstance(value, Mapping):
            yield from _operations(value)


@stored_as("GroundMotionSet", "region choices")
@dataclass(frozen=True, eq=False)
class GroundMotionSet:
    region: str
    choices: tuple[GroundMotion, ...]


@stored_as("MapWeights", "from_years weight")
@dataclass(frozen=True, eq=False)
class MapWeights:
    """Branch weights for the maps of return periods from `from_years` on, until the next entry's."""

    from_years: float
    weight: Floats


@stored_as(
    "LogicTree",
    "sources distributions distribution_of ground_motion_sets rate_model_of ground_motion_of weight "
    "labels im_weight map_weights",
)
@dataclass(frozen=True, eq=False, kw_only=True)
class Branches:
    sources: tuple[Source, ...]
    distributions: tuple[Distribution, ...]
    distribution_of: Indices  # (rate model, source): an index into `distributions`, or ABSENT
    ground_motion_sets: tuple[GroundMotionSet, ...]
    rate_model_of: Indices  # (branch,)
    ground_motion_of: Indices  # (branch, set): an index into that set's choices
    weight: Floats  # (branch,)
    labels: Mapping[str, tuple[str, ...]]  # for each level of the tree, one label a branch
    im_weight: Floats | None = None  # (branch, im), where weights differ between measures
    map_weights: tuple[MapWeights, ...] = ()  # ascending; `weight` holds below the first
    # Set if the rows are components. Then `weight` is in proportion to that of the paths that have each.
    components: Components | None = None
    component_count: int = 0  # that would stand for these end branches, where the reader knows

    def __post_init__(self) -> None:
        freeze_arrays(self, "distribution_of", "rate_model_of", "ground_motion_of", dtype=np.int32)
        freeze_arrays(self, "weight")
        check_weights(self.weight, "branch weights")
        if self.im_weight is not None:
            freeze_arrays(self, "im_weight")
            for column in self.im_weight.T:
                check_weights(column, "branch weights of a measure")
        for entry in self.map_weights:
            check_weights(entry.weight, f"branch weights from {entry.from_years:g} years")
        regions = {ground_motions.region for ground_motions in self.ground_motion_sets}
        for source, used in zip(self.sources, self.distribution_of.T, strict=True):
            require(
                source.region in regions,
                f"source {source.id!r} is in the region {source.region!r}, which has no ground-motion model",
            )
            for index in np.unique(used[used != ABSENT]):
                _check_fit(source, self.distributions[index])

    def __len__(self) -> int:
        return len(self.weight)

    def map_weight(self, return_period_years: float) -> Floats:
        steps = ((entry.from_years, entry.weight) for entry in self.map_weights)
        return at_return_period(self.weight, steps, return_period_years)


def _check_fit(source: Source, distribution: Distribution) -> None:
    if isinstance(distribution, PointRates):
        require(
            distribution.rates.shape[:-1] == (source.listed_points,),
            f"source {source.id!r} needs one row of rates for each of its points",
        )
