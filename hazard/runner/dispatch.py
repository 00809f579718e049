"""Handing out tasks: tiles in order, and each block's reduction as soon as its tiles are stored."""

import logging
from collections import Counter, deque
from collections.abc import Callable
from typing import Protocol

from hazard.runner.tasks import Bench, Task
from hazard.store.resume import Work
from hazard.store.shards import DamagedShard

log = logging.getLogger("hazard")

Outcome = tuple[Task, BaseException | None]
_MOST_REPAIRS = 2


class Executor(Protocol):
    def room(self) -> int:
        """How many more tasks it takes now. Few are out at once, so memory does not grow with the job."""

    def has_workers(self) -> bool: ...

    def submit(self, task: Task) -> None: ...

    def wait(self, tasks_left: int) -> list[Outcome]:
        """The tasks that have ended, which may be none after a moment."""


class InProcess:
    def __init__(self, bench: Bench):
        self._bench = bench
        self._tasks: list[Task] = []

    def room(self) -> int:
        return 1 - len(self._tasks)

    def has_workers(self) -> bool:
        return True

    def submit(self, task: Task) -> None:
        self._tasks.append(task)

    def wait(self, tasks_left: int) -> list[Outcome]:
        task = self._tasks.pop()
        try:
            self._bench.perform(task)
        except DamagedShard as damage:
            return [(task, damage)]
        return [(task, None)]


def drive(work: Work, executor: Executor, report: Callable[[int, int], None], can_compute: bool) -> None:
    """Do all the work. `report` is told, again and again, how many tiles and blocks are left."""
    awaited = Counter(tile.site_block for tile in work.tiles)
    tiles = deque(Task("hazard-curves", *tile) for tile in work.tiles)
    ready = deque(_reduction(work, block) for block in sorted(work.blocks) if not awaited[block])
    tiles_left, blocks_left = len(work.tiles), len(work.blocks)
    repairs: Counter[Task] = Counter()
    if executor.has_workers():
        report(tiles_left, blocks_left)
    while blocks_left:
        while (ready or tiles) and executor.room() > 0:
            executor.submit((ready or tiles).popleft())
        for task, error in executor.wait(max(tiles_left, blocks_left)):
            if isinstance(error, DamagedShard) and can_compute:
                tile = Task("hazard-curves", *error.position[:2])
                repairs[tile] += 1
                if repairs[tile] > _MOST_REPAIRS:
                    raise error
                log.warning(f"warning: {error}; computing its tile again")
                tiles.appendleft(tile)
                awaited[tile.site_block] += 1
                tiles_left += 1
            elif error:
                raise error
            elif task.kind == "hazard-curves":
                tiles_left -= 1
                awaited[task.site_block] -= 1
                if not awaited[task.site_block]:
                    ready.append(_reduction(work, task.site_block))
            else:
                blocks_left -= 1
        if executor.has_workers():
            report(tiles_left, blocks_left)


def _reduction(work: Work, block: int) -> Task:
    return Task("branch-statistics" if work.has_cube else "curves-and-statistics", 0, block)
