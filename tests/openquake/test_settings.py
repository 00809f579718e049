import numpy as np
import pytest

from hazard.errors import InputError
from hazard.formats.load import load_job
from hazard.geometry.sphere import distance_km
from hazard.model.values import fingerprint
from tests import nrml

GROUND_CSV = "lon,lat,vs30,vs30measured,z1pt0\n10.45,45.32,900,0,-999\n10.1,45.12,300,1,350\n"
GROUND_XML = nrml.nrml(
    '<siteModel><site lon="10.45" lat="45.32" vs30="900" vs30Type="inferred" z1pt0="-999"/>'
    '<site lon="10.1" lat="45.12" vs30="300" vs30Type="measured" z1pt0="350"/></siteModel>'
)


def load(tmp_path, overrides=None, **settings):
    return load_job(nrml.write_job(tmp_path, **settings), overrides)


def test_listed_sites_are_rounded_and_sorted(tmp_path):
    sites = load(tmp_path, sites="180 45, 10.123456 46 -0.5, 10.123456 45").sites
    assert sites.lon.tolist() == [10.12346, 10.12346, -180]
    assert sites.depth_km.tolist() == [0, -0.5, 0]


@pytest.mark.parametrize(
    ("text", "lon"), [("11,45\n10,45\n", [10, 11]), ("lon,lat\n11,45\n10,45\n", [11, 10])]
)
def test_a_site_file_is_sorted_only_without_a_header(tmp_path, text, lon):
    assert load(tmp_path, sites=None, sites_csv="s.csv", files={"s.csv": text}).sites.lon.tolist() == lon


def test_reference_values_win_over_the_columns_of_a_site_file(tmp_path):
    given = {"sites": None, "sites_csv": "s.csv", "files": {"s.csv": GROUND_CSV}}
    assert load(tmp_path, **given).sites.vs30.tolist() == [760, 760]
    assert load(tmp_path, **given, reference_vs30_value=None).sites.vs30.tolist() == [900, 300]


@pytest.mark.parametrize(("name", "text"), [("g.csv", GROUND_CSV), ("g.xml", GROUND_XML)])
def test_sites_take_the_nearest_row_of_a_site_model(tmp_path, name, text):
    given = {"site_model_file": name, "files": {name: text}}
    sites = load(tmp_path, **given).sites
    assert (sites.vs30.tolist(), sites.vs30_measured.tolist()) == ([300, 900], [True, False])
    np.testing.assert_array_equal([sites.z1pt0_m, sites.z2pt5_km], [[350, np.nan], [1.5, 1.5]])
    assert load(tmp_path, **given, sites=None).sites.lon.tolist() == [10.45, 10.1]
    assert load(tmp_path, {"sites.points": [[10.44, 45.3]]}, **given).sites.vs30.tolist() == [900]
    with pytest.raises(InputError, match="more than 8 km"):
        load(tmp_path, **given, sites="11 45")


def test_a_region_is_grown_by_one_spacing(tmp_path):
    given = {"sites": None, "region": "10 45, 11 45, 11 46, 10 46", "region_grid_spacing": 10}
    sites = load(tmp_path, **given).sites
    assert 0 < distance_km(10, sites.lat.min(), 10, 45) < 10 and sites.lat.min() < 45
    assert np.all(np.diff(sites.lon) >= 0)
    assert len(load(tmp_path, {"sites.spacing_deg": 0.5}, **given).sites) == 9


def test_measures_are_sorted_by_period_and_poes_become_return_periods(tmp_path):
    levels = '{"SA(0.50)": linscale(1, 3, 3),\n  # velocity\n  "PGV": logscale(1, 100, 3)}'
    job = load(tmp_path, intensity_measure_types_and_levels=levels, investigation_time=50, poes="0.1, 0.02")
    assert job.ims == ("PGV", "SA(0.5)")
    np.testing.assert_allclose(job.levels, [[1, 10, 100], [1, 2, 3]])
    assert job.statistics.return_periods_years == pytest.approx((474.56, 2474.92), abs=0.01)
    assert (job.statistics.rules, job.statistics.investigation_time_years) == ("openquake", 50)


def test_a_region_without_a_distance_takes_the_largest(tmp_path):
    regions = [nrml.ACTIVE, nrml.STABLE, "Deep"]
    job = load(
        tmp_path,
        sources=[nrml.point(region, region=region) for region in regions],
        gsim="BooreAtkinson2008",
        gsim_logic_tree_file=None,
        maximum_distance=f'{{"{nrml.ACTIVE}": [(5, 50), (7, 150)], "{nrml.STABLE}": 300}}',
    )
    assert [job.integration.max_distance[region].at(6.0) for region in regions] == [100, 300, 300]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_saved_on_windows_give_the_same_job(tmp_path, encoding):
    job_ini = nrml.write_job(tmp_path, [nrml.area("Köln")], description="Übersicht, 10 % in 50 Jahren")
    clean = fingerprint(load_job(job_ini))
    for path in tmp_path.iterdir():
        text = path.read_text(encoding="utf-8").replace("truncation_level", "Truncation_Level")
        path.write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert fingerprint(load_job(job_ini)) == clean
