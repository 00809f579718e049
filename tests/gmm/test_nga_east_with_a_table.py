"""The classes of NGA-East that take a file: Al Atik's sigmas against her tables, and the site terms."""

import itertools
import math

import netCDF4
import numpy as np
import pytest

from hazard import InputError, gmm
from hazard.gmm import bridge
from hazard.gmm.gridded import bundled_arrays
from tests.gmm.cases.case import Case
from tests.gmm.published_tables import largest_errors

VARIANTS = ("global", "cena", "cena_constant")
QUANTILES = {"LOW": 0.05, "CENTRAL": 0.5, "HIGH": 0.95}
ERGODIC = {"phi_s2ss_model": "cena"}


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    """The medians of NGAEastUSGSSeedYA15, as a file."""
    path, arrays = tmp_path_factory.mktemp("nga_east") / "seed.hdf5", bundled_arrays("nga_east_usgs_medians")
    medians, rrup_km = arrays["Y"][-1].transpose(2, 0, 1), arrays["Rrup"][-1]
    group = {
        "PGA": medians[:, :1],
        "PGV": medians[:, 1:2],
        "SA": medians[:, 2:],
        "T": arrays["im"][2:].astype(float),
    }
    contents = {"Mw": arrays["M"], "Distances": np.tile(rrup_km[:, None, None], len(arrays["M"]))}
    contents |= {f"IMLs/{key}": values for key, values in group.items()}
    with netCDF4.Dataset(path, "w") as file:
        for size in {size for values in contents.values() for size in values.shape}:
            file.createDimension(f"of_{size}", size)
        for name, values in contents.items():
            file.createVariable(name, "f8", [f"of_{size}" for size in values.shape])[:] = values
        file["Distances"].metric = "rrup"
    return {"gmpe_table": str(path)}


def test_at_the_nodes_it_is_the_usgs_model_and_its_site_branches_average_to_that(table):
    inputs = gmm.Inputs(mag=6.5, rrup_km=np.array([[5.0], [100]]), vs30=np.array([220, 700, 2500]))
    ims = ["PGA", "PGV", "SA(0.27)", "SA(1.0)"]
    branches = [
        gmm.build("NGAEastGMPE", table | {"site_epsilon": epsilon}).evaluate(inputs, ims)[0]
        for epsilon in (-1, 0, 1)
    ]
    mean = np.log(np.tensordot([0.185, 0.63, 0.185], np.exp(branches), 1))
    np.testing.assert_allclose(mean, gmm.build("NGAEastUSGSSeedYA15").evaluate(inputs, ims)[0], atol=1e-9)
    assert np.all(np.diff(branches, axis=0) > 0)


def test_without_quantiles_the_sigmas_are_the_tabulated_means(table):
    inputs, options = (
        gmm.Inputs(mag=7, rrup_km=10, vs30=760),
        table | ERGODIC | {"tau_model": "cena_constant"},
    )
    parts = gmm.build("NGAEastGMPE", options).estimate(inputs, ["PGA"])
    assert (parts.tau[0], parts.phi[0]) == pytest.approx((0.3695, math.hypot(0.3505, 0.4608)))
    total = gmm.build("NGAEastGMPETotalSigma", options).estimate(inputs, ["PGA"])
    assert total.sigma == pytest.approx(parts.sigma) and total.tau is None


@pytest.mark.parametrize("variant", VARIANTS)
def test_sigmas_agree_with_the_reports_tables(variant, table, shared):
    folder = shared / "verification" / "gmm"
    for (branch, quantile), ergodic in itertools.product(QUANTILES.items(), (True, False)):
        options = table | {"phi_model": variant} | (ERGODIC if ergodic else {})
        quantiles = dict.fromkeys(("tau_quantile", "phi_ss_quantile", "phi_s2ss_quantile"), quantile)
        name = f"TAU_{variant.upper().replace('_', '-')}_{branch}_*_{'' if ergodic else 'NON'}ERGODIC_*"
        case = Case(
            "NGAEastGMPE", options | quantiles | {"tau_model": variant}, tables=f"nga_east_all*/{name}"
        )
        assert max(largest_errors(case, folder).values()) < 0.001
        name = f"{variant.upper()}_{'' if ergodic else 'NON_'}ERGODIC_{branch}.csv"
        case = Case(
            "NGAEastGMPETotalSigma", options | {"sigma_quantile": quantile}, tables=f"nga_east_tot*/{name}"
        )
        assert largest_errors(case, folder)["sigma"] < 0.02  # the printed tables have misprints


@pytest.mark.parametrize("file", ["NGAEast_YENIER_ATKINSON.hdf5", {"name": "NGAEast_YENIER_ATKINSON.hdf5"}])
def test_a_table_that_only_openquake_holds_is_left_to_it(file):
    if bridge.is_installed():
        assert isinstance(gmm.build("NGAEastGMPE", {"gmpe_table": file}), bridge.OpenQuakeModel)
    else:
        with pytest.raises(InputError, match=r"was not found, and is not built in.*(?i:openquake)"):
            gmm.build("NGAEastGMPE", {"gmpe_table": file})
