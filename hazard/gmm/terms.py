"""Constants and small terms that many equations share."""

import math
from typing import Any

import numpy as np

from hazard.measures import STANDARD_GRAVITY_M_S2

LN10 = math.log(10)
LN_G_M_S2 = math.log(STANDARD_GRAVITY_M_S2)
LN_G_CM_S2 = math.log(100 * STANDARD_GRAVITY_M_S2)


def ln_cgs_unit(im: str) -> float:
    """What to subtract from the ln of a value in cm/s² or cm/s to have g or cm/s."""
    return 0.0 if im == "PGV" else LN_G_CM_S2


def positive(value: Any) -> Any:
    return np.maximum(value, 0.0)


def hyp(a: Any, b: Any) -> Any:
    # Several times faster than np.hypot, whose care for overflow distances do not need.
    return np.sqrt(a * a + b * b)


def ln_hyp(a: Any, b: Any) -> Any:
    return 0.5 * np.log(a * a + b * b)


def faulting(rake_deg: Any, margin_deg: float) -> tuple[Any, Any]:
    """Whether a rake is normal, and whether reverse: more than `margin_deg` from horizontal slip."""
    dip_slip = (np.abs(rake_deg) > margin_deg) & (np.abs(rake_deg) < 180 - margin_deg)
    return dip_slip & (rake_deg < 0), dip_slip & (rake_deg > 0)


def by_faulting(styles: tuple[Any, Any], normal: float, reverse: float, strike_slip: float = 0.0) -> Any:
    return np.where(styles[0], normal, np.where(styles[1], reverse, strike_slip))


def is_point(width_km: Any) -> Any:
    return width_km <= 0.001
