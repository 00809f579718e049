"""The probability that normal ground motion exceeds a threshold, in a form that compiles to vector code.

`cut_normal` is the one definition. Curves, tables and deaggregation all use it, or its short form.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numba import njit

from hazard.kernels import kernel
from hazard.model.values import Singles

TailSeries = tuple[np.float32, ...]

UNCUT_SIGMAS = 8.0  # the tail beyond is 6e-16, and leaving it out keeps products clear of denormals
STEP_BELOW_SIGMAS = 1e-3
SHORT_CUT_SIGMAS = 3.0  # up to this cut, one short polynomial spans the whole tail
_SHORT_TERMS = 10
_CHUNK = 256


def _polynomial(function: Callable[[float], float], degree: int) -> tuple[np.float32, ...]:
    """Chebyshev interpolation on -1..1, as power coefficients from the highest down."""
    series = np.polynomial.chebyshev.chebinterpolate(np.vectorize(function), degree)
    return tuple(np.polynomial.chebyshev.cheb2poly(series)[::-1].astype(np.float32))


# libm's erfc and exp do not vectorise. These two give the tail to a relative 3e-5.
_LOG2_TAIL = _polynomial(lambda x: math.log2(math.erfc((x + 1) * UNCUT_SIGMAS / 2 / math.sqrt(2)) / 2), 11)
_EXP2 = _polynomial(lambda x: 2 ** ((x + 1) / 2), 5)


def cut_in_sigmas(truncation: float | None) -> float:
    return UNCUT_SIGMAS if truncation is None else min(truncation, UNCUT_SIGMAS)


def density_at_cut(cut: float) -> float:
    """The slope with which the tail ends. Interpolation and quadrature err in proportion to it."""
    return math.exp(-(cut**2) / 2) / math.sqrt(2 * math.pi) / math.erf(cut / math.sqrt(2))


@njit(inline="always", fastmath=True)
def _upper_tail(z: np.float32) -> np.float32:
    """P(Z > z) for 0 <= z <= UNCUT_SIGMAS."""
    x = z * np.float32(2 / UNCUT_SIGMAS) - np.float32(1)
    log2 = np.float32(0)
    for power in range(len(_LOG2_TAIL)):
        log2 = log2 * x + _LOG2_TAIL[power]
    whole = np.floor(log2)
    x = (log2 - whole) * np.float32(2) - np.float32(1)
    mantissa = np.float32(0)
    for power in range(len(_EXP2)):
        mantissa = mantissa * x + _EXP2[power]
    return mantissa * np.int32((np.int32(whole) + np.int32(127)) << np.int32(23)).view(np.float32)


@njit(inline="always", fastmath=True, error_model="numpy")
def cut_normal(z: np.float32, cut: np.float32) -> np.float32:
    """P(Z > z) for a standard normal that is cut on both sides and renormalised."""
    beyond = _upper_tail(cut)
    scale = np.float32(1) / max(np.float32(1) - np.float32(2) * beyond, np.float32(STEP_BELOW_SIGMAS / 2))
    tail = max(_upper_tail(min(abs(z), cut)) - beyond, np.float32(0)) * scale
    tail = tail if abs(z) < cut else np.float32(0)
    return tail if z >= 0 else np.float32(1) - tail


@lru_cache(16)
def tail_series(cut: float) -> TailSeries:
    """The coefficients of `short_cut_normal`, from the lowest power up."""
    cut = min(max(cut, STEP_BELOW_SIGMAS), SHORT_CUT_SIGMAS)

    def ratio(x: float) -> float:
        u, scaled_cut = (x + 1) / 2, cut / math.sqrt(2)
        return (math.erfc(scaled_cut * (1 - u)) - math.erfc(scaled_cut)) / 2 / math.erf(scaled_cut) / u

    return (*_polynomial(ratio, _SHORT_TERMS - 1)[::-1], *np.zeros(_SHORT_TERMS, np.float32))[:_SHORT_TERMS]


@njit(inline="always", fastmath=True)
def short_cut_normal(z_over_cut: np.float32, c: TailSeries) -> np.float32:
    """`cut_normal` in half the time, to a relative 4e-5: the tail is u p(2u - 1), where u = 1 - z/cut."""
    u = max(np.float32(1) - abs(z_over_cut), np.float32(0))
    x = u + u - np.float32(1)
    even = c[0] + x * x * (c[2] + x * x * (c[4] + x * x * (c[6] + x * x * c[8])))
    tail = u * (even + x * (c[1] + x * x * (c[3] + x * x * (c[5] + x * x * (c[7] + x * x * c[9])))))
    return tail if z_over_cut >= 0 else np.float32(1) - tail


@kernel(fastmath=True, error_model="numpy")
def _add_normal(
    total: Singles,
    median: Singles,
    precision: Singles,
    weight: Singles,
    threshold: np.float32,
    cut: np.float32,
) -> None:
    for point in range(total.size):
        total[point] += weight[point] * cut_normal((threshold - median[point]) * precision[point], cut)


@kernel(error_model="numpy")
def mixture_exceedance(
    median: Singles, sigma: Singles, weight: Singles, thresholds: Singles, cut: float
) -> Singles:
    """(threshold, point): the weighted sum over the first axis of the (term, point) arguments."""
    terms, points = median.shape
    total = np.zeros((thresholds.size, points), np.float32)
    for start in range(0, points, _CHUNK):
        stop = min(start + _CHUNK, points)
        for term in range(terms):
            medians, weights = median[term, start:stop], weight[term, start:stop]
            sigmas = sigma[term, start:stop]
            precision = np.float32(1) / np.maximum(sigmas, np.float32(1e-12))
            widest = cut * sigmas.max()
            lowest, highest = medians.min() - widest, medians.max() + widest
            for column, threshold in enumerate(thresholds):
                row = total[column, start:stop]
                if threshold >= highest:
                    continue
                if threshold < lowest or cut < STEP_BELOW_SIGMAS:
                    for point in range(row.size):
                        row[point] += weights[point] if medians[point] > threshold else np.float32(0)
                else:
                    _add_normal(row, medians, precision, weights, threshold, np.float32(cut))
    return total
