"""Akkar, Sandıkkaya & Bommer (2014): Europe and the Middle East."""

from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np

from hazard.gmm.base import Inputs, journal_paper
from hazard.gmm.coefficients import CoefficientTable
from hazard.gmm.equation import Equation, Prediction, Predictions
from hazard.gmm.terms import by_faulting, faulting, like, ln_hyp, positive

C1 = 6.75  # the hinge magnitude
V_REF, V_CON = 750, 1000  # m/s: the reference rock, and the Vs30 above which the site term is constant
C_G, N = 2.5, 3.2  # c and n of the nonlinear site term


class _Akkar2014(Equation):
    citation = "Akkar, Sandıkkaya & Bommer (2014), Bull. Earthq. Eng. 12, 359-387"
    component = "geometric_mean"
    vs30_jumps = ()
    provenance = journal_paper("active_crust", "Europe and Middle East")
    table: CoefficientTable

    def predict(self, x: Inputs, ims: Sequence[str]) -> Predictions:
        distance_km = getattr(x, str(self.distance))
        styles = faulting(x.rake_deg, 45)
        m = x.mag - C1
        below, above, curvature = np.minimum(m, 0), positive(m), (8.5 - x.mag) ** 2
        ln_distance = ln_hyp(distance_km, self.table["PGA"].a6)  # a6 is the same in every row

        def ln_reference(c: SimpleNamespace) -> Any:
            source = (
                c.a1
                + c.a2 * below
                + c.a7 * above
                + c.a3 * curvature
                + like(x.mag, by_faulting(styles, c.a8, c.a9))
            )
            return source + (c.a4 + c.a5 * m) * ln_distance

        linear = np.log(np.minimum(x.vs30, V_CON) / V_REF)
        nonlinear = None
        if np.any(x.vs30 < V_REF):
            pga = np.exp(ln_reference(self.table["PGA"]))
            softness = np.minimum(x.vs30 / V_REF, 1) ** N
            nonlinear = np.log((pga + C_G * softness) / ((pga + C_G) * softness))
        for im in ims:
            c = self.table[im]
            site = c.b1 * linear if nonlinear is None else c.b1 * linear + c.b2 * nonlinear
            yield Prediction(ln_reference(c) + site, tau=c.tau, phi=c.phi)


class AkkarEtAlRhyp2014(_Akkar2014):
    requires = frozenset({"mag", "rake_deg", "vs30", "rhypo_km"})
    ranges = {"mag": (4, 7.6), "rhypo_km": (0, 200), "vs30": (150, 1200)}
    table = CoefficientTable.bundled("akkar2014_rhypo")


class AkkarEtAlRjb2014(_Akkar2014):
    requires = frozenset({"mag", "rake_deg", "vs30", "rjb_km"})
    ranges = {"mag": (4, 7.6), "rjb_km": (0, 200), "vs30": (150, 1200)}
    table = CoefficientTable.bundled("akkar2014_rjb")


class AkkarEtAlRepi2014(_Akkar2014):
    requires = frozenset({"mag", "rake_deg", "vs30", "repi_km"})
    ranges = {"mag": (4, 7.6), "repi_km": (0, 200), "vs30": (150, 1200)}
    table = CoefficientTable.bundled("akkar2014_repi")
