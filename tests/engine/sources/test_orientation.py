"""The same fault surface gives the same source, in whatever order its edges and corners come."""

import itertools

import numpy as np
import pytest

import hazard
from hazard.errors import InputError
from hazard.geometry.orientation import ordered_edges, ordered_planes
from hazard.model.values import fingerprint
from tests.fault_shapes import degrees

LISTRIC = [
    degrees((0, 0, 1), (2, 14, 2), (0, 30, 1)),
    degrees((5, -1, 8), (6, 31, 7)),
    degrees((14, 0, 12), (13, 28, 12)),
    degrees((25, 0, 12), (24, 28, 12)),  # flat at the bottom
]
UPRIGHT = [degrees((0, 0, 0), (20, 5, 0), (40, 0, 0)), degrees((0, 0, 15), (20, 5, 12), (40, 0, 10))]
DIPPING = degrees((0, 0, 2), (0, 20, 2), (8, 0, 12), (8, 20, 12))
PLUNGING = degrees((0, 0, 0), (0, 90, 14), (8, 0, 6), (8, 90, 20))  # a bottom corner is above a top one
VERTICAL = degrees((0, 20, 0), (3, 45, 0), (0, 20, 10), (3, 45, 10))


@pytest.mark.parametrize("edges", [LISTRIC, UPRIGHT])
def test_every_order_and_direction_of_edges_is_put_right(edges):
    random = np.random.default_rng(0)
    for order in 3 * list(itertools.permutations(edges)):
        given = [edge[:: random.choice([-1, 1])] for edge in order]
        assert fingerprint(ordered_edges(given)) == fingerprint(edges)


@pytest.mark.parametrize("plane", [DIPPING, PLUNGING, VERTICAL])
def test_every_order_of_corners_is_put_right(plane):
    for corners in itertools.permutations(plane):
        np.testing.assert_array_equal(ordered_planes(np.array([corners])), [plane])


def test_a_vertical_plane_follows_its_dipping_neighbour():
    southward = np.array([VERTICAL[[1, 0, 3, 2]], DIPPING[[1, 0, 3, 2]]]) * (-1, 1, 1)
    random = np.random.default_rng(1)
    for _ in range(20):
        given = [random.permutation(plane) for plane in random.permutation(southward)]
        np.testing.assert_array_equal(ordered_planes(np.array(given)), southward)


def test_openquake_files_keep_the_direction_of_vertical_faults_and_the_top_of_flat_ones():
    westward = [edge[::-1] for edge in UPRIGHT]
    flat = [degrees((0, 0, 9), (0, 30, 9)), degrees((20, 0, 8.9), (20, 30, 8.9))]
    for edges in (westward, flat):
        assert fingerprint(ordered_edges(edges, as_openquake=True)) == fingerprint(edges)


def sources_of(tmp_path, key, lines):
    (tmp_path / "job.toml").write_text(f"""
        format_version = 1
        ims = ["PGA"]
        sites = {{ points = [[0.1, 0.1]], vs30 = 800 }}
        integration = {{ max_distance_km = 200 }}
        ground_motion = [{{ level = "gmm", branches = {{ ChiouYoungs2008 = 1 }} }}]
        [[sources]]
        kind = "fault"
        {key} = {[line.tolist() for line in lines]}
        rake_deg = 90
        ruptures = "whole"
        rates = {{ a = 3.0, b = 1.0, mmin = 6.0, mmax = 6.7, convention = "cumulative" }}
    """)
    job = hazard.load_job(tmp_path / "job.toml")
    return fingerprint(job.tree.sources), any("put in order" in note for note in job.notes)


@pytest.mark.parametrize(
    ("key", "right", "other"),
    [
        ("edges", LISTRIC[:2], LISTRIC[1::-1]),
        ("edges", LISTRIC[:2], [LISTRIC[0], LISTRIC[1][::-1]]),
        ("planes", [DIPPING], [DIPPING[[1, 0, 3, 2]]]),
    ],
)
def test_a_scenario_is_put_in_order_with_a_note(tmp_path, key, right, other):
    sources, noted = sources_of(tmp_path, key, right)
    assert not noted
    assert sources_of(tmp_path, key, other) == (sources, True)


def test_shuffled_vertices_are_refused(tmp_path):
    with pytest.raises(InputError, match="turns back on itself"):
        sources_of(tmp_path, "edges", [LISTRIC[0][[0, 2, 1]], LISTRIC[1]])
