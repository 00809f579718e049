"""What the US hazard maps of 2008 did to their models of eastern North America."""

from typing import Any

import numpy as np

from hazard.measures import period_s


def mw_of_atkinson_boore1987(mblg: Any) -> Any:
    return 2.715 - 0.277 * mblg + 0.127 * mblg**2


def mw_of_johnston1996(mblg: Any) -> Any:
    return 1.14 + 0.24 * mblg + 0.0933 * mblg**2


def capped(im: str, ln_median: Any) -> Any:
    """At 1.5 g for PGA and 3 g for short periods, with the logarithms rounded as the USGS has them."""
    if im == "PGA":
        return np.minimum(ln_median, 0.405)
    return np.minimum(ln_median, 1.099) if 0.02 < (period_s(im) or 0) < 0.55 else ln_median
