"""Sums of the normal tail over pairs, each with its own median and sigma."""

import numpy as np
from numba import njit

from hazard.engine.exceedance import _STEP_BELOW_SIGMAS, Singles, _upper_tail
from hazard.engine.multiply import Ints
from hazard.model.values import Floats

_CHUNK = 128
_LANES = 16  # chunks are padded to this, so that no pair is left to scalar code


@njit(nogil=True, fastmath=True, cache=True)
def _tail_sum(median: Singles, precision: Singles, weight: Singles, threshold: float, cut: float) -> float:
    level, most = np.float32(threshold), np.float32(cut)
    total = np.float32(0)
    if cut < _STEP_BELOW_SIGMAS:
        for pair in range(weight.size):
            total += weight[pair] if median[pair] > level else np.float32(0)
        return total
    beyond = _upper_tail(most)
    scale = np.float32(1) / (np.float32(1) - np.float32(2) * beyond)
    for pair in range(weight.size):
        z = (level - median[pair]) * precision[pair]
        tail = max(_upper_tail(min(abs(z), most)) - beyond, np.float32(0)) * scale
        tail = tail if abs(z) < most else np.float32(0)
        total += weight[pair] * (tail if z > 0 else np.float32(1) - tail)
    return total


@njit(nogil=True, cache=True, error_model="numpy")
def _add_chunk(sums: Floats, chunk: Singles, count: int, thresholds: Floats, cut: float) -> None:
    """The rows of `chunk` are median, sigma, weight and room for 1/sigma."""
    lowest, highest, weight = np.inf, -np.inf, 0.0
    for pair in range(count):
        lowest = min(lowest, chunk[0, pair] - cut * chunk[1, pair])
        highest = max(highest, chunk[0, pair] + cut * chunk[1, pair])
        weight += chunk[2, pair]
    padded = -(-count // _LANES) * _LANES
    for pair in range(count, padded):
        chunk[2, pair] = 0
    for pair in range(padded):
        chunk[3, pair] = np.float32(1) / max(chunk[1, pair], np.float32(1e-12))
    median, weights, precision = chunk[0, :padded], chunk[2, :padded], chunk[3, :padded]
    for level in range(thresholds.size):
        if thresholds[level] < lowest:
            sums[level] += weight
        elif thresholds[level] < highest:
            sums[level] += _tail_sum(median, precision, weights, thresholds[level], cut)


@njit(nogil=True, cache=True, error_model="numpy")
def add_tails(
    sums: Floats,  # (slot, site, im, threshold)
    median: Singles,  # (im, row, column)
    sigma: Singles,
    shares: Singles,  # (row, column)
    factor: Floats,  # (row,)
    slot_of: Ints,  # (row,)
    site_of: Ints,  # (column,)
    thresholds: Floats,  # (im, threshold)
    cut: float,
) -> bool:
    """Add factor × share × P(exceedance) of every pair. False if one that counts is not a number."""
    chunk = np.zeros((4, _CHUNK), np.float32)
    rows, columns = shares.shape
    start = 0
    while start < columns:
        site, stop = site_of[start], start + 1
        while stop < columns and site_of[stop] == site:
            stop += 1
        for im in range(len(thresholds)):
            count = 0
            for row in range(rows):
                for column in range(start, stop):
                    weight = factor[row] * shares[row, column]
                    if weight == 0:
                        continue
                    if not (median[im, row, column] < np.inf and sigma[im, row, column] >= 0):
                        return False
                    chunk[0, count] = max(median[im, row, column], np.float32(-1e4))
                    chunk[1, count], chunk[2, count] = sigma[im, row, column], weight
                    count += 1
                    if count == _CHUNK:
                        _add_chunk(sums[slot_of[row], site, im], chunk, count, thresholds[im], cut)
                        count = 0
                if count and (row == rows - 1 or slot_of[row + 1] != slot_of[row]):
                    _add_chunk(sums[slot_of[row], site, im], chunk, count, thresholds[im], cut)
                    count = 0
        start = stop
    return True
