"""How far the PEER verification cases lie from the curves of the reference codes."""

import json
from pathlib import Path

import numpy as np

from tests.peer_cases import CASES, TOLERANCE, compare


def measure(folder: Path) -> dict:
    references = Path(__file__).resolve().parents[2] / "shared" / "verification" / "peer"
    figures = {}
    for case in CASES:
        found = compare(case, references)
        apart = 100 * np.abs(found.beyond)
        figures[case] = {
            "cells": found.ours.size,
            "largest_percent_of_the_rest": round(float(apart[apart <= 100 * TOLERANCE].max()), 2),
            "outside": {
                f"site {site + 1}, {found.job.levels[0, level]:g} g": (
                    f"rate {100 * found.beyond[site, level]:+.1f} %, level {100 * shift:+.2f} %"
                )
                for (site, level), shift in zip(found.outside, found.level_shifts(), strict=True)
            },
        }
    return figures


if __name__ == "__main__":
    print(json.dumps(measure(Path()), indent=1))
