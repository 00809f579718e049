"""Statistics with other weights or fewer branches, from the cube alone, as a result of their own."""

import logging
import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from hazard.cube.components.combination import Combination
from hazard.files import PathLike, check_folder
from hazard.model import NO_LABEL
from hazard.model.logic_tree.paths import BranchSet
from hazard.model.values import Floats, require, rescaled_weights
from hazard.products.analysis.set_weights import TreeLevels, with_changed_weights
from hazard.products.analysis.weights import (
    Labels,
    by_level,
    described_choices,
    in_brief,
    kept_branches,
    kept_choices,
    pick_choice,
    with_shares,
)
from hazard.products.choices import Choices
from hazard.store.blocks import Arrays
from hazard.store.component_reduction import reduce_components
from hazard.store.headers import DamagedHeader, read_attributes
from hazard.store.ownership import staged_result
from hazard.store.reader import PARENT, SET_WEIGHTS, WEIGHTS, Stores, stored_weights
from hazard.store.reduction import reduce_block
from hazard.store.schema import CUBE, STATS, VARIABLES, Header, stats_header
from hazard.store.stats import Stats, create_stats

logger = logging.getLogger("hazard")


def reweight(
    stores: Stores,
    output: PathLike,
    weights: Mapping[str, Mapping[str, float]],
    only: Mapping[str, Choices],
    branch_weights: ArrayLike | None,
    force: bool,
) -> Path:
    require(weights or only or branch_weights is not None, "give new weights, or the branches to keep")
    folder = check_folder(output, _is_reweighted(Path(output)), "a reweighted result", force)
    levels = TreeLevels(stores.combination.components.branch_sets) if stores.has_components else None
    labels = levels.labels if levels else stores.labels
    shares, kept = _checked_shares(weights, labels), kept_choices(labels, only)
    changes = [
        *(["weights given for each branch"] if branch_weights is not None else []),
        *described_choices(kept),
        *(f"{level} {', '.join(f'{c} {s:.4g}' for c, s in shares[level].items())}" for level in shares),
    ]
    attributes = {
        **stores.header.attributes,
        "job_name": f"{stores.tree.attributes['job_name']}: {folder.resolve().name}",
        "notice": f"{stores.header.attributes.get('notice', '')} Reweighted: {in_brief(changes)}.".strip(),
        PARENT: Path(os.path.relpath(stores.run_folder.resolve(), folder.resolve())).as_posix(),
    }
    tree = replace(stores.tree, attributes=attributes)
    if levels:
        require(branch_weights is None, "components have no branches to weigh one by one: use hazard cube")
        sets = with_changed_weights(
            levels.sets, lambda old: levels.sharing(levels.keeping(old, kept), shares)
        )
        _write_from_components(stores, tree, sets, folder)
        logger.info(f"{folder} has the statistics with the new weights")
        return folder

    mask = kept_branches(labels, only, tree.plan.branches)[1]
    start = {name: tree.arrays[name] for name in WEIGHTS if name in tree.arrays}
    if branch_weights is not None:
        start = _replaced(start, np.asarray(branch_weights, dtype=np.float64))

    def changed(weight: Floats) -> Floats:
        require(weight[mask].sum() > 0, "no branch with any weight is left")
        return with_shares(weight * mask, labels, shares)

    new = {name: np.apply_along_axis(changed, _branch_axis(name), values) for name, values in start.items()}
    _write_from_cube(stores, replace(tree, arrays={**tree.arrays, **new}), folder)
    logger.info(f"{np.count_nonzero(new['weight']):,} of {len(mask):,} branches have weight in {folder}")
    return folder


def _checked_shares(
    weights: Mapping[str, Mapping[str, float]], labels: Labels
) -> dict[str, dict[str, float]]:
    shares: dict[str, dict[str, float]] = {}
    notes: list[str] = []
    for level, (by_choice, _) in by_level(weights, labels).items():
        choices = [pick_choice(choice, level, labels) for choice in by_choice]
        require(len(set(choices)) == len(choices), f"{level} is given a weight twice")
        require(
            NO_LABEL not in choices, f"{NO_LABEL!r} marks branches that bypass {level}: it takes no weight"
        )
        values = rescaled_weights(list(by_choice.values()), f"the weights of {level}", notes)
        shares[level] = dict(zip(choices, values, strict=True))
    for note in notes:
        logger.warning(note)
    return shares


def _replaced(weights: dict[str, Floats], given: Floats) -> dict[str, Floats]:
    """The given weights, for every measure and return period."""
    branches = len(weights["weight"])
    require(given.shape == (branches,), f"there must be one weight for each of the {branches} branches")
    require(np.all(np.isfinite(given) & (given >= 0)), "branch weights must be numbers, and not negative")
    return {
        name: np.apply_along_axis(lambda _: given, _branch_axis(name), old) for name, old in weights.items()
    }


def _branch_axis(name: str) -> int:
    return VARIABLES[name].dims.index("branch")


def _is_reweighted(folder: Path) -> bool:
    try:
        return PARENT in read_attributes(folder / STATS) and not (folder / CUBE).exists()
    except DamagedHeader:
        return False


def _write_from_components(stores: Stores, tree: Header, sets: tuple[BranchSet, ...], folder: Path) -> None:
    weighted = replace(tree, attributes={**tree.attributes, SET_WEIGHTS: stored_weights(sets)})
    header, measures = stats_header(weighted, stores.header.statistics), range(tree.plan.ims)
    combination = Combination(replace(stores.combination.components, branch_sets=sets), header.statistics)

    def reduced(block: int) -> Arrays:
        return reduce_components(header, combination, (stores.strips(block, im) for im in measures), measures)

    _write(stores, header, reduced, folder)


def _write_from_cube(stores: Stores, tree: Header, folder: Path) -> None:
    weights = {name: tree.arrays[name] for name in WEIGHTS if name in tree.arrays}
    header = stats_header(tree, stores.header.statistics)
    steps = {name: tree.arrays[name] for name in ("step_years",) if name in tree.arrays}
    header = replace(header, arrays={**header.arrays, **weights, **steps})
    # Branches without weight are left out: OpenQuake's quantiles would interpolate towards them.
    rows = [np.moveaxis(values, _branch_axis(name), -1) for name, values in weights.items()]
    used = np.flatnonzero(np.vstack(rows).any(axis=0))
    narrowed = {name: values.take(used, _branch_axis(name)) for name, values in weights.items()}
    subset = replace(tree, arrays={**tree.arrays, **narrowed})
    which = slice(None) if len(used) == tree.plan.branches else used

    def reduced(block: int) -> Arrays:
        strips = ((strip[which] for strip in stores.strips(block, im)) for im in range(tree.plan.ims))
        return reduce_block(subset, header.statistics, strips)

    _write(stores, header, reduced, folder)


def _write(stores: Stores, header: Header, reduced: Callable[[int], Arrays], folder: Path) -> None:
    with staged_result(folder) as partial:
        create_stats(partial / STATS, header)
        stats = Stats(partial / STATS)
        stores.over_blocks(lambda block: stats.write_block(block, reduced(block), partial))
