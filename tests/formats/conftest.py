import pytest

from tests.doc_examples import write_files


@pytest.fixture
def example(tmp_path, monkeypatch):
    """The working directory, holding the job and the scenario of the reference pages."""
    write_files("jobs.md", tmp_path)
    write_files("scenarios.md", tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path
