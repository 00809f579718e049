"""The CPU time of Germany's tasks, and what cutting a tile by measure costs: python -m benchmarks.task_times

Two tiles from the middle of the map are computed in one process, in three ways.
"""

import json
import statistics
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from hazard.runner.checking import JobLike, prepare
from hazard.runner.cutting import Task, cut
from hazard.runner.opening import Work, open_for_run
from hazard.runner.stages import stages_of
from hazard.runner.steps import carry_out
from hazard.store.folder import Folder
from hazard.store.upkeep.lock import driving


@contextmanager
def opened_run(job: JobLike, output: Path) -> Iterator[Work]:
    prepared, folder = prepare(job, None, cube=True), Folder(output)
    with driving(folder) as token:
        yield open_for_run(prepared, folder, token, stages_of(prepared.job, cube=True), cube=True)


def _cpu_seconds(work: Work, tasks: list[Task]) -> list[float]:
    seconds = []
    for task in tasks:
        began = time.process_time()
        carry_out(work.run, task.steps, task.branch_block, task.site_block)
        seconds.append(time.process_time() - began)
    for store in (work.run.store(of_stage.stage.store) for of_stage in work.stages):
        for cell in {cell for task in tasks for cell in store.cells_of(task.site_block)}:
            store.drop(cell)
    return seconds


def measure(folder: Path, job: str = "germany") -> dict:
    with opened_run(job, folder / "tasks") as work:
        plan = work.run.plan
        blocks = (plan.site_blocks // 2, plan.site_blocks // 2 + 1)
        whole, fine = (
            [task for task in cut(work.stages, plan, measures) if task.site_block in blocks]
            for measures in (plan.ims, 1)
        )
        first_s = _cpu_seconds(work, fine[:1])[0]
        _cpu_seconds(work, whole[:2])  # which fills the caches
        whole_s, in_order_s = _cpu_seconds(work, whole), _cpu_seconds(work, fine)
        # As on a large cluster, where a worker's next task is of another tile.
        scattered = sorted(fine, key=lambda task: (bool(task.needs), task.steps[0].measures))
        scattered_s = _cpu_seconds(work, scattered)
    return {
        "tile_cpu_seconds": round(sum(whole_s) / len(blocks), 2),
        "by_measure_in_order_against_whole": round(sum(in_order_s) / sum(whole_s), 2),
        "by_measure_scattered_against_whole": round(sum(scattered_s) / sum(whole_s), 2),
        "first_task_seconds": round(first_s, 2),
        "task_seconds": [round(it, 3) for it in scattered_s[: -len(blocks)]],
        "join_seconds": round(statistics.mean(scattered_s[-len(blocks) :]), 3),
    }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print(json.dumps(measure(Path(scratch))))
