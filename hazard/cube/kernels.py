"""Serial numba kernels on (branch, column) arrays of float32 rates.

The bits of a float that is not negative sort like the float, so the selection works on int32 views.
"""

import math

import numpy as np
from numba import njit
from numpy.typing import NDArray

from hazard.kernels import kernel
from hazard.model.values import Floats

Bits = NDArray[np.int32]
Bytes = NDArray[np.uint8]
Rates = NDArray[np.float32]

_LANES = 8  # columns chained together, whose buckets fit in the first-level cache
_PANEL = 512  # columns whose buckets are found together
_MOST_BUCKETS = 256
_INFINITY_BITS = 0x7F800000
_HALVINGS = 9
_NO_CHANCE = -40.0  # e to this power is lost beside 1
_DROPPED_BITS = 13  # of 23: the error is at most 2^-11, or 0.049 %


@kernel()
def round_and_check(bits: Bits, rounding: bool) -> bool:
    """Round a flat array in place to 10 mantissa bits. False if a rate is negative, infinite or NaN."""
    half = np.int32(1 << (_DROPPED_BITS - 1) if rounding else 0)
    kept = np.int32(-(1 << _DROPPED_BITS) if rounding else -1)
    bad = False
    for i in range(bits.size):
        size = np.int32(bits[i] & 0x7FFFFFFF)
        bad |= (size >= _INFINITY_BITS) | ((bits[i] < 0) & (size > 0))
        bits[i] = np.int32(size + half) & kept
    return not bad


@kernel()
def mean_rate(rates: Rates, weights: Floats) -> Floats:
    total = np.zeros(rates.shape[1])
    for branch in range(rates.shape[0]):
        row, weight = rates[branch], weights[branch]
        for column in range(row.size):
            total[column] += weight * row[column]
    return total


@njit(inline="always")
def _expm1(x: float) -> float:
    """For x up to 0, to a relative 1e-10: a series for x / 512, doubled back. libm's does not vectorise."""
    y = (_NO_CHANCE if x < _NO_CHANCE else x) * 0.5**_HALVINGS
    change = y * (1 + y * (1 / 2 + y * (1 / 6 + y * (1 / 24 + y * (1 / 120 + y * (1 / 720))))))
    for _ in range(_HALVINGS):
        change *= 2 + change
    return change


@kernel(fastmath={"contract"})
def rate_of_mean_probability(rates: Rates, weights: Floats, years: float) -> Floats:
    """Taken relative to the smallest rate, so that it stays finite where every probability rounds to 1."""
    least = np.full(rates.shape[1], np.inf)
    for branch in range(rates.shape[0]):
        if weights[branch] > 0:
            row = rates[branch]
            for column in range(row.size):
                least[column] = row[column] if row[column] < least[column] else least[column]
    total = np.zeros(least.size)
    for branch in range(rates.shape[0]):
        row, weight = rates[branch], weights[branch]
        for column in range(row.size if weight > 0 else 0):
            total[column] += weight * _expm1((least[column] - row[column]) * years)
    for column in range(least.size):
        least[column] -= math.log1p(total[column]) / years
    return least


@kernel()
def select(bits: Bits, weights: Floats, targets: Floats) -> tuple[Bits, Bits, Floats]:
    """Find where the cumulative weight of each sorted column reaches each of the ascending targets.

    Gives, as (target, column): that value, the value before it, and the share of its weight that is needed.
    One pass chains the branches into buckets by value; only the buckets that hold a target are sorted.
    """
    branches, columns = bits.shape
    reached = np.zeros((targets.size, columns), np.int32)
    before = np.zeros((targets.size, columns), np.int32)
    share = np.ones((targets.size, columns))
    buckets = min(_MOST_BUCKETS, branches // 4 + 3)
    mass, head = np.empty((_LANES, _MOST_BUCKETS)), np.empty((_LANES, _MOST_BUCKETS), np.int32)
    link = np.empty((branches, _LANES), np.int32)
    values, masses = np.empty(branches, np.int32), np.empty(branches)
    # An odd number of cache lines a row, so that a column does not fall into one set of the cache.
    bucket_of = np.zeros((branches, (min(columns, _PANEL) + 63) // 64 * 64 | 64), np.uint8)
    for first in range(0, columns, _LANES):
        last = min(first + _LANES, columns)
        if first % _PANEL == 0:
            _find_buckets(bits, first, min(first + _PANEL, columns), buckets, bucket_of)
        mass[:, :buckets] = 0
        head[:, :buckets] = -1
        _chain(bucket_of, first % _PANEL, weights, mass.reshape(-1), head.reshape(-1), link.reshape(-1))
        for column in range(first, last):
            lane = column - first
            bucket, previous, below = 0, 0, 0.0
            for target in range(targets.size):
                wanted = targets[target]
                for ahead in range(bucket + 1, buckets):
                    if head[lane, bucket] >= 0 and below + mass[lane, bucket] >= wanted:
                        break
                    if head[lane, ahead] >= 0:
                        below += mass[lane, bucket]
                        previous, bucket = bucket, ahead
                if bucket == 0:
                    continue
                count = _unchain(bits, weights, column, link, lane, head[lane, bucket], values, masses)
                _sort(values, masses, count)
                place, cumulative = 0, below
                while place < count - 1 and cumulative + masses[place] < wanted:
                    cumulative += masses[place]
                    place += 1
                reached[target, column] = values[place]
                before[target, column] = values[max(place - 1, 0)]
                if masses[place] > 0:
                    share[target, column] = min(max((wanted - cumulative) / masses[place], 0.0), 1.0)
                if place == 0 and head[lane, previous] >= 0:
                    count = _unchain(bits, weights, column, link, lane, head[lane, previous], values, masses)
                    before[target, column] = max(values[:count].max(), 0)
    return reached, before, share


@kernel()
def _find_buckets(bits: Bits, first: int, last: int, buckets: int, bucket_of: Bytes) -> None:
    """Spread each column's positive values over the buckets from 1 on. Bucket 0 is for zeros.

    The casts keep numba from widening to 64 bits, which would halve the vectors.
    """
    zero, largest = np.int32(0), np.int32(0x7FFFFFFF)
    least, most = np.full(last - first, largest), np.zeros(last - first, np.int32)
    for branch in range(bits.shape[0]):
        row = bits[branch, first:last]
        for column in range(row.size):
            value = row[column]
            least[column] = min(least[column], value if value > 0 else largest)
            most[column] = max(most[column], value)
    shift = np.zeros(least.size, np.int32)
    for column in range(least.size):
        while (most[column] - least[column]) >> shift[column] > buckets - 2:
            shift[column] += 1
    for branch in range(bits.shape[0]):
        row, found = bits[branch, first:last], bucket_of[branch]
        for column in range(row.size):
            above = np.int32(max(row[column], zero) - least[column])
            found[column] = max(np.int32(np.int32(above >> np.int32(shift[column] & 31)) + 1), zero)


@kernel()
def _chain(bucket_of: Bytes, first: int, weights: Floats, mass: Floats, head: Bits, link: Bits) -> None:
    """Flat arrays, unsigned indices and a fixed number of lanes let the inner loop unroll to bare moves."""
    flat, width = bucket_of.reshape(-1), bucket_of.shape[1]
    for branch in range(bucket_of.shape[0]):
        weight, start = weights[branch], np.uint64(branch * width + first)
        for lane in range(_LANES):
            bucket = np.uint64(flat[start + np.uint64(lane)]) + np.uint64(lane * _MOST_BUCKETS)
            mass[bucket] += weight
            link[np.uint64(branch * _LANES + lane)] = head[bucket]
            head[bucket] = branch


@kernel()
def _unchain(
    bits: Bits, weights: Floats, column: int, link: Bits, lane: int, branch: int, values: Bits, masses: Floats
) -> int:
    count = 0
    while branch >= 0:
        values[count], masses[count] = bits[branch, column], weights[branch]
        branch = link[branch, lane]
        count += 1
    return count


@kernel()
def _sort(values: Bits, masses: Floats, count: int) -> None:
    """Shell sort by value, then by weight: quick on the usual few dozen, and bearable on thousands."""
    gap = 1
    while gap < count // 9:
        gap = 3 * gap + 1
    while gap:
        for i in range(gap, count):
            value, mass, j = values[i], masses[i], i
            while j >= gap and (
                values[j - gap] > value or (values[j - gap] == value and masses[j - gap] > mass)
            ):
                values[j], masses[j] = values[j - gap], masses[j - gap]
                j -= gap
            values[j], masses[j] = value, mass
        gap //= 3
