"""All of Australia's 2018 model, with its own ground-motion models, at 2,000 nodes of a 0.15° grid.

The nodes are drawn from the whole mainland, so that a worker meets every source, and few sites share each.
"""

import json
import tempfile
from pathlib import Path

import numpy as np
import shapely

from benchmarks.commands import timed_command
from tests.stored_results import SHARED

JOB = SHARED / "models" / "AUS_NSHA18" / "job.ini"
SITES = 2000
_MAINLAND = shapely.Polygon(
    [(114, -22), (122, -18), (131, -12), (137, -12), (140, -18), (142, -11), (146, -19), (153, -25),
     (153, -31), (150, -37.5), (144, -38.5), (140, -37.5), (131, -31.5), (124, -33), (115, -34)]
)  # fmt: skip
_LEVELS = dict.fromkeys(("PGA", "SA(0.2)", "SA(1.0)"), np.geomspace(0.001, 2.13, 21).round(5).tolist())


def measure(folder: Path) -> dict:
    nodes = np.reshape(np.meshgrid(np.arange(113, 154, 0.15), np.arange(-39, -10, 0.15)), (2, -1))
    inland = nodes[:, shapely.contains_xy(_MAINLAND, *nodes)].T
    np.savetxt(
        folder / "sites.csv", np.random.default_rng(0).choice(inland, SITES, replace=False), "%.2f", ","
    )
    settings = (
        f"sites_csv={folder / 'sites.csv'}",
        f"intensity_measure_types_and_levels={json.dumps(_LEVELS)}",
    )
    options = [word for setting in settings for word in ("--set", setting)]
    return vars(timed_command("run", JOB, "-o", folder / "result", "--workers", 2, *options))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print(json.dumps(measure(Path(scratch)), indent=1))
