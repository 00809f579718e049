"""Small commands, where imports, loading the model and building tables are all of the time."""

import os
from pathlib import Path
from unittest import mock

from benchmarks.commands import timed_command

ONE_SITE = ("run", "germany", "--set", "sites.points=[[6.96,50.94]]")


def measure(folder: Path) -> dict:
    with mock.patch.dict(os.environ, NUMBA_CACHE_DIR=str(folder / "kernels")):
        first, second = (timed_command(*ONE_SITE, "-o", folder / name) for name in ("first", "second"))
        quick = timed_command("run", "germany-quick", "-o", folder / "quick", "--workers", 2)
    return {
        "help_seconds": min(timed_command("--help").seconds for _ in range(5)),
        "one_site_with_compiling_seconds": first.seconds,
        "one_site_seconds": second.seconds,
        "germany_quick_seconds": quick.seconds,
    }
