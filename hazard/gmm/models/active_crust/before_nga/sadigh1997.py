"""Sadigh et al. (1997): California, with one equation for rock and one for deep soil."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from hazard.gmm.base import Inputs, journal_paper
from hazard.gmm.coefficients import CoefficientTable
from hazard.gmm.equation import Equation, Predictions, rock_or_soil
from hazard.gmm.terms import like, oblique_faulting

# The coefficients that are the same at all periods, up to M 6.5 and above it.
ROCK_C2, ROCK_C5, ROCK_C6 = (1.0, 1.1), (1.29649, -0.48451), (0.25, 0.524)
SOIL_C4, SOIL_C5 = (2.1863, 0.3825), (0.32, 0.5882)
ROCK_REVERSE_FACTOR = 1.2
SOIL_C1_STRIKE_SLIP, SOIL_C1_REVERSE, SOIL_C3 = -2.17, -1.92, 1.7


class SadighEtAl1997(Equation):
    citation = "Sadigh, Chang, Egan, Makdisi & Youngs (1997), Seismol. Res. Lett. 68, 180-189"
    component = "geometric_mean"
    vs30_jumps = (750,)
    provenance = journal_paper("active_crust", "California", superseded_by="ChiouYoungs2008")
    requires = frozenset({"mag", "rake_deg", "vs30", "rrup_km"})
    ranges = {"mag": (4, 8), "rrup_km": (0, 100)}
    rock = CoefficientTable.bundled("sadigh1997_rock")
    soil = CoefficientTable.bundled("sadigh1997_soil")

    def predict(self, x: Inputs, ims: Sequence[str]) -> Predictions:
        reverse = oblique_faulting(x.rake_deg)[1]
        return rock_or_soil(x.vs30 > 750, self._on_rock(x, reverse, ims), self._on_soil(x, reverse, ims))

    def _on_rock(self, x: Inputs, reverse: Any, ims: Sequence[str]) -> Predictions:
        m, small = np.minimum(x.mag, 8.5), x.mag <= 6.5
        shared = np.where(small, *(c2 * m for c2 in ROCK_C2)) + like(
            m, reverse * math.log(ROCK_REVERSE_FACTOR)
        )
        curvature = (8.5 - m) ** 2.5
        ln_saturation = np.where(small, *(c5 + c6 * m for c5, c6 in zip(ROCK_C5, ROCK_C6, strict=True)))
        ln_far = np.log(x.rrup_km + np.exp(ln_saturation))
        for im in ims:
            c = self.rock[im]
            ln_median = like(m, np.where(small, c.c1lo, c.c1hi)) + shared + c.c3 * curvature + c.c4 * ln_far
            if c.c7:
                ln_median = ln_median + c.c7 * np.log(x.rrup_km + 2)
            yield ln_median, np.where(x.mag <= 7.21, c.s0 - 0.14 * x.mag, c.sfloor)

    def _on_soil(self, x: Inputs, reverse: Any, ims: Sequence[str]) -> Predictions:
        m = np.minimum(x.mag, 8.5)
        saturation_km = np.where(
            x.mag <= 6.5, *(c4 * np.exp(c5 * m) for c4, c5 in zip(SOIL_C4, SOIL_C5, strict=True))
        )
        shared = m - SOIL_C3 * np.log(x.rrup_km + saturation_km)
        curvature = (8.5 - m) ** 2.5
        for im in ims:
            c = self.soil[im]
            source = (
                like(m, np.where(reverse, SOIL_C1_REVERSE + c.c6r, SOIL_C1_STRIKE_SLIP + c.c6ss))
                + c.c7 * curvature
            )
            yield source + shared, c.s0 - 0.16 * np.minimum(x.mag, 7)
