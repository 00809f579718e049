import shutil

import pytest
from distributed import Client, LocalCluster

import hazard
from hazard.runner.dispatch import InProcess
from tests.drivers import digest, write_job


@pytest.fixture(scope="session")
def job(tmp_path_factory):
    return write_job(tmp_path_factory.mktemp("job"))


@pytest.fixture(scope="session")
def _undisturbed(job):
    hazard.run(job, job.parent / "undisturbed", workers=0)
    return job.parent / "undisturbed"


@pytest.fixture(scope="session")
def expected(_undisturbed):
    return digest(_undisturbed)


@pytest.fixture
def done(_undisturbed, tmp_path):
    """A copy of the finished result."""
    return shutil.copytree(_undisturbed, tmp_path / "done")


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def no_overview(_undisturbed, monkeypatch):
    """Drawing takes longer than computing these jobs."""
    monkeypatch.setattr("hazard.runner.running.ensure_overview", lambda folder: None)


@pytest.fixture
def tasks(no_overview, monkeypatch):
    """The tasks that were begun. `tasks.before(task)` runs ahead of each."""

    class Seen(list):
        def before(self, task):
            pass

        def tiles(self):
            return [task.site_block for task in self if "curves" in task.name]

    seen, wait = Seen(), InProcess.wait

    def watched(executor, tasks_left):
        seen.before(executor._tasks[0])
        seen.append(executor._tasks[0])
        return wait(executor, tasks_left)

    monkeypatch.setattr(InProcess, "wait", watched)
    return seen


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "protocol": "tcp://", "processes": False, "n_workers": 1}
    pages = {"dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with LocalCluster(threads_per_worker=2, **options, **pages) as cluster, Client(cluster) as connected:
        yield connected
