"""The cases of ../shared/cases: each must give the result of its clean twin, or OpenQuake's rates."""

import json
import shlex
import tomllib

import numpy as np
import pytest

import hazard

CASES = [
    "above-sea-level-area",
    "averaged-curves",
    "backarc-column",
    "basin-column-z1p0",
    "comment-header-sites",
    "fault-attribute-tuple",
    "fault-attribute-vertical",
    "fault-edges-bottom-first",
    "fault-edges-crossed",
    "fault-plane-dip-left",
    "header-break-catalogue",
    "hypocentre-of-planes",
    "isc-further-magnitudes",
    "magnitude-column-beside-mw",
    "missing-mark-flatfile",
    "missing-mark-second",
    "quoted-last-option",
    "rates-column-mmax",
    "region-column",
    "rounding-one-fine-value",
    "scaling-ceus2011",
    "second-distance",
    "site-without-vs30-type",
    "type-column-isc",
    "type-column-iscgem",
]
SMALLEST_RATE = 1e-6  # the promise of 1 % holds above it


@pytest.fixture
def outcome(command, tmp_path):
    """The rates of a run, in the job's order of sites; or what another command prints."""

    def outcome(line, name):
        words = shlex.split(line)
        if words[0] != "run":
            return command(*words)
        command(*words[:-1], tmp_path / name, "--workers", "0", "--no-overview")
        rates = hazard.open(tmp_path / name).cube.sortby("site_row")["rate"]
        return rates.values.reshape(-1, rates.sizes["level"])

    return outcome


@pytest.mark.parametrize("name", CASES)
def test_case(shared, name, outcome, monkeypatch):
    monkeypatch.chdir(shared / "cases" / name)
    case = tomllib.loads((shared / "cases" / name / "case.toml").read_text(encoding="utf-8"))
    found = outcome(case["command"], "case")
    expected = np.array(case["rates"]) if "rates" in case else outcome(case["twin"], "twin")
    if isinstance(expected, np.ndarray):
        counts = expected > SMALLEST_RATE
        assert counts.any()
        np.testing.assert_allclose(found[counts], expected[counts], rtol=0.01)
    elif "--format json" in case["command"]:
        assert json.loads(found) == json.loads(expected)
    else:
        assert found == expected


def test_a_magnitude_of_zero_is_accounted_for_as_missing(shared, command, monkeypatch):
    monkeypatch.chdir(shared / "cases" / "magnitude-column-zero-mw")
    printed = command("recurrence", "events.txt", "--completeness", "5.0:1960", "--format", "json")
    assert json.loads(printed)["dropped"] == {"no magnitude": 8}
