import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod
from scipy.integrate import quad

from hazard.errors import InputError, located, unknown
from hazard.geometry.sphere import azimuth_deg, destination, distance_km
from hazard.measures import canonical_im
from hazard.model import Depth, DistanceLimit, GutenbergRichter, Mechanism
from hazard.model.mfd import normal_branches
from hazard.model.values import fingerprint, rescaled_weights
from tests.builders import box_source, make_job, sites_at


@given(st.floats(0.6, 1.5), st.floats(4.31, 8.0))
def test_cumulative_bins_hold_the_closed_form_total(b, largest):
    magnitudes, rates = GutenbergRichter(3.0, b, 4.3, largest, "cumulative").bins(0.05)
    assert rates.sum() == pytest.approx(10 ** (3 - b * 4.3) - 10 ** (3 - b * largest), rel=1e-9)
    assert np.all(rates > 0)
    np.testing.assert_allclose(np.diff(magnitudes), 0.05)


def test_the_density_convention_gives_the_papers_rate_branches():
    # Zone A28 of Grünthal et al. (2017), Table 5-1, with the formula of Grünthal et al. (2018), 5.2.1.
    a, b, covariance, z = 5.142, 1.169, (0.420, 0.0823, 0.0163), math.sqrt(3 + math.sqrt(6))

    def density(m):
        return 10 ** (a - b * m + z * math.sqrt(covariance[0] - 2 * covariance[1] * m + covariance[2] * m**2))

    _, rates = GutenbergRichter(a, b, 4.3, 6.3, "density", covariance, z).bins(0.05)
    assert rates.sum() == pytest.approx(quad(density, 4.3, 6.3)[0], rel=1e-7)


def test_the_cumulative_covariance_matches_sampled_parameters():
    covariance = (0.004, 0.0008, 0.0002)
    a, b = np.random.default_rng(1).multivariate_normal([3, 1], [covariance[:2], covariance[1:]], 100_000).T
    sampled = np.std(np.log10(b * math.log(10)) + a - 6 * b)
    middle, upper = (
        GutenbergRichter(3, 1, 4, 7, "cumulative", covariance, z).density(np.array(6.0)) for z in (0, 1)
    )
    assert math.log10(upper / middle) == pytest.approx(sampled, rel=0.01)


def test_four_rate_branches_are_those_of_table_3():
    root = math.sqrt(6)
    positions, weights = normal_branches(4)
    np.testing.assert_allclose(positions[2:], [math.sqrt(3 - root), math.sqrt(3 + root)])
    np.testing.assert_allclose(weights[2:], [(3 + root) / 12, (3 - root) / 12])


def test_weights_are_rescaled_only_within_half_a_percent():
    notes = []
    assert sum(rescaled_weights([0.538, 0.299, 0.167], "weights", notes)) == pytest.approx(1)
    assert notes == ["weights sum to 1.004: rescaled to 1"]
    with pytest.raises(InputError, match=r"sum to 1\.006"):
        rescaled_weights([0.5, 0.506], "weights", notes)


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: sites_at([(7, 91)]), "latitude 91"),
        (lambda: sites_at([(math.nan, 50)]), "longitude nan"),
        (lambda: sites_at([(7, 50)], vs30=0), "Vs30"),
        (lambda: Mechanism(1, 270), "rake 270"),
        (lambda: box_source(depths=(Depth(0.5, 5),)), "depth weights sum to 0.5"),
        (lambda: GutenbergRichter(3, 1, 6, 5, "density"), "Mmax 5"),
        (lambda: GutenbergRichter(3, 1, 4, 6, "density", (0.1, 0.1, 0.01)), "not a covariance"),
        (lambda: make_job(levels=[0.2, 0.1]), "ascend"),
        (lambda: make_job(ims=("PGA", "pga")), "twice"),
        (lambda: make_job([box_source(region="mantle")]), "no ground-motion model"),
    ],
)
def test_impossible_values_are_refused(build, cause):
    with pytest.raises(InputError, match=cause):
        build()


def test_errors_name_file_place_and_nearest_name():
    with pytest.raises(InputError) as caught, located("job.toml", "key ims"):
        raise InputError(unknown("key", "truncaton", ["truncation", "levels"]))
    assert str(caught.value) == "job.toml: key ims: unknown key 'truncaton'; did you mean 'truncation'?"


@pytest.mark.parametrize(
    ("typed", "stored"), [("pga", "PGA"), (" sa(0.20) ", "SA(0.2)"), ("SA(1)", "SA(1.0)")]
)
def test_measures_have_one_spelling(typed, stored):
    assert canonical_im(typed) == stored


def test_a_distance_limit_by_magnitude_excludes_magnitudes_outside_it():
    assert DistanceLimit((100, 300), (5, 7)).at([4.9, 6, 7.1]).tolist() == [-1, 200, -1]


def test_fingerprints_follow_content():
    assert fingerprint(make_job()) == fingerprint(make_job())
    assert fingerprint(make_job()) != fingerprint(make_job([box_source(north=51.000001)]))


@given(st.floats(-180, 180), st.floats(-85, 85), st.floats(1, 359), st.floats(1, 3000))
def test_the_sphere_agrees_with_proj(lon, lat, bearing, km):
    there = Geod(a=6371e3, f=0).fwd(lon, lat, bearing, km * 1000)[:2]
    assert distance_km(*destination(lon, lat, bearing, km), *there) < 1e-6
    assert distance_km(lon, lat, *there) == pytest.approx(km)
    assert azimuth_deg(lon, lat, *there) == pytest.approx(bearing, abs=1e-6)


def test_compact_order_keeps_each_site_and_gathers_neighbours():
    sites = sites_at([(179 + 0.1 * i - 360 * (i > 10), 0.1 * j) for i in range(32) for j in range(32)])
    ordered = sites.in_compact_order()
    assert sorted(zip(ordered.ids, ordered.lon, strict=True)) == sorted(
        zip(sites.ids, sites.lon, strict=True)
    )
    for start in range(0, 1024, 64):
        block = ordered.take(slice(start, start + 64))
        assert distance_km(block.lon[:, None], block.lat[:, None], block.lon, block.lat).max() < 170
