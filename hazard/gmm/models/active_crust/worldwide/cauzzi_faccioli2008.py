"""Cauzzi & Faccioli (2008) and its update by Faccioli, Bianchini & Villani (2010): spectral displacement."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import numpy as np

from hazard.gmm.base import Inputs, journal_paper
from hazard.gmm.coefficients import CoefficientTable
from hazard.gmm.equation import Equation, Predictions
from hazard.gmm.terms import (
    LN10,
    LN_G_CM_S2,
    LN_G_M_S2,
    by_faulting,
    like,
    share_faulting,
)
from hazard.measures import period_s


def _predict(
    table: CoefficientTable, x: Inputs, ims: Sequence[str], ln_distance: Callable[[SimpleNamespace], Any]
) -> Predictions:
    styles = share_faulting(x.rake_deg)
    ground = np.digitize(x.vs30, [180, 360, 800])
    for im in ims:
        c = table[im]
        period = period_s(im)
        ln_unit = 2 * math.log(2 * math.pi / period) - LN_G_CM_S2 if period else -LN_G_M_S2 * (im == "PGA")
        log_source = c.a1 + c.a2 * x.mag + by_faulting(styles, c.aN, c.aR, c.aS)
        ln_site = LN10 * np.array([c.aD, c.aC, c.aB, 0])[ground] + ln_unit
        yield like(x.mag, LN10 * log_source + ln_site) + c.a3 * ln_distance(c), LN10 * c.sigma


class CauzziFaccioli2008(Equation):
    citation = "Cauzzi & Faccioli (2008), J. Seismol. 12, 453-475"
    component = "geometric_mean"
    provenance = journal_paper("active_crust", "Japan", superseded_by="CauzziEtAl2014")
    requires = frozenset({"mag", "rake_deg", "vs30", "rhypo_km"})
    ranges = {"mag": (5, 7.2), "rhypo_km": (15, 150)}
    table = CoefficientTable.bundled("cauzzi_faccioli2008")

    def predict(self, x: Inputs, ims: Sequence[str]) -> Predictions:
        ln_rhypo = np.log(np.maximum(x.rhypo_km, 15))  # the floor is OpenQuake's
        return _predict(self.table, x, ims, lambda _: ln_rhypo)


class FaccioliEtAl2010(Equation):
    citation = (
        "Faccioli, Bianchini & Villani (2010), Proc. Univ. Tokyo Symposium on Long-Period Ground Motion "
        "and Urban Disaster Mitigation"
    )
    component = "geometric_mean"
    provenance = replace(CauzziFaccioli2008.provenance, peer_reviewed=False)
    requires = frozenset({"mag", "rake_deg", "vs30", "rrup_km"})
    ranges = {"mag": (4.5, 7.6), "rrup_km": (0, 200)}
    table = CoefficientTable.bundled("faccioli2010")

    def predict(self, x: Inputs, ims: Sequence[str]) -> Predictions:
        return _predict(self.table, x, ims, lambda c: np.log(x.rrup_km + c.a4 * np.exp(LN10 * c.a5 * x.mag)))
