"""Exceedance rates of a group of sources, from their pairs."""

import math
from collections.abc import Sequence

import numpy as np

from hazard.engine.calculation import Calculation, Member
from hazard.engine.exceedance import Singles, cut_in_sigmas
from hazard.engine.ruptures.pairs import DISTANCES, Request
from hazard.engine.ruptures.sums import Sums
from hazard.engine.sources import kind_of, pairs_of
from hazard.model import Sites
from hazard.model.values import Floats

_SUM_BYTES = 100 << 20
_NODE_BITS = 6
_MOST_EXTRA_BITS = 2
# Nodes round off the corner where a cut distribution ends. The error in rate goes with the density at the
# cut and with the rate of one magnitude at one epicentre, and must stay near 1e-8 a year.
_CORNER_RATE = 1e-5


def request_of(calculation: Calculation, sites: Sites) -> Request:
    read = {name for motion in calculation.motions for name in motion.model.requires}
    cut = cut_in_sigmas(calculation.truncation)
    return Request(sites, frozenset(DISTANCES) & read, calculation.max_distance, cut, calculation.refinement)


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
            sums.add(pairs, factors, np.zeros(factors.shape, np.int32), _node_bits(member, request))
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
            sums.add(pairs, np.ones(slot_of.shape), slot_of, _node_bits(member, request))
        if sums:
            sums.add_to(curves, totals.reshape(len(totals), -1))


def _node_bits(member: Member, request: Request) -> int | None:
    """How fine the distance nodes must be, or None for no nodes. No tile changes the answer."""
    points = kind_of(member.source).repeats() if request.cut >= 1 else None
    if points is None:
        return None
    peak_rate = member.peak_rate / (points if member.rates.ndim == 2 else 1)
    density = math.exp(-(request.cut**2) / 2) / math.sqrt(2 * math.pi) / math.erf(request.cut / math.sqrt(2))
    extra = math.ceil(math.log2(max(peak_rate * density / _CORNER_RATE, 1)))
    if extra > _MOST_EXTRA_BITS:
        return None
    return _NODE_BITS + extra + math.ceil(math.log2(request.refinement))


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
