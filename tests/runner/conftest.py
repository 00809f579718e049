import shutil

import pytest

import hazard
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
