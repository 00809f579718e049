"""Rezaeian et al. (2014): from SA at 5 % damping to another, for horizontal motion in active crust."""

import math
from typing import Any, NamedTuple

import numpy as np

from hazard.errors import InputError, located
from hazard.gmm.by_period import check_covers
from hazard.gmm.coefficients import CoefficientTable

USUAL_PERCENT = 5.0
RANGES = {"mag": (4.5, 8.0), "rrup_km": (0.0, 200.0)}
_TABLE = CoefficientTable.bundled("rezaeian2014_damping")
_PERCENTS = (0.5, 1, 2, 3, 5, 7, 10, 15, 20, 25, 30)  # at which the correlation is tabulated


class DampingFactor(NamedTuple):
    median: float
    sigma: float = 0.0
    correlation: float = 0.0  # with ln SA at 5 %

    def widened(self, sigma: Any) -> Any:
        """The sigma of SA at this damping, from that at 5 %."""
        return np.sqrt(sigma**2 + self.sigma**2 + 2 * self.correlation * sigma * self.sigma)


def check_damping(percent: float) -> None:
    if not _PERCENTS[0] <= percent <= _PERCENTS[-1]:
        raise InputError(
            f"a damping of {percent:g} % is not from {_PERCENTS[0]} to {_PERCENTS[-1]} % of critical"
        )


def damping_factor(im: str, percent: float, magnitude: float, rrup_km: float) -> DampingFactor:
    check_damping(percent)
    if im == "PGA" or percent == USUAL_PERCENT:  # the fit is up to 1 % off there
        return DampingFactor(1.0)
    with located(None, "the damping model"):
        check_covers(_TABLE, im)
    c, powers = vars(_TABLE[im]), math.log(percent) ** np.arange(3)
    terms = np.outer([1, magnitude, math.log(rrup_km + 1)], powers).ravel()
    ln_ratio = math.log(percent / USUAL_PERCENT)
    return DampingFactor(
        math.exp(terms @ [c[f"b{number}"] for number in range(9)]),
        abs(c["a0"] * ln_ratio + c["a1"] * ln_ratio**2),
        float(np.interp(percent, _PERCENTS, [c[f"rho_{each}"] for each in _PERCENTS])),
    )
