import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import dblquad

from hazard.errors import InputError
from hazard.geometry.sphere import destination, distance_km
from hazard.seismicity.catalogue.events import Catalogue, concatenate
from hazard.seismicity.estimation.bandwidths import Bandwidth, fit_bandwidth
from hazard.seismicity.estimation.smoothing import Grid, shares_between, smooth
from tests.simulated_catalogues import mid_year


def one_event(grid, lon, lat, km, **options):
    cells, outside = smooth(grid, np.array([lon]), np.array([lat]), np.ones((1, 1)), km, **options)
    return cells[0], outside


@given(st.floats(-180, 180), st.floats(-70, 70), st.floats(0.01, 3000), st.floats(1.1, 3), st.floats(1, 300))
def test_a_grid_that_holds_the_kernel_holds_the_whole_rate(lon, lat, km, exponent, cutoff_km):
    grid = Grid.covering((lon - 10, lat - 4, lon + 10, lat + 4), 0.2)
    cells, outside = one_event(grid, (lon + 180) % 360 - 180, lat, km, exponent=exponent, cutoff_km=cutoff_km)
    assert (cells.sum(), outside) == pytest.approx((1, 0), abs=1e-12)


def test_what_falls_outside_the_grid_is_not_folded_back():
    cells, outside = one_event(Grid.covering((8, 30, 40, 70), 0.1), 8.0, 50.0, 30.0)
    assert (cells.sum(), outside) == pytest.approx((0.5, 0.5))


@pytest.mark.parametrize(("exponent", "km"), [(2.0, 3.0), (2.0, 30.84), (1.5, 12.0), (1.75, 60.0)])
def test_cells_hold_the_integral_of_the_kernel(exponent, km):
    grid = Grid.covering((6, 47, 10, 50), 0.1)
    cells, _ = one_event(grid, 8.03, 48.01, km, exponent=exponent)
    within_cutoff = 1 - (1 + (1000 / km) ** 2) ** (1 - exponent)

    def density(lat, lon):
        kernel = (
            (exponent - 1)
            / (np.pi * km**2)
            * (1 + (distance_km(lon, lat, 8.03, 48.01) / km) ** 2) ** -exponent
        )
        return kernel * 111.195**2 * np.cos(np.radians(lat)) / within_cutoff

    lon, lat = grid.centres()
    for cell in np.argsort(-cells)[[0, 1, 3, 10, 50, 300, 1000]]:
        edges = lon[cell] - 0.05, lon[cell] + 0.05, lat[cell] - 0.05, lat[cell] + 0.05
        assert cells[cell] == pytest.approx(dblquad(density, *edges, epsrel=1e-4)[0], rel=0.01)


def test_sharing_between_classes_keeps_the_mean():
    shares = shares_between(np.array([4.3, 5.025, 9.0]), np.array([4.3, 5.0, 5.1]))
    assert shares == pytest.approx(np.array([[1, 0, 0], [0, 0.75, 0.25], [0, 0, 1]]))


def test_the_rhine_zone_s_bandwidth_and_its_cap():
    rhine = Bandwidth(3.814, 0.418)
    assert rhine.km(5.0) == pytest.approx(30.84, abs=0.005)
    assert rhine.km([4.3, 5.0], cap_km=25) == pytest.approx([23.01, 25], abs=0.005)
    with pytest.raises(InputError, match="only a fitted"):
        rhine.km(5.0, quantile=0.975)


def row_of_events(magnitude, count, spacing_km):
    lon, lat = destination(8.0, 40.0, np.zeros(count), spacing_km * np.arange(count))
    return Catalogue(time=mid_year([2000] * count), magnitude=magnitude, lon=lon, lat=lat)


def test_a_bandwidth_is_fitted_to_the_spacing_within_each_class():
    rows = [row_of_events(m, count, 0.5 * np.exp(0.8 * m)) for m, count in ((4.0, 40), (4.5, 15), (5.5, 4))]
    fitted = fit_bandwidth(concatenate(rows))
    assert (fitted.c_km, fitted.d) == pytest.approx((0.5, 0.8))
    assert fitted.km(5, quantile=0.025) < fitted.km(5) < fitted.km(5, quantile=0.975)
    with pytest.raises(InputError, match="Harz: 40 complete events are too few"):
        fit_bandwidth(rows[0], "Harz")
