"""The published models in ../shared. benchmarks/national_models.py compares them all with OpenQuake."""

import numpy as np
import pandas as pd
import pytest

from hazard.cube import maps
from hazard.formats.load import load_job
from tests.stored_results import branch_rates, statistic_rates


@pytest.mark.parametrize(
    ("name", "branches"),
    [
        ("BRA_Dourado", 2),
        ("CAN_SHM5_SW", 2187),
        ("COL_SGC17", 1),
        ("EUR_ESHM20", 10_000),
        ("HAW_1998", 8),
        ("JPN_HERP21", 15),
        ("MIE_EMME_cut", 32),
        ("PAC_GEM", 2),
        ("USA_NSHM14", 5),
    ],
)
def test_a_published_model_loads_unchanged_with_all_its_branches(shared, name, branches):
    assert len(load_job(shared / "models" / name / "job.ini").tree.weight) == branches


def test_montreal_gets_the_building_codes_pga(shared):
    folder = shared / "models" / "CAN_SHM5_SE"
    table = pd.read_csv(next(folder.glob("published/*_pga.csv")), skiprows=3, encoding="cp1252")
    official = table.set_index("Location").loc["Montréal (city hall)"]
    place = f"{official['Longitude']} {official['Latitude']}"
    job = load_job(folder / "job.ini", {"sites": place, "ims": ["PGA"], "number_of_logic_tree_samples": 0})
    level = maps(statistic_rates(job, branch_rates(job))[0], job.levels, [2475], job.ims)
    # The code's values come from another program; at 83 % of the south-eastern localities PGA is within 2 %.
    np.testing.assert_allclose(level, official["0.000404"], rtol=0.02)
