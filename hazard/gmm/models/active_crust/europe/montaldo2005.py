"""The conversions with which the 2004 Italian map (MPS04; Montaldo et al. 2005) used two older models.

They are as in OpenQuake, which does not widen sigma for them.
"""

from typing import Any

import numpy as np

from hazard.gmm.base import Inputs
from hazard.gmm.terms import by_faulting, faulting, like, positive

LARGE_FROM = 6  # smaller earthquakes are points, and have no style of faulting


def ms(mw: Any) -> Any:
    return (mw - 1.938) / 0.673


def ml(mw: Any) -> Any:
    return (mw - 1.145) / 0.812


def rjb_km(x: Inputs) -> Any:
    return np.where(x.mag < LARGE_FROM, x.repi_km, positive(0.8845 * x.repi_km - 3.5525))


def ln_faulting_factor(x: Inputs, normal: float, reverse: float, strike_slip: float) -> Any:
    factor = by_faulting(faulting(x.rake_deg, 30), normal, reverse, strike_slip)
    return like(x.mag, np.log(factor) * (x.mag >= LARGE_FROM))
