"""Zhao et al. (2006): crustal, interface and slab earthquakes in Japan."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import numpy as np

from hazard.gmm.base import Inputs, journal_paper
from hazard.gmm.coefficients import CoefficientTable
from hazard.gmm.equation import Equation, Prediction, Predictions
from hazard.gmm.terms import LN_G_CM_S2, faulting, like, positive

MC, MC_SLAB = 6.3, 6.5  # the centres of the magnitude-squared corrections
CLASS_EDGES = (200, 300, 600, 1100)  # Vs30 between site classes IV, III, II, I and hard rock
HC_KM, DEEPEST_KM = 15, 125  # the depth term grows between these


class _Zhao2006(Equation):
    citation = "Zhao et al. (2006), Bull. Seismol. Soc. Am. 96, 898-913"
    component = "geometric_mean"
    vs30_jumps = CLASS_EDGES
    requires = frozenset({"mag", "depth_km", "vs30", "rrup_km"})
    ranges = {"mag": (5, 8.3), "rrup_km": (0, 300)}
    table = CoefficientTable.bundled("zhao2006")

    def _common(self, x: Inputs, rrup_km: Any) -> Callable[[SimpleNamespace, Any], Any]:
        ground = np.digitize(x.vs30, CLASS_EDGES, right=True)
        depth_km = positive(np.minimum(x.depth_km, DEEPEST_KM) - HC_KM)

        def ln_median(c: SimpleNamespace, own_term: Any) -> Any:
            site = np.array([c.C4, c.C3, c.C2, c.C1, c.CH])[ground] - LN_G_CM_S2
            path = c.b * rrup_km - np.log(rrup_km + c.c * np.exp(c.d * x.mag))
            return like(x.mag, c.a * x.mag + c.e * depth_km + own_term + site) + path

        return ln_median


class ZhaoEtAl2006Asc(_Zhao2006):
    provenance = journal_paper("active_crust", "Japan", superseded_by="Zhao et al. (2016)")
    requires = _Zhao2006.requires | {"rake_deg"}

    def predict(self, x: Inputs, ims: Sequence[str]) -> Predictions:
        ln_median, reverse = self._common(x, x.rrup_km), faulting(x.rake_deg, 45)[1]
        for im in ims:
            c = self.table[im]
            own_term = c.FR * reverse + c.QC * (x.mag - MC) ** 2 + c.WC
            yield Prediction(ln_median(c, own_term), tau=c.tauC, phi=c.phi)


class ZhaoEtAl2006SInter(_Zhao2006):
    provenance = replace(ZhaoEtAl2006Asc.provenance, regime="subduction_interface")

    def predict(self, x: Inputs, ims: Sequence[str]) -> Predictions:
        ln_median = self._common(x, x.rrup_km)
        for im in ims:
            c = self.table[im]
            yield Prediction(ln_median(c, c.SI + c.QI * (x.mag - MC) ** 2 + c.WI), tau=c.tauI, phi=c.phi)


class ZhaoEtAl2006SSlab(_Zhao2006):
    provenance = replace(ZhaoEtAl2006Asc.provenance, regime="subduction_slab")

    def predict(self, x: Inputs, ims: Sequence[str]) -> Predictions:
        rrup_km = np.where(x.rrup_km == 0, 0.1, x.rrup_km)
        ln_median, ln_rrup, m = self._common(x, rrup_km), np.log(rrup_km), x.mag - MC_SLAB
        for im in ims:
            c = self.table[im]
            own_term = c.SS + c.WS + (c.PS + c.QS * m) * m + c.SSL * ln_rrup
            yield Prediction(ln_median(c, own_term), tau=c.tauS, phi=c.phi)
