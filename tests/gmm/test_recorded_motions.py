"""Every built-in model against what OpenQuake 3.26.2 computed. `benchmarks/gmm_peer.py` makes the records."""

import numpy as np
import pytest

from tests.gmm.cases import BY_FILE
from tests.gmm.records import SCENARIOS, recorded
from tests.gmm.scenarios import fingerprint


@pytest.mark.parametrize("file", [file for file in BY_FILE if any(case.in_peer for case in BY_FILE[file])])
def test_agrees_with_openquake(file):
    records = recorded(file)
    for case in (case for case in BY_FILE[file] if case.in_peer):
        assert case.label in records, f"to record it: python -m benchmarks.gmm_peer --record {file}"
        ims = case.comparable_ims(case.few_ims)
        computed = fingerprint(case.comparable_motions(case.peer_scenarios(SCENARIOS), ims))
        np.testing.assert_allclose(
            computed, records[case.label], rtol=0, atol=case.peer_error, err_msg=case.label
        )
