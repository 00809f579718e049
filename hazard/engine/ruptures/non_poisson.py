"""Sums over the pairs of a source whose ruptures are not Poissonian.

Every law is one recurrence. A rupture has x = scale Q Σ_j tail_j (1 - Q)^j, the ruptures are taken in one by
one as P ← P + x - overlap x P, and their sum is -ln(1 - overlap P) / overlap:

    law                    scale     tail_j     overlap   the sum is
    Poisson                r T       1          0         -ln S
    negative binomial      r T       1          -alpha    -ln S
    once                   1         1          1         -ln S
    listed probabilities   1         P(k > j)   1         -ln S
    exclusive ruptures     weight    P(k > j)   0         1 - S
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from hazard.engine.calculation import Calculation, normals_of
from hazard.engine.exceedance import mixture_exceedance
from hazard.engine.ruptures.pairs import Pairs, Request, ground_of
from hazard.engine.ruptures.sums import VALUES_AT_ONCE, Batch
from hazard.kernels import kernel
from hazard.model import Occurrence
from hazard.model.values import Floats, Ints, Singles

CERTAIN = 1 - 2.0**-53  # stands for a chance of 1, whose rate would be infinite
_ROWS_AT_ONCE = 32  # before P nears 1, where it has no digits left


@dataclass(frozen=True, eq=False)
class Law:
    """The terms of one batch of pairs."""

    scale: Singles  # (row, column); 0 beyond the distance limit
    tails: Floats  # (row, j)
    overlap: float


def law_of(occurrence: Occurrence, pairs: Pairs, events: Floats) -> Law:
    """`events` is the mean number of each row's magnitude in the investigation time."""
    shares, single = pairs.shares[0], np.ones((len(events), 1))
    if occurrence.once:
        return Law((shares > 0).astype(np.float32), single, 1.0)
    if occurrence.probabilities is None:
        return Law((events[:, None] * shares).astype(np.float32), single, -float(occurrence.alpha))
    assert pairs.rupture_of is not None
    tails = np.ascontiguousarray(occurrence.probabilities[pairs.rupture_of, :0:-1].cumsum(axis=1)[:, ::-1])
    if occurrence.exclusive_weights is None:
        return Law((shares > 0).astype(np.float32), tails, 1.0)
    return Law(
        (occurrence.exclusive_weights[pairs.rupture_of, None] * (shares > 0)).astype(np.float32), tails, 0.0
    )


def add_pairs(sums: Floats, pairs: Pairs, law: Law, calculation: Calculation, request: Request) -> None:
    """To (site, im, motion, level)."""
    for rows, im, motion, chances in _chances(pairs, calculation, request):
        _add_law(sums, im, motion, chances, law.scale[rows], law.tails[rows], law.overlap, pairs.site_of)


def linearised(pairs: Pairs, law: Law, calculation: Calculation, request: Request) -> list[Pairs]:
    """At one level, for each motion: pairs whose shares, times Q, are their own terms of the sum."""
    shares = np.zeros((len(calculation.motions), 1, *law.scale.shape), np.float32)
    for rows, _, motion, (chance,) in _chances(pairs, calculation, request):
        series = np.polynomial.polynomial.polyval(1.0 - chance, law.tails[rows].T[..., None], tensor=False)
        slope = law.scale[rows] * series
        lost = np.minimum(law.overlap * slope * chance, CERTAIN)
        shares[motion, 0, rows] = slope * np.divide(
            -np.log1p(-lost), lost, np.ones_like(lost), where=lost != 0
        )
    return [replace(pairs, shares=own) for own in shares]


def _chances(
    pairs: Pairs, calculation: Calculation, request: Request
) -> Iterator[tuple[slice, int, int, Singles]]:
    """Runs of rows, with the index of a measure and of a motion, and Q as (level, row, column)."""
    ground = ground_of(request.sites, pairs.site_of, calculation.requires)
    for rows, inputs in pairs.parts(max(VALUES_AT_ONCE // len(calculation.ims), 4096)):
        shares = pairs.shares[:, rows]
        if not shares.any():
            continue
        batch, counts = Batch(inputs | ground, calculation.ims, shares), shares.ravel() != 0
        for model, motions in calculation.motions_by_model.items():
            normals = normals_of(model)
            weights = np.outer([weight for weight, _ in normals], counts).astype(np.float32)
            medians, sigmas = np.empty((2, len(calculation.ims), *weights.shape), np.float32)
            for index, (_, normal) in enumerate(normals):
                median, sigma = batch.evaluate(normal)
                medians[:, index] = np.where(counts, median, -1e4)  # beyond the limit it may be no number
                sigmas[:, index] = np.where(counts, sigma, 0)
            for im, thresholds in enumerate(calculation.thresholds):
                for motion in motions:
                    own = (thresholds - calculation.motions[motion].ln_scale).astype(np.float32)
                    found = mixture_exceedance(medians[im], sigmas[im], weights, own, float(calculation.cut))
                    yield rows, im, motion, found.reshape(len(own), *shares.shape[1:])


@kernel(error_model="numpy")
def _add_law(
    sums: Floats,
    im: int,
    motion: int,
    chances: Singles,
    scale: Singles,
    tails: Floats,
    overlap: float,
    site_of: Ints,
) -> None:
    levels, rows, columns = chances.shape
    taken, series = np.zeros(columns), np.empty(columns)
    for level in range(levels):
        for row in range(rows):
            chance, own_scale = chances[level, row], scale[row]
            series[:] = tails[row, -1]
            for j in range(tails.shape[1] - 2, -1, -1):
                tail = tails[row, j]
                for column in range(columns):
                    series[column] = series[column] * (1.0 - chance[column]) + tail
            for column in range(columns):
                taken[column] += (
                    series[column] * own_scale[column] * chance[column] * (1.0 - overlap * taken[column])
                )
            if row == rows - 1 or row % _ROWS_AT_ONCE == _ROWS_AT_ONCE - 1:
                for column in range(columns):
                    term, taken[column] = taken[column], 0.0
                    if term and overlap:
                        term = -math.log1p(-min(overlap * term, CERTAIN)) / overlap
                    sums[site_of[column], im, motion, level] += term
