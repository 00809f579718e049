"""Map values down to 1e-8 a year against the reference integrator: python -m benchmarks.rare_motions [SEEDS]

Both get the same close levels, so this is the engine's own error. Flagged values are counted apart.
"""

import json
import sys
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hazard.cube import MapFlag, map_flags, maps
from hazard.model import Job
from hazard.model.moment_balance import MomentBudget
from tests import generated, generated_ruptures
from tests.builders import all_rates
from tests.oracle.integral import reference_rates

RETURN_PERIODS = np.geomspace(1e3, 1e8, 11).tolist()
LEVELS = np.geomspace(1e-4, 30, 100)
SITES = (1, 2, 4)  # on the source's edge, near its middle, and 70 km away


def compared(job: Job) -> tuple[float, int, int]:
    """The largest relative error of the values without a flag, their number, and that of those at a cliff."""
    job = replace(job, sites=job.sites.take(np.array(SITES)), levels=np.tile(LEVELS, (len(job.ims), 1)))
    ours, exact = all_rates(job)[0], np.array([reference_rates(job, 0, site) for site in range(len(SITES))])
    values, expected = (maps(curves, job.levels, RETURN_PERIODS, job.ims) for curves in (ours, exact))
    flags = map_flags(ours, job.levels, RETURN_PERIODS, job.ims)
    errors = np.abs(values / expected - 1)[flags == MapFlag.INTERPOLATED]
    return float(np.nanmax(errors, initial=0)), errors.size, int((flags == MapFlag.AT_CLIFF).sum())


def jobs(seed: int, truncation: float | None) -> Iterator[tuple[str, Job]]:
    for kind in generated.KINDS:
        yield f"point ruptures, {kind}", generated.generated_job(kind, seed, truncation)
    for kind in ("area", "small area", "floating", "whole"):
        yield f"finite ruptures, {kind}", generated_ruptures.rupture_job(kind, seed, truncation)
    fault, budget = generated_ruptures.rupture_job("whole", seed, truncation), MomentBudget(1e16, 5.5, 6.93)
    for law, rates in (
        ("characteristic", budget.characteristic(0.9)),
        ("normal", budget.maximum_magnitude(6.6, 0.2)),
    ):
        yield f"slip rate, {law}", replace(fault, tree=replace(fault.tree, distributions=(rates,)))


def measure(seeds: int) -> dict:
    found: dict[str, list[tuple[float, int, int]]] = {}
    for seed in range(seeds):
        for truncation in (None, 3.0):
            for name, job in jobs(seed, truncation):
                found.setdefault(f"{name}, cut at {truncation}", []).append(own := compared(job))
                print(name, seed, truncation, own, file=sys.stderr, flush=True)
    return {
        name: {
            "worst_percent": round(100 * max(error for error, _, _ in own), 2),
            "values": sum(count for _, count, _ in own),
            "flagged": sum(count for _, _, count in own),
        }
        for name, own in found.items()
    }


if __name__ == "__main__":
    print(json.dumps(measure(int(sys.argv[1]) if sys.argv[1:] else 2), indent=1))
