"""One site's mean exceedance rate, split by magnitude, distance, epsilon, source and model.

Epsilon is (ln level - ln median) / sigma: the least that a rupture needs.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hazard.engine.accumulators.site_motions import Level, WeightedRuptures
from hazard.engine.exceedance import STEP_BELOW_SIGMAS, cut_in_sigmas, cut_normal
from hazard.kernels import kernel
from hazard.measures import canonical_im
from hazard.model import Job, Sites
from hazard.model.values import Floats, Indices, Singles, require

_ON_THE_EDGE = 1e-9  # a magnitude on an edge belongs to the bin above, whatever its rounding


class Bins(NamedTuple):
    """Edges. The outer bins also take what lies beyond them."""

    magnitude: Floats
    distance_km: Floats
    epsilon: Floats
    distance: str = "rrup_km"  # or rjb_km


@dataclass(eq=False)
class Deaggregation:
    """The means are over ruptures, not bins; they are NaN where nothing exceeds the level."""

    rates: Floats  # (magnitude, distance, epsilon)
    by_source: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    by_model: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    moments: Floats = field(default_factory=lambda: np.zeros(5))  # as `_add_to_bins` has them

    @property
    def means(self) -> Floats:
        """Of magnitude, Rrup, Rjb and epsilon."""
        return self.moments[1:] / self.moments[0] if self.moments[0] else np.full(4, np.nan)

    @property
    def mean_magnitude(self) -> float:
        return float(self.means[0])

    @property
    def mean_distance_km(self) -> float:
        return float(self.means[1])

    @property
    def mean_epsilon(self) -> float:
        return float(self.means[3])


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
    """The rates add up to the weighted mean of the branches' rates at that level. The distance is Rrup."""
    ruptures = WeightedRuptures(job, np.asarray(branch_weights, np.float64))
    magnitudes, km, epsilons = (
        np.array(each, np.float64) for each in (magnitude_edges, distance_edges_km, epsilon_edges)
    )
    levels = [Level(canonical_im(im), level)]
    return at_levels(ruptures, site, levels, Bins(magnitudes, km, epsilons), job.integration.truncation)[0]


def at_levels(
    ruptures: WeightedRuptures, site: Sites, levels: Sequence[Level], bins: Bins, truncation: float | None
) -> list[Deaggregation]:
    edges, cut = bins[:3], cut_in_sigmas(truncation)
    require(all(len(e) > 1 and np.all(np.diff(e) > 0) for e in edges), "the edges of bins must ascend")
    magnitudes, km, epsilons = (np.array(each[1:-1], np.float64) for each in edges)
    found = [Deaggregation(np.zeros([len(each) - 1 for each in edges])) for _ in levels]
    for one in found:
        one.by_source.update(dict.fromkeys(ruptures.summed_sources, 0.0))  # also those out of reach
    for indices, own, all_motions in ruptures.at(site, levels, (), ["rjb_km"], (0.0, *km)):
        places = (
            own.magnitudes,
            np.searchsorted(magnitudes, own.magnitudes + _ON_THE_EDGE),
            own.distances_km["rrup_km"],
            own.distances_km["rjb_km"],
            np.searchsorted(km, own.distances_km[bins.distance], side="right"),
        )
        for motions in all_motions:
            for index in indices:
                level, sums, moments = levels[index], found[index], np.zeros(5)
                normal = motions.median[level.im], motions.sigma[level.im], level.threshold - motions.ln_scale
                _add_to_bins(sums.rates, moments, *normal, cut, own.shares, motions.annual, *places, epsilons)
                sums.moments += moments
                sums.by_source[own.source_id] += float(moments[0])
                sums.by_model[motions.model] += float(moments[0])
    return found


@kernel(fastmath=True, error_model="numpy")
def _add_to_bins(
    rates: Floats,
    moments: Floats,  # the sums of rate, and of rate times magnitude, Rrup, Rjb and epsilon
    median: Floats,  # (row, column)
    sigma: Floats,
    threshold: float,
    cut: float,
    shares: Singles,
    annual: Floats,  # (row,)
    magnitudes: Floats,
    magnitude_bin: Indices,
    rrup_km: Floats,
    rjb_km: Floats,
    distance_bin: Indices,
    epsilon_edges: Floats,
) -> None:
    """Every loop over the columns but the last compiles to vector code."""
    columns = shares.shape[1]
    rate, epsilon, epsilon_bin = np.empty(columns), np.empty(columns), np.empty(columns, np.int64)
    for row in range(shares.shape[0]):
        medians, sigmas, own_shares = median[row], sigma[row], shares[row]
        for column in range(columns):
            needed = (threshold - medians[column]) / max(sigmas[column], 1e-12)
            tail = cut_normal(np.float32(needed), np.float32(cut))
            chance = tail if cut >= STEP_BELOW_SIGMAS else np.float32(needed < cut)
            rate[column] = np.float64(own_shares[column]) * chance
            epsilon[column] = needed if sigmas[column] > 0 else 0.0  # it has no meaning without scatter
        total = of_rrup = of_rjb = of_epsilon = 0.0
        own_rrup_km, own_rjb_km, weight = rrup_km[row], rjb_km[row], annual[row]
        for column in range(columns):
            total += rate[column]
            of_rrup += rate[column] * own_rrup_km[column]
            of_rjb += rate[column] * own_rjb_km[column]
            of_epsilon += rate[column] * epsilon[column]
        if total * weight == 0:
            continue
        for index, moment in enumerate((total, total * magnitudes[row], of_rrup, of_rjb, of_epsilon)):
            moments[index] += weight * moment
        epsilon_bin[:] = 0
        for edge in epsilon_edges:
            for column in range(columns):
                epsilon_bin[column] += epsilon[column] >= edge
        bins, own_distance_bin = rates[magnitude_bin[row]], distance_bin[row]
        for column in range(columns):
            bins[own_distance_bin[column], epsilon_bin[column]] += weight * rate[column]
