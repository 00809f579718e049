"""Small commands, where imports, loading the model and building tables are all of the time."""

import os
import time
from pathlib import Path
from unittest import mock

import hazard
from benchmarks.commands import timed_command

ONE_SITE = ("run", "germany", "--set", "sites.points=[[6.96,50.94]]")
_ONE_BRANCH = """
ims = ["PGA"]
sites = { points = [[7.5, 50.5]], vs30 = 800 }
ground_motion = [{ level = "gmm", branches = { AkkarEtAlRhyp2014 = 1.0 } }]

[[sources]]
kind = "area"
id = "zone"
polygon = [[7, 50], [8, 50], [8, 51], [7, 51]]
depth_km = 10
rake_deg = 0
rates = { convention = "cumulative", a = 3, b = 1, mmin = 4.5, mmax = 6.5 }
"""


def one_branch(folder: Path) -> dict:
    """The best of three, after a run that compiles."""
    job = folder / "one-branch.toml"
    job.write_text(_ONE_BRANCH)
    commands = [timed_command("run", job, "-o", folder / f"command{i}", "--no-overview") for i in range(4)]
    in_python = []
    for i in range(4):
        began = time.perf_counter()
        hazard.run(job, folder / f"python{i}", overview=False)
        in_python.append(time.perf_counter() - began)
    return {
        "one_branch_seconds": min(cost.seconds for cost in commands[1:]),
        "one_branch_in_python_seconds": round(min(in_python[1:]), 3),
    }


def measure(folder: Path) -> dict:
    with mock.patch.dict(os.environ, NUMBA_CACHE_DIR=str(folder / "kernels")):
        first, second = (timed_command(*ONE_SITE, "-o", folder / name) for name in ("first", "second"))
        quick = timed_command("run", "germany-quick", "-o", folder / "quick", "--workers", 2)
    return {
        **one_branch(folder),
        "help_seconds": min(timed_command("--help").seconds for _ in range(5)),
        "one_site_with_compiling_seconds": first.seconds,
        "one_site_seconds": second.seconds,
        "germany_quick_seconds": quick.seconds,
    }
