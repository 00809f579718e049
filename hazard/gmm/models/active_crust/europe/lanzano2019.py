"""Lanzano et al. (2019): ITA18, for Italy. Normal faulting is the reference."""

import math
from collections.abc import Sequence

import numpy as np

from hazard.gmm.base import Inputs, journal_paper
from hazard.gmm.coefficients import CoefficientTable
from hazard.gmm.equation import Equation, Prediction, Predictions
from hazard.gmm.terms import (
    LN10,
    by_faulting,
    faulting,
    hyp,
    like,
    ln_cgs_unit,
    positive,
)

V_REF, HIGHEST_VS30 = 800, 1500


class LanzanoEtAl2019_RJB_OMO(Equation):
    citation = "Lanzano et al. (2019), Bull. Seismol. Soc. Am. 109, 525-540"
    component = "rotd50"
    provenance = journal_paper("active_crust", "Europe and Middle East")
    requires = frozenset({"mag", "rake_deg", "vs30", "rjb_km"})
    ranges = {"mag": (3.5, 8), "rjb_km": (0, 200)}
    vs30_jumps = ()
    table = CoefficientTable.bundled("lanzano2019_rjb")

    def predict(self, x: Inputs, ims: Sequence[str]) -> Predictions:
        styles, ln_site = faulting(x.rake_deg, 30), np.log(np.minimum(x.vs30, HIGHEST_VS30) / V_REF)
        for im in ims:
            c = self.table[im]
            r, m = hyp(x.rjb_km, c.h), x.mag - c.Mh
            log_source = c.a + c.b1 * np.minimum(m, 0) + c.b2 * positive(m)
            log_source = log_source + like(m, by_faulting(styles, 0, c.f2, c.f1))
            ln_path = (c.c1 * (x.mag - c.Mref) + c.c2) * np.log(r) + LN10 * c.c3 * r
            ln_median = LN10 * log_source - ln_cgs_unit(im) + c.k * ln_site + ln_path
            yield Prediction(ln_median, tau=LN10 * c.tau, phi=LN10 * math.hypot(c.phiS2S, c.phi0))
