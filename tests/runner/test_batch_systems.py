"""dask-jobqueue's clusters against stand-in commands, which answer as their manual pages say."""

import os

import pytest

import hazard
from hazard.runner.cluster.batch import slurm
from hazard.runner.cluster.batch.jobqueue import cluster_class
from tests.drivers import wait_for, write_profile


@pytest.fixture
def stand_in(tmp_path, monkeypatch):
    """Makes a command of a shell text. `stand_in.calls(name)` gives the arguments of each call so far."""
    folder = tmp_path / "bin"
    folder.mkdir()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{folder}:{os.environ['PATH']}")
    monkeypatch.setattr(slurm, "_ASK_EVERY_S", (0.1, 0.1))
    monkeypatch.setattr(slurm, "_BURST", 1000)

    def make(name, text=""):
        log = folder / f"{name}.calls"
        log.touch()
        (folder / name).write_text(
            f'#!/bin/sh\necho "$*" | tr -d "\\n" >> {log}; echo >> {log}\ncd {folder}\n{text}'
        )
        (folder / name).chmod(0o755)

    make.calls = lambda name: (folder / f"{name}.calls").read_text().splitlines()
    make.folder = folder
    return make


@pytest.fixture
def start(tmp_path):
    return lambda **keys: hazard.start_cluster(write_profile(tmp_path, **{"jobs": 1, "tls": False, **keys}))


@pytest.mark.parametrize(
    ("system", "submit", "answer", "cancel", "job_id"),
    [
        ("pbs", "qsub", "17.server.example", "qdel", "17.server.example"),
        ("sge", "qsub", 'Your job 17 ("hazard") has been submitted', "qdel", "17"),
        ("lsf", "bsub", "Job <17> is submitted to queue <debug>.", "bkill", "17"),
        ("moab", "msub", "17", "canceljob", "17"),
        ("oar", "oarsub", "OAR_JOB_ID=17", "oardel", "17"),
        ("htcondor", "condor_submit", "1 job(s) submitted to cluster 17.", "condor_rm", "17.0"),
    ],
)
@pytest.mark.filterwarnings("ignore:OAR Job memory")
def test_other_systems_submit_replace_and_cancel(
    stand_in, start, tmp_path, system, submit, answer, cancel, job_id
):
    stand_in(submit, f"echo '{answer}'")
    stand_in(cancel)
    with start(system=system, partition=None) as cluster:
        assert isinstance(cluster, cluster_class(system))
        cluster.watcher.names.by_address["tcp://gone"] = "job0"
        (scratch,) = tmp_path.glob("hazard-logs/.cluster-*")
        (scratch / "job0.ended").touch()
        wait_for(lambda: "job1" in cluster.workers, "the next job", 30)
    assert len(stand_in.calls(submit)) == 2 and stand_in.calls(cancel) == [job_id] * 2
    assert not scratch.exists()


def test_lsfs_reason_for_a_refusal_is_shown(stand_in, start):
    stand_in("bsub", "echo 'debug: No such queue. Job not submitted.' >&2; exit 255")
    stand_in("bkill")
    with pytest.raises(hazard.RunError, match="No such queue"):
        start(system="lsf")


def test_a_job_on_another_cluster_is_watched_and_cancelled_there(stand_in, start, caplog):
    stand_in("sbatch", "echo '17;far'")
    stand_in("squeue", 'case "$*" in *--clusters=far*) [ -s scancel.calls ] || cat queue;; esac')
    (stand_in.folder / "queue").write_text("CLUSTER: far\n17|PENDING|PartitionNodeLimit|/a/sites/wrapper\n")
    stand_in("scancel")
    with start(directives=["--clusters=far"]):
        wait_for(lambda: "Job 17 pending: PartitionNodeLimit\n" in caplog.text, "the reason", 30)
    assert stand_in.calls("scancel") == ["--clusters=far 17"] and len(stand_in.calls("sbatch")) == 1


def test_a_job_that_squeue_never_lists_is_waited_for_and_cancelled(stand_in, start, caplog):
    stand_in("sbatch", "echo 17")
    stand_in("squeue")
    stand_in("scancel")
    with start() as cluster:
        wait_for(lambda: len(stand_in.calls("squeue")) > 2, "three looks at the queue", 30)
        assert not cluster.failure and "does not list job 17" in caplog.text
    assert set(stand_in.calls("scancel")) == {"17"} and len(stand_in.calls("sbatch")) == 1


@pytest.mark.parametrize(
    ("reason", "is_replaced"),
    [("launch failed requeued held", True), ("JobHeldUser", True), ("JobHeldAdmin", False)],
)
def test_a_held_job_is_replaced_unless_an_administrator_holds_it(stand_in, start, reason, is_replaced):
    stand_in("sbatch", "wc -l < sbatch.calls")
    stand_in("squeue", f"[ -s scancel.calls ] || echo '1|PENDING|{reason}|script'")
    stand_in("scancel")
    with start(start_timeout_s=0.1):
        wait_for(lambda: len(stand_in.calls("squeue")) > 5, "six looks at the queue", 30)
        assert len(stand_in.calls("sbatch")) == 1 + is_replaced


def test_the_environment_does_not_overrule_the_profile(stand_in, start, monkeypatch):
    for name in ("PARTITION", "TIMELIMIT", "OUTPUT", "WAIT", "QOS", "ACCOUNT"):
        monkeypatch.setenv(f"SBATCH_{name}", "1")
    stand_in("sbatch", "env | grep ^SBATCH_ > environment; echo 17")
    stand_in("squeue")
    stand_in("scancel")
    start(directives=["-q long"]).close()
    assert (stand_in.folder / "environment").read_text() == "SBATCH_ACCOUNT=1\n"  # the profile names none


def test_squeue_is_asked_rarely_however_much_changes(tmp_path, monkeypatch):
    now, asked = [0.0], []
    monkeypatch.setattr(slurm, "time", type("Clock", (), {"monotonic": staticmethod(lambda: now[0])}))
    monkeypatch.setattr(slurm, "call", lambda command: asked.append(now[0]) or "")
    queue = slurm.SlurmQueue("token", tmp_path)
    for now[0] in range(600):
        queue.expect_change()
        if queue.is_due():
            queue.jobs()
    assert 30 < len(asked) < 50
