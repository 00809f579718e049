"""Two workers against one, on the whole `germany` job."""

from pathlib import Path

from benchmarks.scaling import run_part


def measure(folder: Path) -> dict:
    one, two = (run_part(folder, workers)["seconds"] for workers in (1, 2))
    return {"one_worker_seconds": one, "two_workers_seconds": two, "times_as_fast": round(one / two, 2)}
