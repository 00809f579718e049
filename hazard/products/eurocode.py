"""The elastic response spectrum of Eurocode 8 (EN 1998-1, 3.2.2.2), and its fit to a spectrum."""

import itertools
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from hazard.model.values import Floats

PARAMETERS = ("F0", "TB", "TC", "TD")
# On rock. The last is subsoil class A-R of DIN EN 1998-1/NA:2011-01.
CODE_SPECTRA = {
    "type1": (2.5, 0.15, 0.4, 2.0),
    "type2": (2.5, 0.05, 0.25, 1.2),
    "A-R": (2.5, 0.05, 0.2, 2.0),
}
CODE_TITLES = {"type1": "Eurocode 8 type 1", "type2": "Eurocode 8 type 2", "A-R": "German annex A-R"}
FIT_NEEDS = "PGA and at least 6 periods, from 0.1 s or less to 1 s or more"

_TRIAL_CORNERS = 32
_SPECTRA_AT_ONCE = 256
_CORNER_TOLERANCE = 1e-4
_MOVES = np.array([*np.eye(3), *-np.eye(3), (0, 1, -1), (0, -1, 1)])  # the last two keep TC TD


def can_fit(periods_s: Sequence[float]) -> bool:
    """`periods_s` has 0 for PGA."""
    periods = sorted(periods_s)
    return len(periods) >= 7 and periods[0] == 0 and periods[1] <= 0.1 and periods[-1] >= 1


def amplification(periods_s: ArrayLike, parameters: ArrayLike) -> Floats:
    """Se / PGA (..., period) from F0, TB, TC and TD (..., 4)."""
    values = np.asarray(parameters, dtype=np.float64)
    fixed, per_f0 = _terms(np.maximum(np.asarray(periods_s, dtype=np.float64), 1e-12), values[..., 1:])
    return fixed + values[..., :1] * per_f0


def fit(periods_s: Floats, ratios: Floats) -> Floats:
    """F0, TB, TC and TD (..., 4) by least squares on SA / PGA (..., period), at ascending periods above 0.

    F0 is linear and solved for. The corners start from the best of a full table and then walk downhill;
    the misfit has a kink wherever a corner passes a period, which would stall a gradient method.
    Corners stay within the periods. A spectrum with a gap gets NaN.
    """
    spectra = np.asarray(ratios, dtype=np.float64).reshape(-1, len(periods_s))
    fitted = np.full((len(spectra), 4), np.nan)
    nodes = np.geomspace(periods_s[0], periods_s[-1], _TRIAL_CORNERS)
    trials = np.array(list(itertools.combinations_with_replacement(nodes, 3)))
    trials = trials[_allowed(periods_s, trials)]
    fixed, per_f0 = _terms(periods_s, trials)
    direction = per_f0 / np.linalg.norm(per_f0, axis=-1, keepdims=True)
    whole = np.flatnonzero(np.isfinite(spectra).all(axis=1))
    for first in range(0, len(whole), _SPECTRA_AT_ONCE):
        rows = whole[first : first + _SPECTRA_AT_ONCE]
        explained = (spectra[rows] @ direction.T - (fixed * direction).sum(axis=1)) ** 2
        misfits = (fixed**2).sum(axis=1) - spectra[rows] @ (2 * fixed.T) - explained
        fitted[rows, 1:] = trials[misfits.argmin(axis=1)]
    corners = _descend(periods_s, spectra[whole], fitted[whole, 1:], np.log(nodes[1] / nodes[0]) / 2)
    fitted[whole] = np.column_stack([_solve(periods_s, spectra[whole], corners)[0], corners])
    return fitted.reshape(*np.shape(ratios)[:-1], 4)


def determined(periods_s: Floats, fitted: Floats) -> Floats:
    """NaN for a corner at the end of the periods: it could lie anywhere beyond."""
    corners = fitted[..., 1:]
    inside = (corners > periods_s[0] * 1.001) & (corners < periods_s[-1] / 1.001)
    return np.concatenate([fitted[..., :1], np.where(inside, corners, np.nan)], axis=-1)


def _terms(periods_s: Floats, corners: Floats) -> tuple[Floats, Floats]:
    """The shape is the first plus F0 times the second."""
    tb, tc, td = (corners[..., i, None] for i in range(3))
    rise = np.minimum(periods_s / tb, 1)
    return 1 - rise, rise * np.minimum(tc / periods_s, 1) * np.minimum(td / periods_s, 1)


def _allowed(periods_s: Floats, corners: Floats) -> np.ndarray:
    """The plateau and the branch after it must each hold a period, or nothing would fix their height."""
    before, up_to = (np.searchsorted(periods_s, corners, side) for side in ("left", "right"))
    return (up_to[..., 1:] > before[..., :-1]).all(axis=-1)


def _solve(periods_s: Floats, spectra: Floats, corners: Floats) -> tuple[Floats, Floats]:
    """The best F0 and its sum of squares."""
    fixed, per_f0 = _terms(periods_s, corners)
    rest = spectra - fixed
    along = np.vecdot(rest, per_f0)
    f0 = along / np.vecdot(per_f0, per_f0)
    return f0, np.vecdot(rest, rest) - f0 * along


def _descend(periods_s: Floats, spectra: Floats, corners: Floats, first_step: float) -> Floats:
    step, misfit = np.full(len(spectra), first_step), _solve(periods_s, spectra, corners)[1]
    while (rows := np.flatnonzero(step > _CORNER_TOLERANCE)[:1024]).size:
        moved = corners[rows, None] * np.exp(step[rows, None, None] * _MOVES)
        moved = np.clip(moved, periods_s[0], periods_s[-1])
        misfits = np.where(
            _allowed(periods_s, moved), _solve(periods_s, spectra[rows, None], moved)[1], np.inf
        )
        best = np.arange(len(rows)), misfits.argmin(axis=1)
        better = misfits[best] < misfit[rows] - 1e-12
        corners[rows[better]], misfit[rows[better]] = moved[best][better], misfits[best][better]
        step[rows[~better]] /= 3
    return corners
