"""What a worker does. A task is a few words: the model is read from the output folder, once a process."""

import socket
import sys
import threading
from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from hazard.errors import RunError
from hazard.model import Job
from hazard.store.folder import Folder
from hazard.store.headers import read_header
from hazard.store.rates import Cube, Rates, as_stored
from hazard.store.reduction import reduce_block
from hazard.store.schema import Header, cube_header
from hazard.store.stats import Stats
from hazard.store.tile_plan import Tile, TilePlan
from hazard.version import __version__

if TYPE_CHECKING:
    from hazard.engine import Engine

# Also their names on the dashboard.
Kind = Literal["hazard-curves", "branch-statistics", "curves-and-statistics"]


class Task(NamedTuple):
    kind: Kind
    branch_block: int
    site_block: int

    def describe(self, plan: TilePlan) -> str:
        sites, branches = plan.site_slice(self.site_block), plan.branch_slice(self.branch_block)
        if self.kind != "hazard-curves":
            branches = slice(0, plan.branches)
        return f"branches {branches.start}-{branches.stop - 1}, sites {sites.start}-{sites.stop - 1}"


class UnfitWorker(RunError):
    """The arguments are the cause and the worker's address."""

    def __str__(self) -> str:
        return str(self.args[0])


class Bench:
    """One process's share of one run."""

    def __init__(self, folder: Folder, token: str, model: "tuple[Job, Engine] | None" = None):
        self._folder, self._scratch = folder, folder.scratch(token)
        self._model, self._lock = model, threading.Lock()
        header = read_header(folder.unfinished_stats)
        self._plan, self._asked = header.plan, header.statistics
        self._stats = Stats(folder.unfinished_stats)

    def perform(self, task: Task) -> None:
        tile = Tile(task.branch_block, task.site_block)
        if task.kind == "hazard-curves":
            self._cube.write_tile(tile, self._curves(tile), self._scratch)
            return
        if task.kind == "branch-statistics":
            strips = (self._cube.read_strips(task.site_block, im) for im in range(self._plan.ims))
            values = reduce_block(self._stored_header, self._asked, strips)
        else:
            values = reduce_block(self._model_header, self._asked, ([rates] for rates in self._curves(tile)))
        self._stats.write_block(task.site_block, values, self._scratch)

    def _curves(self, tile: Tile) -> Iterator[Rates]:
        job, engine = self._loaded()
        branches, sites = self._plan.branch_slice(tile.branch_block), self._plan.site_slice(tile.site_block)
        return map(lambda rates: as_stored(rates, job.storage.rounding), engine.curves(branches, sites))  # noqa: C417

    def _loaded(self) -> "tuple[Job, Engine]":
        from hazard.engine import Engine
        from hazard.store.model import read_model

        with self._lock:
            if self._model is None:
                job = read_model(self._folder.model)
                self._model = job, Engine(job)
            return self._model

    @cached_property
    def _cube(self) -> Cube:
        return Cube(self._folder.cube, self._plan)

    @cached_property
    def _stored_header(self) -> Header:
        return read_header(self._folder.cube)

    @cached_property
    def _model_header(self) -> Header:
        return cube_header(self._loaded()[0], np.arange(self._plan.sites), self._plan, "", None)


_benches: dict[str, Bench] = {}
_benches_lock = threading.Lock()


def perform(version: str, path: str, token: str, kind: Kind, branch_block: int, site_block: int) -> None:
    """The dask task. Keep its name and arguments: workers of another version must get as far as saying so."""
    folder = Folder(path)
    if cause := unfitness(version, folder, token):
        from distributed import get_worker

        raise UnfitWorker(cause, get_worker().address)
    with _benches_lock:
        if token not in _benches:
            for ended in [key for key, bench in _benches.items() if not bench._scratch.exists()]:
                del _benches[ended]
            _benches[token] = Bench(folder, token)
        bench = _benches[token]
    bench.perform(Task(kind, branch_block, site_block))


def forget(token: str) -> None:
    """Free the run's memory on a worker that lives on."""
    _benches.pop(token, None)


def unfitness(version: str, folder: Folder, token: str) -> str | None:
    worker = f"the worker on {socket.gethostname()}"
    if version != __version__:
        return f"{worker} has hazard {__version__} (in {sys.executable}), but the driver has {version}"
    if not folder.scratch(token).is_dir():
        return f"{worker} cannot see the output folder {folder.path} as the driver does; it must be shared"
    return None
