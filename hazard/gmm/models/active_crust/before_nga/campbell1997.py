"""Campbell (1997): PGA near the source, from worldwide records. The paper prints numbers, not symbols.

As in OpenQuake, Rrup stands in for the distance to the seismogenic rupture, and Vs30 for the kind of rock.
"""

import math
from collections.abc import Sequence

import numpy as np

from hazard.errors import InputError
from hazard.gmm.base import Inputs, journal_paper
from hazard.gmm.equation import Equation, Predictions
from hazard.gmm.terms import (
    by_faulting,
    like,
    ln_hyp,
    oblique_faulting,
)

SOFT_ROCK_VS30, HARD_ROCK_VS30 = 760, 1500  # the lowest of each class
NEAREST_KM = 0.001  # the equation diverges on the rupture; the floor only keeps it finite


class Campbell1997(Equation):
    citation = "Campbell (1997), Seismol. Res. Lett. 68, 154-179"
    component = "geometric_mean"
    provenance = journal_paper("active_crust", "worldwide", superseded_by="CampbellBozorgnia2003")
    requires = frozenset({"mag", "rake_deg", "vs30", "rrup_km"})
    ranges = {"mag": (5, 8), "rrup_km": (3, 60)}
    vs30_jumps = (SOFT_ROCK_VS30, HARD_ROCK_VS30)

    def check_im(self, im: str) -> None:
        if im != "PGA":
            raise InputError(f"{self.name} does not cover {im}; it has PGA")

    def predict(self, x: Inputs, ims: Sequence[str]) -> Predictions:
        m, ln_r = x.mag, np.log(np.maximum(x.rrup_km, NEAREST_KM))
        f = like(m, by_faulting(oblique_faulting(x.rake_deg), normal=0.5, reverse=1))
        ground = np.digitize(x.vs30, self.vs30_jumps)
        s_sr, s_hr = like(m, ground == 1), like(m, ground == 2)
        ln_pga = (
            (-3.512 + 0.904 * m - 1.328 * ln_hyp(x.rrup_km, 0.149 * np.exp(0.647 * m)))
            + (1.125 - 0.112 * ln_r - 0.0957 * m) * f
            + (0.440 - 0.171 * ln_r) * s_sr
            + (0.405 - 0.222 * ln_r) * s_hr
        )
        sigma = np.where(ln_pga > math.log(0.21), 0.39, 0.173 - 0.140 * ln_pga)
        for _ in ims:
            yield ln_pga, np.where(ln_pga < math.log(0.068), 0.55, sigma)
