"""Every cell of the published verification tables of medians, sigma, tau and phi."""

import pytest

from tests.gmm.cases import LISTED
from tests.gmm.published_tables import largest_errors


@pytest.mark.parametrize("case", [case for case in LISTED if case.tables], ids=lambda case: case.label)
def test_agrees_with_its_tables(case, shared):
    errors = largest_errors(case, shared / "verification" / "gmm")
    assert errors
    for result, error in errors.items():
        assert error < (case.median_error if result == "median" else case.sigma_error), result
