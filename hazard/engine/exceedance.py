"""The probability that normal ground motion exceeds a threshold, in a form that compiles to vector code."""

import math
from collections.abc import Callable

import numpy as np
from numba import njit
from numpy.typing import NDArray

from hazard.kernels import kernel

Singles = NDArray[np.float32]

UNCUT_SIGMAS = 8.0  # the tail beyond is 6e-16, and leaving it out keeps products clear of denormals
STEP_BELOW_SIGMAS = 1e-3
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


@njit(inline="always", fastmath=True)
def upper_tail(z: np.float32) -> np.float32:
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
    beyond = upper_tail(cut)
    scale = np.float32(1) / max(np.float32(1) - np.float32(2) * beyond, np.float32(STEP_BELOW_SIGMAS / 2))
    tail = max(upper_tail(min(abs(z), cut)) - beyond, np.float32(0)) * scale
    tail = tail if abs(z) < cut else np.float32(0)
    return tail if z >= 0 else np.float32(1) - tail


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
    """(threshold, point): the weighted sum over the first axis of the (component, point) arguments."""
    components, points = median.shape
    total = np.zeros((thresholds.size, points), np.float32)
    for start in range(0, points, _CHUNK):
        stop = min(start + _CHUNK, points)
        for component in range(components):
            medians, weights = median[component, start:stop], weight[component, start:stop]
            sigmas = sigma[component, start:stop]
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
