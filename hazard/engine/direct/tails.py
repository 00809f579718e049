"""Sums of the normal tail over pairs, each with its own median and sigma."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev
from scipy.special import ndtr

from hazard.engine.exceedance import STEP_BELOW_SIGMAS, Singles, upper_tail
from hazard.engine.multiply import Ints
from hazard.kernels import kernel
from hazard.model.values import Floats

_CHUNK = 256
_LANES = 32  # chunks are padded to this, so that no pair is left to scalar code
_SHORT_CUT_SIGMAS = 3.0
_TERMS = 10


@lru_cache(16)
def tail_series(cut: float) -> Singles:
    """Up to 3 sigmas, the cut tail is u p(2u - 1) to a relative 4e-5, where u = 1 - z/cut. Else empty."""
    if not STEP_BELOW_SIGMAS <= cut <= _SHORT_CUT_SIGMAS:
        return np.empty(0, np.float32)

    def ratio(x: Any) -> Any:
        u = (x + 1) / 2
        return (ndtr(cut * (u - 1)) - ndtr(-cut)) / math.erf(cut / math.sqrt(2)) / u

    powers = chebyshev.cheb2poly(chebyshev.chebinterpolate(ratio, _TERMS - 1))
    return np.pad(powers, (0, _TERMS - len(powers))).astype(np.float32)


@kernel(fastmath=True, error_model="numpy")
def _add_chunk(
    sums: Floats, chunk: Singles, count: int, thresholds: Floats, cut: float, series: Singles
) -> None:
    """The rows of `chunk` are median, sigma and weight."""
    zero, one, most = np.float32(0), np.float32(1), np.float32(cut)
    median, precision, weight = chunk[0], chunk[1], chunk[2]
    lowest, highest, whole = np.float32(1e30), np.float32(-1e30), zero
    for pair in range(count):
        widest = most * precision[pair]
        lowest, highest = min(lowest, median[pair] - widest), max(highest, median[pair] + widest)
        whole += weight[pair]
        precision[pair] = one / max(widest, np.float32(1e-12))  # in units of the cut
    for level in range(thresholds.size):
        threshold, total = np.float32(thresholds[level]), zero
        if threshold < lowest:
            total = whole
        elif threshold >= highest:
            continue
        elif cut < STEP_BELOW_SIGMAS:
            for pair in range(count):
                total += weight[pair] if median[pair] > threshold else zero
        elif series.size:
            c0, c1, c2, c3, c4 = series[0], series[1], series[2], series[3], series[4]
            c5, c6, c7, c8, c9 = series[5], series[6], series[7], series[8], series[9]
            for pair in range(count):
                z = (threshold - median[pair]) * precision[pair]
                u = max(one - abs(z), zero)
                x = u + u - one
                even = c0 + x * x * (c2 + x * x * (c4 + x * x * (c6 + x * x * c8)))
                tail = u * (even + x * (c1 + x * x * (c3 + x * x * (c5 + x * x * (c7 + x * x * c9)))))
                total += weight[pair] * (tail if z >= 0 else one - tail)
        else:
            beyond = upper_tail(most)
            scale = one / (one - beyond - beyond)
            for pair in range(count):
                z = (threshold - median[pair]) * precision[pair]
                tail = max(upper_tail(min(abs(z), one) * most) - beyond, zero) * scale
                tail = tail if abs(z) < one else zero
                total += weight[pair] * (tail if z >= 0 else one - tail)
        sums[level] += total


@kernel(error_model="numpy")
def add_tails(
    sums: Floats,  # (slot, site, im, threshold)
    median: Singles,  # (im, row and column)
    sigma: Singles,
    shares: Singles,  # (row, column)
    factor: Floats,  # (row,)
    slot_of: Ints,  # (row,)
    starts: Ints,  # of each site's columns, and their end
    site_of: Ints,  # (column,)
    thresholds: Floats,  # (im, threshold)
    cut: float,
    series: Singles,
) -> None:
    """Add factor × share × P(exceedance) of every pair."""
    rows, columns = shares.shape
    chunk, flat = np.zeros((3, _CHUNK), np.float32), shares.ravel()
    places, weights = np.empty(flat.size + 1, np.uint32), np.empty(flat.size + 1, np.float32)
    for run in range(len(starts) - 1):
        start, stop, found = starts[run], starts[run + 1], 0
        for row in range(rows):
            scale = np.float32(factor[row])
            for place in range(np.uint32(row * columns + start), np.uint32(row * columns + stop)):
                places[np.uint32(found)], weights[np.uint32(found)] = place, scale * flat[place]
                found += scale * flat[place] != 0
            if row < rows - 1 and slot_of[row + 1] == slot_of[row]:
                continue
            for first in range(0, found, _CHUNK):
                count, own, own_weights = min(found - first, _CHUNK), places[first:], weights[first:]
                padded = -(-count // _LANES) * _LANES
                for im in range(len(thresholds)):
                    for pair in range(count):
                        chunk[0, pair], chunk[1, pair] = median[im, own[pair]], sigma[im, own[pair]]
                        chunk[2, pair] = own_weights[pair]
                    for pair in range(count, padded):
                        chunk[0, pair], chunk[1, pair], chunk[2, pair] = chunk[0, 0], chunk[1, 0], 0
                    _add_chunk(
                        sums[slot_of[row], site_of[start], im], chunk, padded, thresholds[im], cut, series
                    )
            found = 0
