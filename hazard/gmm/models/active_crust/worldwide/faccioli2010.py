"""Faccioli, Bianchini & Villani (2010): Cauzzi & Faccioli (2008) with Rrup and a saturation term."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hazard.gmm.base import Inputs
from hazard.gmm.coefficients import CoefficientTable
from hazard.gmm.equation import Equation, Predictions
from hazard.gmm.models.active_crust.worldwide.cauzzi_faccioli2008 import (
    GROUND_TYPE_EDGES,
    CauzziFaccioli2008,
    motions,
)
from hazard.gmm.terms import LN10


class FaccioliEtAl2010(Equation):
    citation = (
        "Faccioli, Bianchini & Villani (2010), Proc. Univ. Tokyo Symposium on Long-Period Ground Motion "
        "and Urban Disaster Mitigation"
    )
    component = "geometric_mean"
    vs30_jumps = GROUND_TYPE_EDGES
    provenance = replace(CauzziFaccioli2008.provenance, peer_reviewed=False)
    requires = frozenset({"mag", "rake_deg", "vs30", "rrup_km"})
    ranges = {"mag": (4.5, 7.6), "rrup_km": (0, 200)}
    table = CoefficientTable.bundled("faccioli2010")

    def predict(self, x: Inputs, ims: Sequence[str]) -> Predictions:
        return motions(self.table, x, ims, lambda c: np.log(x.rrup_km + c.a4 * np.exp(LN10 * c.a5 * x.mag)))
