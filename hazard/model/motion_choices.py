"""The ground-motion choices of one region, with the labels and weights that the tree's rows give them."""

import numpy as np

from hazard.errors import InputError, unknown
from hazard.model.branches import Branches
from hazard.model.logic_tree.paths import ABSENT, NO_LABEL, Mask
from hazard.model.values import Floats


def region_index(tree: Branches, region: str | None) -> int:
    regions = [motions.region for motions in tree.ground_motion_sets]
    if region is None and len(regions) > 1:
        raise InputError(f"the tree has several regions: choose one of {', '.join(regions)} with --region")
    spelt = [name.casefold() for name in regions]
    if region is not None and region.casefold() not in spelt:
        raise InputError(unknown("region", region, regions))
    return 0 if region is None else spelt.index(region.casefold())


def rows_of_region(tree: Branches, set_index: int) -> Mask:
    """Those that have some source in it. The others' choice of its ground motion means nothing."""
    region = tree.ground_motion_sets[set_index].region
    own = [source.region == region for source in tree.sources]
    return (tree.distribution_of[:, own] != ABSENT).any(axis=1)[tree.rate_model_of]


def choice_weights(tree: Branches, set_index: int, row_weights: Floats) -> Floats:
    """They sum to 1, or are all 0."""
    count = len(tree.ground_motion_sets[set_index].choices)
    weights = np.bincount(tree.ground_motion_of[:, set_index], row_weights, count)
    return weights / (weights.sum() or 1)


def choice_labels(tree: Branches, set_index: int) -> list[str]:
    """Those of the levels that the choice decides, or else the model's name. No two are alike."""
    choices = tree.ground_motion_sets[set_index].choices
    rows = np.flatnonzero(rows_of_region(tree, set_index))
    taken = tree.ground_motion_of[rows, set_index]
    used, first = np.unique(taken, return_index=True)
    parts: list[list[str]] = [[] for _ in choices]
    for labels in tree.labels.values():
        own = np.array(labels, object)[rows]
        if len(set(own)) > 1 and np.array_equal(own, own[first][np.searchsorted(used, taken)]):
            for choice, label in zip(used, own[first], strict=True):
                # A component's label names its levels too, as in "gmm = A, sigma = low".
                items = [it.partition(" = ")[2] for it in label.split(", ")] if tree.components else [label]
                parts[choice] += [it for it in items if it not in (NO_LABEL, "")]
    names = [" ".join(own) or choice.name for own, choice in zip(parts, choices, strict=True)]
    is_distinct = len(set(names)) == len(names)
    return names if is_distinct else [f"{name} #{number}" for number, name in enumerate(names, start=1)]
