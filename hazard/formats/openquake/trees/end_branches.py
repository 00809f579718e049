"""The end branches of both logic trees, in OpenQuake's order or sampled."""

import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from hazard.formats.openquake.settings.ini import Parameters
from hazard.formats.openquake.trees.branch_sets import (
    BranchSet,
    all_paths,
    count_paths,
    path_labels,
    path_product,
    sampled_paths,
)
from hazard.formats.openquake.trees.source_tree import SourceTree
from hazard.io import limits
from hazard.model import NO_LABEL, GroundMotionSet, LogicTree
from hazard.model.values import Floats, Indices

SAMPLES = "number_of_logic_tree_samples"
_DEFAULT_SEED = 42
_METHODS = ("early_weights", "late_weights", "early_latin", "late_latin")


def end_branches(
    parameters: Parameters,
    sources: SourceTree,
    motion_sets: Sequence[BranchSet],
    ims: Sequence[str],
    magnitude_range: Mapping[str, tuple[float, float]],
    notes: list[str],
) -> tuple[LogicTree, dict[str, Any]]:
    """The tree, and for a sampled one the record of the draw."""
    sets, split = [*sources.sets, *motion_sets], len(sources.sets)
    total, samples = count_paths(sets), parameters.count(SAMPLES, 0)
    chances = [np.ones_like(own.weights) for own in sets]
    if samples:
        paths, chances, record = _sampled(parameters, sets, samples)
        offer = (
            f"--set {SAMPLES}=0 computes them all" if total <= limits.BRANCHES else "too many to compute all"
        )
        notes.append(
            f"{samples:,} paths are sampled with seed {record['seed']}, as the job asks, but not those "
            f"that OpenQuake draws. The tree has {_amount(total)}: {offer}"
        )
        source_paths, rate_model_of = np.unique(paths[:, :split], axis=0, return_inverse=True)
    else:
        _check_size(parameters, total, count_paths(sources.sets), len({e.source.id for e in sources.entries}))
        source_paths, motion_paths, record = all_paths(sources.sets), all_paths(motion_sets), {}
        names = _joined(sources.sets, source_paths)
        source_paths = source_paths[sorted(range(len(names)), key=names.__getitem__)]
        rate_model_of = np.repeat(np.arange(len(source_paths)), len(motion_paths))
        paths = np.hstack([source_paths[rate_model_of], np.tile(motion_paths, (len(source_paths), 1))])

    def weight(im: str = "") -> Floats:
        factors = [own.weights_for(im) / chance for own, chance in zip(sets, chances, strict=True)]
        product = path_product(paths, factors)
        if not product.any():
            raise parameters.error(SAMPLES, "every sampled path has the weight 0: draw more")
        return product / product.sum()

    with parameters.blamed(""):
        source_list, distributions, distribution_of = sources.rate_models(source_paths, magnitude_range)
    by_measure = any(im in own.im_weights for own in motion_sets for im in ims)
    tree = LogicTree(
        sources=source_list,
        distributions=distributions,
        distribution_of=distribution_of,
        ground_motion_sets=tuple(GroundMotionSet(str(own.region), own.models) for own in motion_sets),
        rate_model_of=rate_model_of.ravel(),
        ground_motion_of=paths[:, split:],
        weight=weight(),
        labels=_labels(sources.sets, motion_sets, paths),
        im_weight=np.column_stack([weight(im) for im in ims]) if by_measure else None,
    )
    return tree, record


def _sampled(
    parameters: Parameters, sets: Sequence[BranchSet], samples: int
) -> tuple[Indices, list[Floats], dict[str, Any]]:
    """The paths, each branch's chance of being drawn, and the record of the draw."""
    with parameters.blamed(SAMPLES):
        limits.check_limit(samples, limits.BRANCHES, "samples")
        limits.check_limit(samples * len(sets), limits.RATE_ENTRIES, "samples times branch sets")
    seed, method = (
        parameters.count("random_seed", _DEFAULT_SEED),
        parameters.choice("sampling_method", *_METHODS),
    )
    by_weight = method.startswith("early")
    for own in sets if by_weight else ():
        if any(weights[own.weights == 0].any() for weights in own.im_weights.values()):
            raise parameters.error(
                SAMPLES, f"{own.id} has a branch that counts for a measure but is never drawn"
            )
    paths = sampled_paths(sets, samples, seed, by_weight, method.endswith("latin"))
    chances = [
        np.where(own.weights > 0, own.weights, 1)
        if by_weight
        else np.full(own.weights.size, 1 / own.weights.size)
        for own in sets
    ]
    return paths, chances, {"samples": samples, "seed": seed, "method": method}


def _check_size(parameters: Parameters, total: int, source_paths: int, sources: int) -> None:
    if total > limits.BRANCHES:
        excess = f"more than the limit of {limits.BRANCHES:,}"
    elif source_paths > 1000 and source_paths * sources > limits.RATE_ENTRIES:
        excess = f"and source paths times its {sources:,} sources exceed the limit of {limits.RATE_ENTRIES:,}"
    else:
        return
    raise parameters.error(
        SAMPLES,
        f"the logic tree has {_amount(total)} end branches ({_amount(source_paths)} source paths times "
        f"{_amount(total // source_paths)} ground-motion paths), {excess}. Sample it with "
        f"--set {SAMPLES}=1000, remove branch sets, or run each source model as a job of its own",
    )


def _amount(count: int) -> str:
    return f"{count:,}" if count < 10**15 else f"{Decimal(count):.2e}"


def _joined(sets: Sequence[BranchSet], paths: Indices) -> list[str]:
    """Paths as OpenQuake spells, and sorts, them."""
    columns = [path_labels(own, paths[:, index], ".") for index, own in enumerate(sets)]
    return ["~".join(ids) for ids in zip(*columns, strict=True)]


def _labels(
    source_sets: Sequence[BranchSet], motion_sets: Sequence[BranchSet], paths: Indices
) -> dict[str, tuple[str, ...]]:
    sets = [*source_sets, *motion_sets]
    names = ["source_model", *(f"source_{own.id}" for own in source_sets[1:])]
    names += [f"gmm_{own.region}" for own in motion_sets] if len(motion_sets) > 1 else ["gmm"]
    labels, shown = {}, list(range(len(sets)))
    if len(sets) > limits.TREE_LEVELS:
        labels["source_path"] = tuple(_joined(source_sets, paths))
        del shown[1 : len(source_sets)]
    for index in shown:
        name = re.sub(r"[^a-z0-9]+", "_", names[index].lower())[:60].strip("_")
        labels[f"{name}_{index}" if name in labels else name] = path_labels(
            sets[index], paths[:, index], NO_LABEL
        )
    return labels
