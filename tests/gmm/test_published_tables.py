"""Every cell of the published verification tables of medians and total sigmas."""

import numpy as np
import pandas as pd
import pytest

from hazard import gmm

FIELDS = {
    "rup_mag": "mag",
    "rup_rake": "rake_deg",
    "rup_dip": "dip_deg",
    "rup_hypo_depth": "depth_km",
    "rup_ztor": "ztor_km",
    "rup_width": "width_km",
    "site_vs30": "vs30",
    "site_vs30measured": "vs30_measured",
    "site_z1pt0": "z1pt0_m",
    "site_z2pt5": "z2pt5_km",
    **{f"dist_{name}": f"{name}_km" for name in ("rrup", "rjb", "rx", "rhypo", "repi")},
}
TABLES = {
    "AkkarEtAlRhyp2014": "AKKAR14/*_RHYPO_*",
    "AkkarEtAlRjb2014": "AKKAR14/*_RJB_*",
    "AkkarEtAlRepi2014": "AKKAR14/*_REPI_*",
    "BindiEtAl2014Rhyp": "BINDI2014/B14_Rhypo_Vs30_*",
    "BindiEtAl2014Rjb": "BINDI2014/B14_Rjb_Vs30_*",
    "BindiEtAl2017Rhypo": "bindi2017/*_RHYPO_*",
    "BindiEtAl2017Rjb": "bindi2017/*_RJB_*",
    "CauzziEtAl2014": "C14/CAUZZI_[MT]*",
    "CauzziEtAl2014RhypoGermany": "germany_2018/C14_*",
    "DerrasEtAl2014": "derras14/*",
    "DerrasEtAl2014RhypoGermany": "germany_2018/D14_*",
    "AkkarBommer2010": "AKBO10/*",
    "AtkinsonBoore2003SInter": "AB03/AB03SInter_*",
    "AtkinsonBoore2003SSlab": "AB03/AB03SSlab_*",
    "BergeThierryEtAl2003Ms": "B03/*2003Ms_*",
    "BooreAtkinson2008": "NGA/BA08/*",
    "Campbell2003": "C03/C03_*",
    "Campbell2003SHARE": "C03/C03SHARE_*",
    "CampbellBozorgnia2008": "NGA/CB08/*",
    "CauzziFaccioli2008": "CF08/*",
    "ChiouYoungs2008": "NGA/CY08/*_MS_*",
    "FaccioliEtAl2010": "F10/*",
    "LinLee2008SInter": "LL08/LL08SInter_*",
    "LinLee2008SSlab": "LL08/LL08SSlab_*",
    "SadighEtAl1997": "SADIGH97/*",
    "ToroEtAl2002": "TORO02/T02_*",
    "ToroEtAl2002SHARE": "TORO02/T02SHARE_*",
    "YoungsEtAl1997SInter": "YOUNGS97/Y97SInter_*",
    "YoungsEtAl1997SSlab": "YOUNGS97/Y97SSlab_*",
    "ZhaoEtAl2006Asc": "ZHAO06/Z06Asc_*",
    "ZhaoEtAl2006SInter": "ZHAO06/Z06SInter_*",
    "ZhaoEtAl2006SSlab": "ZHAO06/Z06SSlab_*",
}
# These tables print three digits.
COARSE_MEDIANS = {"BooreAtkinson2008": 0.006, "SadighEtAl1997": 0.005} | {
    name: 0.005 for name in TABLES if name.startswith("Zhao")
}


def largest_errors(name, folder):
    """The largest |computed / table - 1| for each kind of result."""
    errors = {}
    for path in sorted(folder.glob(TABLES[name])):
        table = pd.read_csv(path).rename(columns=lambda header: header.strip().lower())
        kind = table["result_type"].iloc[0].strip()
        if kind not in ("MEAN", "TOTAL_STDDEV"):
            continue
        columns = [column for column in table if column in ("pga", "pgv") or column[0].isdigit()]
        ims = [column.upper() if column.isalpha() else f"SA({float(column)})" for column in columns]
        inputs = gmm.Inputs(
            **{FIELDS[column]: table[column].to_numpy() for column in table if column in FIELDS}
        )
        ln_median, sigma = gmm.build(name).evaluate(inputs, ims)
        computed = np.exp(ln_median) if kind == "MEAN" else sigma
        error = np.abs(computed.T / table[columns].to_numpy() - 1).max()
        errors[kind] = np.maximum(errors.get(kind, 0), error)
    return errors


@pytest.mark.parametrize("name", TABLES)
def test_agrees_with_its_tables(name, shared):
    errors = largest_errors(name, shared / "verification" / "gmm")
    assert errors["MEAN"] < COARSE_MEDIANS.get(name, 0.001)
    if not name.endswith("RhypoGermany"):  # their tables have medians only
        assert errors["TOTAL_STDDEV"] < 0.001
