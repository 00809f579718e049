"""`python -m hazard.runner.worker`: dask's worker command, after checking that it can do the work.

Drivers of other versions call it too, so its name and its first three options stay.
"""

import argparse
import os
import sys
import threading
import time
from importlib import import_module
from pathlib import Path

from hazard.files import is_alive
from hazard.runner.tasks import unfitness, use_own_kernel_cache
from hazard.store.folder import Folder
from hazard.version import __version__

# dask is the only parallel layer.
ENVIRONMENT = dict.fromkeys(
    (
        "OPENBLAS_NUM_THREADS",
        "OMP_NUM_THREADS",
        "MKL_NUM_THREADS",
        "VECLIB_MAXIMUM_THREADS",
        "NUMBA_NUM_THREADS",
    ),
    "1",
)
NO_DASHBOARD = ("--no-dashboard", "--dashboard-address", "127.0.0.1:0")
_SETTINGS = {
    # A worker holds no results, so there is nothing to spill, and a pause would last for ever.
    "distributed.worker.memory.target": False,
    "distributed.worker.memory.spill": False,
    "distributed.worker.memory.pause": False,
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.limit": "10 minutes",
    "distributed.admin.system-monitor.gil.enabled": False,
    # dask's own value makes the allocator hand every temporary array back to the system.
    "distributed.nanny.pre-spawn-environ": {},
}
_DRIVER_CHECK_S = 0.5


def run_arguments(folder: Folder | None = None, token: str = "") -> list[str]:
    return [
        "--driver-version",
        __version__,
        *(["--output", str(folder.path), "--run", token] if folder else []),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(allow_abbrev=False)
    parser.add_argument("--driver-version", required=True)
    parser.add_argument("--output")
    parser.add_argument("--run", default="")
    parser.add_argument("--driver-process", type=int, help="on this machine: the worker ends with it")
    parser.add_argument("--address-file", type=Path, help="where the scheduler's address will appear")
    parser.add_argument("--job-array", nargs="+", help="take tasks from files, not from a scheduler")
    ours, for_dask = parser.parse_known_args()
    folder = Folder(ours.output) if ours.output else None
    if cause := unfitness(ours.driver_version, folder, ours.run):
        sys.exit(f"error: {cause}")
    if ours.driver_process:
        threading.Thread(target=_end_with, args=(ours.driver_process,), daemon=True).start()
    if folder:
        use_own_kernel_cache(folder, ours.run)
    if folder and ours.job_array:
        from hazard.runner.cluster.batch.array_tasks import work_in_job

        sys.exit(work_in_job(folder, ours.run, *ours.job_array))

    import dask.config
    from distributed.cli.dask_worker import main as dask_worker

    if ours.address_file:
        import_module("hazard.engine")  # while the scheduler starts
        while not ours.address_file.exists():
            time.sleep(0.02)
        for_dask.insert(0, ours.address_file.read_text(encoding="utf-8"))
    dask.config.set(_SETTINGS)
    dask_worker(for_dask)


def _end_with(process: int) -> None:
    """It asks now and then: on Windows, a thread that waits on a pipe keeps others from importing scipy."""
    while is_alive(process):
        time.sleep(_DRIVER_CHECK_S)
    os._exit(1)


if __name__ == "__main__":
    main()
