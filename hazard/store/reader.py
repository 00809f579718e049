"""Reading a result folder. Every shard is checked, because zarr alone reads a lost one as NaN."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
import xarray as xr

from hazard.errors import InputError, located
from hazard.model import Job
from hazard.model.values import Floats
from hazard.store.headers import read_attributes, read_header
from hazard.store.opened import open_store, require_unchanged, stamp_of
from hazard.store.rates import Cube, Rates
from hazard.store.schema import CUBE, STATS, Header
from hazard.store.stats import Stats

WEIGHTS = ("weight", "im_weight", "step_weight")
PARENT = "reweighted_from"  # an attribute of reweighted statistics: the run's folder, relative to theirs
_FINISH = "give the same `hazard run` command again to finish it"
_MODEL = "model"

Answer = TypeVar("Answer")
Method = TypeVar("Method", bound=Callable[..., Any])


def in_folder(method: Method) -> Method:
    """For methods of a result or site: check that the folder is as it was, and name it in refusals."""

    @wraps(method)
    def naming_folder(self: Any, *args: Any, **kwargs: Any) -> Any:
        self._stores.require_unchanged()
        with located(self.folder):
            return method(self, *args, **kwargs)

    return cast(Method, naming_folder)


class Stores:
    """The statistics in a folder, and the branches behind them."""

    def __init__(self, folder: Path):
        self.folder = folder
        self._stamp = stamp_of(folder / STATS)
        self.header = _whole_statistics(folder)
        self.stats = open_store(folder / STATS, self._stamp, chunks=None)

    def require_unchanged(self) -> None:
        require_unchanged(self.folder / STATS, self._stamp)

    @cached_property
    def run_folder(self) -> Path:
        """Where the cube and the model are."""
        if PARENT not in self.header.attributes:
            return self.folder
        parent = (self.folder.resolve() / self.header.attributes[PARENT]).resolve()
        if not (parent / CUBE).is_dir():
            raise InputError(f"was reweighted from {parent}, which has no cube any more", self.folder)
        if read_attributes(parent / CUBE)["inputs_hash"] != self.header.attributes["inputs_hash"]:
            raise InputError(f"was reweighted from {parent}, which now holds another run", self.folder)
        return parent

    @cached_property
    def tree(self) -> Header:
        """The cube's header, with the weights that these statistics were made with."""
        if not (self.run_folder / CUBE / "rate").is_dir():
            raise InputError("has no cube, and this needs every branch: run the job with one", self.folder)
        header = read_header(self.run_folder / CUBE)
        return replace(header, arrays={**header.arrays, **self.own_weights})

    @property
    def weighting(self) -> Header:
        """The weights alone, which need no cube."""
        tree = self.job.tree
        arrays = {"weight": tree.weight, **({} if tree.im_weight is None else {"im_weight": tree.im_weight})}
        if tree.map_weights:
            arrays["step_years"] = np.array([entry.from_years for entry in tree.map_weights])
            arrays["step_weight"] = np.array([entry.weight for entry in tree.map_weights])
        return Header({}, {**arrays, **self.own_weights})

    @property
    def own_weights(self) -> dict[str, Any]:
        if PARENT not in self.header.attributes:
            return {}
        return {
            name: values for name, values in self.header.arrays.items() if name in (*WEIGHTS, "step_years")
        }

    @property
    def labels(self) -> dict[str, np.ndarray]:
        """Each branch's choice at each level of the logic tree."""
        return {name: self.tree.arrays[name].astype(object) for name in self.tree.level_names}

    @property
    def has_model(self) -> bool:
        return (self.run_folder / _MODEL).is_dir()

    @cached_property
    def job(self) -> Job:
        """The stored model, with its sites in stored order."""
        from hazard.store.model import read_model

        if not self.has_model:
            raise InputError(
                f"has no folder {_MODEL}, which this needs: give the `hazard run` command again",
                self.run_folder,
            )
        return read_model(self.run_folder / _MODEL, self.header.attributes["inputs_hash"])

    def open_cube(self) -> xr.Dataset:
        self.require_unchanged()
        tree = self.tree
        rates = Cube(self.run_folder / CUBE, tree.plan)
        positions = [position for tile in tree.plan.tiles() for position in rates.positions(tile)]
        if not all(map(rates.shards.is_whole, positions)):
            raise InputError(f"tiles of the cube are missing or damaged: {_FINISH}", self.run_folder)
        cube = open_store(self.run_folder / CUBE, stamp_of(self.run_folder / CUBE), chunks={})
        weights = {name: cube[name].copy(data=tree.arrays[name]) for name in WEIGHTS if name in tree.arrays}
        return cube.assign(weights).assign_attrs(notice=self.header.attributes.get("notice", ""))

    def strips(self, block: int, im: int) -> Iterator[Rates]:
        """(branch, some sites, level) for one block of sites. Each strip overwrites the one before."""
        return Cube(self.run_folder / CUBE, self.tree.plan).read_strips(block, im)

    def site_rates(self, site: int, im: int) -> Rates:
        """(branch, level)"""
        block, offset = divmod(site, self.tree.plan.tile_sites)
        for strip in self.strips(block, im):
            if offset < strip.shape[1]:
                return strip[:, offset].copy()
            offset -= strip.shape[1]
        raise IndexError(site)

    def over_blocks(self, work: Callable[[int], Answer]) -> list[Answer]:
        """Run `work` for each block of sites, on dask's threads."""
        import dask

        tasks = [dask.delayed(work, pure=False)(block) for block in range(self.tree.plan.site_blocks)]
        return list(dask.compute(*tasks, scheduler="threads"))


def weights_for(tree: Header, im: int, years: float | None = None) -> Floats:
    """The branch weights of a measure's curves, or of its map at a return period."""
    default = tree.arrays["weight"]
    for_im = tree.arrays["im_weight"][:, im] if "im_weight" in tree.arrays else default
    for_map = default if years is None else tree.map_weight(years)
    if for_map is not default:
        for_im = for_map * np.divide(for_im, default, out=np.ones_like(default), where=default > 0)
    return for_im / for_im.sum()


def _whole_statistics(folder: Path) -> Header:
    if not folder.is_dir():
        raise InputError("is not a folder" if folder.exists() else "no such folder", folder)
    if not (folder / STATS).is_dir():
        if folder.name in (STATS, CUBE):
            raise InputError(f"is a part of a result: give the folder that holds it, {folder.parent}", folder)
        if (folder / CUBE).is_dir():
            raise InputError(f"has no statistics yet: {_FINISH}", folder)
        raise InputError(f"is not a result of `hazard run`: it has no {STATS}", folder)
    header = read_header(folder / STATS)
    stats, blocks = Stats(folder / STATS), header.plan.site_blocks
    if missing := sum(not stats.has_block(block, verify=True) for block in range(blocks)):
        cause = f"the statistics of {missing} of {blocks} blocks of sites are missing or damaged"
        raise InputError(f"{cause}: {_FINISH}", folder)
    return header
