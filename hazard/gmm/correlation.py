"""The correlation between the residuals of one record at two periods."""

import math
from collections.abc import Callable
from functools import cache, partial

import numpy as np

from hazard.errors import InputError
from hazard.gmm.base import Floats
from hazard.gmm.coefficients import bundled_file
from hazard.gmm.interpolation import GridPosition


def _baker_jayaram_form(d1: float, d2: float, d3: float, d4: float, first_s: float, second_s: float) -> float:
    """Baker & Jayaram (2008), Earthq. Spectra 24, 299-317."""
    t_min, t_max = sorted((first_s, second_s))
    if t_min == t_max:
        return 1.0
    c1 = 1 - math.sin(d1 * math.log(t_max / max(t_min, d4)))
    if t_min > d4:
        return c1
    c2 = 1 - d2 * (t_max - t_min) / ((t_max - d3) * (1 + math.exp(5 - 100 * t_max)))
    if t_max <= d4:
        return c2
    c4 = c1 + (math.sqrt(c1) - c1) * (1 + math.cos(math.pi * t_min / d4)) / 2
    return min(c2, c4) if t_max < 0.2 else c4


def _akkar2014(first_s: float, second_s: float) -> float:
    """Akkar, Sandıkkaya & Ay (2014), Bull. Earthq. Eng. 12, 517-547; linear in period between its rows."""
    periods_s, matrix = _akkar2014_table()
    for period in (first_s, second_s):
        if not periods_s[0] <= period <= periods_s[-1]:
            raise InputError(f"the correlations of Akkar et al. cover 0.01 to 4 s, not {period:g} s")
    return float(GridPosition((float(first_s), periods_s), (float(second_s), periods_s)).value_in(matrix))


@cache
def _akkar2014_table() -> tuple[Floats, Floats]:
    rows = np.loadtxt(bundled_file("akkar2014_correlation.csv"), delimiter=",", skiprows=1)
    return rows[:, 0], rows[:, 1:]


CORRELATIONS: dict[str, Callable[[float, float], float]] = {
    "baker_jayaram": partial(_baker_jayaram_form, 0.366, 0.105, 0.0099, 0.109),
    "eshm20": partial(_baker_jayaram_form, 0.18141134, 0.1555742, -0.10851875, 0.08),
    "akkar": _akkar2014,
}
