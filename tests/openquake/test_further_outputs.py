"""The tables of disaggregation jobs and conditional spectra."""

import numpy as np
import pandas as pd
import pytest

import hazard
from tests import nrml
from tests.stored_results import PUBLIC_JOBS

BINS = {"calculation_mode": "disaggregation", "mag_bin_width": 0.5, "distance_bin_width": 20}


def exported(job_ini, folder, **options):
    result = hazard.run(job_ini, folder / "out", workers=0, overview=False)
    paths = result.export(folder / "tables", layout="openquake", **options)
    return result, {path.name: pd.read_csv(path, skiprows=1) for path in paths}


def test_every_table_combines_to_the_probability_asked_for(tmp_path):
    keys = {"intensity_measure_types_and_levels": None, "iml_disagg": {"PGA": 0.02}, "num_epsilon_bins": 4}
    job_ini = nrml.write_job(tmp_path, **BINS, **keys, coordinate_bin_width=90)
    _, tables = exported(job_ini, tmp_path, what="disaggregation")
    assert len(tables) % 11 == 0
    for table in tables.values():
        assert 1 - np.prod(1 - table.iloc[:, -1]) == pytest.approx(table.poe[0], rel=0.01)
    with pytest.raises(hazard.InputError, match="changed: further_outputs"):
        hazard.run(job_ini, tmp_path / "out", overrides={"mag_bin_width": 0.25}, workers=0)


@pytest.mark.parametrize(
    ("keys", "message"),
    [({"disagg_outputs": "Mag_Dst"}, "Mag_Dist"), ({"disagg_bin_edges": {"mag": [6, 5]}}, "ascend")],
)
def test_bad_keys(tmp_path, keys, message):
    with pytest.raises(hazard.InputError, match=message):
        hazard.load_job(nrml.write_job(tmp_path, **BINS, **keys))


@pytest.mark.parametrize("case", ["case_2", "case_5", "case_9", "case_master"])
def test_the_stored_disaggregations(shared, tmp_path, case):
    folder = PUBLIC_JOBS / "disagg" / case
    _, tables = exported(folder / "job.ini", tmp_path, what="disaggregation")
    for path in (folder / "expected").glob("*.csv"):
        theirs, ours = pd.read_csv(path, skiprows=1), tables[path.name]
        assert sorted(ours.columns) == sorted(theirs.columns) and len(ours) == len(theirs)
        for name in theirs:
            if theirs[name].dtype.kind != "f":
                assert ours[name].tolist() == theirs[name].tolist()
            else:
                tolerance = 0.001 if case in ("case_2", "case_master") else 0.01
                np.testing.assert_allclose(
                    ours[name], theirs[name], tolerance, 1e-6 * theirs[name].abs().max()
                )


def test_the_stored_conditional_spectra(shared, tmp_path):
    """OpenQuake leaves its weights as they are, though they sum only to about 1. That is put back here."""
    folder = PUBLIC_JOBS / "conditional_spectrum" / "case_1"
    result, tables = exported(folder / "job.ini", tmp_path)
    for number, lat in enumerate((0.0, 0.1)):
        name = f"conditional-spectrum-{number}.csv"
        theirs = pd.read_csv(folder / "expected" / name, skiprows=1)
        for poe, ours in tables[name].groupby("poe"):
            years, expected = -50 / np.log1p(-poe), theirs[np.isclose(theirs.poe, poe)]
            found = result.site(0, lat).conditional_spectrum("SA(0.2)", years, given="openquake")
            total, mean = years * float(found.rate), np.log(ours.mea.values)
            sigma = np.sqrt(total * (ours["std"].values ** 2 + (mean - total * mean) ** 2))
            np.testing.assert_allclose(np.exp(total * mean), expected.mea, rtol=0.001)
            np.testing.assert_allclose(sigma, expected["std"], atol=0.0005)
