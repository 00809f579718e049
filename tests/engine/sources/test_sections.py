"""Kites, grids and ruptures of several sections, against plain geometry and against simpler sources."""

import math

import numpy as np
import pytest

import hazard
from hazard.engine import review
from hazard.errors import InputError
from hazard.formats.load import load_job
from hazard.geometry.openquake.kite_ruptures import mesh_of, rupture_cells
from hazard.model import GriddedSurface, KiteSurface, MultiSurface, PlanarSurfaces
from hazard.model.surfaces import sections_of
from hazard.model.values import fingerprint
from tests import nrml
from tests import nrml_ruptures as made
from tests.builders import all_rates
from tests.fault_shapes import KM, degrees, fault, seen_from

SITES = {"sites": ", ".join(map(made.numbers, degrees((-6, 4), (9, 17), (3, 52)))), "rupture_mesh_spacing": 2}
EVERY_DISTANCE = ["AbrahamsonEtAl2014", "BindiEtAl2014Rhyp"]


def profiles(south_km, north_km):
    """Striking north, 20 km wide, and dipping 3 in 4 to the east. The extra metre keeps the last step."""
    return [degrees((0, km, 1), (16, km, 13)) for km in (south_km, north_km + 0.001)]


def corners(south_km, north_km):
    return np.swapaxes(profiles(south_km, north_km), 0, 1).reshape(4, 3)


def rates_of(tmp_path, source, sections=(), **settings):
    settings = SITES | {"motions": EVERY_DISTANCE} | settings
    return all_rates(load_job(made.write_job(tmp_path, [made.group(source)], sections, **settings)))


@pytest.mark.parametrize(
    "surface",
    [
        KiteSurface(profiles(0, 30)),
        KiteSurface(profiles(0, 30)[::-1]),
        MultiSurface((KiteSurface(profiles(0, 10)), KiteSurface(profiles(10, 30))), openquake_origin=True),
        PlanarSurfaces([corners(0, 10), corners(10, 30)]),
    ],
)
def test_distances_to_sections_of_one_plane(surface):
    seen = seen_from(fault(surface, "whole", mesh_km=0.25), (8, 15), (-3, 36), (30, -4))
    expected = {
        "rrup_km": [5.6, math.hypot(3, 6, 1), math.hypot(14, 4, 13)],
        "rjb_km": [0, math.hypot(3, 6), math.hypot(14, 4)],
        "rx_km": [8, -3, 30],
        "ry0_km": [0, 6, 4],
        "dip_deg": math.degrees(math.atan(3 / 4)),
        "ztor_km": 1,
        "zbot_km": 13,
        "width_km": 20,
    }
    for name, values in expected.items():  # the sphere shortens lengths at 13 km by 0.2 %
        np.testing.assert_allclose(seen[name], values, rtol=3e-3, atol=0.01, err_msg=name)


def test_openquakes_origin_of_ry0_need_not_be_an_end_of_the_rupture():
    bowed = [
        degrees((a, s, 0), (b, n, 0), (a, s, 9), (b, n, 9)) for a, b, s, n in ((1, 0, 0, 20), (0, 2, 20, 40))
    ]
    planes = sections_of(PlanarSurfaces(bowed))
    true, theirs = (seen_from(fault(MultiSurface(planes, flag), "whole"), (5, 10)) for flag in (False, True))
    assert true["ry0_km"] == 0
    assert theirs["ry0_km"] == pytest.approx(10, abs=1)


def test_a_site_just_off_a_plane_keeps_its_side():
    for surface in (PlanarSurfaces([corners(0, 30)]), PlanarSurfaces([corners(0, 10), corners(10, 30)])):
        seen = seen_from(fault(surface, "whole"), (-0.05, 5), (0.05, 5))
        np.testing.assert_allclose(seen["rx_km"], [-0.05, 0.05], rtol=1e-3)


def test_a_ragged_kite_has_holes_and_resumes_under_its_columns():
    bottoms = ((0, 12), (8, 12), (12, 4), (16, 10), (24.1, 10))
    mesh = mesh_of(KiteSurface([degrees((0, km, 0), (0, km, bottom)) for km, bottom in bottoms]), 3, 2)
    present = np.isfinite(mesh[..., 3]).astype(int)
    assert present.tolist() == [[1] * 9] * 3 + [[1, 1, 1, 0, 0, 0, 1, 1, 1]] * 3 + [
        [1, 1, 1, 0, 0, 0, 0, 0, 0]
    ]
    np.testing.assert_allclose(np.degrees(mesh[5, 6:, 2]) / KM, [18, 21, 24], atol=1e-3)


def test_a_kite_rupture_takes_the_best_of_four_shapes():
    assert rupture_cells(200, 2, 2) == (10, 10)
    with pytest.raises(InputError, match="too coarse"):
        rupture_cells(20, 1, 5)


def test_on_a_plane_a_kite_fault_floats_as_a_simple_one(tmp_path):
    """Ruptures are 10 by 10 km on both. A kite's hypocentre is a node further on, so no model reads it."""
    scaling, rates = (
        "<magScaleRel>PeerMSR</magScaleRel><ruptAspectRatio>1</ruptAspectRatio>",
        nrml.incremental(0.01, 6),
    )
    trace = made.numbers(degrees((-4 / 3, 0), (-4 / 3, 30)))
    shape = nrml.simple_geometry(trace, math.degrees(math.atan(3 / 4))).replace(">16<", ">13<")
    simple = nrml.source("simpleFaultSource", "F", nrml.ACTIVE, shape, scaling, rates, "<rake>90</rake>")
    kite = made.kite_fault(made.kite(profiles(0, 30)), rates=rates, scaling=scaling)
    ours, expected = (rates_of(tmp_path, source, motions=EVERY_DISTANCE[:1]) for source in (kite, simple))
    np.testing.assert_allclose(ours, expected, rtol=0.01, atol=1e-7)


def test_a_magnitude_that_fits_nowhere_on_a_kite_is_warned_of(tmp_path):
    source = made.kite_fault(
        made.kite(profiles(0, 30)), rates=nrml.incremental("0.01 0 0 0 0 0 0 0.001", 6.1)
    )
    job = load_job(made.write_job(tmp_path, [made.group(source)], **SITES))
    assert any("magnitude 7.5 fit nowhere" in warning for warning in review(job))
    assert all_rates(job).max() == pytest.approx(0.01, rel=1e-3)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (made.characteristic(made.kite([degrees((0, km, 0), (0, km, 0.5)) for km in (0, 9)])), "too small"),
        (made.kite_fault(made.kite(profiles(0, 30)), rates=nrml.incremental(0.1, 4.5)), "too coarse"),
        (made.non_parametric(made.rupture("gridded", made.gridded(corners(0, 9)))), "needs rx_km"),
    ],
    ids=["section", "kite", "grid"],
)
def test_what_cannot_be_computed_is_found_before_the_run(tmp_path, source, cause):
    job = load_job(made.write_job(tmp_path, [made.group(source)], motions=EVERY_DISTANCE, **SITES))
    with pytest.raises(InputError, match=f"source '.': .*{cause}"):
        review(job)


def test_a_gridded_rupture_has_a_concave_outline_and_no_rx(tmp_path):
    points = degrees(*((x, y, 2 + x) for x in range(0, 21, 2) for y in range(0, 21, 2) if x <= 4 or y <= 4))
    source = fault(GriddedSurface(points), "whole")
    seen = seen_from(source, (3, 3), (15, 12), distances={"rjb_km"})
    np.testing.assert_allclose(seen["rjb_km"], [0, 8], atol=1e-3)
    np.testing.assert_allclose([seen["dip_deg"], seen["ztor_km"]], [[45], [2]], rtol=1e-4)
    listed = made.non_parametric(made.rupture("gridded", made.gridded(points)))
    with pytest.raises(InputError, match="needs rx_km, ry0_km, width_km, which gridded"):
        rates_of(tmp_path, listed)


SECTIONS = [made.plane(corners(km, km + 10)) for km in (0, 10, 20, 90)]
LISTS, CHANCES, MAGNITUDES = (
    [[0, 1, 2], [2], [1, 0]],
    [(0.999, 0.001), (0.98, 0.02), (0.99, 0.01)],
    [7.0, 6.2, 6.7],
)


def test_a_multi_fault_source_is_the_sum_of_its_ruptures(tmp_path):
    source = made.multi_fault(LISTS, CHANCES, MAGNITUDES)
    faults = [
        made.characteristic(
            "".join(SECTIONS[i] for i in own), f"F{mag}", nrml.incremental(-math.log(chances[0]), mag)
        )
        for own, chances, mag in zip(LISTS, CHANCES, MAGNITUDES, strict=True)
    ]
    ours = rates_of(tmp_path, source, SECTIONS, infer_occur_rates="true")
    np.testing.assert_allclose(ours, rates_of(tmp_path, "".join(faults)), rtol=1e-3, atol=1e-9)


def test_hdf5_gives_the_same_sources_as_xml(tmp_path):
    def sources(source):
        return fingerprint(load_job(made.write_job(tmp_path, [made.group(source)], SECTIONS)).tree.sources)

    arrays = {"rake": [90.0] * 3, "probs_occur": CHANCES}
    texts = [" ".join(map(str, own)) for own in LISTS]
    made.write_arrays(tmp_path / "model.hdf5", "M", mag=np.float32(MAGNITUDES), rupture_idxs=texts, **arrays)
    assert sources(made.multi_fault([], [], [])) == sources(made.multi_fault(LISTS, CHANCES, MAGNITUDES))

    points, slices = np.arange(27.0).reshape(9, 3), [(0, 4), (4, 5), (3, 9)]
    arrays |= {"magnitude": np.float32(MAGNITUDES), "hypocenter": [(10.2, 45.2, 8)] * 3, "mesh3d": points}
    made.write_arrays(tmp_path / "model.hdf5", "N", slice=slices, **arrays)
    ruptures = [
        made.rupture("gridded", made.gridded(points[slice(*own)]), *facts)
        for own, *facts in zip(slices, CHANCES, MAGNITUDES, strict=True)
    ]
    assert sources(made.non_parametric()) == sources(made.non_parametric(*ruptures))

    made.write_arrays(tmp_path / "model.hdf5", "N", slice=slices[:2], **arrays)
    with pytest.raises(InputError, match=r"model.hdf5: source 'N': 'slice' must have the shape"):
        sources(made.non_parametric())


def test_the_converged_integral_also_orders_what_openquakes_meshes_depend_on(tmp_path):
    upright = degrees((0, 0, 0), (9, 20, 0), (0, 0, 12), (9, 20, 15))
    found = set()
    for step in (1, -1):
        kite, edges = made.kite(profiles(0, 31)[::step]), made.edges(upright[:2][::step], upright[2:][::step])
        groups = [made.group(made.kite_fault(kite), made.characteristic(edges))]
        found.add(fingerprint(load_job(made.write_job(tmp_path, groups, meshes="converged")).tree.sources))
    assert len(found) == 1


def test_long_lists_of_ruptures_are_not_repeated_for_every_few_sites(tmp_path):
    count, sites = 10_000, ", ".join(f"10.{number:03} 45" for number in range(100))
    arrays = {"mag": np.full(count, 6.5), "rake": np.zeros(count), "probs_occur": [[0.999, 0.001]] * count}
    job_ini = made.write_job(tmp_path, [made.group(made.multi_fault([], [], []))], SECTIONS, sites=sites)
    made.write_arrays(tmp_path / "model.hdf5", "M", rupture_idxs=["0 1"] * count, **arrays)
    assert hazard.check(job_ini).tile_sites == 50


def test_an_unknown_section_is_named(tmp_path):
    with pytest.raises(InputError, match="source 'M': rupture 1 names the section '2'"):
        rates_of(tmp_path, made.multi_fault(LISTS, CHANCES, MAGNITUDES), SECTIONS[:2])


@pytest.mark.parametrize(
    ("right", "other"),
    [
        (made.plane(corners(0, 30)), made.plane(corners(0, 30)[[1, 0, 3, 2]])),
        (
            made.edges(corners(0, 30)[:2], corners(0, 30)[2:]),
            made.edges(corners(0, 30)[:1:-1], corners(0, 30)[:2]),
        ),
        (made.kite(profiles(0, 30)), made.kite([line[::-1] for line in profiles(0, 30)])),
    ],
    ids=["plane", "edges", "kite"],
)
def test_nrml_surfaces_in_another_order_are_the_same(tmp_path, right, other):
    jobs = [
        load_job(made.write_job(tmp_path, [made.group(made.characteristic(it))])) for it in (right, other)
    ]
    assert fingerprint(jobs[0].tree.sources) == fingerprint(jobs[1].tree.sources)
