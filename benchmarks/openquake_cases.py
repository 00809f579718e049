"""Our results beside those stored with OpenQuake's public test jobs, which lie in ../shared."""

import json
import re
from pathlib import Path

import numpy as np

from hazard.cube import maps, statistics
from hazard.engine import Engine
from hazard.formats.load import load_job
from hazard.model import Job

SHARED = Path(__file__).resolve().parents[2] / "shared"
PUBLIC_JOBS = SHARED / "verification" / "openquake"
SMALLEST_RATE = 1e-6


def branch_rates(job: Job) -> np.ndarray:
    """(branch, site, im, level)"""
    return np.stack(list(Engine(job).curves(slice(None), slice(None))), axis=2)


def statistic_rates(job: Job, rates: np.ndarray, quantiles: tuple[float, ...] = ()) -> np.ndarray:
    """(mean and quantiles, site, im, level)"""
    by_im = []
    for im in range(len(job.ims)):
        weight = job.tree.weight if job.tree.im_weight is None else job.tree.im_weight[:, im]
        mean, others = statistics(rates[:, :, im], weight, quantiles or (0.5,), job.statistics)
        by_im.append([mean, *others[: len(quantiles)]])
    return np.stack(by_im, axis=2)


def relative_errors(job: Job, rates: np.ndarray, probabilities: np.ndarray) -> np.ndarray:
    """Of probabilities in the investigation time, wherever either rate is above 1e-6 a year."""
    years = job.statistics.investigation_time_years
    ours = -np.expm1(-rates.astype(np.float64) * years)
    counted = np.maximum(ours, probabilities) > -np.expm1(-SMALLEST_RATE * years)
    return np.abs(ours[counted] / np.maximum(probabilities[counted], 1e-30) - 1)


def stored_errors(folder: Path, sites: list[int] | slice = slice(None)) -> dict[str, float]:
    """The largest relative error for each file of the job's expected results."""
    job = load_job(folder / "job.ini")
    rates = branch_rates(job)
    mean = statistic_rates(job, rates)[0]
    errors = {}
    for path in sorted((folder / "expected").glob("*.csv")):
        comment, header, *lines = path.read_text(encoding="utf-8").splitlines()
        about = dict(re.findall(r"(\w+)='([^']*)'", comment))
        table, names = np.loadtxt(lines, delimiter=",", ndmin=2), header.split(",")
        np.testing.assert_allclose(table[:, :2], np.column_stack([job.sites.lon, job.sites.lat]), atol=1e-5)
        first = 3 if "depth" in names else 2
        curves = mean if about["kind"] == "mean" else rates[int(about["kind"].removeprefix("rlz-"))]
        if "imt" in about:
            own = relative_errors(job, curves[sites, job.ims.index(about["imt"])], table[sites, first:])
        else:
            own = _map_errors(job, curves[sites], names[first:], table[sites, first:])
        errors[path.name] = float(own.max())
    return errors


def _map_errors(job: Job, curves: np.ndarray, names: list[str], expected: np.ndarray) -> np.ndarray:
    """Outside the levels OpenQuake writes 0 or the top level, where we have no value."""
    errors = []
    for name, column in zip(names, expected.T, strict=True):
        im, probability = name.split("~")[::-1] if "~" in name else name.split("-")
        years = -job.statistics.investigation_time_years / np.log1p(-float(probability))
        ours = maps(curves, job.levels, [years], job.ims, job.statistics)[0, :, job.ims.index(im)]
        outside = np.isnan(ours) & ((column == 0) | np.isclose(column, job.levels[job.ims.index(im), -1]))
        errors.append(np.abs(ours[~outside] / column[~outside] - 1))
    return np.concatenate(errors)


def measure(folder: Path) -> dict:
    return {
        f"{case.parent.name}/{case.name}": round(100 * max(stored_errors(case).values()), 3)
        for case in sorted(path.parent for path in PUBLIC_JOBS.glob("*/*/expected"))
    }


if __name__ == "__main__":
    print(json.dumps({"worst_error_percent": measure(Path())}, indent=1))
