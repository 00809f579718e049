"""Gridded rates split by how fine a table they need.

A table rounds off the corner where a cut distribution ends. Over an area that averages out. The earthquakes
of one magnitude at one epicentre all meet the corner at once, so a high rate there needs closer nodes.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from hazard.engine import accuracy
from hazard.engine.calculation import Member
from hazard.engine.exceedance import density_at_cut
from hazard.model.values import Floats

_SATURATION_MAGNITUDE = 6.5  # below it, a unit of magnitude raises the median by more than a sigma
SMOOTH_FINENESS = 2
_CONCENTRATED_FINENESS = (8, 16, 32)


class Part(NamedTuple):
    member: Member
    points: Floats
    fineness: float


def by_fineness(member: Member, points: Floats, heaviest_depth: float, cut: float) -> list[Part] | None:
    """Parts that add up to the member. None if no table is fine enough."""
    uniform = member.rates.ndim == 2
    needed = heaviest_depth * needed_fineness(member, len(points), cut)
    concentrated = needed > SMOOTH_FINENESS
    if not concentrated.any():
        return [Part(member, points, SMOOTH_FINENESS)]
    finest = next((fineness for fineness in _CONCENTRATED_FINENESS if fineness >= needed.max()), None)
    if finest is None:
        return None
    # Whole rows and columns, so that magnitudes with one pattern in space go on sharing it.
    at_point, at_magnitude = concentrated.any(axis=1), concentrated.any(axis=0)
    high, rest = member.rates[..., at_magnitude], member.rates * ~at_magnitude
    if not uniform:
        high, rest = high[:, at_point], member.rates * ~np.outer(at_point, at_magnitude)
    fine = replace(member, magnitudes=member.magnitudes[at_magnitude], rates=high)
    parts = [
        Part(fine, points if uniform else points[at_point], float(finest)),
        Part(replace(member, rates=rest), points, float(SMOOTH_FINENESS)),
    ]
    return [part for part in parts if part.member.rates.any()]


def needed_fineness(member: Member, points: int, cut: float) -> Floats:
    """(point or 1, magnitude). Larger events at the same point exceed the level of a corner, and hide it."""
    rates = member.rates[:, None] / points if member.rates.ndim == 2 else member.rates
    capped = np.minimum(member.magnitudes, _SATURATION_MAGNITUDE)
    hiding = rates @ (ndtr(np.maximum(capped[:, None] - capped, 0) - cut) - ndtr(-cut))
    allowed = accuracy.TOLERANCE * np.maximum(hiding, accuracy.SMALLEST_RATE)
    return (accuracy.CORNER_ERROR * density_at_cut(cut) * rates / allowed).max(axis=0)
