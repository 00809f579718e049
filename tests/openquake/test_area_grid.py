import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hazard.errors import InputError
from hazard.geometry.openquake.area_grid import area_grid
from hazard.geometry.sphere import distance_km
from hazard.model import Ring

DEGREE_KM = 6371 * np.pi / 180
BOX = np.array([[0, 0], [1, 0], [1, 1], [0, 1]], dtype=float)


def test_nodes_start_one_spacing_from_the_north_west_corner():
    lon, lat = area_grid([Ring([[0, 0], [1, -1], [2, 0], [1, 1]])], 0.3 * DEGREE_KM)
    assert np.unique(lat.round(6)) == pytest.approx([-0.8, -0.5, -0.2, 0.1, 0.4, 0.7])
    assert lon[np.isclose(lat, 0.1)] == pytest.approx([0.3, 0.6, 0.9, 1.2, 1.5, 1.8], abs=1e-4)


@given(st.floats(-180, 180), st.floats(-70, 70), st.floats(1, 3))
def test_each_node_stands_for_a_square_of_the_spacing(west, south, spacing_km):
    lon, lat = area_grid([Ring(BOX + np.array([west, south]))], spacing_km)
    area_km2 = DEGREE_KM**2 * np.cos(np.radians(south + 0.5))
    assert len(lon) * spacing_km**2 == pytest.approx(area_km2, rel=0.12)
    assert distance_km(lon[-1], lat[-1], lon[-2], lat[-2]) == pytest.approx(spacing_km, rel=1e-4)
    assert np.all(np.abs(lon) <= 180)


def test_holes_are_left_out():
    lon, lat = area_grid([Ring(BOX), Ring(0.25 + BOX / 2, is_hole=True)], 2)
    assert np.maximum(np.abs(lon - 0.5), np.abs(lat - 0.5)).min() >= 0.2499


@pytest.mark.parametrize(
    ("spacing_km", "cause"), [(500, "no node"), (1e-3, "more than"), (1e-12, "more than")]
)
def test_useless_spacings_are_refused(spacing_km, cause):
    with pytest.raises(InputError, match=cause):
        area_grid([Ring(BOX)], spacing_km)
