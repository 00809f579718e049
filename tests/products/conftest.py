import io

import pandas as pd
import pytest

import hazard
from tests.closed_form_results import GRID, write_result


@pytest.fixture(scope="session")
def grid(tmp_path_factory):
    """48 sites in three blocks, with a spectrum of 13 measures."""
    return hazard.open(write_result(tmp_path_factory.mktemp("grid")))


@pytest.fixture(scope="session")
def intensity(tmp_path_factory):
    return hazard.open(write_result(tmp_path_factory.mktemp("intensity"), ims=("INTENSITY",)))


@pytest.fixture(scope="session")
def named(tmp_path_factory):
    """Three scattered sites, whose names and notice would run as code if they were not kept as text."""
    points, ids = (
        [(6.96, 50.94), (8.4, 49.0), (-122.0, 38.0)],
        ["<script>alert(1)</script>", "=1+1", "$a_{$ 東"],
    )
    folder, notice = tmp_path_factory.mktemp("named"), "<b>careful</b>,=2+2 & more"
    return hazard.open(write_result(folder, points, ("PGA", "SA(0.2)", "PGV"), None, ids, notice=notice))


@pytest.fixture(scope="session")
def stronger(tmp_path_factory):
    """The grid with 25 % more motion, less a row of sites, in another order and with other measures."""
    return hazard.open(
        write_result(tmp_path_factory.mktemp("stronger"), GRID[:6:-1], ("PGV", "PGA"), gain=1.25)
    )


@pytest.fixture
def table(command):
    def read(*arguments):
        return pd.read_csv(
            io.StringIO(command(*arguments, "--format", "csv")), comment="#", dtype={"statistic": str}
        )

    return read
