"""Lin & Lee (2008): the subduction zone of north-eastern Taiwan."""

from collections.abc import Sequence

import numpy as np

from hazard.gmm.base import Inputs, journal_paper
from hazard.gmm.coefficients import CoefficientTable
from hazard.gmm.equation import Equation, Predictions, rock_or_soil


class _LinLee2008(Equation):
    citation = "Lin & Lee (2008), Bull. Seismol. Soc. Am. 98, 220-240"
    component = "geometric_mean"
    vs30_jumps = (360,)
    requires = frozenset({"mag", "depth_km", "vs30", "rhypo_km"})
    ranges = {"mag": (5.3, 8.1), "rhypo_km": (15, 630)}
    rock = CoefficientTable.bundled("lin_lee2008_rock")
    soil = CoefficientTable.bundled("lin_lee2008_soil")
    in_slab: bool

    def predict(self, x: Inputs, ims: Sequence[str]) -> Predictions:
        def on(table: CoefficientTable) -> Predictions:
            for im in ims:
                c = table[im]
                source = c.C1 + c.C7 * self.in_slab + c.C2 * x.mag + c.C6 * x.depth_km
                yield source + c.C3 * np.log(x.rhypo_km + c.C4 * np.exp(c.C5 * x.mag)), c.sigma

        return rock_or_soil(x.vs30 >= 360, on(self.rock), on(self.soil))


class LinLee2008SInter(_LinLee2008):
    provenance = journal_paper("subduction_interface", "Taiwan")
    in_slab = False


class LinLee2008SSlab(_LinLee2008):
    provenance = journal_paper("subduction_slab", "Taiwan")
    in_slab = True
