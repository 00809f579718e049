"""The option `sigma_mu_epsilon` of the NGA-West2 models, as New Zealand's 2022 hazard model uses it.

It is the USGS recipe for the uncertainty of the median, with the counts of New Zealand's strong-motion
database. It is not the model of Al Atik & Youngs (2014).
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hazard.gmm.base import Inputs
from hazard.gmm.equation import Predictions, with_median
from hazard.gmm.terms import like

# Earthquakes for M 5 to 6, 6 to 7 and from 7 (rows), within 10 km, from 10 to 30 km and beyond (columns).
_EARTHQUAKES = np.array([[11, 38, 94], [2, 7, 13], [2, 2, 4]])
_SIGMA_MU = 0.4 * np.sqrt(2 / _EARTHQUAKES)


@dataclass(frozen=True)
class MedianShift:
    epsilon: float
    paper_form: bool

    @property
    def requires(self) -> set[str]:
        return {"mag", "rrup_km"} if self.epsilon else set()

    @property
    def notes(self) -> tuple[str, ...]:
        if not self.epsilon or self.paper_form:
            return ()
        return (
            "as in OpenQuake, sigma_mu_epsilon shifts magnitudes below 5 as far as those from 7 up; "
            "paper_form = true shifts them as magnitude 5",
        )

    def of(self, x: Inputs) -> Any:
        """In ln units."""
        row = np.digitize(x.mag, [6, 7])
        if not self.paper_form:
            row = np.where(x.mag < 5, 2, row)
        near, middle, far = (like(x.mag, self.epsilon * column[row]) for column in _SIGMA_MU.T)
        return np.where(x.rrup_km <= 10, near, np.where(x.rrup_km < 30, middle, far))

    def applied(self, x: Inputs, predictions: Predictions) -> Predictions:
        if not self.epsilon:
            return predictions
        shift = self.of(x)
        return (with_median(pair, pair[0] + shift) for pair in predictions)
