"""The whole `germany` job beside the floor, and queries of its cube. Needs twice the cube's disk space."""

import os
import time
from pathlib import Path

import xarray as xr

from benchmarks import viewer
from benchmarks.commands import folder_gb, timed_command
from benchmarks.floor import floor_seconds

_SITES = range(600, 6000, 1200)


def _cold_query_seconds(cube: Path, **where: int) -> float:
    """From opening the store to the numbers, with none of its files in the page cache."""
    os.sync()
    for path in filter(Path.is_file, cube.rglob("*")):
        with path.open("rb") as file:
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
    start = time.perf_counter()
    xr.open_zarr(cube, consolidated=False).rate.isel(where).load()
    return round(time.perf_counter() - start, 2)


def measure(folder: Path) -> dict:
    result = folder / "germany"
    cube = result / "cube.zarr"
    run = timed_command("run", "germany", "-o", result, "--workers", 2)
    os.sync()
    floor = floor_seconds(cube, folder / "copy")
    rate = xr.open_zarr(cube, consolidated=False).rate
    return {
        "shape": rate.shape,
        "seconds": run.seconds,
        "million_cells_a_second": round(rate.size / run.seconds / 1e6, 1),
        "largest_process_gb": run.largest_process_gb,
        "cube_gb": folder_gb(cube),
        "floor_seconds": floor,
        "times_the_floor": round(run.seconds / floor, 2),
        "one_site_query_seconds": sorted(_cold_query_seconds(cube, site=site) for site in _SITES),
        "one_map_query_seconds": sorted(
            _cold_query_seconds(cube, branch=800 * i, im=4 * i) for i in range(5)
        ),
        "viewer": viewer.measure(result),
    }
