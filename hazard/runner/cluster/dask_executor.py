"""Tasks as dask futures."""

import itertools
import queue
import time
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Protocol

from distributed import Client, Future, KilledWorker

from hazard.errors import RunError
from hazard.runner.dispatch import Outcome
from hazard.runner.tasks import Task, UnfitWorker, perform
from hazard.runner.wording import TOO_LARGE
from hazard.store.folder import Folder
from hazard.store.tile_plan import TilePlan
from hazard.version import __version__

_TEND_EVERY_S = 0.5
_TASKS_A_THREAD = 2
_SPARE_TASKS = 32


class Pool(Protocol):
    """Whatever keeps workers alive."""

    def tend(self, tasks_left: int, tasks_done: int) -> None:
        """Start or replace workers, say what they wait for, and raise RunError if there is no hope."""

    def threads(self) -> int: ...

    def log_of(self, address: str) -> str:
        """The end of a worker's log, as lines to follow a message."""

    def close(self) -> None: ...


class DaskExecutor:
    def __init__(self, client: Client, pool: Pool, folder: Folder, token: str, plan: TilePlan):
        self._client, self._pool, self._token, self._plan = client, pool, token, plan
        self._path = str(folder.path)
        self._running: dict[Future, Task] = {}
        self._ended: queue.SimpleQueue[Future] = queue.SimpleQueue()
        self._numbers = itertools.count()
        self._done, self._tended = 0, time.monotonic()

    def room(self) -> int:
        return _TASKS_A_THREAD * self._pool.threads() + _SPARE_TASKS - len(self._running)

    def has_workers(self) -> bool:
        return self._pool.threads() > 0

    def submit(self, task: Task) -> None:
        number = next(self._numbers)
        future = self._client.submit(
            perform,
            __version__,
            self._path,
            self._token,
            *task,
            key=(f"{task.kind}-{self._token}", task.describe(self._plan), number),
            # Reductions go first, while their shards are still in the page cache.
            priority=1 if task.kind == "branch-statistics" else -number,
        )
        self._running[future] = task
        future.add_done_callback(self._ended.put)

    def wait(self, tasks_left: int) -> list[Outcome]:
        if time.monotonic() - self._tended >= _TEND_EVERY_S:
            self._pool.tend(tasks_left, self._done)
            self._tended = time.monotonic()
        outcomes: list[Outcome] = []
        with suppress(queue.Empty):
            while True:
                future = self._ended.get(block=not outcomes, timeout=_TEND_EVERY_S)
                task = self._running.pop(future)
                outcomes.append((task, self._error(future, task)))
                future.release()
        self._done += len(outcomes)
        return outcomes

    def close(self) -> None:
        for future in self._running:
            future.release()

    def _error(self, future: Future, task: Task) -> BaseException | None:
        # A callback means that the task has ended. If its worker has gone since, its files are still there.
        if future.status not in ("error", "cancelled"):
            return None
        try:
            error = future.exception()
        except CancelledError as cancelled:
            error = cancelled
        if isinstance(error, CancelledError) or future.status == "cancelled":
            return RunError("the scheduler has gone or has cancelled the tasks; the same command resumes")
        if isinstance(error, UnfitWorker):
            return RunError(f"{error}{self._pool.log_of(error.args[1])}")
        if isinstance(error, KilledWorker):
            return RunError(
                f"{error.allowed_failures + 1} workers died on the task for {task.describe(self._plan)}. "
                f"{TOO_LARGE}{self._pool.log_of(error.last_worker.address)}"
            )
        if isinstance(error, ImportError):
            return RunError(f"the cluster lacks a package that the driver has: {error}")
        return error
