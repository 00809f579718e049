"""A tree that is stored as components gives what its cube gives, in every product."""

import json
import shutil

import numpy as np
import pytest
import xarray as xr

import hazard

JOB = """
ims = ["PGA", "SA(1.0)"]
levels = { min = 0.001, max = 2, count = 24 }
sites = { points = [[7.0, 50.0], [7.4, 50.2], [7.2, 49.8]], vs30 = 800 }
integration = { max_distance_km = 150 }
rates = { convention = "cumulative", b = 1.0, mmin = 4.5, mmax = 6.5 }
[[sources]]
kind = "point"
id = "west"
point = [6.9, 50.1]
region = "a"
depth_km = 9
rake_deg = 0
rates.a = 2.8
[[sources]]
kind = "point"
id = "east"
point = [7.5, 50.0]
region = "a"
depth_km = 12
rake_deg = 0
rates.a = 3.0
[[sources]]
kind = "point"
id = "deep"
point = [7.2, 50.3]
region = "b"
depth_km = 25
rake_deg = 90
rates.a = 3.1
when.model = "wide"
[[tree]]
level = "model"
branches = { narrow = 0.4, wide = 0.6 }
weights_by_return_period = [{ from_years = 2000, weights = [0.7, 0.3] }]
[[tree]]
level = "activity"
each_source = true
sources = ["west", "east"]
branches = [
    { label = "low", rate_factor = 0.5, weight = 0.35 },
    { label = "high", rate_factor = 2, weight = 0.65 },
]
[[tree]]
level = "mmax"
when = { model = "wide" }
branches = [{ mmax = 6.0, weight = 0.45 }, { mmax = 7.0, weight = 0.55 }]
[[ground_motion]]
level = "gmm"
regions = ["a"]
branches = { AkkarEtAlRhyp2014 = 0.57, BindiEtAl2014Rhyp = 0.43 }
weights_by_im = { "SA(1.0)" = [0.21, 0.79] }
[[ground_motion]]
level = "gmm_b"
regions = ["b"]
branches = { AkkarEtAlRhyp2014 = 0.31, BindiEtAl2017Rhypo = 0.69 }
"""
# Its quantiles depend on the order of nearly equal branches, which rounding would change.
OPENQUAKE = {
    "storage.rounding": False,
    "statistics.rules": "openquake",
    "statistics.investigation_time_years": 500,
}
PATH = {"model": "wide", "activity_*": "high", "activity_east": "low", "mmax": 7, "gmm*": "#2"}
ROUNDING = 2e-3  # both results' rates are rounded to 0.05 %


@pytest.fixture(scope="module", params=[{}, OPENQUAKE], ids=["rates", "openquake"])
def both(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("tree")
    (folder / "job.toml").write_text(JOB)
    return [
        hazard.run(
            folder / "job.toml", folder / name, overrides=request.param | more, workers=0, overview=False
        )
        for name, more in (("listed", {}), ("summed", {"storage.components": True}))
    ]


def assert_same_statistics(first, second):
    for name in ("mean_rate", "quantile_rate", "mean_map", "quantile_map", "ratio_map"):
        np.testing.assert_allclose(first.stats[name], second.stats[name], rtol=ROUNDING, err_msg=name)


def test_the_statistics_are_those_of_the_cube_and_plain_xarray_opens_the_store(both):
    listed, summed = both
    assert listed.cube.sizes["branch"] == 48 and not (summed.folder / "cube.zarr").exists()
    assert_same_statistics(listed, summed)
    assert (
        abs(summed.stats.quantile_map - listed.stats.quantile_map) <= summed.stats.quantile_map_error
    ).all()
    for statistic in ("0.84", "84/16", "16/84", "84-50"):
        found, exact = (result.map("PGA", statistic, unit="m/s2") for result in (summed, listed))
        assert (abs(found - exact) <= found.error).all()
    store = xr.open_zarr(summed.folder / "components.zarr", consolidated=False)
    assert store.rate.dims == ("component", "site", "im", "level")
    assert (
        store.sizes["component"] == 2 * 6 * 2 + 2 * 2
    )  # (activity x mmax or none) x gmm, and the deep source
    mean = listed.cube.rate.weighted(listed.cube.weight).sum("branch")
    np.testing.assert_allclose(store.rate.weighted(store.probability).sum("component"), mean, rtol=ROUNDING)


def test_a_path_is_found_by_its_labels(both, command):
    cube = both[0].cube
    labels = {"model": "wide", "activity_west": "high", "activity_east": "low", "mmax": "7.0"}
    labels |= {"gmm": "BindiEtAl2014Rhyp", "gmm_b": "BindiEtAl2017Rhypo"}
    (branch,) = np.flatnonzero(
        np.all([cube[level].values == label for level, label in labels.items()], axis=0)
    )
    for result in both:
        np.testing.assert_allclose(result.path(PATH), cube.rate[branch], rtol=ROUNDING)
        curves = ("curves", result.folder, "--site", 0, "--path")
        assert "mmax=6.0" in command(*curves, "*=#1,model=wide")
        assert "needs a choice at activity_west" in command(*curves, "model=narrow", code=2)
        assert "no " in command(*curves, "*=#1,mmax=7", code=2)


def test_fan_tornado_and_deaggregation_agree(both):
    listed, summed = (result.site(id="1") for result in both)
    np.testing.assert_allclose(summed.fan("SA(1.0)"), listed.fan("SA(1.0)"), rtol=ROUNDING)
    first, second = (site.sensitivity("SA(1.0)", 2475) for site in (listed, summed))
    assert first.label.values.tolist() == second.label.values.tolist()
    np.testing.assert_allclose(
        second[["value", "weight"]].to_array(), first[["value", "weight"]].to_array(), rtol=ROUNDING
    )
    np.testing.assert_allclose(second.share, first.share, atol=0.005)
    np.testing.assert_allclose(*(result.sensitivity().share for result in both), atol=0.005)
    np.testing.assert_allclose(
        *(site.deaggregate(level=0.1).source_rate for site in (listed, summed)), rtol=1e-6
    )
    np.testing.assert_allclose(*(site.branches().statistic_rate for site in (listed, summed)), rtol=ROUNDING)


def test_other_weights_and_subsets_agree(both, tmp_path):
    changes = {"weights": {"activity_*": {"low": 0.83, "high": 0.17}}, "only": {"mmax": ["7.0", "none"]}}
    listed, summed = (result.reweight(tmp_path / result.folder.name, **changes) for result in both)
    assert_same_statistics(listed, summed)
    cube = summed.make_cube(tmp_path / "cube")
    assert cube.cube.sizes["branch"] == 32 and hazard.status(cube.folder, verify=True).whole
    assert_same_statistics(listed, cube)
    np.testing.assert_allclose(
        *(it.site(id="0").deaggregate(level=0.1).source_rate for it in (listed, cube)), rtol=1e-6
    )
    sample = both[1].make_cube(tmp_path / "sample", sample=4096, seed=3)
    np.testing.assert_allclose(sample.stats.mean_map, both[0].stats.mean_map, rtol=0.01)


def test_curves_by_source_and_region_add_up_to_the_mean_rate(both):
    cube = both[0].cube.sel(im="SA(1.0)").isel(site=both[0].site(id="2").index)
    mean = cube.rate.weighted(cube.im_weight).sum("branch")
    for site in (result.site(id="2") for result in both):
        sources, regions = (site.curves_by(by, "SA(1.0)") for by in ("source", "region"))
        np.testing.assert_allclose(sources.sum("source"), mean, rtol=ROUNDING)
        np.testing.assert_allclose(regions.sel(region="b"), sources.sel(source="deep"))
        level = float(sources.level[12])
        parts = site.deaggregate("SA(1.0)", level=level).source_rate
        np.testing.assert_allclose(sources[:, 12].sel(source=parts.source.values), parts, rtol=0.01)


def test_a_tree_too_large_for_a_cube_is_checked_run_resumed_reduced_and_exported(tmp_path, command, table):
    (tmp_path / "zones.csv").write_text(
        "id,lon,lat\n" + "".join(f"z{i},{7 + i / 100},50.1\n" for i in range(30))
    )
    head, motions = (
        JOB[: JOB.index("[[sources]]")],
        'ground_motion = [{ level = "gmm", branches.AkkarEtAlRhyp2014 = 1 }]\n',
    )
    sources = 'sources = [{ kind = "point", file = "zones.csv", depth_km = 9, rake_deg = 0, rates.a = 2 }]\n'
    level = '[[tree]]\nlevel = "rate"\neach_source = true\nsources = ["zones.csv"]\n'
    branches = "branches = [{ rate_factor = 1, weight = 0.5 }, { rate_factor = 3, weight = 0.5 }]\n"
    (job := tmp_path / "job.toml").write_text(head + motions + sources + level + branches)
    needs = json.loads(command("check", job, "--format", "json"))
    assert (needs["paths"], needs["components"], needs["store"]) == ("1,073,741,824", 60, "components.zarr")
    assert "storage.components" in command("check", job, "--set", "storage.components=false", code=2)

    run = (
        "run",
        job,
        "-o",
        out := tmp_path / "out",
        "--workers",
        0,
        "--set",
        "statistics.quantile_paths=1024",
    )
    command(*run)
    first = hazard.open(out).stats.load()
    shutil.rmtree(out / "stats.zarr")
    next(path for path in (out / "components.zarr" / "rate" / "c").rglob("*") if path.is_file()).unlink()
    command(*run)
    xr.testing.assert_equal(hazard.open(out).stats, first)
    command("reduce", out, "--quantile-paths", 16384, "--workers", 0)
    assert hazard.open(out).stats.quantile_map_error.mean() < first.quantile_map_error.mean() / 2

    spectrum = table("uhs", out, "--site", 0).set_index("statistic")
    assert (spectrum.error["mean"] == 0).all() and (spectrum.error["0.84"] > 0).all()
    assert table("sensitivity", out, "--site", 0).tree_level.nunique() == 30
    assert "--sample" in command("cube", out, "-o", tmp_path / "all", code=2)
    for arguments in (
        ("export", "--cube", "-o", "a.nc"),
        ("plot", "curves", "--site", 0, "--by", "source", "-o", "b.png"),
    ):
        command(arguments[0], out, *arguments[1:-1], tmp_path / arguments[-1])
    with xr.open_dataset(tmp_path / "a.nc") as exported:
        assert exported.rate.sizes["component"] == 60 and "quantile_map_error" in exported


def test_any_return_period_has_the_cubes_value_and_an_error(both):
    listed, summed = (result.map("PGA", 0.84, 1600) for result in both)
    np.testing.assert_allclose(summed, listed, rtol=ROUNDING)
    stored, beside_it = (both[1].map("PGA", 0.84, years)["error"] for years in (975, 978))
    np.testing.assert_allclose(beside_it, stored, rtol=0.05)
    for result in both:
        with pytest.raises(hazard.InputError, match="other weights"):
            result.map("PGA", 0.84, 3000)
