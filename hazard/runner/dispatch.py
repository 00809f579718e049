"""Handing out tasks, each as soon as those that it needs are done."""

import logging
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, Protocol

from hazard.runner.context import RunContext
from hazard.runner.cutting import Task, repair_task
from hazard.runner.opening import Work
from hazard.runner.steps import Receipt, carry_out
from hazard.store.zarr_format.shards import DamagedShard

log = logging.getLogger("hazard")

_MOST_REPAIRS = 2


class Outcome(NamedTuple):
    task: Task
    result: Receipt | BaseException


class Executor(Protocol):
    def expect(self, waiting: Mapping[str, int]) -> None:
        """How many tasks of each name are not ready yet."""

    def room(self) -> int:
        """How many more tasks it takes now."""

    def submit(self, tasks: Sequence[Task]) -> None: ...

    def wait(self, tasks_left: int) -> list[Outcome]:
        """The tasks that have ended, which may be none after a moment."""

    def workers(self) -> int: ...


class InProcess:
    def __init__(self, run: RunContext):
        self._run = run
        self._tasks: list[Task] = []

    def expect(self, waiting: Mapping[str, int]) -> None:
        pass

    def room(self) -> int:
        return 1 - len(self._tasks)

    def submit(self, tasks: Sequence[Task]) -> None:
        self._tasks += tasks

    def wait(self, tasks_left: int) -> list[Outcome]:
        task = self._tasks.pop()
        try:
            return [Outcome(task, carry_out(self._run, task.steps, task.branch_block, task.site_block))]
        except DamagedShard as damage:
            return [Outcome(task, damage)]

    def workers(self) -> int:
        return 1


class Schedule:
    """Which tasks are left, and which of them are ready. It outlives a change of executor."""

    def __init__(self, work: Work, tasks: Sequence[Task]):
        self._work, self.left = work, len(tasks)
        self._ready = deque(task for task in tasks if not task.needs)
        self._awaited = {task: len(task.needs) for task in tasks if task.needs}
        self._followers: dict[Task, list[Task]] = defaultdict(list)
        for task in self._awaited:
            for needed in task.needs:
                self._followers[needed].append(task)
        self._repairs: Counter[str] = Counter()

    def waiting(self) -> Counter[str]:
        return Counter(task.name for task in self._awaited)

    def most_at_once(self) -> int:
        """Roughly: those that wait will take the places of those that do not."""
        return max(self.left - len(self._awaited), len(self._awaited))

    def take(self, count: int) -> list[Task]:
        return [self._ready.popleft() for _ in range(min(count, len(self._ready)))]

    def done(self, task: Task) -> None:
        self.left -= 1
        for follower in self._followers.pop(task, []):
            self._awaited[follower] -= 1
            if not self._awaited[follower]:
                del self._awaited[follower]
                self._ready.appendleft(follower)  # first, while its shards are still in the page cache

    def repair(self, task: Task, damage: DamagedShard) -> None:
        """Have the damaged cell computed again and then the task, or raise if this run cannot do that."""
        run = self._work.run
        self._repairs[str(damage.path)] += 1
        for of_stage in self._work.stages if self._repairs[str(damage.path)] <= _MOST_REPAIRS else ():
            store = run.store(of_stage.stage.store)
            if cell := store.cell_at(damage.path):
                log.warning(f"warning: {damage.path} is missing or damaged; computing it again")
                store.drop(cell)
                repair = repair_task(of_stage, cell, run.plan)
                self._ready.appendleft(repair)
                self._followers[repair], self._awaited[task] = [task], 1
                self.left += 1
                return
        raise damage


def hand_out(schedule: Schedule, executor: Executor) -> None:
    executor.submit(schedule.take(executor.room()))


def drive(
    schedule: Schedule,
    executor: Executor,
    report: Callable[[list[tuple[Task, Receipt]], int], None],
    gives_up: Callable[[], bool] = lambda: False,
) -> None:
    """`report` is told, again and again, which tasks are newly done and how many workers there are."""
    executor.expect(schedule.waiting())
    while schedule.left and not gives_up():
        hand_out(schedule, executor)
        done = []
        for task, result in executor.wait(schedule.most_at_once()):
            if isinstance(result, DamagedShard):
                schedule.repair(task, result)
            elif isinstance(result, BaseException):
                raise result
            else:
                schedule.done(task)
                done.append((task, result))
        report(done, executor.workers())
