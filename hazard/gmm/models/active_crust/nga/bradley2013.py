"""Bradley (2013): Chiou & Youngs (2008), modified for New Zealand."""

from collections.abc import Sequence
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import numpy as np

from hazard.gmm.base import Inputs, journal_paper
from hazard.gmm.coefficients import CoefficientTable
from hazard.gmm.equation import Predictions
from hazard.gmm.models.active_crust.nga.chiou_youngs2008 import V_REF, ChiouYoungs2008, FunctionalForm, gamma
from hazard.gmm.models.active_crust.nga.median_shift import MedianShift
from hazard.measures import period_s

HIGHEST_V1 = 1800  # m/s


class Bradley2013(ChiouYoungs2008):
    citation = "Bradley (2013), Bull. Seismol. Soc. Am. 103, 1801-1822"
    component = "geometric_mean"
    provenance = journal_paper("active_crust", "New Zealand")
    ranges = {"mag": (3.9, 7.6), "rrup_km": (0, 400)}
    table = CoefficientTable.bundled("bradley2013")

    def __init__(self, sigma_mu_epsilon: float = 0.0, paper_form: bool = False, **options: Any):
        super().__init__(**options)
        self._shift = MedianShift(sigma_mu_epsilon, paper_form)
        self.notes += self._shift.notes

    def _ztor_km(self, x: Inputs, c: SimpleNamespace) -> Any:
        return np.minimum(x.ztor_km, c.c8)

    def _ln_vs30_ratio(self, form: FunctionalForm, im: str) -> Any:
        """At short periods the motion keeps falling on rock that is harder than the reference."""
        period = period_s(im)
        v1 = min(max(V_REF * (period / 0.75) ** -0.11, V_REF), HIGHEST_V1) if period else HIGHEST_V1
        return np.log(np.minimum(form.x.vs30, v1) / V_REF)

    def predict(self, x: Inputs, ims: Sequence[str]) -> Predictions:
        return self._shift.applied(x, super().predict(x, ims))


class Bradley2013Volc(Bradley2013):
    """As in OpenQuake, the whole path lies in the Taupō Volcanic Zone."""

    provenance = replace(Bradley2013.provenance, regime="volcanic")

    def _gamma(self, x: Inputs, c: SimpleNamespace) -> Any:
        return (1 + c.cTVZ) * gamma(c, x.mag)
