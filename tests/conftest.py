import os
from pathlib import Path

import pytest
from hypothesis import settings

from hazard.cli import main

SHARED = Path(__file__).resolve().parents[2] / "shared"

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of published data and reference results beside the checkout."""
    if not (SHARED / "verification").is_dir():
        pytest.skip("needs the published data and reference results in ../shared")
    return SHARED


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """In CI, a test whose data are there must run: a green run would otherwise hide that it did not."""
    report = yield
    needs_shared = "shared" in getattr(item, "fixturenames", ())
    if report.skipped and needs_shared and os.environ.get("CI") and SHARED.exists():
        report.outcome, report.longrepr = "failed", f"skipped although ../shared exists: {report.longrepr}"
    return report


@pytest.fixture
def command(capsys):
    """Run `hazard` and give its standard output, or its standard error if it must refuse."""

    def run(*arguments, code=0):
        capsys.readouterr()
        assert main([str(argument) for argument in arguments]) == code, capsys.readouterr().err
        printed = capsys.readouterr()
        assert not (code and printed.out)
        return printed.err if code else printed.out

    return run
