"""Boore, Joyner & Fumal (1997): western North America. Tau and phi are the paper's σe and σ1."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from hazard.gmm.base import Inputs, journal_paper
from hazard.gmm.coefficients import CoefficientTable
from hazard.gmm.equation import Equation, Prediction, Predictions
from hazard.gmm.terms import (
    by_faulting,
    faulting,
    like,
    ln_hyp,
)


class BooreEtAl1997GeometricMean(Equation):
    """As in OpenQuake, normal faulting takes the constant for an unknown mechanism."""

    citation = "Boore, Joyner & Fumal (1997), Seismol. Res. Lett. 68, 128-153"
    component = "geometric_mean"
    provenance = journal_paper("active_crust", "California", superseded_by="BooreAtkinson2008")
    requires = frozenset({"mag", "rake_deg", "vs30", "rjb_km"})
    ranges = {"mag": (5.5, 7.5), "rjb_km": (0, 80)}
    vs30_jumps = ()
    table = CoefficientTable.bundled("boore1997")

    def _with_scatter(self, im: str, ln_median: Any) -> Prediction:
        return Prediction(ln_median, tau=self.table[im].tau, phi=self.table[im].phi)

    def predict(self, x: Inputs, ims: Sequence[str]) -> Predictions:
        styles, m, ln_vs30 = faulting(x.rake_deg, 30), x.mag - 6, np.log(x.vs30)
        for im in ims:
            c = self.table[im]
            source = like(m, by_faulting(styles, c.b1ALL, c.b1RV, c.b1SS)) + (c.b2 + c.b3 * m) * m
            site = c.bV * (ln_vs30 - math.log(c.VA))
            yield self._with_scatter(im, source + site + c.b5 * ln_hyp(x.rjb_km, c.h))


class BooreEtAl1997ArbitraryHorizontal(BooreEtAl1997GeometricMean):
    """With the scatter between components of the erratum, Boore (2005), Seismol. Res. Lett. 76, 368-369."""

    component = "random"
    scatter_table = CoefficientTable.bundled("boore1997_random")

    def _with_scatter(self, im: str, ln_median: Any) -> Prediction:
        c = self.scatter_table[im]
        return Prediction(ln_median, tau=self.table[im].tau, phi=c.phi, sigma=c.sigma)
