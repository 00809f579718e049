"""Statistics with other weights or fewer branches, from the cube alone, as a result of their own."""

import logging
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from hazard.files import PathLike, check_folder, staged_folder
from hazard.model import NO_LABEL
from hazard.model.values import Floats, require, rescaled_weights
from hazard.products.analysis.weights import Labels, kept_branches, pick_choice, pick_level, with_shares
from hazard.products.choices import Choices
from hazard.store.headers import DamagedHeader, read_attributes
from hazard.store.ownership import require_own_files
from hazard.store.reader import PARENT, WEIGHTS, Stores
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
    tree, labels = stores.tree, stores.labels
    shares = _checked_shares(weights, labels)
    kept, mask = kept_branches(labels, only, tree.plan.branches)
    start = {name: tree.arrays[name] for name in WEIGHTS if name in tree.arrays}
    if branch_weights is not None:
        start = _replaced(start, np.asarray(branch_weights, dtype=np.float64))

    def changed(weight: Floats) -> Floats:
        require(weight[mask].sum() > 0, "no branch with any weight is left")
        return with_shares(weight * mask, labels, shares)

    new = {name: np.apply_along_axis(changed, _branch_axis(name), values) for name, values in start.items()}
    folder = check_folder(output, _is_reweighted(Path(output)), "a reweighted result", force)
    require_own_files([folder / STATS])
    changes = [
        *(["weights given for each branch"] if branch_weights is not None else []),
        *(f"only {level} {', '.join(choices)}" for level, choices in kept.items()),
        *(f"{level} {', '.join(f'{c} {s:.4g}' for c, s in shares[level].items())}" for level in shares),
    ]
    attributes = {
        **stores.header.attributes,
        "job_name": f"{tree.attributes['job_name']}: {folder.resolve().name}",
        "notice": f"{stores.header.attributes.get('notice', '')} Reweighted: {'; '.join(changes)}.".strip(),
        PARENT: Path(os.path.relpath(stores.run_folder.resolve(), folder.resolve())).as_posix(),
    }
    _write_statistics(stores, Header(attributes, {**tree.arrays, **new}, tree.variables), folder)
    logger.info(f"{np.count_nonzero(new['weight']):,} of {len(mask):,} branches have weight in {folder}")
    return folder


def _checked_shares(
    weights: Mapping[str, Mapping[str, float]], labels: Labels
) -> dict[str, dict[str, float]]:
    shares: dict[str, dict[str, float]] = {}
    notes: list[str] = []
    for asked, by_choice in weights.items():
        level = pick_level(asked, labels)
        choices = [pick_choice(choice, level, labels) for choice in by_choice]
        require(level not in shares and len(set(choices)) == len(choices), f"{level} is given a weight twice")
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


def _write_statistics(stores: Stores, tree: Header, folder: Path) -> None:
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

    with staged_folder(folder) as partial:
        create_stats(partial / STATS, header)
        stats = Stats(partial / STATS)

        def write_block(block: int) -> None:
            strips = ((strip[which] for strip in stores.strips(block, im)) for im in range(tree.plan.ims))
            stats.write_block(block, reduce_block(subset, header.statistics, strips), partial)

        stores.over_blocks(write_block)
