"""Errors on generated finite ruptures: against the reference, the engine refined, and the sum of pairs."""

import itertools
import json
from pathlib import Path
from unittest import mock

import numpy as np

from hazard.engine.plan import choose_path
from hazard.model.values import Floats
from tests.builders import all_rates
from tests.generated_ruptures import KINDS, MODELS, rupture_job
from tests.generated_zones import pair_by_pair, zone_job
from tests.oracle.integral import reference_rates

SMALLEST_RATE = 1e-6
REFERENCE_SEEDS = 4  # the reference needs half a minute for each floating model
FINER = 3
ZONE_SEEDS = 8


def worst_percent(ours: Floats, expected: Floats) -> float:
    counted = np.maximum(ours, expected) > SMALLEST_RATE
    return round(100 * float(np.abs(ours[counted] / expected[counted] - 1).max(initial=0)), 2)


def against_reference(kind: str, seed: int) -> float:
    job = rupture_job(kind, seed)
    return worst_percent(
        all_rates(job)[0], np.array([reference_rates(job, 0, s) for s in range(len(job.sites))])
    )


def against_refined(kind: str, seed: int, truncation: float | None) -> float:
    return worst_percent(*(all_rates(rupture_job(kind, seed, truncation, finer)) for finer in (1, FINER)))


@mock.patch.object(choose_path, "PAIRS_FOR_A_TABLE", 0)
def tables_against_pairs() -> dict:
    figures = {}
    for kind, truncation in itertools.product(("gridded area", "gridded rates"), (None, 3.0, 2.0)):
        jobs = (zone_job(kind, seed, truncation) for seed in range(ZONE_SEEDS))
        figures[f"{kind}, truncation {truncation}"] = max(
            worst_percent(all_rates(job), pair_by_pair(job)) for job in jobs
        )
    return figures


def measure(folder: Path) -> dict:
    figures = {"reference": {k: max(against_reference(k, s) for s in range(REFERENCE_SEEDS)) for k in KINDS}}
    for truncation in (None, 3.0, 2.0, 1.0):
        figures[f"refined, truncation {truncation}"] = {
            kind: max(against_refined(kind, seed, truncation) for seed in range(len(MODELS)))
            for kind in KINDS
        }
    figures["tables against pairs"] = tables_against_pairs()
    return {"worst_error_percent": figures}


if __name__ == "__main__":
    print(json.dumps(measure(Path()), indent=1))
