"""Trees as components: python -m benchmarks.trees FOLDER [agreement | india | new_zealand | zones ...]

`agreement` compares them with every path listed; the others time whole commands with two workers.
`india` needs ../shared.
"""

import json
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np

import hazard
from benchmarks.commands import timed_command
from benchmarks.openquake_cases import SHARED
from benchmarks.tree_jobs import new_zealand_shaped_job, zones_job

INDIA = SHARED / "models" / "IND_NT2012_fulltree" / "job-stand-in.ini"
_SMALLEST_RATE = 1e-6
_GAP = 0.003  # in probability
_QUANTILES = np.arange(5, 96, 5) / 100
_GERMAN_SITES = [[6.96, 50.94], [6.08, 50.78], [9.05, 48.3], [7.85, 48.0], [12.1, 50.6], [13.4, 52.5]]


def _compared(folder: Path, job: Path | str, overrides: dict) -> dict:
    around = np.add.outer([-_GAP, 0, _GAP], _QUANTILES).round(3)
    overrides = overrides | {"statistics.quantiles": around.ravel().tolist()}
    listed, summed = (
        hazard.run(
            job, folder / name, overrides=overrides | {"storage.components": bool(at)}, workers=0
        ).stats.load()
        for at, name in enumerate(("listed", "summed"))
    )
    for name in ("listed", "summed"):
        shutil.rmtree(folder / name)
    lower, exact, upper = (listed["quantile_rate"].sel(quantile=own).values for own in around)
    found, stated = (
        summed[name].sel(quantile=around[1]).values for name in ("quantile_rate", "quantile_rate_error")
    )
    counts = exact > _SMALLEST_RATE
    error = np.abs(found - exact)[counts] / exact[counts]
    beyond_a_gap = (np.maximum(lower - found, found - upper).clip(0)[counts]) / exact[counts]
    mean = (summed["mean_rate"] / listed["mean_rate"].where(listed["mean_rate"] > 0) - 1).pipe(abs).max()
    map_error = abs(summed["quantile_map"] - listed["quantile_map"])
    return {
        "paths": summed.attrs["paths"],
        "mean_percent": round(100 * float(mean), 3),
        "quantiles_median_percent": round(100 * float(np.median(error)), 3),
        "percent_of_quantiles_within_1_percent": round(100 * float(np.mean(error <= 0.01)), 1),
        "quantiles_worst_percent": round(100 * float(error.max()), 3),
        "worst_percent_beyond_0.003_in_probability": round(100 * float(beyond_a_gap.max()), 3),
        "stated_median_percent": round(100 * float(np.median(stated[counts] / exact[counts])), 3),
        "rates_compared": int(counts.sum()),
        "rates_not_covered": int((np.abs(found - exact) > stated)[counts].sum()),
        "maps_not_covered": int((map_error > summed["quantile_map_error"]).sum()),
    }


def agreement(folder: Path) -> dict:
    germany = {"sites.points": _GERMAN_SITES, "ims": ["PGA", "SA(1.0)"]}
    openquake = {"statistics.rules": "openquake", "statistics.investigation_time_years": 50}
    zones, new_zealand = zones_job(folder, 5, 8), new_zealand_shaped_job(folder)
    return {
        "germany": _compared(folder, "germany", germany),
        "germany_from_1024_paths": _compared(
            folder, "germany", germany | {"statistics.quantile_paths": 1024}
        ),
        "five_zones": _compared(folder, zones, {}),
        "five_zones_openquake_rules": _compared(folder, zones, openquake),
        "new_zealand_shape": _compared(
            folder, new_zealand, {"sites.points": [[174.8, -41.3], [172.6, -43.5]]}
        ),
    }


def _timed(folder: Path, job: Path, *settings: str) -> dict:
    options = [word for setting in settings for word in ("--set", setting)]
    cost = timed_command("run", job, "-o", folder / "result", "--workers", 2, *options)
    result = hazard.open(folder / "result")
    stated = 100 * (result.stats["quantile_map_error"] / result.stats["quantile_map"]).values
    sizes = {name: result.components.sizes[name] for name in ("component", "site")}
    shutil.rmtree(result.folder)
    median, worst = np.quantile(stated[np.isfinite(stated)], [0.5, 1]).round(2).tolist()
    errors = {"map_error_median_percent": round(median, 2), "map_error_worst_percent": round(worst, 2)}
    return {"paths": result.stats.attrs["paths"], **sizes, **vars(cost), **errors}


def india(folder: Path) -> dict:
    sites = folder / "sites.csv"
    lon, lat = np.meshgrid(np.linspace(70, 95, 50), np.linspace(12, 34, 40))
    np.savetxt(sites, np.column_stack([lon.ravel(), lat.ravel()]), "%.3f", ",")
    return {"cities": _timed(folder, INDIA), "2000_sites": _timed(folder, INDIA, f"sites_csv={sites}")}


def new_zealand(folder: Path) -> dict:
    return _timed(folder, new_zealand_shaped_job(folder))


def zones(folder: Path) -> dict:
    """Every zone is within reach of nearly every site, so none is saved by its distance."""
    runs = {str(count): _timed(folder, zones_job(folder, count, 200)) for count in (10, 100, 1000)}
    seconds = [run["cpu_seconds"] for run in runs.values()]
    return {
        "cpu_for_ten_times_the_zones": np.divide(seconds[1:], seconds[:-1]).round(1).tolist(),
        "runs": runs,
    }


PARTS = {part.__name__: part for part in (agreement, india, new_zealand, zones)}


def measure(folder: Path) -> dict:
    return {name: part(folder) for name, part in PARTS.items()}


if __name__ == "__main__":
    if len(sys.argv) < 2 or not set(sys.argv[2:]) <= set(PARTS):
        sys.exit(__doc__)
    for asked in sys.argv[2:] or PARTS:
        with tempfile.TemporaryDirectory(dir=sys.argv[1]) as scratch:
            print(asked, json.dumps(PARTS[asked](Path(scratch).resolve()), indent=1), flush=True)
