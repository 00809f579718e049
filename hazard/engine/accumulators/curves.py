"""Exceedance rates of a group of sources, from their pairs."""

from collections.abc import Sequence

import numpy as np

from hazard.engine.calculation import Calculation, RatedSource
from hazard.engine.ruptures.pairs import Request, request_of, split_rates
from hazard.engine.ruptures.sums import Sums
from hazard.engine.sources import kind_of, pairs_of
from hazard.model import Sites
from hazard.model.values import Singles

_SUM_BYTES = 100 << 20


def pairwise_curves(rated_sources: Sequence[RatedSource], calculation: Calculation, sites: Sites) -> Singles:
    """(im, variant, site, motion, level), summed over the sources."""
    (ims, levels), variants = calculation.thresholds.shape, len(rated_sources[0].rates)
    curves = np.zeros((ims, variants, len(sites), len(calculation.motions), levels), np.float32)
    apart = [rated for rated in rated_sources if not kind_of(rated.source).is_a_sum]
    rated_sources = [rated for rated in rated_sources if kind_of(rated.source).is_a_sum]
    if variants == 1 or not rated_sources:
        add, slots = _add_one_variant, 1
    else:
        add = _add_variants
        slots = max(len(m.magnitudes) * (variants if m.rates.ndim > 2 else 1) for m in rated_sources)
    step = max(_SUM_BYTES // (8 * slots * curves[:, 0, 0].size), 1)
    for start in range(0, len(sites), step):
        block = slice(start, start + step)
        request = request_of(calculation, sites.take(block))
        if rated_sources:
            add(curves[:, :, block], rated_sources, calculation, request)
        for rated in apart:
            kind_of(rated.source).add_curves(curves[:, :, block], rated, calculation, request)
    if any(rated.merging for rated in rated_sources):  # a Gauss rule can leave a trace below zero or a rise
        np.minimum.accumulate(np.maximum(curves, 0, out=curves), axis=-1, out=curves)
    return curves


def _add_one_variant(
    curves: Singles, rated_sources: Sequence[RatedSource], calculation: Calculation, request: Request
) -> None:
    """Rates weigh the pairs, and all sources go into one sum."""
    sums = Sums(calculation, request, 1)
    for rated in rated_sources:
        patterns, totals = split_rates(rated.rates)
        for pairs in (
            pairs_of(rated.source, rated.magnitudes, patterns, request.of(rated)) if totals.any() else ()
        ):
            factors = totals[0][:, pairs.magnitude_of]
            sums.add(pairs, factors, np.zeros(factors.shape, np.int32))
    sums.add_to(curves, np.ones((1, 1)))


def _add_variants(
    curves: Singles, rated_sources: Sequence[RatedSource], calculation: Calculation, request: Request
) -> None:
    """Each pattern and magnitude of a source has its own sum, and the variants weigh those."""
    for rated in rated_sources:
        patterns, totals = split_rates(rated.rates)
        slots = np.arange(totals[0].size, dtype=np.int32).reshape(totals.shape[1:])
        sums = None
        for pairs in (
            pairs_of(rated.source, rated.magnitudes, patterns, request.of(rated)) if totals.any() else ()
        ):
            sums = sums or Sums(calculation, request, slots.size)
            slot_of = slots[:, pairs.magnitude_of]
            sums.add(pairs, np.ones(slot_of.shape), slot_of)
        if sums:
            sums.add_to(curves, totals.reshape(len(totals), -1))
