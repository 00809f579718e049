"""A simulation of `germany` on 25, 100 and 500 workers: python -m benchmarks.many_workers [TIMES.json]

The driver, dask's scheduler, TLS and the workers are real, but the workers share one process and sleep for
the times that benchmarks.task_times measures. So it leaves out the file system, the network, the queue and
nodes that are slower than others. Efficiency is the tasks' time over that of all workers, from the first
task's submission to the last one's end.
"""

import asyncio
import json
import logging
import multiprocessing
import resource
import sys
import tempfile
import time
from pathlib import Path

import dask.config
from distributed import Security, Worker

from benchmarks import task_times
from hazard.runner import tasks as dask_task
from hazard.runner.cluster.dask_executor import DaskExecutor
from hazard.runner.cluster.local import local_workers
from hazard.runner.cluster.schedulers import KEY_FILES, LOOPBACK
from hazard.runner.console.meter import Meter
from hazard.runner.cutting import cut, measures_a_task
from hazard.runner.dispatch import Schedule, drive
from hazard.runner.opening import Work
from hazard.runner.steps import Receipt

WORKERS = (25, 100, 500)
# Each worker watches its own process. Five hundred in one would do little else.
_QUIET = {
    "distributed.admin.tick.interval": "1 hour",
    "distributed.admin.tick.cycle": "1 hour",
    "distributed.admin.tick.limit": "2 hours",
    "distributed.admin.system-monitor.interval": "1 hour",
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.worker.profile.enabled": False,
}


def _seconds(times: dict, steps: list, site_block: int) -> float:
    if steps[0].action == "join":
        return times["join_seconds"]
    measured = times["task_seconds"]
    return sum(measured[(20 * site_block + im) % len(measured)] for im in steps[0].measures)


def _stand_ins(address: str, keys: Path, count: int, times: dict) -> None:
    def sleep(run: object, steps: list, branch_block: int, site_block: int) -> Receipt:
        time.sleep(seconds := _seconds(times, steps, site_block))
        return Receipt(seconds, True)

    dask_task.carry_out = sleep
    certificate, key = (str(keys / name) for name in KEY_FILES)
    security = Security(tls_ca_file=certificate, tls_worker_cert=certificate, tls_worker_key=key)
    options = {"host": LOOPBACK, "dashboard_address": f"{LOOPBACK}:0", "local_directory": str(keys.parent)}

    async def serve() -> None:
        for _ in range(count):
            await Worker(address, nthreads=1, memory_limit=0, security=security, **options)
        await asyncio.Event().wait()

    logging.disable(logging.ERROR)
    with dask.config.set(_QUIET):
        asyncio.run(serve())


def simulate(work: Work, count: int, times: dict) -> dict:
    run = work.run
    tasks = cut(work.stages, run.plan, measures_a_task(work.stages[0].stage, run.plan, count))
    token = f"{run.token}-{count}"
    run.folder.scratch(token).mkdir()
    with local_workers(run.folder, token, 0) as pool:
        arguments = (pool.client.scheduler.address, run.folder.scratch(token) / "keys", count, times)
        stand_ins = multiprocessing.get_context("spawn").Process(target=_stand_ins, args=arguments)
        stand_ins.start()
        try:
            pool.client.wait_for_workers(count)
            pool.client.run(exec, "import hazard.runner.tasks")
            began, cpu_began = time.perf_counter(), time.process_time()
            with DaskExecutor(pool, run) as executor:
                drive(Schedule(work, tasks), executor, Meter(run.plan, tasks, "").record)
                seconds, cpu_seconds = time.perf_counter() - began, time.process_time() - cpu_began
        finally:
            stand_ins.kill()
    work_s = sum(_seconds(times, task.steps, task.site_block) for task in tasks)
    warming_s = times["first_task_seconds"] - min(times["task_seconds"])
    return {
        "tasks": len(tasks),
        "seconds": round(seconds, 2),
        "efficiency": round(work_s / (count * seconds), 2),
        "efficiency_with_each_workers_first_task": round(work_s / (count * (seconds + warming_s)), 2),
        "driver_cpu_ms_a_task": round(1000 * cpu_seconds / len(tasks), 1),
    }


def measure(folder: Path, times: dict | None = None) -> dict:
    most_files = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (min(most_files, 20_000), most_files))
    times = times or task_times.measure(folder)
    with task_times.opened_run("germany", folder / "simulated") as work:
        figures = {}
        for count in WORKERS:
            figures[f"{count} workers"] = simulate(work, count, times)
            print(count, figures[f"{count} workers"], file=sys.stderr)
        return figures


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        given = json.loads(Path(sys.argv[1]).read_text()) if sys.argv[1:] else None
        print(json.dumps(measure(Path(scratch), given), indent=1))
