"""Two workers against one, on half of the `germany` job's measures."""

from pathlib import Path

from benchmarks.scaling import run_part

TEN_MEASURES = (
    f"ims={['PGA', *(f'SA({period})' for period in (0.04, 0.15, 0.3, 0.5, 0.7, 0.9, 1.3, 1.8, 2.6))]}"
)


def measure(folder: Path) -> dict:
    one, two = (run_part(folder, workers, TEN_MEASURES)["seconds"] for workers in (1, 2))
    return {"one_worker_seconds": one, "two_workers_seconds": two, "times_as_fast": round(one / two, 2)}
