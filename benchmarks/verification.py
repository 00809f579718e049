"""The PEER verification cases of jobs/peer against the curves of nshmp-haz and HAZ in ../shared."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

import hazard
from hazard.engine import Engine
from hazard.model import Job
from hazard.model.values import Floats

JOBS = Path(__file__).resolve().parents[1] / "jobs" / "peer"
CASES = sorted(path.stem for path in JOBS.glob("set*.toml"))
TOLERANCE = 0.02
_RIGIDITY_DYNE_CM2 = 3e11
_B = 0.9


def _normal(magnitude: Floats, largest: float) -> Floats:
    return np.exp(-(((magnitude - 6.2) / 0.25) ** 2) / 2)


def _characteristic(magnitude: Floats, largest: float) -> Floats:
    """Youngs & Coppersmith (1985)."""
    return 10 ** (-_B * np.where(magnitude < largest - 0.5, magnitude, largest - 1.5))


# The rows of jobs/peer/rates.csv: density, largest magnitude, fault area in km², slip rate in mm a year.
BINNED = {
    "fault-1-normal": (_normal, 6.5, 25 * 12, 2),
    "fault-1-characteristic": (_characteristic, 6.45, 25 * 12, 2),
    "fault-B": (_characteristic, 7.0, 85 * 12, 2),
    "fault-C": (_characteristic, 6.75, 50 * 12, 1),
}


def balanced_rates(density, largest: float, area_km2: float, slip_mm: float) -> Floats:
    """Annual rates in bins of 0.01 from M 5, such that all magnitudes from 0 release the fault's moment."""
    magnitudes = 0.005 + 0.01 * np.arange(round(largest / 0.01))
    shape = density(magnitudes, largest)
    moment_rate = _RIGIDITY_DYNE_CM2 * area_km2 * 1e10 * slip_mm / 10
    return (shape * moment_rate / (shape @ 10 ** (16.05 + 1.5 * magnitudes)))[magnitudes > 5]


def probabilities(job: Job) -> Floats:
    """(site, level) in one year, from the mean rate."""
    (rates,) = Engine(job).curves(slice(None), slice(None))
    return -np.expm1(-np.tensordot(job.tree.weight, rates, 1))


def reference_curves(case: str, folder: Path) -> Floats:
    """(code, site, level), each on its finest mesh."""
    name, curves = case.replace("set", "Set").replace("case", "Case"), []
    for code in ("expected_usgs", "expected_haz"):
        paths = [path for end in (".csv", "-fast.csv") if (path := folder / code / (name + end)).exists()]
        curves += [pd.read_csv(path).to_numpy()[:, 3:].astype(float) for path in paths[:1]]
    return np.array(curves)


@dataclass(frozen=True)
class Comparison:
    levels: Floats
    ours: Floats
    references: Floats

    @property
    def beyond(self) -> Floats:
        """(site, level): how far outside the span of the reference codes, relative to its nearer end."""
        nearest = np.clip(self.ours, self.references.min(axis=0), self.references.max(axis=0))
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(self.ours == nearest, 0, self.ours / nearest - 1)

    def outliers(self) -> list[tuple[int, float]]:
        """Site number and level of the cells beyond the tolerance."""
        return [(int(s) + 1, float(self.levels[i])) for s, i in np.argwhere(np.abs(self.beyond) > TOLERANCE)]


def compare(case: str, folder: Path, **settings: float) -> Comparison:
    job = hazard.load_job(JOBS / f"{case}.toml", {f"integration.{k}": v for k, v in settings.items()})
    return Comparison(job.levels[0], probabilities(job), reference_curves(case, folder))


def measure(folder: Path) -> dict:
    references = Path(__file__).resolve().parents[2] / "shared" / "verification" / "peer"
    figures = {}
    for case in CASES:
        found = compare(case, references)
        within = np.abs(found.beyond) <= TOLERANCE
        figures[case] = {
            "cells": found.ours.size,
            "largest_percent_of_the_rest": round(100 * float(np.abs(found.beyond[within]).max()), 2),
            "outside": {
                f"site {s + 1}, {found.levels[i]:g} g": " ".join(
                    f"{value:.3e}" for value in (found.ours[s, i], *found.references[:, s, i])
                )
                for s, i in np.argwhere(~within)
            },
        }
    return figures


if __name__ == "__main__":
    print(json.dumps(measure(Path()), indent=1))
