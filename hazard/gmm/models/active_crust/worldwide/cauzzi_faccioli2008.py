"""Cauzzi & Faccioli (2008): worldwide digital records, fitted to spectral displacement."""

import math
from collections.abc import Callable, Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np

from hazard.gmm.base import Inputs, journal_paper
from hazard.gmm.coefficients import CoefficientTable
from hazard.gmm.equation import Equation, Predictions
from hazard.gmm.terms import LN10, LN_G_CM_S2, LN_G_M_S2, by_faulting, like, share_faulting
from hazard.measures import period_s

GROUND_TYPE_EDGES = (180, 360, 800)  # Vs30 between types D, C, B and A of Eurocode 8


def motions(
    table: CoefficientTable, x: Inputs, ims: Sequence[str], ln_distance: Callable[[SimpleNamespace], Any]
) -> Predictions:
    styles = share_faulting(x.rake_deg)
    ground = np.digitize(x.vs30, GROUND_TYPE_EDGES)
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
    vs30_jumps = GROUND_TYPE_EDGES
    provenance = journal_paper("active_crust", "Japan", superseded_by="CauzziEtAl2014")
    requires = frozenset({"mag", "rake_deg", "vs30", "rhypo_km"})
    ranges = {"mag": (5, 7.2), "rhypo_km": (15, 150)}
    table = CoefficientTable.bundled("cauzzi_faccioli2008")

    def predict(self, x: Inputs, ims: Sequence[str]) -> Predictions:
        ln_rhypo = np.log(np.maximum(x.rhypo_km, 15))  # the floor is OpenQuake's
        return motions(self.table, x, ims, lambda _: ln_rhypo)
