"""What the driver pays for each tile, at Germany's 25 tiles and at ten and forty times as many.

The model is Germany's. Tiles have one site, out of every source's reach, so that they come fast. The driver's
process holds the scheduler and the client; its CPU time is taken from the tenth task's end to the last one's.
"""

import json
import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path
from unittest import mock

from distributed.comm.tcp import TCP

import hazard
from hazard.model import Storage
from hazard.runner.cluster.dask_executor import DaskExecutor
from hazard.store.folder import bytes_in

_TILES = (25, 250, 1000)
_WARM_UP_TASKS = 10


def _observe(tiles: int, output: Path) -> dict:
    job = hazard.load_job(
        "germany", {"ims": ["PGA"], "sites.points": [[-30 + i / 1000, 45] for i in range(tiles)]}
    )
    sent_bytes, clock_s, peak_kb = [], [], []
    write, wait = TCP.write, DaskExecutor.wait

    async def counting(comm, message, *arguments, **options):
        count = await write(comm, message, *arguments, **options)
        if isinstance(message, list) and any(part.get("op") == "compute-task" for part in message):
            sent_bytes.append(count)
        return count

    def timing(executor, tasks_left):
        outcomes = wait(executor, tasks_left)
        clock_s.extend([time.process_time()] * len(outcomes))
        peak_kb[:] = [resource.getrusage(resource.RUSAGE_SELF).ru_maxrss]
        return outcomes

    with mock.patch.object(TCP, "write", counting), mock.patch.object(DaskExecutor, "wait", timing):
        hazard.run(replace(job, storage=Storage(tile_sites=1)), output, workers=2)
    task_s = (clock_s[-1] - clock_s[_WARM_UP_TASKS - 1]) / (len(clock_s) - _WARM_UP_TASKS)
    return {
        "driver_cpu_ms_a_tile": round(1000 * task_s * len(clock_s) / tiles, 1),
        "bytes_sent_a_task": round(sum(sent_bytes) / len(clock_s)),
        "driver_peak_mb": round(peak_kb[0] / (1e6 if sys.platform == "darwin" else 1e6 / 1024)),
        "stored_model_kb": round(bytes_in(output / "model") / 1e3),
    }


def measure(folder: Path, tiles: tuple[int, ...] = _TILES) -> dict:
    figures = {}
    for count in tiles:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh_process:
            figures[f"{count} tiles"] = fresh_process.submit(_observe, count, folder / str(count)).result()
    return figures


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print(json.dumps(measure(Path(scratch)), indent=1))
