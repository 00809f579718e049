"""The PEER verification cases of jobs/peer against the curves of nshmp-haz and HAZ in ../shared."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

import hazard
from hazard.engine import Engine
from hazard.model import Job
from hazard.model.values import Floats, Indices

JOBS = Path(__file__).resolve().parents[1] / "jobs" / "peer"
CASES = sorted(path.stem for path in JOBS.glob("set*.toml"))
TOLERANCE = 0.02  # our own 1 %, and as much again for the steps in which the two codes move their ruptures
_RIGIDITY_DYNE_CM2 = 3e11
_B = 0.9
_SHIFTS = np.linspace(-0.01, 0.01, 9)


def _characteristic(magnitude: Floats, largest: float) -> Floats:
    """Youngs & Coppersmith (1985)."""
    return 10 ** (-_B * np.where(magnitude < largest - 0.5, magnitude, largest - 1.5))


# The rows of jobs/peer/rates.csv: density, largest magnitude, fault area in km², slip rate in mm a year.
BINNED = {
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
    job: Job
    ours: Floats  # (site, level)
    references: Floats  # (code, site, level)

    @property
    def nearest(self) -> Floats:
        """The value in the span of the reference codes that is nearest to ours."""
        return np.clip(self.ours, self.references.min(axis=0), self.references.max(axis=0))

    @property
    def beyond(self) -> Floats:
        """How far outside that span we are, relative to its nearer end."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(self.ours == self.nearest, 0, self.ours / self.nearest - 1)

    @property
    def outside(self) -> Indices:
        """Rows of (site, level) beyond the tolerance."""
        return np.argwhere(np.abs(self.beyond) > TOLERANCE)

    def level_shifts(self) -> Floats:
        """For each of those cells, the relative change of level at which our curve meets the span."""
        sites, columns = self.outside.T
        if not sites.size:
            return np.empty(0)
        tried = self.job.levels[0, columns, None] * (1 + _SHIFTS)
        levels, where = np.unique(tried, return_inverse=True)
        own, row_of = np.unique(sites, return_inverse=True)
        curves = probabilities(replace(self.job, levels=levels[None], sites=self.job.sites.take(own)))
        shifted = curves[row_of[:, None], where.reshape(tried.shape)]
        return np.array(
            [
                np.interp(-target, -curve, _SHIFTS, left=-np.inf, right=np.inf)
                for target, curve in zip(self.nearest[sites, columns], shifted, strict=True)
            ]
        )


def compare(case: str, folder: Path, overrides: dict | None = None) -> Comparison:
    job = hazard.load_job(JOBS / f"{case}.toml", overrides)
    return Comparison(job, probabilities(job), reference_curves(case, folder))
