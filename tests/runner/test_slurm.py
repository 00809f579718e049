"""Runs through the real sbatch. benchmarks/failures.py has the slow cases."""

import os
import signal
import stat
import subprocess
import sys

import pytest

import hazard
from tests.drivers import digest, driver, has_local_slurm, listening_hosts, queued, write_profile

pytestmark = [
    pytest.mark.skipif(not has_local_slurm(), reason="no SLURM here: run under cluster/with-local-slurm"),
    pytest.mark.usefixtures("no_overview", "empty_queue"),
]


@pytest.fixture
def empty_queue():
    yield
    assert not queued()


def test_a_cancelled_job_is_replaced_and_the_cube_is_the_same(job, expected, tmp_path):
    out, profile = tmp_path / "it's 100% $out", write_profile(tmp_path, jobs=1)
    with driver(tmp_path, "run", job, "-o", out, "--cluster", profile, gate="closed") as run:
        worker = run.held_worker()
        assert set(listening_hosts([run.process, worker, worker.parent()])) == {"127.0.0.1"}
        assert any(word.startswith("tls://") for word in worker.parent().cmdline())
        (key,) = out.glob(".hazard/*/keys/key.pem")
        assert [stat.S_IMODE(path.stat().st_mode) for path in (key, key.parent)] == [0o600, 0o700]
        subprocess.run(["scancel", worker.environ()["SLURM_JOB_ID"]], check=True)
        run.wait_until_said("(CANCELLED); replacing it")
        run.open_gate()
        run.succeeds()
    assert "ssh -N -L" in run.said
    assert digest(out) == expected and not list(out.rglob("*.pem"))


def test_a_rejected_job_fails_with_slurms_message(job, out, tmp_path):
    with pytest.raises(hazard.RunError, match="Invalid partition name specified"):
        hazard.run(job, out, cluster=write_profile(tmp_path, partition="nowhere"))
    assert not list(out.rglob("*.pem"))


def test_a_pending_job_shows_its_reason_and_ctrl_c_empties_the_queue(job, out, tmp_path):
    with driver(
        tmp_path, "run", job, "-o", out, "--cluster", write_profile(tmp_path, walltime="02:00:00")
    ) as run:
        run.wait_until_said("pending: PartitionTimeLimit")
        assert len(queued()) == 2
        os.killpg(run.process.pid, signal.SIGINT)
        assert run.exit_code() == 1
    assert not list(out.rglob("*.pem"))


def test_the_next_run_cancels_the_jobs_of_a_killed_driver(job, out, expected, tmp_path):
    profile = write_profile(tmp_path, directives=["--hold"], jobs={"max": 8}, cores=2)
    with driver(tmp_path, "run", job, "-o", out, "--cluster", profile) as run:
        run.wait_until_said("pending: JobHeld")
        run.process.kill()
        run.exit_code()
    assert len(queued()) == 3  # adaptive: six tiles need no more
    hazard.run(job, out, workers=0)
    assert digest(out) == expected and not list(out.rglob("*.pem"))


def test_a_job_that_cannot_start_is_reported_with_its_log(job, out, tmp_path):
    with pytest.raises(
        hazard.RunError, match=r"(?s)without starting a worker.*no-such-module: command not found"
    ):
        hazard.run(job, out, cluster=write_profile(tmp_path, setup=["no-such-module load python"]))


def test_a_job_that_hangs_before_its_worker_is_given_up(job, out, tmp_path):
    profile = write_profile(tmp_path, setup=["echo loading", "sleep 600"], start_timeout_s=1, jobs=1)
    with pytest.raises(hazard.RunError, match=r"(?s)ran for .* without starting a worker.*loading"):
        hazard.run(job, out, cluster=profile)


def test_a_job_with_another_version_is_reported_with_its_log(job, out, tmp_path):
    python = tmp_path / "old python"
    python.write_text(
        f"#!{sys.executable}\nimport runpy, sys, hazard.version\nhazard.version.__version__ = '0.0.1'\n"
        "del sys.argv[:3]\nrunpy.run_module(sys.argv[0], run_name='__main__')"
    )
    python.chmod(0o755)
    with pytest.raises(hazard.RunError, match=r"(?s)without starting a worker.*has hazard 0\.0\.1"):
        hazard.run(job, out, cluster=write_profile(tmp_path, python="./old python", jobs=1))
