"""Two workers against one, on the whole `germany` job.

One worker's run still puts its driver and its writing on the second core, so it is also timed on one core.
"""

import os
from pathlib import Path

from benchmarks.scaling import run_part


def _on_one_core(folder: Path) -> dict:
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    try:
        return run_part(folder, 1)
    finally:
        os.sched_setaffinity(0, cores)


def measure(folder: Path) -> dict:
    runs = {"one": run_part(folder, 1), "two": run_part(folder, 2), "one_on_one_core": _on_one_core(folder)}
    ratios = {name: round(run["seconds"] / runs["two"]["seconds"], 2) for name, run in runs.items()}
    return {"time_against_two_workers": ratios, "runs": runs}
