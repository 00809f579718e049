"""Sadigh et al. (1997): California, with one equation for rock and one for deep soil."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from hazard.gmm.base import Inputs, journal_paper
from hazard.gmm.coefficients import CoefficientTable
from hazard.gmm.equation import Equation, Predictions, rock_or_soil


class SadighEtAl1997(Equation):
    citation = "Sadigh, Chang, Egan, Makdisi & Youngs (1997), Seismol. Res. Lett. 68, 180-189"
    component = "geometric_mean"
    provenance = journal_paper("active_crust", "California", superseded_by="ChiouYoungs2008")
    requires = frozenset({"mag", "rake_deg", "vs30", "rrup_km"})
    ranges = {"mag": (4, 8), "rrup_km": (0, 100)}
    rock = CoefficientTable.bundled("sadigh1997_rock")
    soil = CoefficientTable.bundled("sadigh1997_soil")

    def predict(self, x: Inputs, ims: Sequence[str]) -> Predictions:
        reverse = (x.rake_deg >= 45) & (x.rake_deg <= 135)
        return rock_or_soil(x.vs30 > 750, self._on_rock(x, reverse, ims), self._on_soil(x, reverse, ims))

    def _on_rock(self, x: Inputs, reverse: Any, ims: Sequence[str]) -> Predictions:
        m, small = np.minimum(x.mag, 8.5), x.mag <= 6.5
        shared = np.where(small, m, 1.1 * m) + reverse * math.log(1.2)
        curvature = (8.5 - m) ** 2.5
        ln_far = np.log(x.rrup_km + np.exp(np.where(small, 1.29649 + 0.25 * m, -0.48451 + 0.524 * m)))
        for im in ims:
            c = self.rock[im]
            ln_median = np.where(small, c.c1lo, c.c1hi) + shared + c.c3 * curvature + c.c4 * ln_far
            if c.c7:
                ln_median = ln_median + c.c7 * np.log(x.rrup_km + 2)
            yield ln_median, np.where(x.mag <= 7.21, c.s0 - 0.14 * x.mag, c.sfloor)

    def _on_soil(self, x: Inputs, reverse: Any, ims: Sequence[str]) -> Predictions:
        m = np.minimum(x.mag, 8.5)
        saturation_km = np.where(x.mag <= 6.5, 2.1863 * np.exp(0.32 * m), 0.3825 * np.exp(0.5882 * m))
        shared = m - 1.7 * np.log(x.rrup_km + saturation_km)
        curvature = (8.5 - m) ** 2.5
        for im in ims:
            c = self.soil[im]
            source = np.where(reverse, -1.92 + c.c6r, -2.17 + c.c6ss) + c.c7 * curvature
            yield source + shared, c.s0 - 0.16 * np.minimum(x.mag, 7)
