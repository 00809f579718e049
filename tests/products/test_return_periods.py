from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

import hazard
from hazard import InputError
from hazard.cube import MapFlag
from hazard.model import Statistics
from hazard.model.branches import MapWeights
from tests.builders import make_job
from tests.closed_form_results import GRID, QUIET, SLOPE, mean_factor, pga_g, write_result


def test_any_return_period_follows_the_closed_form(grid, table, tmp_path):
    found = grid.map("PGA", "mean", 1600)
    expected = pga_g(found.lon, found.lat) * mean_factor() * (1600 / 475) ** (1 / SLOPE)
    quiet = ((found.lon == QUIET[0]) & (found.lat == QUIET[1])).values
    np.testing.assert_allclose(found[~quiet], expected[~quiet], rtol=1e-3)
    assert found[quiet].isnull() and found["flag"][quiet] == MapFlag.BELOW_THRESHOLD
    rows = table("uhs", grid.folder, "--at", "7,50", "--return-period", "1600,475", "--im", "PGA")
    assert rows["return_period"].tolist()[:2] == [1600, 475]
    assert rows["value"][0] == pytest.approx(found[grid.site(7, 50).index].item(), rel=1e-6)
    with xr.open_dataset(grid.export(tmp_path / "maps.nc", im="PGA", return_period=1600)[0]) as exported:
        np.testing.assert_array_equal(exported["mean_map"].squeeze(), found.astype(np.float32))


def test_it_equals_what_a_run_would_have_stored(grid, tmp_path):
    asked = Statistics(return_periods_years=(1600.0,))
    stored = hazard.open(write_result(tmp_path, ims=("PGA",), statistics=asked))
    for statistic in ("mean", 0.16, "84/16"):
        np.testing.assert_allclose(grid.map("PGA", statistic, 1600), stored.map("PGA", statistic), rtol=1e-6)
    np.testing.assert_allclose(
        grid.sensitivity("PGA", 1600).share, stored.sensitivity("PGA").share, rtol=1e-4
    )


def test_other_weights_than_those_of_the_curves_are_refused(tmp_path):
    job, steps = make_job(motions=["SadighEtAl1997"] * 2), (MapWeights(1000.0, np.array([0.9, 0.1])),)
    job = replace(job, tree=replace(job.tree, map_weights=steps))
    result = hazard.run(job, tmp_path / "out", workers=0, overview=False)
    assert result.map("PGA", "mean", 600).notnull().all()
    with pytest.raises(InputError, match="at 1600 years the branches have other weights"):
        result.map("PGA", "mean", 1600)


def test_the_display_threshold_masks_ratios_by_their_denominator(tmp_path):
    asked = Statistics(display_threshold_m_s2=0.6)
    result = hazard.open(write_result(tmp_path, GRID[:21], ("PGA", "PGV"), statistics=asked))
    is_low = result.map("PGA", 0.16, unit="m/s2") < 0.6
    assert 0 < is_low.sum() < len(is_low)
    ratio = result.map("PGA", "84/16")
    np.testing.assert_array_equal(ratio.isnull(), is_low)
    np.testing.assert_array_equal(ratio["flag"] == MapFlag.BELOW_THRESHOLD, is_low)
    for whole in (result.map("PGV", "84/16"), result.map("PGA", "84-16"), result.stats["ratio_map"]):
        assert whole.notnull().all()
