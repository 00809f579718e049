"""The elastic response spectrum of Eurocode 8 (EN 1998-1, 3.2.2.2), and its fit to a spectrum."""

from collections.abc import Iterable
from typing import NamedTuple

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

_CANDIDATES_AT_ONCE = 50_000  # few enough for the processor's cache


def can_fit(periods_s: Iterable[float]) -> bool:
    """`periods_s` has 0 for PGA."""
    periods = sorted(periods_s)
    return len(periods) >= 7 and periods[0] == 0 and periods[1] <= 0.1 and periods[-1] >= 1


def amplification(periods_s: ArrayLike, parameters: ArrayLike) -> Floats:
    """Se / PGA (..., period) from F0, TB, TC and TD (..., 4)."""
    periods = np.maximum(np.asarray(periods_s, dtype=np.float64), 1e-12)
    f0, tb, tc, td = np.moveaxis(np.asarray(parameters, dtype=np.float64), -1, 0)[..., None]
    return (
        (1 + (f0 - 1) * np.minimum(periods / tb, 1))
        * np.minimum(tc / periods, 1)
        * np.minimum(td / periods, 1)
    )


def fit(periods_s: Floats, ratios: Floats) -> Floats:
    """F0, TB, TC and TD (..., 4) by least squares on SA / PGA (..., period), at ascending periods above 0.

    The misfit has a kink wherever a corner passes a period, and local minima between them. But once it is
    fixed where each corner lies, on a period or between two, the problem is linear. So every such
    arrangement is solved, and the best that keeps its corners in place is the exact minimum.
    Corners stay within the periods. A spectrum with a gap gets NaN.
    """
    spectra = np.asarray(ratios, dtype=np.float64).reshape(-1, len(periods_s))
    fitted = np.full((len(spectra), 4), np.nan)
    whole = np.flatnonzero(np.isfinite(spectra).all(axis=1))
    batch = max(_CANDIDATES_AT_ONCE // len(periods_s) ** 2, 1)
    for first in range(0, len(whole), batch):
        rows = whole[first : first + batch]
        with np.errstate(divide="ignore", invalid="ignore"):
            fitted[rows] = _best_arrangement(periods_s, spectra[rows].T)
    return fitted.reshape(*np.shape(ratios)[:-1], 4)


def determined(periods_s: Floats, fitted: Floats) -> Floats:
    """NaN for a corner at the end of the periods: it could lie anywhere beyond."""
    corners = fitted[..., 1:]
    inside = (corners > periods_s[0] * 1.001) & (corners < periods_s[-1] / 1.001)
    return np.concatenate([fitted[..., :1], np.where(inside, corners, np.nan)], axis=-1)


class _Places(NamedTuple):
    """Where a corner may lie, a place a row: place 2i is on period i, and 2i + 1 before the next."""

    is_free: np.ndarray
    low_s: Floats
    high_s: Floats
    before: np.ndarray  # (place, period): whether the period is at or below the corner

    @classmethod
    def at(cls, periods_s: Floats, numbers: np.ndarray) -> "_Places":
        column = numbers[:, None]
        low_s = periods_s[column // 2]
        return cls(column % 2 == 1, low_s, periods_s[(column + 1) // 2], periods_s <= low_s)


class _Side(NamedTuple):
    """What one side of the plateau adds to the problem of F0, as (arrangement, spectrum).

    With both sides summed, F0 is moment / norm, and the sum of squares falls by gain + F0 moment.
    """

    moment: Floats
    norm: Floats
    gain: Floats
    least_f0: Floats  # between these two, the side's free corners stay in their places
    most_f0: Floats


def _best_arrangement(periods_s: Floats, spectra: Floats) -> Floats:
    """(spectrum, 4) from (period, spectrum)."""
    places, columns = np.arange(2 * len(periods_s) - 1), np.arange(spectra.shape[1])
    # Two corners between the same two periods fit no better than with one of them moved onto a period.
    first_after = places + places % 2
    tc_place, td_place = np.nonzero(places >= first_after[:, None])
    tb, tc, td = (_Places.at(periods_s, numbers) for numbers in (places, tc_place, td_place))
    rise, slope = _rise(periods_s, spectra, tb)
    fall, f0_tc, f0_tc_td = _fall(periods_s, spectra, tc, td)

    scores, pairs = np.empty((2, len(places), len(columns)))
    for place, start in enumerate(np.searchsorted(tc_place, first_after)):
        moment = rise.moment[place] + fall.moment[start:]
        f0 = moment / (rise.norm[place] + fall.norm[start:])
        in_place = (f0 >= fall.least_f0[start:]) & (f0 <= fall.most_f0[start:])
        in_place &= (f0 >= rise.least_f0[place]) & (f0 <= rise.most_f0[place])
        score = np.where(in_place, fall.gain[start:] + f0 * moment, -np.inf)
        best = score.argmax(axis=0)
        scores[place], pairs[place] = score[best, columns] + rise.gain[place], start + best

    left = scores.argmax(axis=0)
    right = pairs[left, columns].astype(int)
    f0 = (rise.moment[left, columns] + fall.moment[right, columns]) / (rise.norm[left] + fall.norm[right])[
        :, 0
    ]
    tb_s = np.where(tb.is_free[left, 0], (f0 - 1) / slope[left, columns], tb.low_s[left, 0])
    tc_s = np.where(tc.is_free[right, 0], f0_tc[right, columns] / f0, tc.low_s[right, 0])
    td_s = np.where(td.is_free[right, 0], f0_tc_td[right, columns] / (f0 * tc_s), td.low_s[right, 0])
    return np.column_stack([f0, tb_s, tc_s, td_s])


def _rise(periods_s: Floats, spectra: Floats, tb: _Places) -> tuple[_Side, Floats]:
    """Up to TB, with the slope of a free rise. It undoes `_fall`'s counting of these periods as plateau."""
    slope, slope_gain = _project(tb.before * periods_s, spectra - 1)
    per_f0 = ~tb.is_free * tb.before * periods_s / tb.low_s
    fixed = tb.before - per_f0
    ends = 1 + slope * np.stack([tb.low_s, tb.high_s])
    side = _Side(
        moment=(per_f0 - tb.before) @ spectra - _sums(per_f0 * fixed),
        norm=_sums(per_f0**2 - tb.before),
        gain=2 * fixed @ spectra - _sums(fixed**2) + tb.is_free * slope_gain,
        least_f0=np.where(tb.is_free, ends.min(axis=0), -np.inf),
        most_f0=np.where(tb.is_free, ends.max(axis=0), np.inf),
    )
    return side, slope


def _fall(periods_s: Floats, spectra: Floats, tc: _Places, td: _Places) -> tuple[_Side, Floats, Floats]:
    """The plateau and beyond, with the heights of the two falling branches where they are free."""
    last = ~td.before / periods_s**2
    middle = (td.before & ~tc.before) / periods_s + ~td.is_free * td.low_s * last
    per_f0 = tc.before + ~tc.is_free * tc.low_s * middle
    f0_tc, middle_gain = _project(tc.is_free * middle, spectra)
    f0_tc_td, last_gain = _project(td.is_free * last, spectra)
    td_astray = tc.is_free & td.is_free & ((f0_tc_td < f0_tc * td.low_s) | (f0_tc_td > f0_tc * td.high_s))
    free = [tc.is_free, td.is_free]
    side = _Side(
        moment=per_f0 @ spectra,
        norm=_sums(per_f0**2),
        gain=np.where(td_astray, -np.inf, middle_gain + last_gain),
        least_f0=np.select(free, [f0_tc / tc.high_s, f0_tc_td / (tc.low_s * td.high_s)], -np.inf),
        most_f0=np.select(free, [f0_tc / tc.low_s, f0_tc_td / (tc.low_s * td.low_s)], np.inf),
    )
    return side, f0_tc, f0_tc_td


def _project(shapes: Floats, spectra: Floats) -> tuple[Floats, Floats]:
    """The best factor on each shape, and by how much it lowers the sum of squares."""
    moment = shapes @ spectra
    factor = moment / np.maximum(_sums(shapes**2), 1e-300)
    return factor, factor * moment


def _sums(by_period: Floats) -> Floats:
    return by_period.sum(axis=1, keepdims=True)
