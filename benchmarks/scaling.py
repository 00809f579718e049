"""How time and memory follow branches and sites, on parts of the `germany` job."""

import shutil
from pathlib import Path

import xarray as xr

from benchmarks.commands import timed_command

FOUR_MEASURES = 'ims=["PGA","SA(0.2)","SA(1.0)","SA(2.0)"]'
TWO_MOTIONS = (
    "ground_motion.gmm.branches={DerrasEtAl2014RhypoGermany=1}",
    "ground_motion.scale.branches=[{scale=1.0,weight=0.5},{scale=1.25,weight=0.5}]",
)
ONE_MODEL = ('ims=["PGA"]', "tree.source_model.branches={A=1}")


def run_part(folder: Path, workers: int, *settings: str) -> dict:
    result = folder / "scaling"
    options = [word for setting in settings for word in ("--set", setting)]
    cost = timed_command("run", "germany", "-o", result, "--workers", workers, *options)
    sizes = xr.open_zarr(result / "cube.zarr", consolidated=False).sizes
    shutil.rmtree(result)
    return {"branches": sizes["branch"], "sites": sizes["site"], **vars(cost)}


def measure(folder: Path) -> dict:
    runs = {
        "many_branches": run_part(folder, 2, FOUR_MEASURES),
        "few_branches": run_part(folder, 2, FOUR_MEASURES, *TWO_MOTIONS),
        "few_sites": run_part(folder, 2, *ONE_MODEL),
        "many_sites": run_part(folder, 2, *ONE_MODEL, "sites.spacing_deg=0.0316"),
    }

    def ratio(first: str, second: str, figure: str = "seconds") -> float:
        return round(runs[first][figure] / runs[second][figure], 2)

    return {
        "time_for_ten_times_the_branches": ratio("many_branches", "few_branches"),
        "time_for_ten_times_the_sites": ratio("many_sites", "few_sites"),
        "memory_for_ten_times_the_sites": ratio("many_sites", "few_sites", "largest_process_gb"),
        "runs": runs,
    }
