"""Our results beside those that OpenQuake has stored with its public test jobs and the published models."""

import csv
import re
from pathlib import Path

import numpy as np

from hazard.cube import maps, statistics
from hazard.engine import Engine
from hazard.formats.load import load_job
from hazard.model.levels import own_level_count

SHARED = Path(__file__).resolve().parents[2] / "shared"
PUBLIC_JOBS = SHARED / "verification" / "openquake"
SMALLEST_RATE = 1e-6  # a year: the engine promises 1 % above it


def branch_rates(job):
    """(branch, site, im, level)"""
    return np.stack(list(Engine(job).curves(slice(None), slice(None))), axis=2)


def statistic_rates(job, rates, quantiles=()):
    """(mean and quantiles, site, im, level)"""
    by_im = []
    for im in range(len(job.ims)):
        weight = job.tree.weight if job.tree.im_weight is None else job.tree.im_weight[:, im]
        mean, others = statistics(rates[:, :, im], weight, quantiles or (0.5,), job.statistics)
        by_im.append([mean, *others[: len(quantiles)]])
    return np.stack(by_im, axis=2)


def relative_errors(rates, probabilities, years):
    """Of probabilities in the investigation time, wherever either rate is above 1e-6 a year."""
    # A few jobs have no rate that high. Their highest two decades are compared.
    smallest_rate = SMALLEST_RATE if rates.max() > SMALLEST_RATE else rates.max() / 100
    ours = -np.expm1(-rates.astype(np.float64) * years)
    counted = np.maximum(ours, probabilities) > -np.expm1(-smallest_rate * years)
    return np.abs(ours[counted] / np.maximum(probabilities[counted], 1e-30) - 1)


def stored_errors(folder, sites=slice(None), overrides=None):
    """The largest relative error for each file of curves, maps or spectra among the job's expected results.

    A disaggregation's file of magnitudes gives one point of the curves, which is compared too.
    """
    job = load_job(folder / "job.ini", overrides)
    rates, errors = branch_rates(job), {}
    for path in sorted((folder / "expected").glob("*.csv")):
        comment, *lines = path.read_text(encoding="utf-8").splitlines()
        about, rows = dict(re.findall(r"(\w+)='([^']*)'", comment)), list(csv.DictReader(lines))
        if "kind" in about and "lon" in rows[0]:
            own = _errors_by_site(job, rates, about, rows, sites)
        elif re.fullmatch(r"Mag(_Dist-mean)?-\d+", path.stem):
            own = _errors_of_a_disaggregation(job, rates[:, [int(path.stem.rpartition("-")[2])]], rows)
        elif comment.startswith(",poe-"):
            own = _errors_of_one_spectrum(
                job, rates, comment.split(",")[1:], np.loadtxt(lines[1:], delimiter=",")
            )
        else:
            continue
        if own.size:
            errors[path.name] = float(own.max())
    return errors


def _errors_by_site(job, rates, about, rows, sites):
    places = np.array([[row["lon"], row["lat"]] for row in rows], float)
    np.testing.assert_allclose(places, np.column_stack([job.sites.lon, job.sites.lat]), atol=1e-5)
    names = [name for name in rows[0] if name not in ("custom_site_id", "lon", "lat", "depth")]
    table = np.array([[row[name] for name in names] for row in rows], float)[sites]
    kind, _, number = about["kind"].partition("-")
    if kind == "rlz":
        curves = rates[int(number)][sites]
    else:
        curves = statistic_rates(job, rates, (float(number),) if number else ())[-1][sites]
    if "imt" not in about:
        return _map_errors(job, curves, names, table)
    im = job.ims.index(about["imt"])
    own = curves[:, im, : own_level_count(job.levels[im])]
    return relative_errors(own, table, job.statistics.investigation_time_years)


def _map_errors(job, curves, names, expected):
    """Outside the levels OpenQuake writes 0 or the top level, where we have no value."""
    errors = []
    for name, column in zip(names, expected.T, strict=True):
        im, probability = name.split("~")[::-1] if "~" in name else name.split("-", 1)
        years = -job.statistics.investigation_time_years / np.log1p(-float(probability))
        ours = maps(curves, job.levels, [years], job.ims, job.statistics)[0, :, job.ims.index(im)]
        outside = np.isnan(ours) & ((column == 0) | np.isclose(column, job.levels[job.ims.index(im), -1]))
        errors.append(np.abs(ours[~outside] / column[~outside] - 1))
    return np.concatenate(errors)


def _errors_of_one_spectrum(job, rates, columns, table):
    """Rows of a period and its level at each probability."""
    names = [
        f"{f'SA({period})' if period else 'PGA'}-{name[4:]}" for period in table[:, 0] for name in columns
    ]
    return _map_errors(job, statistic_rates(job, rates)[0], names, table[None, :, 1:].reshape(1, -1))


def _errors_of_a_disaggregation(job, rates, rows):
    """Its level and probability are a point of the mean curve: given, or interpolated as for a map."""
    mean, years, errors = statistic_rates(job, rates)[0], job.statistics.investigation_time_years, []
    for im, level, probability in {(row["imt"], float(row["iml"]), float(row["poe"])) for row in rows}:
        if job.levels.shape[1] == 1:
            errors.append(relative_errors(mean[0, job.ims.index(im)], np.array([probability]), years))
        else:
            errors.append(_map_errors(job, mean, [f"{im}-{probability}"], np.array([[level]])))
    return np.concatenate(errors)
