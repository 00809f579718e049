"""Constants and small terms that many equations share."""

import math
from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any

import numpy as np

from hazard.measures import STANDARD_GRAVITY_M_S2, period_s

LN10 = math.log(10)
LN_G_M_S2 = math.log(STANDARD_GRAVITY_M_S2)
LN_G_CM_S2 = math.log(100 * STANDARD_GRAVITY_M_S2)


def ln_cgs_unit(im: str) -> float:
    """What to subtract from the ln of a value in cm/s² or cm/s to have g or cm/s."""
    return 0.0 if im == "PGV" else LN_G_CM_S2


def ln_pseudo_velocity_unit(im: str) -> float:
    """What to add to the ln of a pseudo-velocity in cm/s to have SA in g. PGA and PGV stay as they are."""
    period = period_s(im)
    return math.log(2 * math.pi / period) - LN_G_CM_S2 if period else 0.0


def positive(value: Any) -> Any:
    return np.maximum(value, 0.0)


def like(given: Any, values: Any) -> Any:
    """In the precision of an input, so that a small term does not turn large arrays into doubles."""
    return np.asarray(values, given.dtype)


def hyp(a: Any, b: Any) -> Any:
    # Several times faster than np.hypot, whose care for overflow distances do not need.
    return np.sqrt(a * a + b * b)


def ln_hyp(a: Any, b: Any) -> Any:
    return 0.5 * np.log(a * a + b * b)


def faulting(rake_deg: Any, margin_deg: float) -> tuple[Any, Any]:
    """Whether a rake is normal, and whether reverse: more than `margin_deg` from horizontal slip."""
    dip_slip = (np.abs(rake_deg) > margin_deg) & (np.abs(rake_deg) < 180 - margin_deg)
    return dip_slip & (rake_deg < 0), dip_slip & (rake_deg > 0)


def oblique_faulting(rake_deg: Any) -> tuple[Any, Any]:
    """Normal and reverse where a rake of exactly 45° from horizontal slip counts as dip-slip."""
    return (rake_deg >= -135) & (rake_deg <= -45), (rake_deg >= 45) & (rake_deg <= 135)


def by_faulting(styles: tuple[Any, Any], normal: Any, reverse: Any, strike_slip: float = 0.0) -> Any:
    return np.where(styles[0], normal, np.where(styles[1], reverse, strike_slip))


def is_point(width_km: Any) -> Any:
    return width_km <= 0.001


def share_faulting(rake_deg: Any) -> tuple[Any, Any]:
    """Normal and reverse as the SHARE project classed rakes."""
    return (rake_deg > -120) & (rake_deg <= -60), (rake_deg > 30) & (rake_deg <= 150)


def ln_faulting_factor(
    rake_deg: Any, reverse_factor: float, reverse_share: float, normal_share: float
) -> Any:
    """Bommer, Douglas & Strasser (2003), for a model fitted to these shares of reverse and normal events."""
    normal, reverse = share_faulting(rake_deg)
    term = (reverse - reverse_share) * math.log(reverse_factor) + (normal - normal_share) * math.log(0.95)
    return like(rake_deg, term)


def ln_share_rock_factor(rake_deg: Any, c: SimpleNamespace) -> Any:
    """From the hard rock of eastern North America to Vs30 = 800 m/s, with a style of faulting."""
    return math.log(c.AFrock) + ln_faulting_factor(rake_deg, c.Frss, 0.81, 0.01)


def extended(ln_median: Any, im: str, divisors: Mapping[str, float]) -> Any:
    """OpenQuake's extension past a model's longest period: the logarithm is divided, at single periods."""
    return ln_median / divisors[im] if im in divisors else ln_median


def basin_depth(given: Any, from_vs30: Any) -> Any:
    """NaN, or OpenQuake's -999, asks for the depth that is usual at the site's Vs30."""
    return np.where(np.isnan(given) | (given == -999), from_vs30, given)


def usual_z1pt0_m(vs30: Any) -> Any:
    """Chiou & Youngs (2008)."""
    return np.exp(28.5 - 3.82 / 8 * np.log(vs30**8 + 378.7**8))
