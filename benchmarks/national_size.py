"""A made-up grid of point sources in one NRML file: python -m benchmarks.national_size [POINTS]

Each figure is of a process of its own: loading the job, and running it at two sites.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from tests import nrml

POINTS = 1_000_000
_PLANES = [f'<nodalPlane probability="1" strike="{strike}" dip="60" rake="90"/>' for strike in (0, 45, 120)]


def write_grid(folder: Path, points: int) -> Path:
    """Each point has its own a, b and largest magnitude; half list their rates. Planes and depths vary."""
    job_ini = nrml.write_job(folder, width_of_mfd_bin=0.1)
    head, tail = nrml.source_model("@").split("@")
    generator, side = np.random.default_rng(0), int(np.ceil(points**0.5))
    a, b = generator.uniform(-1, 0.5, points), generator.uniform(0.8, 1.2, points)
    largest = generator.choice([6.5, 7.0, 7.5], points)
    with (folder / "model.xml").open("w", encoding="utf-8") as file:
        file.write(head)
        for point in range(points):
            if point < points // 2:
                rates = 10 ** (a[point] - b[point] * np.arange(5, largest[point], 0.2))
                distribution = nrml.incremental(" ".join(f"{rate:.3e}" for rate in rates))
            else:
                distribution = (
                    f'<truncGutenbergRichterMFD aValue="{a[point]:.4f}" bValue="{b[point]:.4f}" minMag="5" '
                    f'maxMag="{largest[point]}"/>'
                )
            own = (
                f"<nodalPlaneDist>{_PLANES[point % 3]}</nodalPlaneDist>\n"
                f'<hypoDepthDist><hypoDepth probability="1" depth="{5 + 5 * (point % 2)}"/></hypoDepthDist>'
            )
            at = f"{-5 + 30 * (point % side) / side:.4f} {30 + 30 * (point // side) / side:.4f}"
            file.write(
                nrml.point(f"p{point}", distribution, at=at).replace(nrml.PLANES_AND_DEPTHS, own) + "\n"
            )
        file.write(tail)
    return job_ini


def cost(*arguments: object) -> dict[str, float]:
    process = subprocess.Popen(list(map(str, arguments)), stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"{arguments} failed")
    return {
        "cpu_seconds": round(usage.ru_utime + usage.ru_stime, 1),
        "peak_mb": round(usage.ru_maxrss / 1024),
    }


def measure(folder: Path, points: int = POINTS) -> dict:
    job_ini = write_grid(folder, points)
    return {
        "file_mb": round((folder / "model.xml").stat().st_size / 1e6),
        "load": cost(sys.executable, "-c", "import sys, hazard; hazard.load_job(sys.argv[1])", job_ini),
        "run": cost(sys.executable, "-m", "hazard", "run", job_ini, "-o", folder / "out", "--workers", "0"),
    }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print(json.dumps(measure(Path(scratch), *map(int, sys.argv[1:2])), indent=1))
