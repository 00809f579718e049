"""Campbell (2003) with its 2004 erratum: hard rock in eastern North America."""

from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np

from hazard.gmm.base import Inputs, journal_paper
from hazard.gmm.coefficients import CoefficientTable
from hazard.gmm.equation import Equation, Predictions
from hazard.gmm.terms import ln_hyp, ln_share_rock_factor


class Campbell2003(Equation):
    citation = "Campbell (2003), Bull. Seismol. Soc. Am. 93, 1012-1033"
    component = "geometric_mean"
    provenance = journal_paper("stable_crust", "California", "eastern North America", method="hybrid")
    requires = frozenset({"mag", "rrup_km"})
    ranges = {"mag": (5, 8.2), "rrup_km": (0, 1000)}
    table = CoefficientTable.bundled("campbell2003")

    def _correction(self, x: Inputs, c: SimpleNamespace) -> Any:
        return 0.0

    def predict(self, x: Inputs, ims: Sequence[str]) -> Predictions:
        past_70, past_130 = (np.log(np.maximum(x.rrup_km / hinge_km, 1)) for hinge_km in (70, 130))
        for im in ims:
            c = self.table[im]
            source = c.c1 + c.c2 * x.mag + c.c3 * (8.5 - x.mag) ** 2 + self._correction(x, c)
            path = c.c4 * ln_hyp(x.rrup_km, c.c7 * np.exp(c.c8 * x.mag)) + (c.c5 + c.c6 * x.mag) * x.rrup_km
            sigma = np.where(x.mag < 7.16, c.c11 + c.c12 * x.mag, c.c13)
            yield source + path + (c.c9 * past_70 + c.c10 * past_130), sigma


class Campbell2003SHARE(Campbell2003):
    """With a style of faulting, and for Vs30 = 800 m/s whatever the site's."""

    requires = Campbell2003.requires | {"rake_deg"}

    def _correction(self, x: Inputs, c: SimpleNamespace) -> Any:
        return ln_share_rock_factor(x.rake_deg, c)
