"""Pezeshk, Zandieh & Tavakoli (2011): a hybrid empirical model of hard rock in eastern North America."""

import math
from collections.abc import Sequence

import numpy as np

from hazard.gmm.base import Inputs, journal_paper
from hazard.gmm.coefficients import CoefficientTable
from hazard.gmm.equation import Equation, Predictions
from hazard.gmm.terms import LN10, hyp, positive

_LN_70, _LN_140 = math.log(70), math.log(140)


class PezeshkEtAl2011(Equation):
    citation = "Pezeshk, Zandieh & Tavakoli (2011), Bull. Seismol. Soc. Am. 101, 1859-1870"
    component = "gmroti50"
    provenance = journal_paper("stable_crust", "eastern North America", method="hybrid")
    requires = frozenset({"mag", "rrup_km"})
    ranges = {"mag": (5, 8), "rrup_km": (0, 1000)}
    table = CoefficientTable.bundled("pezeshk2011")

    def log_site_factor(self, im: str) -> float:
        return 0.0

    def predict(self, x: Inputs, ims: Sequence[str]) -> Predictions:
        m = x.mag
        for im in ims:
            c = self.table[im]
            r = hyp(x.rrup_km, c.c11)
            ln_r = np.log(r)
            spreading = (
                (c.c4 + c.c5 * m) * np.minimum(ln_r, _LN_70)
                + (c.c6 + c.c7 * m) * (np.clip(ln_r, _LN_70, _LN_140) - _LN_70)
                + (c.c8 + c.c9 * m) * positive(ln_r - _LN_140)
            )
            source = c.c1 + (c.c2 + c.c3 * m) * m + self.log_site_factor(im)
            sigma = hyp(np.where(m <= 7, c.c12 * m + c.c13, c.c14 - 0.00695 * m), c.sreg)
            yield LN10 * source + spreading + LN10 * c.c10 * r, LN10 * sigma


class PezeshkEtAl2011NEHRPBC(PezeshkEtAl2011):
    """For Vs30 = 760 m/s, by Table 2 of Atkinson & Adams (2013).

    As in OpenQuake, their factor for PGA at 20 km serves all distances, and all periods up to 0.05 s.
    """

    site_table = CoefficientTable.bundled("pezeshk2011_bc")

    def log_site_factor(self, im: str) -> float:
        return self.site_table[im].fBC
