"""An ordinary result with a cube, summed from the components of some or sampled paths."""

import json
import logging
import math
import shutil
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from hazard.cube.components.sample import SummedPaths, counting_branches, joined, sobol_paths
from hazard.errors import InputError
from hazard.files import PathLike, check_folder, staged_folder
from hazard.io import limits
from hazard.model import Job
from hazard.model.components import Components
from hazard.model.elimination import amount
from hazard.model.logic_tree import paths_from_components
from hazard.model.paths import Condition, Paths, paths_through
from hazard.model.values import Floats, fingerprint, require
from hazard.products.analysis.set_weights import TreeLevels, with_changed_weights
from hazard.products.analysis.weights import described_choices, in_brief, kept_choices
from hazard.products.choices import Choices
from hazard.store.hashes import input_hashes
from hazard.store.headers import DamagedHeader, read_attributes
from hazard.store.job_summary import job_summary
from hazard.store.model import write_model
from hazard.store.rates import Cube, as_stored, create_cube
from hazard.store.reader import Stores
from hazard.store.reduction import reduce_block
from hazard.store.schema import CUBE, STATS, cube_header, stats_header, with_standard_quantiles
from hazard.store.stats import Stats, create_stats
from hazard.store.tile_plan import Tile, plan_tiles

logger = logging.getLogger("hazard")
_ORIGIN = "summed_from"  # an attribute of the stores
_BYTES_A_RATE = 2  # on disk, rounded and compressed


def make_cube(
    stores: Stores, output: PathLike, only: Mapping[str, Choices], sample: int | None, seed: int, force: bool
) -> Path:
    require(stores.has_components, "holds no components; of a cube, hazard reweight --only takes a subset")
    levels = TreeLevels(stores.combination.components.branch_sets)
    kept = kept_choices(levels.labels, only)
    sets = with_changed_weights(levels.sets, lambda weights: levels.keeping(weights, kept))
    components = replace(stores.combination.components, branch_sets=sets)
    paths, chances = _listed(components) if sample is None else _sampled(components, sample, seed)
    folder = check_folder(output, _is_summed(Path(output)), "a cube made from components", force)

    def weigh(weights: list[Floats]) -> Floats:
        product = paths.product([own / chance for own, chance in zip(weights, chances, strict=True)])
        require(product.any(), "no sampled path has weight for some measure or return period: draw more")
        return product / product.sum()

    told = [] if sample is None else [f"a sample of {sample:,}, seed {seed}"]
    told += described_choices(kept)
    whole = amount(stores.combination.components.path_count)
    notice = f"{stores.header.attributes.get('notice', '')} Of {whole} paths: {in_brief(told) or 'all'}."
    job = replace(
        stores.job,
        name=f"{stores.job.name}: {folder.resolve().name}",
        tree=paths_from_components(stores.job.tree, paths, stores.job.ims, weigh),
        statistics=stores.header.statistics,
        storage=replace(stores.job.storage, components=None, tile_branches=None, tile_sites=None),
        notice=notice.strip(),
    )
    with staged_folder(folder) as partial:
        _write(stores, job, SummedPaths(components, iter([paths])), partial)
    logger.info(f"{len(paths):,} of {whole} paths are in {folder / CUBE}")
    return folder


def _listed(components: Components) -> tuple[Paths, list[Floats]]:
    sets = components.branch_sets
    unweighted = [
        [(i, int(b)) for b in np.flatnonzero(counting_branches(own) == 0)] for i, own in enumerate(sets)
    ]
    try:
        paths = paths_through(sets, range(len(sets)), [Condition(tuple(it), True) for it in unweighted if it])
    except InputError:
        cause = f"that leaves more than {limits.BRANCHES:,} paths: choose fewer with --only, or give --sample"
        raise InputError(cause) from None
    return paths, [np.ones(len(own.labels)) for own in sets]


def _sampled(components: Components, count: int, seed: int) -> tuple[Paths, list[Floats]]:
    require(1 <= count <= limits.BRANCHES, f"a sample has 1 to {limits.BRANCHES:,} paths")
    require(seed >= 0, "the seed must not be negative")
    limits.check_limit(count * len(components.branch_sets), limits.RATE_ENTRIES, "sampled paths times levels")
    # A branch must have its chance also if it counts only for one measure or return period.
    chances = [
        np.mean([own.weights, *own.weights_by_im.values(), *(it for _, it in own.weights_from_years)], axis=0)
        for own in components.branch_sets
    ]
    paths = joined(list(sobol_paths(components, chances, count, seed)))
    return paths, [np.where(own > 0, own, 1) for own in chances]


def _is_summed(folder: Path) -> bool:
    try:
        return _ORIGIN in read_attributes(folder / CUBE)
    except DamagedHeader:
        return False


def _write(stores: Stores, job: Job, summed: SummedPaths, folder: Path) -> None:
    rows = len(stores.job.tree)
    plan = plan_tiles(job, lambda paths, sites: 4 * (4 * paths + rows) * sites * job.levels.shape[1], True)
    needed, free = _BYTES_A_RATE * math.prod(plan.shape), shutil.disk_usage(folder).free
    require(needed < free, f"the cube needs about {needed / 1e9:.1f} GB, and {free / 1e9:.1f} GB are free")
    hashes = input_hashes(job)
    header = cube_header(job, stores.stats["site_row"].values, plan, fingerprint(hashes), job_summary(job))
    hashes["statistics"] = fingerprint(with_standard_quantiles(job.statistics))
    more = {"input_hashes": json.dumps(hashes), _ORIGIN: stores.header.attributes["inputs_hash"]}
    header = replace(header, attributes={**header.attributes, **more})
    write_model(job, folder / "model", header.attributes["inputs_hash"])
    create_cube(folder / CUBE, header)
    create_stats(folder / STATS, stats_header(header, job.statistics))
    cube, stats, asked = (
        Cube(folder / CUBE, plan),
        Stats(folder / STATS),
        with_standard_quantiles(job.statistics),
    )
    for block in range(plan.site_blocks):
        parts = (stores.rates_of(plan.site_slice(block), im) for im in range(plan.ims))
        cube.write_tile(
            Tile(0, block), (as_stored(summed.rates(it), job.storage.rounding) for it in parts), folder
        )
        strips = (cube.read_strips(block, im) for im in range(plan.ims))
        stats.write_block(block, reduce_block(header, asked, strips), folder)
