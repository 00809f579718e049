"""Real `hazard` processes on a small job that can be held still in the middle, to disturb it there."""

import hashlib
import os
import re
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

TILES = 6
GATE = "HAZARD_TEST_GATE"
_PATIENCE_S = 180
# The command, taking a worker for hung after seconds instead of a minute.
IMPATIENT = (
    *(sys.executable, "-c"),
    "import sys, hazard.cli, hazard.runner.cluster.stragglers as it; it.SILENT_S, it.SLOW_S = 5, 600; "
    "sys.exit(hazard.cli.main([*sys.argv[1:], '--no-overview']))",
)

# The fourth tile holds the one site with Vs30 888 m/s.
_MODEL = f"""
import os, pathlib, signal, time
import numpy as np
from hazard.gmm import GroundMotionModel

class Gated(GroundMotionModel):
    requires = frozenset({{"mag", "rhypo_km", "vs30"}})

    def check_im(self, im):
        pass

    def evaluate(self, inputs, ims):
        if "{GATE}" in os.environ and np.any(inputs.vs30 == 888):
            gate, own = pathlib.Path(os.environ["{GATE}"]), f"only-{{os.getpid()}}"
            while (gate / "closed").exists() and all(it.name == own for it in gate.glob("only-*")):
                (gate / f"held-{{os.getpid()}}").touch()
                time.sleep(0.05)
            if (gate / "fatal").exists():
                os.kill(os.getpid(), signal.SIGKILL)
        ln_g = -4 + 0.9 * inputs.mag - 1.2 * np.log(inputs.rhypo_km + 5) - 0.3 * np.log(inputs.vs30 / 800)
        ln_g = np.broadcast_to(ln_g, (len(ims), *np.shape(ln_g)))
        return ln_g, np.full(ln_g.shape, 0.6)
"""
_JOB = """
ims = ["PGA", "SA(0.2)"]
levels = { min = 0.001, max = 2, count = 12 }
plugins = ["gated.py"]
sites = { file = "sites.csv" }
integration = { max_distance_km = 150, truncation = 3 }
storage = { tile_sites = 2 }

[[tree]]
level = "activity"
branches = [
    { rate_factor = 0.5, weight = 0.2 },
    { rate_factor = 1, weight = 0.5 },
    { rate_factor = 2, weight = 0.3 },
]

[[ground_motion]]
level = "gmm"
branches = [
    { model = "Gated", label = "low", weight = 0.6 },
    { model = "Gated", label = "high", scale = 1.3, weight = 0.4 },
]

[[sources]]
kind = "area"
id = "zone"
polygon = [[7, 50], [8, 50], [8, 51], [7, 51]]
depth_km = 10
rake_deg = 0
rates = { convention = "cumulative", a = 3, b = 1, mmin = 4.5, mmax = 6.5 }
"""


def write_job(folder):
    folder.mkdir(parents=True, exist_ok=True)
    rows = [f"{7 + row / 10},50.4,{888 if row == 7 else 800}" for row in range(2 * TILES)]
    (folder / "sites.csv").write_text("\n".join(["lon,lat,vs30", *rows]))
    (folder / "gated.py").write_text(_MODEL)
    (folder / "job.toml").write_text(_JOB)
    return folder / "job.toml"


def digest(result, stores=("cube.zarr", "stats.zarr")):
    """Every stored file's hash, so that equal means equal byte for byte."""
    files = [file for store in stores for file in sorted(Path(result, store).rglob("*")) if file.is_file()]
    assert files
    return {str(file.relative_to(result)): hashlib.sha256(file.read_bytes()).hexdigest() for file in files}


def wait_for(condition, what, seconds=_PATIENCE_S):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what() if callable(what) else what}"
        time.sleep(0.02)
    return found


def has_local_slurm():
    """Only the one from cluster/with-local-slurm counts: the tests cancel jobs and fill its queue."""
    settings = Path(os.environ.get("SLURM_CONF", "none"))
    return bool(shutil.which("sbatch") and settings.is_file() and "=hazard-local" in settings.read_text())


def queued(form="%i"):
    return subprocess.check_output(["squeue", "--all", "--noheader", f"--format={form}"], text=True).split()


def write_profile(folder, **changes):
    from hazard.bundled import bundled_files
    from hazard.io.toml_files import read_toml, write_toml

    write_toml(folder / "profile.toml", read_toml(bundled_files("cluster")["local-slurm"]) | changes)
    return folder / "profile.toml"


def is_running(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


class Driver:
    def __init__(self, command, folder):
        self.gate, self._log = folder / "gate", folder / f"driver-{time.monotonic_ns()}.log"
        with self._log.open("w") as log:
            environment = {**os.environ, GATE: str(self.gate)}
            self.process = psutil.Popen(
                list(map(str, command)), stdout=log, stderr=log, cwd=folder, env=environment, process_group=0
            )

    @property
    def said(self):
        return self._log.read_text()

    def wait_for(self, condition, what):
        def holds():
            ended = self.process.poll() is not None
            found = condition()
            assert found or not ended, f"it ended before {what}:\n{self.said}"
            return found

        return wait_for(holds, lambda: f"{what}:\n{self.said}")

    def wait_until_said(self, words):
        self.wait_for(lambda: words in self.said, repr(words))

    def held_worker(self):
        """The process that waits at the gate."""

        def held():
            ids = [int(mark.name.removeprefix("held-")) for mark in self.gate.glob("held-*")]
            with suppress(psutil.NoSuchProcess):
                return next(filter(is_running, map(psutil.Process, filter(psutil.pid_exists, ids))), None)

        return self.wait_for(held, "a worker at the gate")

    def dashboard_bars(self, page, picture):
        """The tasks done and in all, by name, as a browser shows them."""
        bars = """(window.Bokeh?.documents?.[0] ? [...Bokeh.documents[0].all_models] : [])
            .flatMap(({data}) => Array.from(data?.["show-name"] ?? [], (name, i) => [name, data.done[i]]))"""
        page.driver.set_window_size(1280, 900)
        page.driver.get(re.search(r"Dashboard: (\S+)", self.said)[1])
        page.wait(f"{bars}.length")
        page.driver.save_screenshot(picture)
        rows = page.driver.execute_script(f"return {bars}")
        return {name: tuple(map(int, counts.split("/"))) for name, counts in rows}

    def open_gate(self):
        (self.gate / "closed").unlink(missing_ok=True)

    def exit_code(self, seconds=_PATIENCE_S):
        wait_for(lambda: self.process.poll() is not None, lambda: f"the end:\n{self.said}", seconds)
        assert "Traceback" not in self.said.partition(" ends:")[0], self.said
        return self.process.returncode

    def succeeds(self, seconds=_PATIENCE_S):
        assert self.exit_code(seconds) == 0, self.said


@contextmanager
def driver(folder, *arguments, gate="", command=(sys.executable, "-m", "hazard")):
    """`gate` is "closed" to hold the fourth tile, or "fatal" to kill whoever computes it."""
    shutil.rmtree(folder / "gate", ignore_errors=True)
    (folder / "gate").mkdir(parents=True)
    if gate:
        (folder / "gate" / gate).touch()
    started = Driver([*command, *arguments], folder)
    try:
        yield started
    finally:
        started.open_gate()
        if started.process.poll() is None:
            started.process.terminate()
            started.process.wait(60)


def listening_hosts(processes):
    sockets = [each for process in processes for each in process.net_connections("inet")]
    return [each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN]
