"""Abrahamson & Silva (1997), for the horizontal component.

As in OpenQuake, every site of a reverse rupture gets the hanging-wall term, and no rake counts as oblique.
"""

from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np

from hazard.gmm.base import Inputs, journal_paper
from hazard.gmm.coefficients import CoefficientTable
from hazard.gmm.equation import Equation, Predictions
from hazard.gmm.interpolation import piecewise
from hazard.gmm.terms import ln_hyp, oblique_faulting, positive

C1 = 6.4  # the hinge magnitude
A2, A4, A13 = 0.512, -0.144, 0.17  # the slopes below and above it, and the change of spreading with magnitude
C5_G = 0.03  # of the nonlinear soil term
ROCK_VS30 = 600  # the lowest that counts as rock


class AbrahamsonSilva1997(Equation):
    citation = "Abrahamson & Silva (1997), Seismol. Res. Lett. 68, 94-127"
    component = "geometric_mean"
    provenance = journal_paper("active_crust", "California", superseded_by="AbrahamsonEtAl2014")
    requires = frozenset({"mag", "rake_deg", "vs30", "rrup_km"})
    ranges = {"mag": (4.4, 7.4), "rrup_km": (0, 150)}
    vs30_jumps = (ROCK_VS30,)
    table = CoefficientTable.bundled("abrahamson_silva1997")

    def predict(self, x: Inputs, ims: Sequence[str]) -> Predictions:
        m, reverse = x.mag - C1, oblique_faulting(x.rake_deg)[1]
        by_distance = piecewise(x.rrup_km, {4: 0, 8: 1, 18: 1, 25: 0}) * (x.rrup_km <= 24)
        hanging_wall = reverse * np.clip(x.mag - 5.5, 0, 1) * by_distance

        def ln_rock(c: SimpleNamespace) -> Any:
            source = c.a1 + A2 * np.minimum(m, 0) + A4 * positive(m) + c.a12 * (8.5 - x.mag) ** 2
            f3 = reverse * piecewise(x.mag, {5.8: c.a5, C1: c.a6})
            return source + f3 + (c.a3 + A13 * m) * ln_hyp(x.rrup_km, c.c4) + c.a9 * hanging_wall

        on_soil = x.vs30 < ROCK_VS30
        strength = np.log(np.exp(ln_rock(self.table["PGA"])) + C5_G) if np.any(on_soil) else None
        for im in ims:
            c = self.table[im]
            f5 = 0 if strength is None else on_soil * (c.a10 + c.a11 * strength)
            yield ln_rock(c) + f5, c.b5 - c.b6 * np.clip(x.mag - 5, 0, 2)
