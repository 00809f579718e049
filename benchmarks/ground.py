"""A Vs30 of its own at every site, against one Vs30 for all: python -m benchmarks.ground [NAME ...]

Vs30 is drawn from 200 to 1000 m/s without regard to place. Basin depths follow from it by the Californian
relation of Chiou & Youngs (2014), or scatter about that by a factor of 1.6.
"""

import json
import shutil
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

import hazard
from benchmarks.commands import timed_command
from benchmarks.victoria import JOB as VICTORIA
from hazard.gmm.models.active_crust.nga.chiou_youngs2014 import mean_z1pt0_m

NAMES = ("germany-quick", "victoria", "victoria with scattered basins")


def cpu_seconds(job: object, sites: pd.DataFrame, folder: Path) -> float:
    sites.to_csv(folder / "sites.csv", index=False)
    setting = f"sites.file={folder / 'sites.csv'}"
    cost = timed_command("run", job, "-o", folder / "result", "--workers", 0, "--set", setting)
    shutil.rmtree(folder / "result")
    return cost.cpu_seconds


def compare(name: str, folder: Path) -> dict:
    random, is_german = np.random.default_rng(0), name == NAMES[0]
    job = name if is_german else VICTORIA
    places = hazard.load_job(job, {"sites.spacing_deg": 0.17} if is_german else {}).sites.take(slice(2000))
    level = pd.DataFrame({"lon": places.lon, "lat": places.lat, "vs30": 760.0})
    varied = level.assign(vs30=np.exp(random.uniform(np.log(200), np.log(1000), len(level))))
    if not is_german:
        scatter = random.lognormal(0, 0.47 * (name == NAMES[2]), len(level))
        varied["z1pt0_m"] = mean_z1pt0_m(varied["vs30"].to_numpy(), False) * scatter
    one, many = (cpu_seconds(job, sites, folder) for sites in (level, varied))
    return {
        "sites": len(level),
        "one_vs30_cpu_seconds": one,
        "varied_cpu_seconds": many,
        "ratio": round(many / one, 1),
    }


def measure(folder: Path, names: Sequence[str] = NAMES) -> dict:
    return {name: compare(name, folder) for name in names}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print(json.dumps(measure(Path(scratch), sys.argv[1:] or NAMES), indent=1))
