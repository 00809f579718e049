"""Munson & Thurber (1997): PGA on the island of Hawaii."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from hazard.errors import InputError
from hazard.gmm.base import Inputs, journal_paper
from hazard.gmm.equation import Equation, Predictions
from hazard.gmm.terms import (
    LN10,
    hyp,
    like,
)

B0, B1, B2, B4, H_KM = 0.518, 0.387, -0.00256, 0.335, 11.29  # constant, magnitude, distance, ash, depth
ASH_VS30 = 200  # OpenQuake's stand-in for sites on ash
LOG_SIGMA = 0.237


class MunsonThurber1997(Equation):
    citation = "Munson & Thurber (1997), Bull. Seismol. Soc. Am. 87, 954-960"
    component = "larger_envelope"
    provenance = journal_paper("volcanic", "Hawaii")
    requires = frozenset({"mag", "vs30", "rjb_km"})
    ranges = {"mag": (4, 7.2), "rjb_km": (0, 88)}
    vs30_jumps = (ASH_VS30,)
    times_pga = {"PGA": 1.0}

    def check_im(self, im: str) -> None:
        if im not in self.times_pga:
            raise InputError(f"{self.name} does not cover {im}; it has {', '.join(self.times_pga)}")

    def _log_magnitude_term(self, mag: Any) -> Any:
        return B1 * (mag - 6)

    def predict(self, x: Inputs, ims: Sequence[str]) -> Predictions:
        r, on_ash = hyp(x.rjb_km, H_KM), like(x.mag, x.vs30 <= ASH_VS30)
        ln_pga = LN10 * (B0 + self._log_magnitude_term(x.mag) + B4 * on_ash) + (LN10 * B2 * r - np.log(r))
        for im in ims:
            yield ln_pga + math.log(self.times_pga[im]), LN10 * LOG_SIGMA


class MunsonThurber1997Hawaii(MunsonThurber1997):
    """As in the USGS maps of Klein et al. (2000): it saturates in magnitude, and has two spectral periods."""

    times_pga = {"PGA": 1.0, "SA(0.2)": 2.5, "SA(0.3)": 2.2}

    def _log_magnitude_term(self, mag: Any) -> Any:
        return B1 * (np.minimum(mag, 7) - 6) + 0.216 * np.clip(mag - 7, 0, 0.7)
