"""Maps: the level at which a hazard curve has a given return period."""

from collections.abc import Sequence
from enum import IntEnum

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hazard.measures import is_lognormal
from hazard.model import Statistics
from hazard.model.values import Floats

_SMALLEST_RATE = 1e-30  # stands in for 0, which has no logarithm
_LOOK_BELOW_FACTOR = 100.0
_LOOK_BELOW_DEGREES = 3.0  # of macroseismic intensity


class MapFlag(IntEnum):
    """Why a map has a value, or has none."""

    INTERPOLATED = 0
    ABOVE_LEVELS = 1
    BELOW_LEVELS = 2
    BELOW_THRESHOLD = 3  # the curve's total rate is too low: no lower level would help


def maps(
    curves: ArrayLike,
    levels: ArrayLike,
    return_periods_years: Sequence[float],
    ims: Sequence[str],
    rules: Statistics | None = None,
) -> Floats:
    """Levels (return period, ..., im) from rates (..., im, level) at levels (im, level). NaN outside them.

    Interpolation is log-log: in rate, or under OpenQuake's rules in probability. It is linear in the
    level for macroseismic intensity.
    """
    rates = np.asarray(curves, dtype=np.float64)
    logarithmic, axis = _level_axis(levels, ims)
    axis = np.broadcast_to(axis, rates.shape)
    last = rates.shape[-1] - 1
    values = []
    for years in return_periods_years:
        target = 1 / years
        left = last - np.argmax(rates[..., ::-1] >= target, axis=-1)
        pair = np.stack([left, np.minimum(left + 1, last)], axis=-1)
        x = np.take_along_axis(axis, pair, axis=-1)
        y = _ordinate(np.take_along_axis(rates, pair, axis=-1), rules)
        fall = y[..., 0] - y[..., 1]
        share = (y[..., 0] - _ordinate(np.array(target), rules)) / np.where(fall > 0, fall, np.inf)
        value = x[..., 0] + share * (x[..., 1] - x[..., 0])
        value = np.where((rates[..., 0] >= target) & (rates[..., -1] <= target), value, np.nan)
        values.append(np.where(logarithmic, np.exp(value), value))
    return np.stack(values)


def map_flags(
    curves: ArrayLike, levels: ArrayLike, return_periods_years: Sequence[float], ims: Sequence[str]
) -> NDArray[np.int8]:
    """A MapFlag for each value of `maps`.

    A curve's total rate is not stored. But curves flatten towards low levels, so their first segment,
    extended, bounds them from above. A curve is below threshold if that bound still falls short at a
    hundredth of the lowest level.
    """
    rates = np.asarray(curves, dtype=np.float64)
    logarithmic, axis = _level_axis(levels, ims)
    bound = np.where(rates[..., 0] > 0, np.inf, -np.inf)
    if rates.shape[-1] > 1:
        first, second = np.moveaxis(_ordinate(rates[..., :2], None), -1, 0)
        reach = np.where(logarithmic, np.log(_LOOK_BELOW_FACTOR), _LOOK_BELOW_DEGREES)
        bound = first + (first - second) * reach / (axis[:, 1] - axis[:, 0])
    flags = [
        np.select(
            [rates[..., -1] > 1 / years, rates[..., 0] >= 1 / years, bound >= -np.log(years)],
            [MapFlag.ABOVE_LEVELS, MapFlag.INTERPOLATED, MapFlag.BELOW_LEVELS],
            MapFlag.BELOW_THRESHOLD,
        )
        for years in return_periods_years
    ]
    return np.array(flags, dtype=np.int8)


def _level_axis(levels: ArrayLike, ims: Sequence[str]) -> tuple[NDArray[np.bool_], Floats]:
    logarithmic = np.array([is_lognormal(im) for im in ims])
    values = np.asarray(levels, dtype=np.float64)
    return logarithmic, np.where(logarithmic[:, None], np.log(values), values)


def _ordinate(rates: Floats, rules: Statistics | None) -> Floats:
    if rules and rules.rules == "openquake" and rules.investigation_time_years:
        rates = -np.expm1(-rates * rules.investigation_time_years)
    return np.log(np.maximum(rates, _SMALLEST_RATE))
