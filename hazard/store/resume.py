"""Bringing a folder to the point where only tasks are left, and finishing it after them."""

import json
import logging
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from hazard.errors import InputError
from hazard.model import Job, Statistics
from hazard.model.values import fingerprint
from hazard.runner.checking import Prepared, require_room
from hazard.store.folder import Folder, bytes_in, discard, install
from hazard.store.rates import create_cube
from hazard.store.schema import Header, cube_header, stats_header, with_standard_quantiles
from hazard.store.stats import Stats, create_stats
from hazard.store.survey import Survey
from hazard.store.tile_plan import Tile, TilePlan
from hazard.version import __version__

log = logging.getLogger("hazard")

_FORCE = "use another folder, or --force to replace it"


@dataclass(frozen=True)
class Work:
    """What is left to do. Without a cube there are no tiles, and each block is computed as it is reduced."""

    plan: TilePlan
    has_cube: bool
    tiles: list[Tile]
    blocks: set[int]


def open_for_run(prepared: Prepared, folder: Folder, scratch: Path, cube: bool, force: bool) -> Work:
    """Start or resume. Whatever is refused is refused before anything is changed."""
    from hazard.store.model import input_hashes, job_summary

    of_cube = input_hashes(prepared.job)
    hashes = of_cube | {"statistics": fingerprint(with_standard_quantiles(prepared.job.statistics))}
    stored = None if force else _same_job(folder, hashes)
    if stored:
        prepared = _with_plan(prepared, Header(stored, {}).plan)
    job, plan = prepared.job, prepared.plan
    header = cube_header(job, prepared.site_rows, plan, fingerprint(of_cube), job_summary(job))
    header = replace(header, attributes=stored or {**header.attributes, "input_hashes": json.dumps(hashes)})
    needs = prepared.needs(cube)

    if not stored:
        freed_bytes = sum(map(bytes_in, folder.parts()))
        require_room(folder, needs.disk_bytes, needs.files, cube, freed_bytes)
        for part in [*folder.parts(), folder.suspects]:
            discard(part, scratch)
    elif not cube and (folder.cube.exists() or plan.branch_blocks > 1):
        raise InputError(f"holds a cube, so --no-cube cannot resume it; {_FORCE}", folder.shown)
    elif cube and not folder.cube.exists():
        _require_same_version(folder, stored)
        require_room(folder, needs.disk_bytes, needs.files, cube)

    survey = Survey(folder, plan)
    if cube and not survey.header(folder.cube, header.attributes["inputs_hash"]):
        _write_cube_header(folder, scratch, header)
    tiles = survey.missing_tiles() if cube else []
    if stored and tiles:
        _require_same_version(folder, stored)
        share = len(tiles) / plan.tile_count
        require_room(folder, needs.disk_bytes * share, needs.files * share, cube)
    blocks = _open_stats(survey, scratch, header, job.statistics, {tile.site_block for tile in tiles})
    if stored and blocks and not cube:
        _require_same_version(folder, stored)
    if not _has_model(folder, job):
        _write_model(folder, scratch, job)
    return Work(plan, cube, tiles, blocks)


def open_for_reduce(folder: Folder, scratch: Path, cube: Header, asked: Statistics) -> Work:
    """The present statistics stay until the new ones are whole."""
    survey = Survey(folder, cube.plan)
    if missing := survey.missing_tiles():
        cause = f"{len(missing):,} of the cube's {cube.plan.tile_count:,} tiles are missing or damaged"
        raise InputError(f"{cause}, so it has no statistics; finish it with hazard run", folder.shown)
    wanted = stats_header(cube, asked)
    begun = survey.header(folder.unfinished_stats, cube.attributes["inputs_hash"])
    if not begun or begun.statistics != wanted.statistics:
        _begin_stats(folder, scratch, wanted)
    return Work(cube.plan, True, [], survey.missing_blocks(folder.unfinished_stats))


def is_done(folder: Folder, work: Work) -> bool:
    survey = Survey(folder, work.plan)
    return not (survey.missing_blocks(folder.unfinished_stats) or (work.has_cube and survey.missing_tiles()))


def publish_stats(folder: Folder, scratch: Path) -> None:
    discard(folder.overview, scratch)
    install(folder.unfinished_stats, folder.stats, scratch)
    folder.suspects.unlink(missing_ok=True)


def _same_job(folder: Folder, hashes: Mapping[str, str]) -> dict[str, Any] | None:
    """The stored attributes if the folder holds this job, or None if it holds nothing."""
    stored = folder.attributes()
    if stored is None:
        if folder.parts():
            raise InputError(f"holds a result that is too damaged to resume; {_FORCE}", folder.shown)
        return None
    if "reweighted_from" in stored:
        raise InputError(f"holds a reweighted result; {_FORCE}", folder.shown)
    earlier = json.loads(stored.get("input_hashes", "{}"))
    if changed := [name for name in {**earlier, **hashes} if earlier.get(name) != hashes.get(name)]:
        advice = (
            f"use hazard reduce for other statistics, or {_FORCE}" if changed == ["statistics"] else _FORCE
        )
        cause = (
            f"holds the result of {stored['job_name']!r} with other inputs (changed: {', '.join(changed)})"
        )
        raise InputError(f"{cause}; {advice}", folder.shown)
    return stored


def _with_plan(prepared: Prepared, plan: TilePlan) -> Prepared:
    storage = prepared.job.storage
    if plan != prepared.plan and (storage.tile_branches or storage.tile_sites):
        shape = f"{plan.tile_branches} branches by {plan.tile_sites} sites"
        log.warning(f"note: the result keeps its tiles of {shape}; --force starts again with the new ones")
    return replace(prepared, plan=plan)


def _require_same_version(folder: Folder, stored: Mapping[str, Any]) -> None:
    if (version := stored["software_version"]) != __version__:
        cause = f"was begun by hazard {version}, whose rates may differ from those of {__version__}"
        raise InputError(f"{cause}; finish it with that version, {_FORCE}", folder.shown)


def _write_cube_header(folder: Folder, scratch: Path, header: Header) -> None:
    """In a cube whose header is damaged, the shards stay."""
    made = scratch / folder.cube.name
    create_cube(made, header)
    if not (folder.cube / "rate").is_dir():
        install(made, folder.cube, scratch)
        return
    for name in header.arrays:
        install(made / name, folder.cube / name, scratch)
    for name in ("rate/zarr.json", "zarr.json"):
        (made / name).replace(folder.cube / name)


def _open_stats(survey: Survey, scratch: Path, cube: Header, asked: Statistics, stale: set[int]) -> set[int]:
    """The blocks to reduce. Finished statistics that lack any are taken back until they are whole again."""
    folder, inputs_hash = survey.folder, cube.attributes["inputs_hash"]
    if survey.header(folder.stats, inputs_hash):
        blocks = stale | survey.missing_blocks(folder.stats)
        if not blocks:
            discard(folder.unfinished_stats, scratch)
            return blocks
        _drop_blocks(folder.stats, blocks)
        install(folder.stats, folder.unfinished_stats, scratch)
    elif survey.header(folder.unfinished_stats, inputs_hash):
        blocks = stale | survey.missing_blocks(folder.unfinished_stats)
        _drop_blocks(folder.unfinished_stats, blocks)
    else:
        blocks = set(range(cube.plan.site_blocks))
        _begin_stats(folder, scratch, stats_header(cube, asked))
    discard(folder.overview, scratch)
    discard(folder.stats, scratch)
    return blocks


def _drop_blocks(store: Path, blocks: set[int]) -> None:
    stats = Stats(store)
    for block in blocks:
        stats.drop_block(block)


def _begin_stats(folder: Folder, scratch: Path, header: Header) -> None:
    create_stats(scratch / folder.stats.name, header)
    install(scratch / folder.stats.name, folder.unfinished_stats, scratch)


def _has_model(folder: Folder, job: Job) -> bool:
    from hazard.store.model import input_hashes, read_model

    try:
        return folder.model.exists() and input_hashes(read_model(folder.model)) == input_hashes(job)
    except InputError:
        return False


def _write_model(folder: Folder, scratch: Path, job: Job) -> None:
    from hazard.store.model import write_model

    write_model(job, scratch / folder.model.name)
    install(scratch / folder.model.name, folder.model, scratch)
