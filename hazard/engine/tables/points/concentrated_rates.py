"""Gridded rates split by how fine a table they need.

A table rounds off the corner where a cut distribution ends. Over an area that averages out. The earthquakes
of one magnitude at one epicentre all meet the corner at once, so a spike in the rates needs closer nodes.
"""

import math
from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from hazard.engine.calculation import Member
from hazard.model.values import Floats

_CORNER_ERROR = 0.045  # the most that a cubic misses at fineness 1, as a multiple of the density at the cut
_SMALLEST_RATE = 1e-6  # for which the accuracy is promised
_TOLERANCE = 0.01
_SATURATION_MAGNITUDE = 6.5  # below it, a unit of magnitude raises the median by more than a sigma
SMOOTH_FINENESS = 2
_SPIKE_FINENESS = (8, 16, 32)


def by_fineness(
    member: Member, points: Floats, heaviest_depth: float, cut: float
) -> list[tuple[Member, Floats, float]] | None:
    """Parts that add up to the member, with their points and fineness. None if no table is fine enough."""
    uniform = member.rates.ndim == 2
    rates = member.rates[:, None] / len(points) if uniform else member.rates
    needed = heaviest_depth * _needed_fineness(rates, member.magnitudes, cut).max(axis=0)
    spikes = needed > SMOOTH_FINENESS
    if not spikes.any():
        return [(member, points, SMOOTH_FINENESS)]
    finest = next((fineness for fineness in _SPIKE_FINENESS if fineness >= needed.max()), None)
    if finest is None:
        return None
    # Whole rows and columns, so that magnitudes with one pattern in space go on sharing it.
    at_point, at_magnitude = spikes.any(axis=1), spikes.any(axis=0)
    spiky, rest = member.rates[..., at_magnitude], member.rates * ~at_magnitude
    if not uniform:
        spiky, rest = spiky[:, at_point], member.rates * ~np.outer(at_point, at_magnitude)
    parts = [
        (
            replace(member, magnitudes=member.magnitudes[at_magnitude], rates=spiky),
            points if uniform else points[at_point],
            float(finest),
        ),
        (replace(member, rates=rest), points, float(SMOOTH_FINENESS)),
    ]
    return [part for part in parts if part[0].rates.any()]


def _needed_fineness(rates: Floats, magnitudes: Floats, cut: float) -> Floats:
    """Larger events at the same point exceed the level where a corner lies, and so hide it."""
    capped = np.minimum(magnitudes, _SATURATION_MAGNITUDE)
    hiding = rates @ (ndtr(np.maximum(capped[:, None] - capped, 0) - cut) - ndtr(-cut))
    density_at_cut = math.exp(-(cut**2) / 2) / math.sqrt(2 * math.pi) / math.erf(cut / math.sqrt(2))
    return _CORNER_ERROR * density_at_cut * rates / (_TOLERANCE * np.maximum(hiding, _SMALLEST_RATE))
