import numpy as np
import pytest

from hazard.formats.load import load_job
from hazard.formats.openquake.sources.files import POINTS_KEPT_APART
from hazard.model import PointRates
from tests import nrml


def rates_of(tmp_path, element, **settings):
    (rates,) = load_job(nrml.write_job(tmp_path, [nrml.point(rates=element)], **settings)).tree.distributions
    return rates


def moment_nm(magnitude):
    return 10 ** (1.5 * magnitude + 9.05)


@pytest.mark.parametrize(("largest", "edge"), [(6.5, 6.6), (6.3, 6.2), (6.6, 6.6)])
def test_gutenberg_richter_limits_move_to_bin_edges(tmp_path, largest, edge):
    rates = rates_of(tmp_path, nrml.EXPONENTIAL.replace("6.6", str(largest)))
    assert rates.magnitudes[[0, -1]] == pytest.approx([5.1, edge - 0.1])
    assert rates.rates.sum() == pytest.approx(10 ** (3.5 - 5) - 10 ** (3.5 - edge))


def test_minimum_magnitude_drops_bins_without_rescaling(tmp_path):
    rates = rates_of(tmp_path, nrml.incremental("0.3 0.2 0 0.1"), minimum_magnitude=5.2)
    assert rates.magnitudes.tolist() == [5.3, 5.7]
    assert rates.rates.tolist() == [0.2, 0.1]


def test_youngs_coppersmith_releases_the_moment_it_is_given(tmp_path):
    element = '<YoungsCoppersmithMFD minMag="3" bValue="0.9" binWidth="0.01" characteristicMag="7" {}/>'
    rates = rates_of(tmp_path, element.format('totalMomentRate="1e17"'))
    assert rates.rates @ moment_nm(rates.magnitudes) == pytest.approx(1e17, rel=0.002)
    rates = rates_of(tmp_path, element.format('characteristicRate="0.004"'))
    assert rates.rates[rates.magnitudes > 6.75].sum() == pytest.approx(0.004)


def test_a_taper_leaves_small_events_and_removes_large_ones(tmp_path):
    element = '<taperedGutenbergRichterMFD aValue="3.5" bValue="1" minMag="4" maxMag="7.4" cornerMag="6.5"/>'
    rates = rates_of(tmp_path, element)
    above = 10 ** (3.5 - 6.6) * np.exp(-moment_nm(6.6) / moment_nm(6.5))  # Kagan's survival function
    assert rates.rates[rates.magnitudes > 6.6].sum() == pytest.approx(above, rel=0.002)
    assert rates.rates[0] == pytest.approx(10**-0.5 - 10**-0.7, rel=0.001)


def test_each_point_of_a_multi_point_source_has_its_own_rates(tmp_path):
    source = nrml.multi_point(
        "M", "incrementalMFD", min_mag="5 5.5", bin_width="0.5", occurRates="1 2 3", lengths="2 1"
    )
    (rates,) = load_job(nrml.write_job(tmp_path, [source])).tree.distributions
    assert rates.magnitudes.tolist() == [5, 5.5]
    assert rates.rates.tolist() == [[1, 2], [0, 3]]


def test_many_alike_points_become_one_source_unless_the_tree_names_them(tmp_path):
    count = POINTS_KEPT_APART + 2
    points = [nrml.point(f"p{i}", nrml.incremental(i + 1), at=f"{10 + i / 1000} 45") for i in range(count)]
    other = nrml.branch_set(
        "r", "incrementalMFDAbsolute", {"r1": (nrml.incremental(7), 1)}, applyToSources="p0"
    )
    tree = load_job(nrml.write_job(tmp_path, points, [other])).tree
    assert [len(source.lon) for source in tree.sources] == [1, count - 1]
    assert tree.distributions[0].rates.tolist() == [7]
    assert isinstance(tree.distributions[1], PointRates)
    assert tree.distributions[1].rates[:, 0].tolist() == list(range(2, count + 1))


def test_groups_of_nrml_05_give_their_region(tmp_path):
    inner = nrml.point().replace(f' tectonicRegion="{nrml.ACTIVE}"', "")
    group = f'<sourceGroup tectonicRegion="{nrml.ACTIVE}" src_interdep="indep">{inner}</sourceGroup>'
    job = load_job(nrml.write_job(tmp_path, files={"model.xml": nrml.source_model(group, version="0.5")}))
    assert job.tree.sources[0].region == nrml.ACTIVE


def test_meshes_are_the_jobs_until_one_setting_drops_them(tmp_path):
    own_grid = nrml.area("B").replace("<areaGeometry>", '<areaGeometry discretization="7">')
    sources = [nrml.area(), own_grid, nrml.simple_fault(), nrml.complex_fault(), nrml.characteristic_fault()]
    job_ini = nrml.write_job(tmp_path, sources, pointsource_distance=50)

    def spacings(job):
        return [
            getattr(source, "grid_km", None) or getattr(source, "mesh_km", None)
            for source in job.tree.sources
        ]

    job = load_job(job_ini)
    assert spacings(job) == [10, 7, 4, 5, 4]
    assert any("meshes=converged" in note for note in job.notes)
    assert any("not applied" in note and "pointsource_distance" in note for note in job.notes)
    assert spacings(load_job(job_ini, {"complex_fault_mesh_spacing": ""})) == [10, 7, 4, 4, 4]
    assert spacings(load_job(job_ini, {"meshes": "converged"})) == [None] * 5
