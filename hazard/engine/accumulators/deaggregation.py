"""One site's mean exceedance rate, split by magnitude, distance, epsilon and source.

The distance is Rrup. Epsilon is (ln level - ln median) / sigma: the least that a rupture needs.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import coo_array

from hazard.engine.calculation import Calculation, Member, calculation_of, normals_of
from hazard.engine.exceedance import STEP_BELOW_SIGMAS, cut_normal
from hazard.engine.plan.magnitude_bins import MagnitudeBins
from hazard.engine.plan.source_groups import parts_of
from hazard.engine.ruptures.pairs import Pairs, evaluated, ground_of, not_a_number, request_of
from hazard.engine.sources import kind_of
from hazard.kernels import kernel
from hazard.measures import canonical_im, is_lognormal
from hazard.model import ABSENT, Job, PointRates, Sites
from hazard.model.values import Floats, Indices, Singles, require

_PAIRS_AT_ONCE = 1 << 15
_ON_THE_EDGE = 1e-9  # a magnitude on an edge belongs to the bin above, whatever its rounding


@dataclass(frozen=True, eq=False)
class Deaggregation:
    """The means are over ruptures, not bins; they are NaN where nothing exceeds the level."""

    rates: Floats  # (magnitude, distance, epsilon); the outer bins also take what lies beyond their edges
    by_source: dict[str, float]
    mean_magnitude: float
    mean_distance_km: float
    mean_epsilon: float


def deaggregate(
    job: Job,
    site: Sites,
    im: str,
    level: float,
    branch_weights: ArrayLike,
    magnitude_edges: ArrayLike,
    distance_edges_km: ArrayLike,
    epsilon_edges: ArrayLike,
) -> Deaggregation:
    """The rates add up to the weighted mean of the branches' rates at that level."""
    im, weights = canonical_im(im), np.asarray(branch_weights, np.float64)
    edges = [np.array(each, np.float64) for each in (magnitude_edges, distance_edges_km, epsilon_edges)]
    require(len(site) == 1, "a deaggregation is for one site")
    require(0 < level < np.inf, f"the level {level:g} must be positive")
    require(weights.shape == (len(job.tree),), "there must be one weight for each branch")
    require(all(len(e) > 1 and np.all(np.diff(e) > 0) for e in edges), "the edges of bins must ascend")
    inner = [each[1:-1] for each in edges]
    threshold = np.full((1, 1), math.log(level) if is_lognormal(im) else level)

    rates, moments = np.zeros([len(each) - 1 for each in edges]), np.zeros(4)
    by_source: dict[str, float] = defaultdict(float)
    for set_index, ground_motions in enumerate(job.tree.ground_motion_sets):
        calculation = replace(calculation_of(job, ground_motions), ims=(im,), thresholds=threshold)
        request = replace(request_of(calculation, site), breaks_km=(0.0, *inner[1]))
        for member, motion_weights in _members(job, set_index, weights):
            if kind_of(member.source).is_a_sum:
                by_source.setdefault(member.source.id, 0.0)  # also if it is out of reach
            for name, pairs, by_motion in kind_of(member.source).contributions(
                member, motion_weights, calculation, request
            ):
                own = np.zeros(4)
                _add_pairs(rates, own, pairs, by_motion, calculation, site, inner)
                by_source[name] += float(own[0])
                moments += own
    means = moments[1:] / moments[0] if moments[0] else np.full(3, np.nan)
    return Deaggregation(rates, dict(by_source), *map(float, means))


def _members(job: Job, set_index: int, weights: Floats) -> Iterator[tuple[Member, Floats]]:
    """The sources of a region, each with the (motion, variant) weights that give its mean rates."""
    tree, ground_motions = job.tree, job.tree.ground_motion_sets[set_index]
    bins = MagnitudeBins(job)
    shape = (len(tree.distribution_of), len(ground_motions.choices))
    joint = coo_array((weights, (tree.rate_model_of, tree.ground_motion_of[:, set_index])), shape).toarray()
    for source, used in zip(tree.sources, tree.distribution_of.T, strict=True):
        present = (used != ABSENT) & joint.any(axis=1)
        if source.region != ground_motions.region or not present.any():
            continue
        indices, which = np.unique(used[present], return_inverse=True)
        shares = np.zeros((len(indices), shape[1]))
        np.add.at(shares, which, joint[present])
        members, shared = [], []
        for (index, (magnitudes, rates)), share in zip(bins.of(source, indices).items(), shares, strict=True):
            if isinstance(tree.distributions[index], PointRates):
                order = np.argsort(magnitudes)
                members.append((Member(source, magnitudes[order], rates[None, :, order]), share[:, None]))
            else:
                shared.append((magnitudes, np.outer(rates, share)))
        if shared:
            magnitudes, which = np.unique(np.concatenate([each for each, _ in shared]), return_inverse=True)
            rates = np.zeros((len(magnitudes), shape[1]))
            np.add.at(rates, which, np.concatenate([each for _, each in shared]))
            members.append((Member(source, magnitudes, rates.T), np.eye(shape[1])))
        yield from ((part, motion_weights) for member, motion_weights in members for part in parts_of(member))


def _add_pairs(
    rates: Floats,
    moments: Floats,
    pairs: Pairs,
    by_motion: Floats,
    calculation: Calculation,
    site: Sites,
    inner: list[Floats],
) -> None:
    """`by_motion` is the (motion, row) rate of each row's magnitude, times the weight of its branches."""
    ground, cut = ground_of(site, pairs.site_of, calculation.requires), calculation.cut
    motions = calculation.motions
    for rows, inputs in pairs.parts(_PAIRS_AT_ONCE):
        shares, magnitudes = pairs.shares[0, rows], np.array(inputs["mag"][:, 0])
        if not shares.any():
            continue
        rrup_km, median, sigma = np.empty((3, *shares.shape))
        rrup_km[:] = inputs["rrup_km"]
        magnitude_bin = np.searchsorted(inner[0], magnitudes + _ON_THE_EDGE)
        places = (magnitudes, magnitude_bin, rrup_km, np.searchsorted(inner[1], rrup_km, side="right"))
        for model, own in calculation.motions_by_model.items():
            for weight, normal in normals_of(model) if by_motion[own, rows].any() else ():
                median[None], sigma[None] = evaluated(normal, inputs | ground, calculation.ims)
                if not np.all((median < np.inf) & (sigma >= 0) | (shares == 0)):
                    raise not_a_number(normal)
                for index in own:
                    threshold = calculation.thresholds[0, 0] - motions[index].ln_scale
                    annual = weight * by_motion[index, rows]
                    _add_to_bins(
                        rates, moments, median, sigma, threshold, cut, shares, annual, *places, inner[2]
                    )


@kernel(error_model="numpy")
def _add_to_bins(
    rates: Floats,
    moments: Floats,  # the sums of rate, and of rate times magnitude, distance and epsilon
    median: Floats,  # (row, column)
    sigma: Floats,
    threshold: float,
    cut: float,
    shares: Singles,
    annual: Floats,  # (row,)
    magnitudes: Floats,
    magnitude_bin: Indices,
    rrup_km: Floats,
    distance_bin: Indices,
    epsilon_edges: Floats,
) -> None:
    for row in range(shares.shape[0]):
        for column in range(shares.shape[1]):
            rate = annual[row] * shares[row, column]
            epsilon = (threshold - median[row, column]) / max(sigma[row, column], 1e-12)
            if rate == 0 or epsilon >= cut:
                continue
            if epsilon > -cut and cut >= STEP_BELOW_SIGMAS:
                rate *= cut_normal(np.float32(epsilon), np.float32(cut))
            if sigma[row, column] == 0:
                epsilon = 0.0  # it has no meaning without scatter
            epsilon_bin = 0
            while epsilon_bin < epsilon_edges.size and epsilon >= epsilon_edges[epsilon_bin]:
                epsilon_bin += 1
            rates[magnitude_bin[row], distance_bin[row, column], epsilon_bin] += rate
            moments[0] += rate
            moments[1] += rate * magnitudes[row]
            moments[2] += rate * rrup_km[row, column]
            moments[3] += rate * epsilon
