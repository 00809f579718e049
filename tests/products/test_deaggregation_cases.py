"""Several sites and levels at once, in this process and as a stage."""

import itertools
import shutil
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from scipy.stats import norm

import hazard
from hazard.model import Depth, GroundMotion, IncrementalRates, PointSource
from hazard.model.job import Storage
from tests.builders import REGION, STRIKE_SLIP, make_job, sites_at

KM_A_DEGREE = 111.19493
SITES = [*itertools.product(np.arange(7, 7.45, 0.1).round(1), (50.0, 50.1, 50.2, 50.3)), (20.0, 50.0)]


def sadigh_epsilon(km, level, scale=1.0):
    """Of M 6 on rock."""
    return (np.log(level / scale) + 0.624 - 6 + 2.1 * np.log(km + np.exp(1.29649 + 1.5))) / 0.55


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    """M 6 at a depth of 12 km, 16 km south of the first site. The last site is out of reach."""
    place = {"lon": [7.0], "lat": [50 - 16 / KM_A_DEGREE], "depths": (Depth(1.0, 12.0),)}
    job = make_job(
        [PointSource(id="south", region=REGION, mechanisms=STRIKE_SLIP, **place)],
        [[IncrementalRates([6.0], [0.02])]],
        [GroundMotion("SadighEtAl1997"), GroundMotion("SadighEtAl1997", 1.5), GroundMotion("BooreEtAl2014")],
        replace(sites_at(SITES), ids=tuple(f"s{n}" for n in range(len(SITES)))),
        ("PGA", "SA(1.0)"),
        np.geomspace(0.002, 8, 80),
        truncation=None,
        storage=Storage(tile_sites=18),
    )
    return hazard.run(job, tmp_path_factory.mktemp("cases") / "out", workers=0, overview=False)


def test_rjb_and_models_against_the_closed_form(result):
    found = result.site(id="s0").deaggregate(level=0.2, distance="rjb", distance_bins_km=[15, 17])
    assert [found.mean_rrup, found.mean_rjb, found.mean_distance] == pytest.approx([20, 16, 16], rel=1e-3)
    assert found.share.sel(distance=16).sum() == pytest.approx(1)
    expected = 0.02 / 3 * norm.sf(sadigh_epsilon(20, 0.2, np.array([1, 1.5]))).sum()
    assert found.model_rate.sel(model="SadighEtAl1997") == pytest.approx(expected, rel=3e-3)
    assert found.model_share.sum() == pytest.approx(1) and found.sizes["model"] == 2


def test_any_rate_gets_its_level_and_bins_that_reach_its_epsilon(result):
    site = result.site(id="s0")
    rare = site.deaggregate(return_period=1e7)
    assert rare.rate.sum() == pytest.approx(1e-7, rel=0.01)
    assert rare.modal_epsilon_from >= 3 and np.isfinite(rare.modal_epsilon_to)
    assert site.deaggregate(return_period=475).epsilon_from.max() <= 2


def test_a_quantile_gives_the_level(result):
    site = result.site(id="s0")
    assert site.deaggregate("PGA", 475, statistic="84%").level == site.uhs(0.84, 475, im="PGA").item()


def test_one_call_gives_what_single_ones_give(result, table):
    sites = [result.site(id=name) for name in ("s3", "s0")]
    found = result.deaggregate(sites, ["PGA", "SA(1)"], 475, rate=1e-6, statistic=["mean", 0.5], unit="m/s2")
    assert found.sizes["case"] == 8
    single = sites[1].deaggregate("SA(1)", 1e6, statistic=0.5, unit="m/s2")
    own = found.sel(case=("SA(1.0)", "0.5", 1e6)).isel(site=1)
    for name in ("mean_rrup", "mean_epsilon", "modal_distance", "modal_epsilon", "level"):
        assert own[name] == pytest.approx(float(getattr(single, name)), rel=1e-5)
    bins = table("deaggregate", result.folder, "--site", "s0", "--at", "7.2,50.1", "--rate", "1e-3,1e-5")
    sums = bins.groupby(["site_id", "return_period"])[["rate", "share"]].sum()
    np.testing.assert_allclose(sums, [[1e-3, 1], [1e-5, 1]] * 2, rtol=0.01)


def test_the_stage_stores_resumes_and_maps(result, command, table, tmp_path):
    folder = shutil.copytree(result.folder, tmp_path / "out")
    stored = hazard.deaggregate(folder, "PGA", [475, 1e5], workers=0)
    xr.testing.assert_allclose(stored, result.deaggregate(None, "PGA", [475, 1e5]))
    assert xr.open_zarr(folder / "deaggregation.zarr", consolidated=False).mean_rrup.shape == (len(SITES), 2)
    kept, lost = sorted(filter(lambda it: it.is_file(), (folder / "deaggregation.zarr/rate/c").rglob("*")))
    written = kept.stat().st_mtime_ns
    lost.unlink()
    asked = ["deaggregate", folder, "--all-sites", "--workers", 0]
    events = table(*asked, "--return-period", "475,1e5", "-o", tmp_path / "map.png").set_index("site_id")
    assert lost.exists() and kept.stat().st_mtime_ns == written and (tmp_path / "map.png").exists()
    np.testing.assert_allclose(events.mean_rrup_km["s0"], 20, rtol=1e-3)
    assert events.loc["s20"].level.isna().all() and set(events.loc["s20"].flag) == {"below threshold"}
    assert "add --force" in command(*asked, "--level", 0.1, code=2)
    command(*asked, "--level", 0.1, "--force")
    command("status", folder)


def test_the_stage_runs_on_a_scheduler(result, tmp_path):
    from distributed import Client, LocalCluster

    folder = shutil.copytree(result.folder, tmp_path / "out")
    local = {"host": "127.0.0.1", "protocol": "tcp://", "processes": False, "threads_per_worker": 1}
    pages = {"dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, **local, **pages) as cluster, Client(cluster) as client:
        xr.testing.assert_allclose(hazard.deaggregate(folder, client=client), result.deaggregate())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--site", "s0", "--rate", "-1"], "must be a positive number"),
        (["--site", "s0", "--return-period", "1e30"], "above the levels"),
        (["--site", "s0", "--workers", "2"], "are for --all-sites"),
        (["--site", "s0", "--all-sites"], "not both"),
        (["--site", "s0", "--statistic", "0.7"], "hazard reduce"),
    ],
)
def test_refusals(result, command, arguments, message):
    assert message in command("deaggregate", result.folder, *arguments, code=2)
