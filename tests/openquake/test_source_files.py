import numpy as np
import pytest

from hazard.errors import InputError
from hazard.formats.load import load_job
from hazard.formats.openquake.nrml import stream_nrml
from hazard.formats.openquake.sources import files, gridded
from hazard.model.values import fingerprint
from tests import nrml

SOURCES = [nrml.point("P1"), nrml.point("P2", region=nrml.STABLE), nrml.simple_fault("F1"), nrml.area("A1")]
MOTIONS = [
    nrml.motion_set(nrml.ACTIVE, {"a": ("BooreAtkinson2008", 1)}),
    nrml.motion_set(nrml.STABLE, {"s": ("Campbell2003", 0.5), "t": ("ToroEtAl2002", 0.5)}),
]


@pytest.fixture
def few_points_make_a_grid(monkeypatch):
    monkeypatch.setattr(files, "POINTS_KEPT_APART", 3)
    monkeypatch.setattr(gridded, "_MOST_POINTS_OF_A_SOURCE", 7)


@pytest.mark.parametrize(
    ("setting", "ids", "branches"),
    [
        ({"source_id": "P A1"}, ["P1", "P2", "A1"], 4),
        ({"source_id": "F1"}, ["F1"], 1),
        ({"source_nodes": "areaSource simpleFaultSource"}, ["F1", "A1"], 1),
        ({"discard_trts": nrml.STABLE}, ["P1", "F1", "A1"], 1),
        ({"discard_trts": nrml.ACTIVE}, ["P2"], 4),
    ],
)
def test_sources_that_are_left_out_take_their_sets_with_them(tmp_path, setting, ids, branches):
    of_p2 = nrml.branch_set("b", "bGRRelative", {"b1": (0.1, 0.5), "b2": (0, 0.5)}, applyToSources="P2")
    tree = load_job(nrml.write_job(tmp_path, SOURCES, [of_p2], MOTIONS, **setting)).tree
    assert ([source.id for source in tree.sources], len(tree.weight)) == (ids, branches)


def rates_by_place(job):
    """For each branch, the rate of each magnitude at each epicentre with each scaling."""
    tree, branches = job.tree, []
    for row in tree.distribution_of:
        branches.append({})
        for source, index in zip(tree.sources, row, strict=True):
            own = tree.distributions[index]
            for lon, rates in zip(source.lon, np.atleast_2d(own.rates), strict=True):
                pairs = zip(own.magnitudes, rates, strict=True)
                branches[-1] |= {(lon, source.scaling, mag): rate for mag, rate in pairs if rate}
    return branches


@pytest.mark.parametrize("kind", ["exponential", "listed"])
def test_gathered_points_have_the_rates_of_single_ones(tmp_path, request, kind):
    generator, points = np.random.default_rng(0), []
    for number in range(40):
        a, b, smallest, largest = generator.uniform([1, 0.7, 4.5, 6], [3, 1.6, 5.5, 7.5]).round(2)
        rates = (
            f'<truncGutenbergRichterMFD aValue="{a}" bValue="{b}" minMag="{smallest}" maxMag="{largest}"/>'
        )
        if kind == "listed":
            listed = f"<occurRates>{a} 0 {b}</occurRates><magnitudes>{smallest} 5.8 {largest}</magnitudes>"
            rates = [nrml.incremental(f"{a} {b} 0", smallest), f"<arbitraryMFD>{listed}</arbitraryMFD>"][
                number % 2
            ]
        points.append(nrml.point(str(number), rates, at=f"{number} 45").replace("1.5<", f"{1 + number % 3}<"))
    sets = [
        nrml.branch_set(name, name, {f"{name}1": (-0.1, 0.5), f"{name}2": (0.2, 0.5)})
        for name in ("bGRRelative", "maxMagGRRelative")
    ]
    job_ini = nrml.write_job(tmp_path, points, sets * (kind == "exponential"), minimum_magnitude=5.1)
    single = load_job(job_ini)
    request.getfixturevalue("few_points_make_a_grid")
    gathered = load_job(job_ini)
    assert len(single.tree.sources) > 30 and len(gathered.tree.sources) == 6
    for ours, expected in zip(rates_by_place(gathered), rates_by_place(single), strict=True):
        assert ours == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("right", "wrong", "cause"),
    [
        ("10.2 45.2", "10.2 95", "latitude 95"),
        ("10.2 45.2", "10.2", "rows of longitude and latitude"),
        ("0.1 0.2", "0.1 -0.2", "0 or above"),
        ("0.1 0.2", "0.1 nan", "not a number"),
        ('binWidth="0.2"', 'binWidth="0.2" slope="1"', "'slope'"),
        ('depth="12"', 'depth="40"', "outside the layer"),
    ],
)
def test_a_bad_point_in_a_grid_is_named(tmp_path, few_points_make_a_grid, right, wrong, cause):
    points = [nrml.point(f"p{number}", nrml.incremental("0.1 0.2")) for number in range(6)]
    points[4] = points[4].replace(right, wrong)
    with pytest.raises(InputError, match=f"line \\d+, source 'p4': .*{cause}"):
        load_job(nrml.write_job(tmp_path, points))


def test_sources_are_handed_on_before_the_file_ends_and_are_not_kept(tmp_path):
    path = tmp_path / "model.xml"
    path.write_text(nrml.source_model(f"<sourceGroup>{nrml.point() * 200}</sourceGroup>", "<broken"))
    sources = stream_nrml(path, ["sourceModel"], lambda element: not element.tag.endswith("Source"))
    for _ in range(150):
        source, (model, group) = next(sources)
    assert (source.tag, model.children, group.children) == ("pointSource", [], [])
    with pytest.raises(InputError, match="not valid XML"):
        list(sources)


def test_attributes_that_other_programs_write_change_nothing(tmp_path):
    def job(source, **filters):
        sets = [nrml.branch_set("b", "bGRRelative", {"b1": (0.1, 1)}, **filters)]
        return fingerprint(load_job(nrml.write_job(tmp_path, [source], sets)))

    marked = nrml.area().replace("<gml:posList", '<gml:posList srsDimension="2" gml:id="ring"')
    assert job(marked, applyToBranches="ALL") == job(nrml.area())
