import json
import shutil

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import hazard
from hazard.model import Depth, IncrementalRates, PointSource
from tests.builders import REGION, STRIKE_SLIP, make_job
from tests.doc_examples import ROOT

KM_A_DEGREE = 111.19493


def point(name, north_km):
    place = {"lon": [7.0], "lat": [50 + north_km / KM_A_DEGREE], "depths": (Depth(1.0, 0.0),)}
    return PointSource(id=name, region=REGION, mechanisms=STRIKE_SLIP, **place)


def sadigh(magnitude, km, level):
    """Epsilon on rock, up to M 6.5."""
    ln_median = -0.624 + magnitude - 2.1 * np.log(km + np.exp(1.29649 + 0.25 * magnitude))
    return (np.log(level) - ln_median) / (1.39 - 0.14 * magnitude)


@pytest.fixture(scope="module")
def two_points(tmp_path_factory):
    """M 5.2 at 12 km and M 6.4 at 47 km, under two rate models."""
    rates = [[IncrementalRates([5.2], [near]), IncrementalRates([6.4], [0.01])] for near in (0.01, 0.03)]
    job = make_job(
        [point("=near", 12), point("far", 47)],
        rates,
        sites=[(7, 50)],
        levels=np.geomspace(0.01, 1, 60),
        truncation=None,
    )
    return hazard.run(job, tmp_path_factory.mktemp("two-points") / "run", workers=0)


def test_bins_sources_and_events_against_the_closed_form(two_points):
    found = two_points.site().deaggregate(level=0.980665, unit="m/s2")
    epsilon = np.array([sadigh(5.2, 12, 0.1), sadigh(6.4, 47, 0.1)])
    rates = np.array([0.02, 0.01]) * norm.sf(epsilon)
    np.testing.assert_allclose(found.source_rate, rates, rtol=1e-3)
    assert found.source.values.tolist() == ["=near", "far"] and np.count_nonzero(found.rate) == 2
    assert found.rate.sel(magnitude=6.25, distance=45, epsilon=1.5) == pytest.approx(rates[1], rel=1e-3)
    means = np.average([[5.2, 6.4], [12, 47], epsilon], axis=1, weights=rates)
    np.testing.assert_allclose(
        [found.mean_magnitude, found.mean_distance, found.mean_epsilon], means, rtol=1e-3
    )
    assert [found.modal_magnitude, found.modal_distance, found.modal_epsilon] == [5.25, 15, -0.5]
    assert [found.modal_epsilon_from, found.modal_epsilon_to] == [-1, 0]


def test_a_modal_epsilon_in_an_open_bin_says_so(two_points, command):
    assert "open bin" not in command("deaggregate", two_points.folder, "--level", 0.1)
    assert "open bin, 2 or more" in command(
        "deaggregate", two_points.folder, "--level", 0.9, "--epsilon-bins", "0,1,2"
    )


def test_the_bins_add_up_to_the_mean_rate_from_the_folder_alone(two_points, command, table, tmp_path):
    folder = shutil.copytree(
        two_points.folder, tmp_path / "moved", ignore=shutil.ignore_patterns("cube.zarr")
    )
    found = json.loads(
        command(
            "deaggregate", folder, "--at", "7,50", "--im", "PGA", "--return-period", 475, "--format", "json"
        )
    )
    for rows in (found["bins"], found["sources"]):
        assert sum(row["rate"] for row in rows) == pytest.approx(1 / 475, rel=0.005)
    narrow = table(
        "deaggregate",
        folder,
        "--magnitude-bins",
        "5.5,6",
        "--distance-bins",
        "20,30",
        "--epsilon-bins",
        "-9,-8",
    )
    assert narrow.rate.sum() == pytest.approx(found["rate"]) and narrow.distance_to.tolist() == [20, np.inf]
    assert table("deaggregate", folder, "--by", "sources").source[0] == "'=near"


def test_a_reweighted_result_uses_its_own_weights(two_points, tmp_path):
    new = two_points.reweight(tmp_path / "new", only={"rates": "r1"})
    near = new.site().deaggregate(level=0.1).source_rate.sel(source="=near")
    assert near == pytest.approx(0.03 * norm.sf(sadigh(5.2, 12, 0.1)), rel=1e-3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--level", "0.1", "--return-period", "475"], "not both"),
        (["--level", "-1"], "positive"),
        (["--level", "1e30"], "no earthquake"),
        (["--magnitude-bins", "0"], "at least 0.01"),
        (["--distance-bins", "20,10"], "must ascend"),
        (["--return-period", "soon"], "is not a return period"),
    ],
)
def test_refusals(two_points, command, arguments, message):
    assert message in command("deaggregate", two_points.folder, *arguments, code=2)


def test_peer_set_2_case_1_at_1000_years(shared, table, command, tmp_path):
    overrides = {"statistics.return_periods": [999.5]}  # an annual probability of 0.001
    hazard.run(ROOT / "jobs/peer/set2-case1.toml", tmp_path, overrides=overrides, workers=0)
    bins = ["--magnitude-bins", "0.1", "--distance-bins", "0,20,40,60,80,100", "--epsilon-bins", "-1,0,1,2"]
    found = json.loads(
        command("deaggregate", tmp_path, "--return-period", "0.1%/1", *bins, "--format", "json")
    )
    folder = shared / "verification/peer/expected_haz"
    theirs = pd.read_csv(folder / "Set2-Case1-deagg-levels-by-source-and-means.csv", index_col=0)["0.187"]
    assert found["level"] == pytest.approx(0.187, rel=0.01)
    mean = found["events"][0]
    assert mean["magnitude"] == pytest.approx(theirs.M_bar, abs=0.01)
    assert mean["distance_km"] == pytest.approx(theirs.D_bar, rel=0.01)
    assert mean["epsilon"] == pytest.approx(theirs.Eps_bar, abs=0.01)

    theirs = pd.read_csv(folder / "Set2-Case1-deagg-bins.csv").query(
        "pga_g == 0.187 and eps_hi - eps_lo < 15"
    )
    theirs = theirs.set_index(["mag_lo", "rrup_lo", theirs.eps_lo.clip(lower=-9)]).fraction
    ours = pd.DataFrame(found["bins"]).fillna({"epsilon_from": -9})
    ours = ours.set_index([ours.magnitude_from.round(1), "distance_from", "epsilon_from"]).share
    difference = ours.rename_axis(theirs.index.names).sub(theirs, fill_value=0)
    assert difference.groupby(level=[0, 1]).sum().abs().max() < 0.0005  # their shares have three digits
    # Fault C's M 6.35 has an epsilon of 1, so the slightest change of level moves it across that edge.
    assert difference.drop([(6.3, 20, 0), (6.3, 20, 1)]).abs().max() < 0.0005
