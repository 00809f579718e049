import json
from dataclasses import replace

import numpy as np
import pytest

from hazard.cli import main
from hazard.seismicity.catalogue.declustering import decluster
from hazard.seismicity.catalogue.files import read_catalogue
from hazard.seismicity.estimation.completeness import Completeness
from hazard.seismicity.estimation.weichert import fit_weichert
from hazard.seismicity.quick_look import recurrence
from tests.simulated_catalogues import simulate, write_csv

TABLE = ["--completeness", "3.5:1950,5.0:1700", "--end-year", "2020"]


@pytest.fixture(scope="module")
def events(tmp_path_factory):
    simulated = simulate(1, Completeness((3.5, 5.0), (1950, 1700), 2020), rate=30, b=0.9, step=0.1)
    return str(write_csv(tmp_path_factory.mktemp("recurrence") / "events.csv", simulated))


def test_the_command_recovers_a_simulated_law_and_accounts_for_every_row(events, capsys):
    assert main(["recurrence", events, *TABLE, "--bounds", "-10,35,30,60", "--format", "json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["b"] == pytest.approx(0.9, abs=3 * found["b_sigma"])
    assert found["rate"] == pytest.approx(30, abs=3 * found["rate_sigma"])
    assert found["b_sigma"] < 0.02
    assert list(found["dropped"]) == ["not complete"]
    assert found["events"] + found["dropped"]["not complete"] == found["rows_read"]


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("1950:3", "the magnitude comes first"),
        ("3.5-1950", "is not MAGNITUDE:YEAR"),
        ("3.5:2030", "after the end year"),
        ("8.5:1950", "events.csv: there is no complete event"),
    ],
)
def test_a_bad_table_is_refused(events, capsys, table, cause):
    assert main(["recurrence", events, "--completeness", table]) == 2
    assert cause in capsys.readouterr().err


def test_a_table_that_begins_below_the_catalogue_gets_a_warning(events, caplog):
    recurrence(events, "3.5:1950", 2020)
    assert "smallest event" not in caplog.text
    recurrence(events, "3.3:1950", 2020)
    assert "the smallest event is 3.5" in caplog.text


def test_a_plot_is_not_overwritten(events, tmp_path, command):
    (tmp_path / "fit.png").write_text("mine")
    assert "--force" in command("recurrence", events, *TABLE, "-o", tmp_path / "fit.png", code=2)
    assert (tmp_path / "fit.png").read_text() == "mine"
    command("recurrence", events, *TABLE, "-o", tmp_path / "fit.png", "--force")
    assert (tmp_path / "fit.png").read_bytes().startswith(b"\x89PNG")


# The expected values below were computed with SeismoStats 1.0.1.


@pytest.mark.parametrize(
    ("name", "table", "end_year", "b", "b_sigma", "rate"),
    [
        ("sed_ch_1972_2021.csv", "2.3:1992,2.7:1972", 2021, 1.10053264, 0.02777410, 39.0985),
        (
            "eshm20_above_mc_1700_2014.csv",
            "4.6:1970,5.6:1900,6.6:1800",
            2014,
            1.13384442,
            0.00924997,
            163.511,
        ),
    ],
)
def test_real_catalogues_agree_with_seismostats(shared, name, table, end_year, b, b_sigma, rate):
    result = recurrence(shared / "data" / "catalogues" / name, table, end_year)
    assert result.summary()["rate"] == pytest.approx(rate, rel=1e-3)
    # SeismoStats leaves out the empty classes, which lowers its b by 0.003.
    counts = result.counts.up_to(None)
    fit = fit_weichert(replace(counts, years=np.where(counts.counts > 0, counts.years, 1e-12)))
    assert (fit.b, fit.b_sigma) == pytest.approx((b, b_sigma), abs=1e-7)


def test_declustering_of_the_european_catalogue_agrees_with_seismostats(shared):
    events = read_catalogue(shared / "data" / "catalogues" / "eshm20_above_mc_1700_2014.csv", first_year=1900)
    events = events.take(events.at_or_above(4.6))
    assert [len(decluster(events, method)) for method in ("gruenthal", "gardner-knopoff")] == [4052, 4903]
