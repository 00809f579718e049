"""Bindi et al. (2014): Europe and the Middle East. The Vs30 form, with the corrected coefficients."""

from collections.abc import Sequence

import numpy as np

from hazard.gmm.base import Inputs, journal_paper
from hazard.gmm.coefficients import CoefficientTable
from hazard.gmm.equation import Equation, Prediction, Predictions
from hazard.gmm.terms import LN10, by_faulting, faulting, hyp, like, ln_cgs_unit, positive

M_H, M_REF = 6.75, 5.5  # the hinge and reference magnitudes
R_REF_KM, V_REF = 1, 800


class _Bindi2014(Equation):
    citation = "Bindi, Massa, Luzi, Ameri, Pacor, Puglia & Augliera (2014), Bull. Earthq. Eng. 12, 391-430"
    component = "geometric_mean"
    vs30_jumps = ()
    provenance = journal_paper("active_crust", "Europe and Middle East")
    table: CoefficientTable

    def predict(self, x: Inputs, ims: Sequence[str]) -> Predictions:
        distance_km = getattr(x, str(self.distance))
        styles = faulting(x.rake_deg, 30)
        below, above = np.minimum(x.mag - M_H, 0), positive(x.mag - M_H)
        ln_site = np.log(x.vs30 / V_REF)
        for im in ims:
            c = self.table[im]
            r = hyp(distance_km, c.h)
            log_source = c.e1 + (c.b1 + c.b2 * below) * below + c.b3 * above
            log_source = log_source + like(x.mag, by_faulting(styles, c.sofN, c.sofR, c.sofS))
            ln_path = (c.c1 + c.c2 * (x.mag - M_REF)) * np.log(r) - LN10 * c.c3 * (r - R_REF_KM)
            ln_median = LN10 * log_source - ln_cgs_unit(im) + c.gamma * ln_site + ln_path
            yield Prediction(ln_median, tau=LN10 * c.tau, phi=LN10 * c.phi, sigma=LN10 * c.sigma)


class BindiEtAl2014Rhyp(_Bindi2014):
    requires = frozenset({"mag", "rake_deg", "vs30", "rhypo_km"})
    ranges = {"mag": (4, 7.7), "rhypo_km": (0, 300)}
    table = CoefficientTable.bundled("bindi2014_rhypo")


class BindiEtAl2014Rjb(_Bindi2014):
    requires = frozenset({"mag", "rake_deg", "vs30", "rjb_km"})
    ranges = {"mag": (4, 7.7), "rjb_km": (0, 300)}
    table = CoefficientTable.bundled("bindi2014_rjb")
