"""Akkar & Çağnan (2010): Turkey, with the site terms of Boore & Atkinson (2008)."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hazard.gmm.base import Inputs, journal_paper
from hazard.gmm.coefficients import CoefficientTable
from hazard.gmm.equation import Equation, Prediction, Predictions
from hazard.gmm.models.active_crust.nga.boore_atkinson2008 import SITE_TABLE, site_terms
from hazard.gmm.terms import by_faulting, faulting, like, ln_cgs_unit, ln_hyp, positive

C1 = 6.5  # the hinge magnitude


class AkkarCagnan2010(Equation):
    citation = "Akkar & Çağnan (2010), Bull. Seismol. Soc. Am. 100, 2978-2995"
    component = "geometric_mean"
    provenance = journal_paper("active_crust", "Europe and Middle East")
    requires = frozenset({"mag", "rake_deg", "vs30", "rjb_km"})
    ranges = {"mag": (5, 7.6), "rjb_km": (0, 200)}
    vs30_jumps = ()
    table, site_table = CoefficientTable.bundled("akkar_cagnan2010"), SITE_TABLE

    def predict(self, x: Inputs, ims: Sequence[str]) -> Predictions:
        styles, m = faulting(x.rake_deg, 45), x.mag - C1

        def ln_rock(im: str) -> Any:
            c = self.table[im]
            source = c.a1 + c.a2 * np.minimum(m, 0) + c.a3 * positive(m) + c.a4 * (8.5 - x.mag) ** 2
            source = source + like(m, by_faulting(styles, c.a8, c.a9)) - ln_cgs_unit(im)
            return source + (c.a5 + c.a6 * m) * ln_hyp(x.rjb_km, c.a7)

        site = site_terms(x.vs30, lambda: ln_rock("PGA"))
        for im in ims:
            c = self.table[im]
            yield Prediction(ln_rock(im) + site(im), tau=c.tau, phi=c.phi)
