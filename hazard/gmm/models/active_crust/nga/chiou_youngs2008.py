"""Chiou & Youngs (2008), for main shocks.

In the tables, p1 to p8 are the paper's φ1 to φ8, cg1 to cg3 its cγ1 to cγ3, and sig1 to sig3 its σ1 to σ3.
"""

import math
from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np

from hazard.gmm.base import Inputs, journal_paper
from hazard.gmm.coefficients import CoefficientTable
from hazard.gmm.equation import Equation, Prediction, Predictions
from hazard.gmm.terms import basin_depth, by_faulting, hyp, like, ln_hyp, positive, usual_z1pt0_m

C2 = 1.06  # the slope in magnitude of large earthquakes
C4, C4A, C_RB_KM = -2.1, -0.5, 50  # geometric spreading near and far, and the distance where they change
V_REF = 1130  # m/s
V_NONLINEAR = 360  # m/s; the exponentials of the nonlinear site term are taken about it
MEASURED_SIG3 = 0.7  # takes the place of σ3 where Vs30 was measured
ZTOR_REF_KM = 4


def gamma(c: SimpleNamespace, mag: Any) -> Any:
    """Anelastic attenuation, per km."""
    return c.cg1 + c.cg2 / np.cosh(positive(mag - c.cg3))


def nonlinear_slope(c: SimpleNamespace, vs30: Any) -> Any:
    """The paper's b."""
    softness = np.exp(c.p3 * (np.minimum(vs30, V_REF) - V_NONLINEAR))
    return c.p2 * (softness - math.exp((V_REF - V_NONLINEAR) * c.p3))


class FunctionalForm:
    """The terms that Bradley (2013) and the update of 2014 keep, for one set of inputs."""

    def __init__(self, x: Inputs, large_magnitude: float):
        """Sigma falls from magnitude 5 to `large_magnitude`."""
        self.x = x
        self.styles = (x.rake_deg >= -120) & (x.rake_deg <= -60), (x.rake_deg >= 30) & (x.rake_deg <= 150)
        self.cos_dip = np.cos(np.radians(x.dip_deg))
        self.ln_vs30_ratio = np.minimum(np.log(x.vs30 / V_REF), 0)
        self._far_field = (C4A - C4) * ln_hyp(x.rrup_km, C_RB_KM)
        self._largeness = np.clip((x.mag - 5) / (large_magnitude - 5), 0, 1)

    def hanging_wall_taper(self, softening_km: float) -> Any:
        x = self.x
        return (x.rx_km >= 0) * (1 - hyp(x.rjb_km, x.ztor_km) / (x.rrup_km + softening_km))

    def ln_reference(self, c: SimpleNamespace, source: Any, gamma_per_km: Any) -> Any:
        """On the reference rock, off the hanging wall. `source` has the terms of faulting, depth and dip."""
        x = self.x
        scaling = C2 * (x.mag - 6) + (C2 - c.c3) / c.cn * np.log1p(np.exp(c.cn * (c.cM - x.mag)))
        near_field = C4 * np.log(x.rrup_km + c.c5 * np.cosh(c.c6 * positive(x.mag - c.cHM)))
        return like(x.mag, c.c1 + source + scaling) + near_field + self._far_field + gamma_per_km * x.rrup_km

    def at_site(self, c: SimpleNamespace, ln_reference: Any, linear_site: Any) -> Prediction:
        """Adds the nonlinear site term, which also scales tau and phi."""
        x = self.x
        b = nonlinear_slope(c, x.vs30)
        strength = 1 + np.exp(ln_reference) / c.p4
        gain_squared = (1 + b - b / strength) ** 2  # the paper's (1 + NL)²
        tau = c.tau1 + (c.tau2 - c.tau1) * self._largeness
        phi = c.sig1 + (c.sig2 - c.sig1) * self._largeness
        site_variance = phi**2 * like(x.mag, np.where(x.vs30_measured, MEASURED_SIG3, c.sig3))
        return Prediction.deferred(
            ln_reference + linear_site + b * np.log(strength),
            np.sqrt(gain_squared * (tau**2 + phi**2) + site_variance),
            lambda: (np.sqrt(gain_squared) * tau, np.sqrt(gain_squared * phi**2 + site_variance)),
        )


class ChiouYoungs2008(Equation):
    citation = "Chiou & Youngs (2008), Earthq. Spectra 24, 173-215"
    component = "gmroti50"
    provenance = journal_paper("active_crust", "California", "Taiwan", superseded_by="ChiouYoungs2014")
    requires = frozenset(
        {"mag", "rake_deg", "dip_deg", "ztor_km", "rrup_km", "rjb_km", "rx_km"}
        | {"vs30", "vs30_measured", "z1pt0_m"}
    )
    ranges = {"mag": (4.0, 8.5), "rrup_km": (0, 200), "vs30": (150, 1500)}
    vs30_jumps = ()
    table = CoefficientTable.bundled("chiou_youngs2008")

    def _ztor_km(self, x: Inputs, c: SimpleNamespace) -> Any:
        return x.ztor_km

    def _gamma(self, x: Inputs, c: SimpleNamespace) -> Any:
        return gamma(c, x.mag)

    def _ln_vs30_ratio(self, form: FunctionalForm, im: str) -> Any:
        return form.ln_vs30_ratio

    def predict(self, x: Inputs, ims: Sequence[str]) -> Predictions:
        form = FunctionalForm(x, large_magnitude=7)
        taper, across_km = form.hanging_wall_taper(0.001), x.rx_km * form.cos_dip**2
        z1_m = basin_depth(x.z1pt0_m, usual_z1pt0_m(x.vs30))
        shallow = _sech(0.15 * positive(z1_m - 15))
        for im in ims:
            c = self.table[im]
            source = by_faulting(form.styles, c.c1b, c.c1a) + c.c7 * (self._ztor_km(x, c) - ZTOR_REF_KM)
            hanging_wall = c.c9 * np.tanh(across_km / c.c9a) * taper
            ln_reference = form.ln_reference(c, source, self._gamma(x, c)) + hanging_wall
            basin = c.p5 * (1 - _sech(c.p6 * positive(z1_m - c.p7))) + c.p8 * shallow
            yield form.at_site(c, ln_reference, c.p1 * self._ln_vs30_ratio(form, im) + basin)


def _sech(value: Any) -> Any:
    return 1 / np.cosh(np.minimum(value, 50))  # cosh would overflow in deep basins
