"""Akkar, Sandıkkaya & Bommer (2014): Europe and the Middle East."""

import math
from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np

from hazard.gmm.base import Inputs, journal_paper
from hazard.gmm.coefficients import CoefficientTable
from hazard.gmm.equation import Equation, Predictions
from hazard.gmm.terms import (
    by_faulting,
    faulting,
    ln_hyp,
    positive,
)


class _Akkar2014(Equation):
    citation = "Akkar, Sandıkkaya & Bommer (2014), Bull. Earthq. Eng. 12, 359-387"
    component = "geometric_mean"
    provenance = journal_paper("active_crust", "Europe and Middle East")
    table: CoefficientTable

    def predict(self, x: Inputs, ims: Sequence[str]) -> Predictions:
        distance_km = getattr(x, str(self.distance))
        styles = faulting(x.rake_deg, 45)
        m = x.mag - 6.75
        below, above, curvature = np.minimum(m, 0), positive(m), (8.5 - x.mag) ** 2
        ln_distance = ln_hyp(distance_km, self.table["PGA"].a6)  # a6 is the same in every row

        def ln_reference(c: SimpleNamespace) -> Any:
            source = c.a1 + c.a2 * below + c.a7 * above + c.a3 * curvature + by_faulting(styles, c.a8, c.a9)
            return source + (c.a4 + c.a5 * m) * ln_distance

        linear = np.log(np.minimum(x.vs30, 1000) / 750)
        nonlinear = None
        if np.any(x.vs30 < 750):
            pga = np.exp(ln_reference(self.table["PGA"]))
            softness = np.minimum(x.vs30 / 750, 1) ** 3.2
            nonlinear = np.log((pga + 2.5 * softness) / ((pga + 2.5) * softness))
        for im in ims:
            c = self.table[im]
            site = c.b1 * linear if nonlinear is None else c.b1 * linear + c.b2 * nonlinear
            yield ln_reference(c) + site, math.hypot(c.tau, c.phi)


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
