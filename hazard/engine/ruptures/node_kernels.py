"""Pairs shared between the two distance nodes around them.

Nodes are the float32 values of distance + 2 km that have only `bits` bits after the leading one: 2^bits to
each doubling. A distance's own bits therefore give its node and its weight. And nodes lie on whole
kilometres, where models put their kinks.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from hazard.kernels import kernel
from hazard.model.values import Floats, Ints, Singles

CELL_MULTIPLE = 32  # no cell is left to scalar code

_CORE_KM = 2.0
_MANTISSA_BITS = 23
_CORE_PATTERN = int(np.float32(_CORE_KM).view(np.int32))


@dataclass(frozen=True)
class Nodes:
    bits: int
    doublings: int

    @cached_property
    def km(self) -> Floats:
        doubling, place = np.divmod(np.arange((self.doublings << self.bits) + 1), 1 << self.bits)
        return _CORE_KM * (2.0**doubling * (1 + place / (1 << self.bits)) - 1)


@lru_cache(256)
def nodes_up_to(bits: int, farthest_km: float) -> Nodes:
    return Nodes(bits, math.ceil(math.log2(farthest_km / _CORE_KM + 1)))


@kernel(fastmath=True, error_model="numpy")
def _split(km: Singles, shares: Singles, bits: int, last: int, node: Ints, parts: Singles) -> None:
    """Each pair's lower node, and the parts of its share for that node and the next."""
    shift = np.int32(_MANTISSA_BITS - bits)
    mask, unit, most = np.int32((1 << shift) - 1), np.float32(1 / (1 << shift)), np.int32(last)
    lower, upper = parts[0], parts[1]
    for pair in range(km.size):
        pattern = np.int32(
            np.float32(km[pair] + np.float32(_CORE_KM)).view(np.int32) - np.int32(_CORE_PATTERN)
        )
        node[pair] = min(np.int32(pattern >> shift), most)
        upper[pair] = shares[pair] * np.float32(np.int32(pattern & mask)) * unit
        lower[pair] = shares[pair] - upper[pair]


@kernel(fastmath=True, error_model="numpy")
def _scatter(node: Ints, lower: Singles, upper: Singles, bins: Singles) -> tuple[int, int]:
    """Add to (node, 2) bins, and return the range of nodes."""
    first, last = np.int32(len(bins)), np.int32(0)
    for pair in range(node.size):
        first, last = min(first, node[pair]), max(last, node[pair])
    for pair in range(node.size):
        place = np.uint32(node[pair])
        bins[place, 0] += lower[pair]
        bins[place, 1] += upper[pair]
    return int(first), int(last) + 2


@kernel(error_model="numpy")
def node_shares(km: Singles, shares: Singles, place_of: Ints, bits: int, totals: Singles) -> None:
    """Add (row, column) shares to (row, place, node). `km` may have one row for all."""
    node, parts = np.empty(len(place_of), np.int32), np.empty((2, len(place_of)), np.float32)
    for row in range(len(shares)):
        _split(km[min(row, len(km) - 1)], shares[row], bits, totals.shape[2] - 2, node, parts)
        for pair in range(len(place_of)):
            totals[row, place_of[pair], node[pair]] += parts[0, pair]
            totals[row, place_of[pair], node[pair] + 1] += parts[1, pair]


@kernel(fastmath=True, error_model="numpy")
def _weigh(table: Singles, nodes: Ints, weights: Singles, count: int, total: Singles) -> None:
    """Add the weighted sum of those rows of the table. `count` is a multiple of 4."""
    for i in range(0, count, 4):
        a, b, c, d = table[nodes[i]], table[nodes[i + 1]], table[nodes[i + 2]], table[nodes[i + 3]]
        wa, wb, wc, wd = weights[i], weights[i + 1], weights[i + 2], weights[i + 3]
        used = int(max(a[-1], b[-1], c[-1], d[-1]))
        for cell in range((used + CELL_MULTIPLE - 1) // CELL_MULTIPLE * CELL_MULTIPLE):
            total[cell] += wa * a[cell] + wb * b[cell] + wc * c[cell] + wd * d[cell]


@kernel(fastmath=True, error_model="numpy")
def add_from_tables(
    sums: Floats,  # (slot, site, cell)
    tables: Singles,  # (table, node, cell)
    table_of: Ints,  # (row,)
    order: Ints,  # for each cell of the tables, its place in the sums
    km: Singles,  # (row, column), or one row for all
    shares: Singles,  # (row, column)
    factor: Floats,  # (row,)
    slot_of: Ints,  # (row,)
    starts: Ints,  # of each site's columns, and their end
    site_of: Ints,  # (column,)
    bits: int,
) -> None:
    count = tables.shape[1]
    node, parts = np.empty(len(site_of), np.int32), np.empty((2, len(site_of)), np.float32)
    bins = np.zeros((count, 2), np.float32)
    touched, weights = np.zeros(count + 4, np.int32), np.zeros(count + 4, np.float32)
    totals = np.zeros((len(starts) - 1, tables.shape[2]), np.float32)
    for row in range(len(shares)):
        table, scale = tables[table_of[row]], np.float32(factor[row])
        if scale:
            _split(km[min(row, len(km) - 1)], shares[row], bits, count - 2, node, parts)
        for run in range(len(starts) - 1 if scale else 0):
            start, stop = starts[run], starts[run + 1]
            first, end = _scatter(node[start:stop], parts[0, start:stop], parts[1, start:stop], bins)
            used, carried = 0, np.float32(0)
            for place in range(np.uint32(first), np.uint32(end)):
                weight, carried = bins[place, 0] + carried, bins[place, 1]
                bins[place, 0] = bins[place, 1] = 0
                touched[np.uint32(used)], weights[np.uint32(used)] = place, scale * weight
                used += weight != 0
            while used % 4:
                touched[used], weights[used] = touched[0], 0
                used += 1
            _weigh(table, touched, weights, used, totals[run])
        if row == len(shares) - 1 or slot_of[row + 1] != slot_of[row]:
            for run in range(len(totals)):
                out = sums[slot_of[row], site_of[starts[run]]]
                for cell in range(out.size):
                    out[np.uint32(order[cell])] += totals[run, cell]
                    totals[run, cell] = 0
