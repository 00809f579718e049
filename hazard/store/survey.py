"""What a folder has and lacks. The shards themselves are the only record of progress."""

import json
import logging
import os
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from hazard.errors import InputError
from hazard.store.folder import Folder
from hazard.store.headers import DamagedHeader, read_header
from hazard.store.lock import live_driver
from hazard.store.rates import Cube
from hazard.store.schema import Header
from hazard.store.shards import ShardedArray
from hazard.store.stats import Stats
from hazard.store.tile_plan import Tile, TilePlan

log = logging.getLogger("hazard")
_VERIFYING_THREADS = 4


@dataclass(frozen=True, kw_only=True)
class Status:
    whole: bool
    job: str
    has_cube: bool
    tiles: int
    tiles_done: int
    tiles_missing: int
    has_statistics: bool
    damaged: tuple[str, ...]  # files that are there but cannot be read, relative to the folder
    driver: str | None  # the process that is working on the folder


@dataclass
class Survey:
    """Checks that shards are there with their indexes. It reads all of the suspects, or of every shard."""

    folder: Folder
    plan: TilePlan
    verify: bool = False
    damaged: set[str] = field(default_factory=set)

    def __post_init__(self) -> None:
        self._suspects: set[str] = set()
        with suppress(OSError, ValueError, TypeError):
            self._suspects = set(json.loads(self.folder.suspects.read_bytes()))

    def missing_tiles(self) -> list[Tile]:
        cube, tiles = Cube(self.folder.cube, self.plan), list(self.plan.tiles())
        if not (cube.shards.folder / "c").exists():
            return tiles

        def is_whole(tile: Tile) -> bool:
            return self._all_whole(
                [(cube.shards, position) for position in cube.positions(tile)], self.verify
            )

        with ThreadPoolExecutor(_VERIFYING_THREADS) as threads:
            try:
                found = list(threads.map(is_whole, tiles) if self.verify else map(is_whole, tiles))
            finally:
                threads.shutdown(cancel_futures=True)
        return [tile for tile, whole in zip(tiles, found, strict=True) if not whole]

    def missing_blocks(self, store: Path) -> set[int]:
        """Statistics are small, so all their checksums are always read."""
        stats, blocks = Stats(store), range(self.plan.site_blocks)
        return {block for block in blocks if not self._all_whole(stats.shards(block), verify=True)}

    def header(self, store: Path, inputs_hash: str) -> Header | None:
        """The store's header, if it can be read and belongs to that job."""
        try:
            header = read_header(store)
        except DamagedHeader as damage:
            if store.exists():
                self.damaged.add(self._name(damage.path))
            return None
        return header if header.attributes.get("inputs_hash") == inputs_hash else None

    def record_damage(self) -> None:
        """So that the next run finds it without reading the whole cube."""
        try:
            self.folder.work.mkdir(exist_ok=True)
            self.folder.suspects.write_text(json.dumps(sorted(self._suspects | self.damaged)), "utf-8")
        except OSError as error:
            log.warning(f"warning: cannot note the damage for the next run ({error}); delete those files")

    def _all_whole(self, shards: Iterable[tuple[ShardedArray, tuple[int, ...]]], verify: bool) -> bool:
        whole = True
        for array, position in shards:
            path = array.path(position)
            if not path.exists():
                whole = False
            elif not array.is_whole(position, verify or self._is_suspect(path)):
                self.damaged.add(self._name(path))
                whole = False
        return whole

    def _is_suspect(self, path: Path) -> bool:
        return bool(self._suspects) and self._name(path) in self._suspects

    def _name(self, path: Path) -> str:
        return path.relative_to(self.folder.path).as_posix()


def status(folder: str | os.PathLike[str], verify: bool = False) -> Status:
    """Tiles done and missing. `verify` reads every shard, and notes damaged ones for the next run."""
    place = Folder(folder)
    attributes = place.attributes()
    if attributes is None and not place.work.is_dir():
        raise no_result(place)
    facts: dict[str, Any] = {"driver": live_driver(place), "has_cube": place.cube.exists()}
    if attributes is None:
        damaged = tuple(f"{store.name}/zarr.json" for store in (place.cube, place.stats) if store.exists())
        facts |= {"tiles": 0, "tiles_done": 0, "tiles_missing": 0}
        return Status(whole=False, job="", has_statistics=False, damaged=damaged, **facts)

    plan, inputs_hash = Header(attributes, {}).plan, attributes["inputs_hash"]
    survey = Survey(place, plan, verify)
    finished = survey.header(place.stats, inputs_hash) is not None
    blocks = survey.missing_blocks(place.stats) if finished else set(range(plan.site_blocks))
    has_statistics = not blocks
    if facts["has_cube"]:
        missing = len(survey.missing_tiles()) if survey.header(place.cube, inputs_hash) else plan.tile_count
    else:
        if not finished and survey.header(place.unfinished_stats, inputs_hash):
            blocks = survey.missing_blocks(place.unfinished_stats)
        missing = len(blocks) * plan.branch_blocks
    if verify and survey.damaged:
        survey.record_damage()
    return Status(
        whole=has_statistics and not missing,
        job=attributes["job_name"],
        tiles=plan.tile_count,
        tiles_done=plan.tile_count - missing,
        tiles_missing=missing,
        has_statistics=has_statistics,
        damaged=tuple(sorted(survey.damaged)),
        **facts,
    )


def no_result(folder: Folder) -> InputError:
    if not folder.path.exists():
        return InputError("no such folder", folder.shown)
    hint = "; give the folder that holds it" if folder.path.suffix == ".zarr" else ""
    return InputError(f"is not the output folder of a run{hint}", folder.shown)
