"""Nodes along distance or depth, and the piecewise polynomials that interpolate between them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from hazard.engine.tables.points.distance_weights import STENCIL, AxisArrays
from hazard.model.values import Floats

_ATTENUATION_KM = 150.0  # far away, motion decays with distance itself rather than with its logarithm
_NEAR_KM = 40.0
_MOST_BISECTIONS = 4


@dataclass(frozen=True, eq=False)
class Axis:
    nodes: Floats
    arrays: AxisArrays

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
        return cls(np.concatenate(segments), (edges, np.concatenate(first), np.concatenate(bases)))


def _lagrange(nodes: Floats, size: int) -> tuple[np.ndarray, Floats]:
    intervals = np.arange(len(nodes) - 1)
    first = np.clip(intervals - (size - 1) // 2, 0, len(nodes) - size)
    local = (nodes[first[:, None] + np.arange(size)] - nodes[:-1, None]) / np.diff(nodes)[:, None]
    basis = np.zeros((len(intervals), STENCIL, STENCIL))
    basis[:, :size, :size] = np.linalg.inv(local[:, None, :] ** np.arange(size)[:, None])
    return first, basis


def graded_nodes(start_km: float, stop_km: float, core_km: float, step: float, near: float = 1.0) -> Floats:
    """Nodes about `step` apart in ln distance, evenly spaced within `core_km`, `near` times closer nearby."""

    def stretched(km: Floats) -> Floats:
        return near * np.arcsinh(km / core_km) - (near - 1) * np.arcsinh(km / _NEAR_KM) + km / _ATTENUATION_KM

    fine = core_km * np.sinh(np.linspace(math.asinh(start_km / core_km), math.asinh(stop_km / core_km), 400))
    low, high = stretched(fine[[0, -1]])
    # Linear interpolation is enough only across a small part of a step.
    steps = (high - low) / step
    intervals = 1 if steps < 0.2 else 2 if steps < 1 else max(math.ceil(steps), 3)
    nodes = np.interp(np.linspace(low, high, intervals + 1), stretched(fine), fine)
    nodes[[0, -1]] = start_km, stop_km
    return nodes


def bisected_at_kinks(nodes: Floats, function: Callable[[Floats], Floats], tolerance: float) -> Floats:
    """More nodes wherever a cubic misses `function`, which maps positions to (position, value)."""
    values = function(nodes)
    for _ in range(_MOST_BISECTIONS):
        size = min(STENCIL, len(nodes))
        first, basis = _lagrange(nodes, size)
        middles = (nodes[:-1] + nodes[1:]) / 2
        weights = basis[:, :size] @ 0.5 ** np.arange(STENCIL)
        exact = function(middles)
        estimate = np.einsum("ik,ikv->iv", weights, values[first[:, None] + np.arange(size)])
        missed = np.flatnonzero(np.abs(estimate - exact).max(axis=1) > tolerance)
        if not missed.size:
            break
        nodes = np.insert(nodes, missed + 1, middles[missed])
        values = np.insert(values, missed + 1, exact[missed], axis=0)
    return nodes
