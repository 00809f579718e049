"""The engine against the reference integrator, on generated models and on a sample of Germany."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np

import hazard
from hazard.engine import Engine
from hazard.engine.reference import reference_rates
from hazard.model import Job
from tests.generated import KINDS, MODELS, generated_job

SMALLEST_RATE = 1e-6


def worst_error(job: Job, cells: list[tuple[int, int]]) -> float:
    """The largest relative difference over rates above 1e-6, for pairs of branch and site."""
    rates = np.stack(list(Engine(job).curves(slice(None), slice(None))), axis=2)
    worst = 0.0
    for branch, site in cells:
        expected = reference_rates(job, branch, site)
        counted = np.maximum(expected, rates[branch, site]) > SMALLEST_RATE
        worst = max(worst, np.abs(rates[branch, site][counted] / expected[counted] - 1).max(initial=0))
    return float(worst)


def measure(folder: Path) -> dict:
    figures = {}
    for truncation in (None, 3.0, 2.0, 1.0):
        for kind in KINDS:
            jobs = [generated_job(kind, seed, truncation) for seed in range(len(MODELS))]
            errors = [worst_error(job, [(0, site) for site in range(len(job.sites))]) for job in jobs]
            figures[f"{kind}, truncation {truncation}"] = round(100 * max(errors), 2)
    job = hazard.load_job("germany", {"ims": ["PGA", "SA(0.2)", "SA(2.0)"]})
    random = np.random.default_rng(0)
    job = replace(job, sites=job.sites.take(random.choice(len(job.sites), 60)))
    branches = [*random.choice(len(job.tree), 50), *range(len(job.tree) - 40, len(job.tree), 4)]
    figures["germany"] = round(100 * worst_error(job, list(zip(branches, range(60), strict=True))), 2)
    return {"worst_error_percent": figures}


if __name__ == "__main__":
    print(json.dumps(measure(Path()), indent=1))
