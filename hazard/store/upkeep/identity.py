"""Whether a folder holds this job, and may be added to."""

import json
import logging
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from hazard.errors import InputError
from hazard.model.job import FURTHER_OUTPUTS
from hazard.store.folder import Folder
from hazard.store.hashes import input_hashes
from hazard.store.model import read_model
from hazard.store.tile_plan import TilePlan
from hazard.store.zarr_format.shards import ShardedArray
from hazard.version import __version__

log = logging.getLogger("hazard")

OR_FORCE = "use another folder, or --force to replace it"
_RESUMABLE_VERSIONS = ("0.1.0",)  # releases whose rates meet the same accuracy as this one's


def stored_attributes(folder: Folder, hashes: Mapping[str, str]) -> dict[str, Any] | None:
    """Those of the result, if it is this job's. None if the folder holds none that can be read."""
    stored = folder.attributes()
    if stored is None:
        if folder.parts():
            _require_same_inputs(
                folder, "a result", _hashes_of_model(folder), hashes, {"statistics", FURTHER_OUTPUTS}
            )
        return None
    if "reweighted_from" in stored:
        raise InputError(f"holds a reweighted result; {OR_FORCE}", folder.shown)
    earlier = json.loads(stored.get("input_hashes", "{}"))
    _require_same_inputs(folder, f"the result of {stored['job_name']!r}", earlier, hashes, set())
    return stored


def plan_of_shards(folder: Folder, plan: TilePlan) -> TilePlan:
    """The tiles of a cube that has lost its attributes."""
    if store := folder.rate_store():
        with suppress(OSError, ValueError, KeyError, TypeError):
            branches, sites, *_ = ShardedArray(store / "rate").shard
            return replace(
                plan, tile_branches=min(branches, plan.branches), tile_sites=min(sites, plan.sites)
            )
    return plan


def require_resumable_version(folder: Folder, stored: Mapping[str, Any]) -> None:
    version = stored["software_version"]
    if version not in (__version__, *_RESUMABLE_VERSIONS):
        cause = f"was begun by hazard {version}, whose rates may differ from those of {__version__}"
        raise InputError(f"{cause}; finish it with that version, {OR_FORCE}", folder.shown)
    if version != __version__:
        log.warning(f"note: the tiles that hazard {version} computed are kept; --force computes them again")


def _hashes_of_model(folder: Folder) -> dict[str, str]:
    try:
        return input_hashes(read_model(folder.model))
    except InputError:
        raise InputError(f"holds a result that is too damaged to resume; {OR_FORCE}", folder.shown) from None


def _require_same_inputs(
    folder: Folder, what: str, earlier: Mapping[str, str], hashes: Mapping[str, str], unknown: set[str]
) -> None:
    names = [name for name in {**earlier, **hashes} if name not in unknown]
    if changed := [name for name in names if earlier.get(name) != hashes.get(name)]:
        reduce = "use hazard reduce for other statistics, or " if changed == ["statistics"] else ""
        cause = f"holds {what} with other inputs (changed: {', '.join(changed)})"
        raise InputError(f"{cause}; {reduce}{OR_FORCE}", folder.shown)
