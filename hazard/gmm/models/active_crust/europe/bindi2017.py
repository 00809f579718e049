"""Bindi et al. (2017): for areas of low to moderate seismicity."""

from collections.abc import Sequence

import numpy as np

from hazard.gmm.base import Inputs, journal_paper
from hazard.gmm.coefficients import CoefficientTable
from hazard.gmm.equation import Equation, Prediction, Predictions
from hazard.gmm.terms import LN_G_M_S2, hyp, positive

M_H, M_REF = 6.5, 4.5  # the hinge and reference magnitudes
R_REF_KM, V_REF = 1, 800


class _Bindi2017(Equation):
    citation = "Bindi, Cotton, Kotha, Bosse, Stromeyer & Grünthal (2017), J. Seismol. 21, 1201-1218"
    component = "rotd50"
    vs30_jumps = ()
    provenance = journal_paper("active_crust", "California", "Taiwan")
    table: CoefficientTable

    def predict(self, x: Inputs, ims: Sequence[str]) -> Predictions:
        m, above = np.minimum(x.mag, M_H) - M_REF, positive(x.mag - M_H)
        ln_site = np.log(x.vs30 / V_REF)
        # The equation diverges at the hypocentre; the floor only keeps it finite.
        ln_rhypo = None if x.rhypo_km is None else np.log(np.maximum(x.rhypo_km, 1e-9))
        for im in ims:
            c = self.table[im]
            r = hyp(x.rjb_km, c.h) if ln_rhypo is None else x.rhypo_km
            ln_r = np.log(r) if ln_rhypo is None else ln_rhypo
            source = c.e1 - LN_G_M_S2 + (c.b1 + c.b2 * m) * m + c.b3 * above
            path = (c.c1 + c.c2 * (x.mag - M_REF)) * ln_r + c.c3 * (r - R_REF_KM)
            yield Prediction(source + c.sA * ln_site + path, tau=c.tau, phi=c.phi)


class BindiEtAl2017Rhypo(_Bindi2017):
    requires = frozenset({"mag", "vs30", "rhypo_km"})
    ranges = {"mag": (3, 7.9), "rhypo_km": (4, 300)}
    table = CoefficientTable.bundled("bindi2017_rhypo")


class BindiEtAl2017Rjb(_Bindi2017):
    requires = frozenset({"mag", "vs30", "rjb_km"})
    ranges = {"mag": (3, 7.9), "rjb_km": (4, 300)}
    table = CoefficientTable.bundled("bindi2017_rjb")
