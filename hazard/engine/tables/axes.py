"""Nodes along distance, depth or azimuth, and the piecewise polynomials that interpolate between them."""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from hazard.kernels import kernel
from hazard.model.values import Floats

STENCIL = 4  # nodes to a cubic

ATTENUATION_KM = 150.0  # far away, motion decays with distance itself rather than with its logarithm
_NEAR_KM = 40.0
_MOST_BISECTIONS = 4
_MOST_ROUNDS_OF_JUMPS = 3
_JUMP_CLOSINGS = 7  # each leaves an eighth of the interval
_LEAST_SEGMENT_KM = 1e-9

Probe = Callable[[Floats], Floats]  # positions to (position, sample) values


class Axis(NamedTuple):
    """Interval i runs from edges[i] to edges[i + 1], and t from 0 to 1 across it.

    There node first[i] + k has the weight sum(basis[i, k, p] t^p).
    """

    nodes: Floats
    edges: Floats
    first: NDArray[np.int64]
    basis: Floats

    @classmethod
    def through(cls, segments: Sequence[Floats], cubic: bool = True) -> "Axis":
        """Segments of nodes follow one another end to start, and the function may jump between them."""
        first, bases, offset = [], [], 0
        for nodes in segments:
            starts, basis = _lagrange(nodes, min(STENCIL if cubic else 2, len(nodes)))
            first.append(starts + offset)
            bases.append(basis)
            offset += len(nodes)
        edges = np.concatenate([segments[0][:1], *(nodes[1:] for nodes in segments)])
        return cls(np.concatenate(segments), edges, np.concatenate(first), np.concatenate(bases))


def _lagrange(nodes: Floats, size: int) -> tuple[np.ndarray, Floats]:
    intervals = np.arange(len(nodes) - 1)
    first = np.clip(intervals - (size - 1) // 2, 0, len(nodes) - size)
    local = (nodes[first[:, None] + np.arange(size)] - nodes[:-1, None]) / np.diff(nodes)[:, None]
    basis = np.zeros((len(intervals), STENCIL, STENCIL))
    basis[:, :size, :size] = np.linalg.inv(local[:, None, :] ** np.arange(size)[:, None])
    return first, basis


@njit(inline="always")
def count_below(ascending: Floats, value: float) -> int:
    low, size = 0, ascending.size
    while size > 1:
        half = size // 2
        low += half if ascending[low + half - 1] < value else 0
        size -= half
    return low + (ascending[low] < value)


@kernel(error_model="numpy", forceinline=True)
def stencil(axis: Axis, position: float) -> tuple[int, tuple[float, float, float, float]]:
    """The first of the STENCIL nodes that stand for a position, and their weights."""
    edges, c = axis.edges, axis.basis
    i = min(max(count_below(edges, position) - 1, 0), axis.first.size - 1)
    t = (position - edges[i]) / (edges[i + 1] - edges[i])
    return axis.first[i], (
        c[i, 0, 0] + t * (c[i, 0, 1] + t * (c[i, 0, 2] + t * c[i, 0, 3])),
        c[i, 1, 0] + t * (c[i, 1, 1] + t * (c[i, 1, 2] + t * c[i, 1, 3])),
        c[i, 2, 0] + t * (c[i, 2, 1] + t * (c[i, 2, 2] + t * c[i, 2, 3])),
        c[i, 3, 0] + t * (c[i, 3, 1] + t * (c[i, 3, 2] + t * c[i, 3, 3])),
    )


def graded_nodes(start_km: float, stop_km: float, core_km: float, step: float, near: float = 1.0) -> Floats:
    """Nodes about `step` apart in ln distance, evenly spaced within `core_km`, `near` times closer nearby."""

    def stretched(km: Floats) -> Floats:
        return near * np.arcsinh(km / core_km) - (near - 1) * np.arcsinh(km / _NEAR_KM) + km / ATTENUATION_KM

    fine = core_km * np.sinh(np.linspace(math.asinh(start_km / core_km), math.asinh(stop_km / core_km), 400))
    low, high = stretched(fine[[0, -1]])
    # Linear interpolation is enough only across a small part of a step.
    steps = (high - low) / step
    intervals = 1 if steps < 0.2 else 2 if steps < 1 else max(math.ceil(steps), 3)
    nodes = np.interp(np.linspace(low, high, intervals + 1), stretched(fine), fine)
    nodes[[0, -1]] = start_km, stop_km
    return nodes


def fitted_segments(
    start: float,
    stop: float,
    place: Callable[[float, float], Floats],
    probe: Probe,
    tolerance: float,
    rounds: int = _MOST_ROUNDS_OF_JUMPS,
) -> list[Floats]:
    """The nodes that `place` gives, with more at the probe's kinks, and cut into segments at its jumps."""
    nodes, unresolved = bisected_at_kinks(place(start, stop), probe, tolerance)
    jumps = _jumps_within(unresolved, probe, tolerance) if rounds else ()
    if not len(jumps):
        return [nodes]
    spans = np.concatenate([[start], np.ravel(jumps), [stop]]).reshape(-1, 2)
    return list(
        itertools.chain.from_iterable(
            fitted_segments(low, max(high, low + _LEAST_SEGMENT_KM), place, probe, tolerance, rounds - 1)
            for low, high in spans
        )
    )


def bisected_at_kinks(nodes: Floats, probe: Probe, tolerance: float) -> tuple[Floats, Floats]:
    """More nodes wherever a cubic misses the probe, and the (interval, 2) where it missed to the last."""
    values = probe(nodes)
    for _ in range(_MOST_BISECTIONS):
        size = min(STENCIL, len(nodes))
        first, basis = _lagrange(nodes, size)
        middles = (nodes[:-1] + nodes[1:]) / 2
        weights = basis[:, :size] @ 0.5 ** np.arange(STENCIL)
        exact = probe(middles)
        estimate = np.einsum("ik,ikv->iv", weights, values[first[:, None] + np.arange(size)])
        missed = np.flatnonzero(np.abs(estimate - exact).max(axis=1) > tolerance)
        unresolved = np.column_stack([nodes[missed], nodes[missed + 1]])
        if not missed.size:
            break
        nodes = np.insert(nodes, missed + 1, middles[missed])
        values = np.insert(values, missed + 1, exact[missed], axis=0)
    return nodes, unresolved


def _jumps_within(intervals: Floats, probe: Probe, tolerance: float) -> Floats:
    """(jump, 2) positions on either side. As an interval closes in, a kink fades and a jump does not."""
    for _ in range(_JUMP_CLOSINGS):
        if not len(intervals):
            break
        positions = np.linspace(intervals[:, 0], intervals[:, 1], 17, axis=1)
        values = probe(positions.ravel()).reshape(*positions.shape, -1)
        bends = np.abs(np.diff(values, 2, axis=1)).max(axis=2)
        rows = np.flatnonzero(bends.max(axis=1) > tolerance)
        sharpest = bends[rows].argmax(axis=1)
        intervals = np.column_stack([positions[rows, sharpest], positions[rows, sharpest + 2]])
    return intervals
