"""The PEER verification cases of jobs/peer, as docs/verification.md reports them."""

import math

import numpy as np
import pandas as pd
import pytest

import hazard
from hazard.cli import main
from tests.doc_examples import ROOT, commands
from tests.peer_cases import BINNED, CASES, JOBS, balanced_rates, compare, probabilities

# Coarser than the jobs as they stand, to be quick. The level is within 1 % all the same.
QUICK = {f"set1-case{number}": {"integration.refinement": 0.5} for number in (5, 6, 7)}
QUICK |= {f"set1-case{number}": {"integration.refinement": 1} for number in (2, 4)}


@pytest.fixture
def references(shared):
    return shared / "verification" / "peer"


@pytest.mark.parametrize("case", CASES)
def test_within_2_percent_of_the_two_codes(references, case):
    found = compare(case, references, QUICK.get(case))
    if found.job.integration.truncation == 0:
        assert np.all(np.abs(found.level_shifts()) <= 0.01)
    elif case == "set2-case2b":
        assert found.outside.tolist() == [[5, 16], [5, 17]]
        assert np.abs(found.beyond).max() < 0.025
    else:
        assert not found.outside.size


def test_the_two_codes_are_higher_past_the_end_of_a_fault_because_of_their_steps(references):
    """With nshmp-haz's steps of 0.25 km, which count both ends in full, we get its curve."""
    found = compare("set2-case2b", references, {"sources.fault-3.mesh_km": 0.25})
    np.testing.assert_allclose(found.ours[5], found.references[0, 5], rtol=0.01)


def test_case_2_above_the_middle_of_the_fault_has_a_closed_form():
    job = hazard.load_job(JOBS / "set1-case2.toml", {"sites.points": [[-122.0, 38.113]]})
    tops_km = np.exp((5.376 - np.log(job.levels[0])) / 2.1) - math.exp(2.79649)
    rates = 0.016042517 * np.clip(tops_km / (12 - math.sqrt(50)), 0, 1)
    np.testing.assert_allclose(probabilities(job)[0], -np.expm1(-rates), atol=0.016 / 300)


@pytest.mark.parametrize("name", BINNED)
def test_the_binned_rates_follow_from_the_slip_rate(name):
    stored, balanced = pd.read_csv(JOBS / "rates.csv", index_col=0).loc[name], balanced_rates(*BINNED[name])
    np.testing.assert_allclose(stored[stored > 0], balanced, rtol=1e-5)


def test_every_case_is_in_the_table():
    page = (ROOT / "docs" / "verification.md").read_text(encoding="utf-8")
    assert all(f"| {case[3]}.{case[9:]} |" in page for case in CASES)


def test_the_documented_command_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "jobs").symlink_to(ROOT / "jobs")
    for arguments in commands("verification.md"):
        assert not main(arguments)
    assert float(hazard.open("peer-8a").stats["mean_rate"].max()) == pytest.approx(0.016042517, rel=1e-3)
