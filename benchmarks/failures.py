"""Disturb real runs in every way we know. Each must end, after at most one more run, in the same bytes.

    cluster/with-local-slurm python -m benchmarks.failures [CASE...]

A case that goes wrong raises. The full disk is a small tmpfs, which takes root, as the local SLURM does.
"""

import json
import os
import random
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from functools import partial
from pathlib import Path

import psutil

import hazard
from hazard.bundled import ROOT
from tests.browser import chromium
from tests.drivers import (
    TILES,
    Driver,
    digest,
    driver,
    has_local_slurm,
    queued,
    wait_for,
    write_job,
    write_profile,
)

DRIVER_KILLS = 20


class Rig:
    def __init__(self, folder: Path):
        self.folder, self.job, self.out = folder, write_job(folder), folder / "out"
        hazard.run(self.job, folder / "undisturbed", workers=0)
        self.expected = digest(folder / "undisturbed")

    def run(self, *options: object, gate: str = ""):
        return driver(self.folder, "run", self.job, "-o", self.out, *options, gate=gate)

    def on_slurm(self, gate: str = "closed", **profile: object):
        return self.run("--cluster", write_profile(self.folder, **profile), gate=gate)

    def has_reached(self, milestone: str) -> bool:
        return (self.out / milestone).exists() or (self.out / "stats.zarr").exists()

    def outcome(self, resume: bool) -> str:
        if resume:
            hazard.run(self.job, self.out, workers=0)
        assert digest(self.out) == self.expected and hazard.status(self.out, verify=True).whole
        assert not list(self.out.glob(".hazard/run-*")) and not (has_local_slurm() and queued())
        shutil.rmtree(self.out)
        return "identical after one more run" if resume else "identical in the same run"


def driver_killed(rig: Rig) -> dict:
    """At a seeded moment after a seeded milestone, so that the kills spread over the run on any machine."""
    chance, states = random.Random(3), Counter()
    for number in range(DRIVER_KILLS):
        block = chance.randrange(TILES - 1)
        milestone, within_s = [
            (".hazard", 0.3),
            (f"cube.zarr/rate/c/0/{block}", 0.02),
            (f"cube.zarr/rate/c/0/{TILES - 1}", 0.02),
            (chance.choice(["model", f".hazard/unfinished-stats/mean_rate/c/{block}", "stats.zarr"]), 0.02),
        ][number % 4]
        with rig.run("--workers", chance.choice([1, 2])) as run:
            run.wait_for(partial(rig.has_reached, milestone), milestone)
            time.sleep(chance.uniform(0, within_s))
            run.process.kill()
            assert run.exit_code() == -signal.SIGKILL
        found = hazard.status(rig.out)
        assert found.whole == (rig.out / "stats.zarr").exists() and found.driver is None
        stages = {"finishing": found.whole, "set-up": not found.tiles_done, "computing": found.tiles_missing}
        states[next((stage for stage, holds in stages.items() if holds), "reducing")] += 1
        outcome = rig.outcome(resume=True)
    return {"outcome": outcome, "kills": dict(states)}


def shards_lost(rig: Rig) -> str:
    shutil.copytree(rig.folder / "undisturbed", rig.out)
    (rig.out / "cube.zarr/rate/c/0/1/0/0").unlink()
    os.truncate(rig.out / "cube.zarr/rate/c/0/4/1/0", 100)
    with rig.run() as run:
        run.succeeds()
    assert "2 to compute" in run.said
    return rig.outcome(resume=False).replace("in the same", "after one more")


def disk_full(rig: Rig) -> str:
    disk, usual = rig.folder / "small-disk", rig.out
    disk.mkdir()
    subprocess.run(["mount", "-t", "tmpfs", "-o", "size=4m", "tmpfs", disk], check=True)
    try:
        rig.out = disk / "out"
        with rig.run("--workers", 1, gate="closed") as run:
            run.held_worker()
            (disk / "ballast").write_bytes(bytes(shutil.disk_usage(disk).free))
            run.open_gate()
            assert run.exit_code() == 1 and "No space left on device" in run.said, run.said
        (disk / "ballast").unlink()
        return rig.outcome(resume=True)
    finally:
        rig.out = usual
        subprocess.run(["umount", disk], check=True)


def task_kills_every_worker(rig: Rig) -> str:
    with rig.run("--workers", 1, gate="fatal") as run:
        assert run.exit_code() == 1 and "more time or memory" in run.said, run.said
    return rig.outcome(resume=True)


def slurm_worker_killed(rig: Rig) -> str:
    with rig.on_slurm(jobs=1) as run:
        run.held_worker().kill()
        run.open_gate()
        run.succeeds()
    return rig.outcome(resume=False)


def slurm_job_of_two_workers_cancelled(rig: Rig) -> str:
    with rig.on_slurm(jobs=1, cores=2) as run:
        subprocess.run(["scancel", run.held_worker().environ()["SLURM_JOB_ID"]], check=True)
        run.wait_until_said("(CANCELLED); replacing it")
        run.open_gate()
        run.succeeds()
    return rig.outcome(resume=False)


def slurm_walltime_expired(rig: Rig) -> str:
    with rig.on_slurm(jobs=1, walltime="00:01:00") as run:
        run.wait_until_said("(TIMEOUT); replacing it")
        run.open_gate()
        run.succeeds()
    return rig.outcome(resume=False)


def _hung(rig: Rig, run: Driver) -> str:
    worker = run.held_worker()
    worker.suspend()
    began = time.monotonic()
    run.open_gate()
    run.wait_until_said("has not answered")
    named_s = time.monotonic() - began
    run.succeeds()
    done_s = time.monotonic() - began
    return f"{rig.outcome(resume=False)}; named after {named_s:.0f} s, done after {done_s:.0f} s"


def only_worker_hung(rig: Rig) -> str:
    with rig.run("--workers", 1, gate="closed") as run:
        return _hung(rig, run)


def slurm_only_worker_hung(rig: Rig) -> str:
    with rig.on_slurm(jobs=1) as run:
        return _hung(rig, run)


def slow_last_task(rig: Rig) -> str:
    with rig.run("--workers", 2, gate="closed") as run:
        (run.gate / f"only-{run.held_worker().pid}").touch()
        run.succeeds()
    assert "an idle worker tries it too" in run.said
    return rig.outcome(resume=False)


def slurm_controller_away_for_minutes(rig: Rig) -> str:
    """The only job is cancelled, and the controller pauses before its replacement is submitted."""
    controller = psutil.Process(int(Path(os.environ["SLURM_CONF"]).with_name("slurmctld.pid").read_text()))
    with rig.on_slurm(jobs=1) as run:
        subprocess.run(["scancel", run.held_worker().environ()["SLURM_JOB_ID"]], check=True)
        run.wait_until_said("replacing it")
        controller.suspend()
        try:
            time.sleep(150)
        finally:
            controller.resume()
        run.open_gate()
        run.succeeds()
    assert "does not answer" in run.said, run.said
    return rig.outcome(resume=False)


def slurm_ctrl_c(rig: Rig) -> str:
    with rig.on_slurm(jobs={"max": 2}) as run:
        run.held_worker()
        os.killpg(run.process.pid, signal.SIGINT)
        assert run.exit_code() == 1 and not queued()
    return rig.outcome(resume=True)


def slurm_driver_killed(rig: Rig) -> str:
    with rig.on_slurm(jobs=1) as run:
        run.held_worker()
        run.process.kill()
        run.exit_code()
        wait_for(lambda: not queued(), "the job to end by itself")
    return rig.outcome(resume=True)


def slurm_driver_job_cancelled(rig: Rig) -> str:
    script, profile = ROOT / "cluster/driver.sbatch", write_profile(rig.folder, jobs=1)
    path = f"PATH={Path(sys.executable).parent}:{os.environ['PATH']}"
    submit = ["env", path, "sbatch", "--wait", "--time=10", script]
    with driver(
        rig.folder, rig.job, "-o", rig.out, "--cluster", profile, command=submit, gate="closed"
    ) as run:
        run.held_worker()
        subprocess.run(["scancel", "--name=hazard-driver"], check=True)
        wait_for(lambda: not queued(), "an empty queue")
    assert not list(rig.out.rglob("*.pem"))
    return rig.outcome(resume=True)


def slurm_germany_quick(rig: Rig) -> str:
    """Undisturbed, with the dashboard open in Chromium."""
    with driver(rig.folder, "run", "germany-quick", "-o", "on-slurm", "--cluster", "local-slurm") as run:
        run.wait_until_said("The first worker has joined")
        with chromium() as page:
            assert "hazard-curves" in run.dashboard_bars(page, rig.folder / "dashboard.png")
        run.succeeds(900)
    with driver(rig.folder, "run", "germany-quick", "-o", "local") as run:
        run.succeeds(900)
    assert digest(rig.folder / "on-slurm") == digest(rig.folder / "local")
    return "identical to a local run"


CASES = (
    driver_killed,
    shards_lost,
    disk_full,
    task_kills_every_worker,
    only_worker_hung,
    slow_last_task,
    slurm_only_worker_hung,
    slurm_controller_away_for_minutes,
    slurm_worker_killed,
    slurm_job_of_two_workers_cancelled,
    slurm_walltime_expired,
    slurm_ctrl_c,
    slurm_driver_killed,
    slurm_driver_job_cancelled,
    slurm_germany_quick,
)


def measure(folder: Path, names: tuple[str, ...] = ()) -> dict:
    rig, by_name = Rig(folder.resolve()), {case.__name__: case for case in CASES}
    outcomes = {}
    for name in names or by_name:
        needs_rig = name.startswith("slurm") or name == "disk_full"
        skipped = needs_rig and not has_local_slurm()
        outcomes[name] = "skipped: run under cluster/with-local-slurm" if skipped else by_name[name](rig)
        print(f"{name}: {outcomes[name]}", file=sys.stderr)
    return outcomes


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print(json.dumps(measure(Path(scratch), tuple(sys.argv[1:])), indent=1))
