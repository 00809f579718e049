"""GMPETable, on a made-up table whose interpolation has a closed form."""

import shutil

import netCDF4
import numpy as np
import pandas as pd
import pytest

import hazard
from hazard import InputError, gmm

MAGNITUDES, DISTANCES_KM, PERIODS_S = (
    np.array([4.0, 6, 8]),
    np.array([1.0, 20, 20, 100, 300]),
    np.array([0.05, 2]),
)


def median_g(mag, distance_km, period_s):
    """Its logarithm is linear in magnitude and in ln(period), and it is linear in distance."""
    return np.exp(mag - 8) * (1 - distance_km / 400) * period_s**-0.5


def write_table(path, metric="rjb", groups=("IMLs", "Total"), distances_km=DISTANCES_KM[:, None, None]):
    with netCDF4.Dataset(path, "w") as file:

        def put(group, name, values):
            sizes = [group.createDimension(f"{name}{axis}", size) for axis, size in enumerate(values.shape)]
            variable = group.createVariable(name, "f4", sizes)
            variable[:] = values
            return variable

        put(file, "Mw", MAGNITUDES)
        put(file, "Distances", distances_km + 0 * MAGNITUDES).metric = metric
        medians = median_g(MAGNITUDES, distances_km, PERIODS_S[:, None])
        for name in groups:
            group, values = file.createGroup(name), medians if name == "IMLs" else np.full(medians.shape, 0.5)
            put(group, "T", PERIODS_S), put(group, "SA", values), put(group, "PGA", values[:, :1])
    return str(path)


def test_interpolation(tmp_path):
    model = gmm.build("GMPETable", {"gmpe_table": write_table(tmp_path / "t.hdf5")})
    inputs = gmm.Inputs(mag=np.array([[4.0], [5.234], [9.0]]), rjb_km=np.array([0, 7, 20, 250, 300, 301]))
    ln_median, sigma = model.evaluate(inputs, ["SA(0.3)", "SA(0.05)"])
    expected = median_g(
        np.array([[4], [5.23], [8]]), np.array([1, 7, 20, 250, 300]), np.array([[[0.3]], [[0.05]]])
    )
    np.testing.assert_allclose(np.exp(ln_median[..., :-1]), expected, rtol=1e-6)
    np.testing.assert_allclose(np.exp(ln_median[..., -1]), 1e-20)
    np.testing.assert_allclose(sigma, 0.5)
    with pytest.raises(InputError, match=r"begins at magnitude 4, but a rupture has 3\.9"):
        model.evaluate(gmm.Inputs(mag=3.9, rjb_km=10), ["PGA"])
    with pytest.raises(InputError, match=r"does not cover PGV; it has PGA, SA from 0\.05 to 2 s"):
        model.check_im("PGV")


def test_each_magnitude_may_have_its_own_distances(tmp_path):
    distances_km = DISTANCES_KM[:, None, None] * np.array([0.5, 1, 1.2])
    model = gmm.build(
        "GMPETable", {"gmpe_table": write_table(tmp_path / "t.hdf5", distances_km=distances_km)}
    )
    ln_median, _ = model.evaluate(gmm.Inputs(mag=np.array([5.0, 7.0]), rjb_km=200), ["PGA"])
    assert (ln_median[0] < -40).tolist() == [True, False]  # the columns below end at 150 and 300 km


def test_bad_files_are_refused_and_amplification_is_warned_of(tmp_path):
    (tmp_path / "text.hdf5").write_text("not a table" * 100)
    for path, message in [
        (str(tmp_path / "text.hdf5"), "text.hdf5: is not an HDF5 file"),
        (str(tmp_path / "none.hdf5"), "cannot be read"),
        (write_table(tmp_path / "a.hdf5", metric="far"), "a.hdf5: the attribute `metric`"),
        (write_table(tmp_path / "b.hdf5", groups=["IMLs"]), "has no group Total"),
    ]:
        with pytest.raises(InputError, match=message):
            gmm.build("GMPETable", {"gmpe_table": path})
    path = write_table(tmp_path / "c.hdf5", groups=["IMLs", "Total", "Amplification"])
    assert "is not applied" in gmm.build("GMPETable", {"gmpe_table": path}).notes[0]


JOB = """
format_version = 1
ims = ["SA(1.0)"]
levels = [0.2, 0.3]
sites = { points = [[7.0, 50.0]], vs30 = 800 }
integration = { max_distance_km = 200 }
[[sources]]
id = "one"
kind = "point"
point = [7, 50]
depth_km = 10
rake_deg = 0
rates = { magnitudes = [6.5], annual_rates = [0.01] }
[[ground_motion]]
level = "gmm"
branches = [{ model = "GMPETable", weight = 1, options = { gmpe_table = "tables/t.hdf5" } }]
"""


def test_a_result_keeps_its_table(tmp_path):
    (tmp_path / "in" / "tables").mkdir(parents=True)
    write_table(tmp_path / "in/tables/t.hdf5")
    level = float(median_g(6.5, 1, 1.0))
    (tmp_path / "in/job.toml").write_text(JOB.replace("0.2, 0.3", f"{level}, 0.3"))
    result = hazard.run(tmp_path / "in/job.toml", tmp_path / "out", workers=0)
    shutil.rmtree(tmp_path / "in")
    assert float(result.cube.rate[0, 0, 0, 0]) == pytest.approx(0.005, rel=0.002)
    assert float(result.site(7, 50).deaggregate(level=level).rate.sum()) == pytest.approx(0.005, rel=0.002)


def test_against_its_verification_tables(shared):
    folder = shared / "verification/gmm/gsimtables"
    model = gmm.build("GMPETable", {"gmpe_table": str(folder / "Wcrust_rjb_med.hdf5")})
    for index, kind in enumerate(["MEAN", "TOTAL"]):
        table = pd.read_csv(folder / f"Wcrust_rjb_med_{kind}.csv")
        ims = [name.upper() if name[0] == "p" else f"SA({float(name)})" for name in table.columns[4:]]
        found = model.evaluate(gmm.Inputs(mag=table.rup_mag, rjb_km=table.dist_rjb), ims)[index].T
        np.testing.assert_allclose(found if index else np.exp(found), table.iloc[:, 4:], rtol=1e-5)
    with pytest.raises(InputError, match="has no array /IMLs/T"):
        gmm.build("GMPETable", {"gmpe_table": str(folder / "missing_periods.hdf5")})
