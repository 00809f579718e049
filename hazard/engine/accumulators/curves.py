"""Exceedance rates of a group of sources, from their pairs."""

from collections.abc import Sequence

import numpy as np

from hazard.engine.calculation import Calculation, Member
from hazard.engine.ruptures.pairs import Request, request_of
from hazard.engine.ruptures.sums import Sums
from hazard.engine.sources import pairs_of
from hazard.model import Sites
from hazard.model.values import Floats, Singles

_SUM_BYTES = 100 << 20


def direct_curves(members: Sequence[Member], calculation: Calculation, sites: Sites) -> Singles:
    """(im, variant, site, motion, level), summed over the members."""
    (ims, levels), variants = calculation.thresholds.shape, len(members[0].rates)
    curves = np.zeros((ims, variants, len(sites), len(calculation.motions), levels), np.float32)
    if variants == 1:
        add, slots = _add_one_variant, 1
    else:
        add = _add_variants
        slots = max(len(m.magnitudes) * (variants if m.rates.ndim > 2 else 1) for m in members)
    step = max(_SUM_BYTES // (8 * slots * curves[:, 0, 0].size), 1)
    for start in range(0, len(sites), step):
        block = slice(start, start + step)
        add(curves[:, :, block], members, calculation, request_of(calculation, sites.take(block)))
    return curves


def _add_one_variant(
    curves: Singles, members: Sequence[Member], calculation: Calculation, request: Request
) -> None:
    """Rates weigh the pairs, and all sources go into one sum."""
    sums = Sums(calculation, request, 1)
    for member in members:
        patterns, totals = split_rates(member.rates)
        for pairs in pairs_of(member.source, member.magnitudes, patterns, request) if totals.any() else ():
            factors = totals[0][:, pairs.magnitude_of]
            sums.add(pairs, factors, np.zeros(factors.shape, np.int32))
    sums.add_to(curves, np.ones((1, 1)))


def _add_variants(
    curves: Singles, members: Sequence[Member], calculation: Calculation, request: Request
) -> None:
    """Each pattern and magnitude of a source has its own sum, and the variants weigh those."""
    for member in members:
        patterns, totals = split_rates(member.rates)
        slots = np.arange(totals[0].size, dtype=np.int32).reshape(totals.shape[1:])
        sums = None
        for pairs in pairs_of(member.source, member.magnitudes, patterns, request) if totals.any() else ():
            sums = sums or Sums(calculation, request, slots.size)
            slot_of = slots[:, pairs.magnitude_of]
            sums.add(pairs, np.ones(slot_of.shape), slot_of)
        if sums:
            sums.add_to(curves, totals.reshape(len(totals), -1))


def split_rates(rates: Floats) -> tuple[Floats | None, Floats]:
    """A member's rates as patterns, if its points differ, times (variant, pattern, magnitude) totals."""
    if rates.ndim == 2:
        return None, rates[:, None]
    totals = rates.sum(axis=1)
    shares = (rates / np.where(totals > 0, totals, 1)[:, None]).transpose(0, 2, 1)
    numbers: dict[bytes, int] = {}
    pattern_of = [numbers.setdefault(each.astype(np.float32).tobytes(), len(numbers)) for each in shares]
    _, examples = np.unique(pattern_of, return_index=True)
    return shares[examples], np.eye(len(numbers))[pattern_of][..., None] * totals[:, None]
