"""Lists of hypocentres, aspect ratios by magnitude, slip rates and depths above sea level, read from NRML."""

import math

import numpy as np
import pytest

from hazard.engine.ruptures.pairs import DISTANCES, Request
from hazard.engine.sources import pairs_of
from hazard.errors import InputError
from hazard.formats.load import load_job
from hazard.model import DistanceLimit
from tests import nrml
from tests import nrml_ruptures as made
from tests.builders import sites_at
from tests.fault_shapes import degrees

TRACE = made.numbers(degrees((0, 0), (0, 20)))  # vertical from 1 to 16 km, so magnitude 8 breaks it all
PLACES = (
    '<hypoList><hypo alongStrike="0" downDip="0.2" weight="0.3"/><hypo alongStrike="0.75" downDip="1" '
    'weight="0.7"/></hypoList><slipList><slip weight="1">90</slip></slipList>'
)
DEPTHS = (
    '<hypoDepthDist><hypoDepth probability="0.15" depth="4"/><hypoDepth probability="0.5" depth="30"/>'
    '<hypoDepth probability="0.35" depth="9" fixedDipFrac="1"/></hypoDepthDist>'
)


def ruptures_of(tmp_path, source, magnitudes, site=(10, 0), **settings):
    """Each input, and the shares, as one value for each rupture."""
    (own,) = load_job(
        nrml.write_job(tmp_path, [source], **{"rupture_mesh_spacing": 1} | settings)
    ).tree.sources
    request = Request(sites_at(degrees(site)), frozenset(DISTANCES), DistanceLimit((300.0,)), 3.0, 1.0)
    batches = [
        it.inputs | {"share": it.shares[0]} for it in pairs_of(own, np.array(magnitudes), None, request)
    ]
    return {
        name: np.concatenate([np.broadcast_to(it[name], it["share"].shape)[:, 0] for it in batches])
        for name in batches[0]
    }


@pytest.mark.parametrize("meshes", ["job", "converged"])
@pytest.mark.parametrize(
    ("listed", "along_km"), [(PLACES, [0, 15]), (DEPTHS, [10, 10])], ids=["places", "depths"]
)
def test_a_fault_repeats_its_ruptures_for_each_hypocentre(tmp_path, listed, along_km, meshes):
    source = nrml.simple_fault(trace=TRACE, dip=90).replace("<rake>", f"{listed}<rake>")
    seen = ruptures_of(tmp_path, source, [8.0], meshes=meshes)
    counted = seen["share"] > 0
    np.testing.assert_allclose(seen["share"][counted], [0.3, 0.7], rtol=1e-6)
    np.testing.assert_allclose(seen["depth_km"][counted], [4, 16])
    np.testing.assert_allclose(seen["repi_km"][counted], np.hypot(10, along_km), rtol=1e-4)
    np.testing.assert_allclose(seen["azimuth_deg"], 135, rtol=1e-4)


def test_a_rupture_that_spans_no_listed_depth_is_refused(tmp_path):
    source = nrml.simple_fault(trace=TRACE, dip=90).replace("<rake>", f"{DEPTHS}<rake>")
    with pytest.raises(InputError, match=r"source 'F': a rupture from .* spans none"):
        ruptures_of(tmp_path, source, [5.0])


def one_plane(depth='depth="9"', scaling="<ruptAspectRatio>1</ruptAspectRatio>"):
    lists = (
        '<nodalPlaneDist><nodalPlane probability="1" strike="0" dip="90" rake="0"/></nodalPlaneDist>'
        f'<hypoDepthDist><hypoDepth probability="1" {depth}/></hypoDepthDist>'
    )
    source = nrml.point(at="0 0").replace(nrml.PLANES_AND_DEPTHS, lists)
    return source.replace(nrml.SCALING, f"<magScaleRel>PeerMSR</magScaleRel>{scaling}")


def test_a_fixed_fraction_moves_the_rectangle_about_its_hypocentre(tmp_path):
    seen = ruptures_of(tmp_path, one_plane('depth="9" fixedDipFrac="0.7"'), [6.0], site=(6, 13))
    found = [seen[name][0] for name in ("ztor_km", "zbot_km", "depth_km", "ry0_km", "rx_km", "azimuth_deg")]
    np.testing.assert_allclose(found, [2, 12, 9, 8, 6, math.degrees(math.atan2(6, 13))], rtol=1e-4)


def test_the_aspect_ratio_is_linear_between_two_magnitudes(tmp_path):
    points = '<mag_point mag="5" aratio="1"/><mag_point mag="6" aratio="4"/>'
    parts = f"<type>linear_piecewise</type><mag_points>{points}</mag_points>"
    function = f"<aspectRatioFunction>{parts}</aspectRatioFunction>"
    magnitudes = np.array([4.0, 5.5, 6.5])
    widths_km = ruptures_of(tmp_path, one_plane(scaling=function), magnitudes)["width_km"]
    np.testing.assert_allclose(10 ** (magnitudes - 4) / widths_km**2, [1, 2.5, 4])


def test_nothing_is_clipped_above_sea_level(tmp_path):
    source = one_plane('depth="-1"').replace("<upperSeismoDepth>1<", "<upperSeismoDepth>-2<")
    seen = ruptures_of(tmp_path, source, [6.0])
    assert (seen["ztor_km"], seen["depth_km"]) == (-2, -1)


def test_a_horizontal_fault_has_no_dip(tmp_path):
    top, bottom = (made.numbers(degrees((km, 0, 9), (km, 30, 9))) for km in (0, 20))
    seen = ruptures_of(tmp_path, nrml.complex_fault(top=top, bottom=bottom), [8.0], site=(10, 15))
    np.testing.assert_allclose(
        [seen[name][0] for name in ("dip_deg", "rrup_km", "rjb_km", "width_km")], [0, 9, 0, 20], atol=0.05
    )


def test_a_slip_rate_is_released_by_the_magnitudes_from_0(tmp_path):
    rates = '<truncGutenbergRichterMFD slipRate="2" rigidity="30" bValue="0.9" minMag="0" maxMag="7"/>'
    job_ini = nrml.write_job(
        tmp_path, [nrml.simple_fault(rates=rates, trace=TRACE, dip=90)], width_of_mfd_bin=0.01
    )
    (bins,) = load_job(
        job_ini
    ).tree.distributions  # those below 2.5 are dropped, and hold 0.2 % of the moment
    assert bins.rates @ 10 ** (1.5 * bins.magnitudes + 9.1) == pytest.approx(30e9 * 300e6 * 0.002, rel=0.005)
