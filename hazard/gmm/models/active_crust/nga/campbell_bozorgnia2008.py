"""Campbell & Bozorgnia (2008)."""

import math
from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np

from hazard.gmm.base import Inputs, journal_paper
from hazard.gmm.coefficients import CoefficientTable
from hazard.gmm.equation import Equation, Prediction, Predictions, floored_at_pga
from hazard.gmm.terms import basin_depth, by_faulting, faulting, hyp, ln_hyp, positive, usual_z1pt0_m

C_G, N = 1.88, 1.18  # c and n of the nonlinear site term
V_ROCK = 1100  # m/s; the PGA there drives that term
PHI_AF = 0.3  # the scatter of the site's amplification
PHI_ROCK_PGA = math.sqrt(0.478**2 - PHI_AF**2)  # within-event, beneath the soil
FLOORED_BELOW_S = 0.25  # at shorter periods, SA is at least PGA


class CampbellBozorgnia2008(Equation):
    citation = "Campbell & Bozorgnia (2008), Earthq. Spectra 24, 139-171"
    component = "gmroti50"
    provenance = journal_paper("active_crust", "California", "Taiwan", superseded_by="CampbellBozorgnia2014")
    requires = frozenset({"mag", "rake_deg", "dip_deg", "ztor_km", "rrup_km", "rjb_km", "vs30", "z2pt5_km"})
    ranges = {"mag": (4, 8.5), "rrup_km": (0, 200), "vs30": (150, 1500), "z2pt5_km": (0, 10)}
    vs30_jumps = ()
    table = CoefficientTable.bundled("campbell_bozorgnia2008")

    def predict(self, x: Inputs, ims: Sequence[str]) -> Predictions:
        styles, hanging_wall = faulting(x.rake_deg, 30), _hanging_wall(x)
        z_km = basin_depth(x.z2pt5_km, 0.519 + 0.003595 * usual_z1pt0_m(x.vs30))
        shallow, deep = np.minimum(z_km - 1, 0), math.exp(-0.75) * (1 - np.exp(-positive(z_km - 3) / 4))

        def without_soil(c: SimpleNamespace) -> Any:
            source = c.c0 + c.c1 * x.mag + c.c2 * positive(x.mag - 5.5) + c.c3 * positive(x.mag - 6.5)
            source = source + by_faulting(styles, c.c8, c.c7 * np.minimum(x.ztor_km, 1))
            path = (c.c4 + c.c5 * x.mag) * ln_hyp(x.rrup_km, c.c6) + c.c9 * hanging_wall
            return source + (c.c11 * shallow + c.c12 * c.k3 * deep) + path

        row = self.table["PGA"]
        a1100 = np.exp(without_soil(row) + (row.c10 + N * row.k2) * math.log(V_ROCK / row.k1))

        def motion(im: str) -> Prediction:
            c = self.table[im]
            ln_ratio = np.log(np.minimum(x.vs30, V_ROCK) / c.k1)
            ln_median = without_soil(c) + (c.c10 * ln_ratio + N * c.k2 * positive(ln_ratio))
            nonlinear_variance = 0.0
            if np.any(ln_ratio < 0):
                soft, stiff = a1100 + C_G * np.exp(N * np.minimum(ln_ratio, 0)), a1100 + C_G
                ln_median = ln_median + c.k2 * np.log(soft / stiff)
                coupled = PHI_ROCK_PGA * c.k2 * a1100 * (1 / soft - 1 / stiff)
                nonlinear_variance = coupled * (coupled + 2 * c.rho * math.sqrt(c.phi0**2 - PHI_AF**2))
            sigma = np.sqrt(c.tau**2 + c.phi0**2 + nonlinear_variance)
            return Prediction.deferred(
                ln_median, sigma, lambda: (c.tau, np.sqrt(c.phi0**2 + nonlinear_variance))
            )

        return floored_at_pga(motion, ims, lambda period: period < FLOORED_BELOW_S)


def _hanging_wall(x: Inputs) -> Any:
    reach_km = np.maximum(x.rrup_km, np.where(x.ztor_km < 1, hyp(x.rjb_km, 1), 1e-12))
    rupture = (
        np.clip(2 * (x.mag - 6), 0, 1) * positive(1 - x.ztor_km / 20) * np.minimum((90 - x.dip_deg) / 20, 1)
    )
    return rupture * (1 - x.rjb_km / reach_km)
