"""Lanzano & Luzi (2020; online 2019): the volcanic areas of Italy.

The name selects the form; the authors divide earthquakes at a depth of 5 km. Their data are in ML, and as in
OpenQuake the magnitude is not converted.
"""

from abc import abstractmethod
from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np

from hazard.gmm.base import Inputs, journal_paper
from hazard.gmm.coefficients import CoefficientTable
from hazard.gmm.equation import Equation, Prediction, Predictions
from hazard.gmm.terms import LN10, hyp, like, ln_cgs_unit


class _LanzanoLuzi2019(Equation):
    citation = "Lanzano & Luzi (2020), Bull. Earthq. Eng. 18, 57-76"
    component = "geometric_mean"
    magnitude_scale = "ML"
    provenance = journal_paper("volcanic", "Europe and Middle East")
    requires = frozenset({"mag", "vs30", "rhypo_km"})
    ranges = {"mag": (3, 5), "rhypo_km": (0, 200)}
    vs30_jumps = (360, 800)  # between ground types C, B and A of Eurocode 8
    table = CoefficientTable.bundled("lanzano_luzi2019")
    h_km: float

    @abstractmethod
    def _ln_path(self, c: SimpleNamespace, r: Any, ln_r: Any) -> Any: ...

    def predict(self, x: Inputs, ims: Sequence[str]) -> Predictions:
        ground, r = np.digitize(x.vs30, self.vs30_jumps), hyp(x.rhypo_km, self.h_km)
        ln_r = np.log(r)
        for im in ims:
            c = self.table[im]
            log_source_and_site = c.a + c.b * x.mag + like(x.mag, [c.sC, c.sB, 0])[ground]
            ln_median = LN10 * log_source_and_site - ln_cgs_unit(im) + self._ln_path(c, r, ln_r)
            yield Prediction(ln_median, tau=LN10 * c.tau, phi=LN10 * c.phi, sigma=LN10 * c.sigma)


class LanzanoLuzi2019shallow(_LanzanoLuzi2019):
    h_km = 2

    def _ln_path(self, c: SimpleNamespace, r: Any, ln_r: Any) -> Any:
        return c.c1 * ln_r


class LanzanoLuzi2019deep(_LanzanoLuzi2019):
    h_km = 5

    def _ln_path(self, c: SimpleNamespace, r: Any, ln_r: Any) -> Any:
        return c.c2 * ln_r + LN10 * c.c3 * r
