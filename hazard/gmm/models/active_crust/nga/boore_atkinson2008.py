"""Boore & Atkinson (2008), with the 1 km reference distance of its erratum."""

import math
from collections.abc import Callable, Sequence
from functools import cache
from types import SimpleNamespace
from typing import Any

import numpy as np

from hazard.gmm.base import Inputs, journal_paper
from hazard.gmm.coefficients import CoefficientTable
from hazard.gmm.equation import Equation, Prediction, Predictions
from hazard.gmm.terms import by_faulting, faulting, hyp, like, positive

TABLE = CoefficientTable.bundled("boore_atkinson2008")
SITE_TABLE = CoefficientTable.bundled("boore_atkinson2008_site")  # it has more periods

M_REF, R_REF_KM = 4.5, 1
V1, V2, V_REF = 180, 300, 760  # m/s: the nonlinear slope is b1, b2 and 0 there
A1_G, A2_G = 0.03, 0.09  # soil turns nonlinear between these values of rock PGA


def _ln_rock(x: Inputs, c: SimpleNamespace) -> Any:
    below, r = np.minimum(x.mag - c.Mh, 0), hyp(x.rjb_km, c.h)
    source = (c.e5 + c.e6 * below) * below + c.e7 * positive(x.mag - c.Mh)
    path = (c.c1 + c.c2 * (x.mag - M_REF)) * np.log(r) + c.c3 * (r - R_REF_KM)
    return like(x.mag, by_faulting(faulting(x.rake_deg, 30), c.e3, c.e4, c.e2)) + source + path


def ln_rock_pga(x: Inputs) -> Any:
    """The paper's pga4nl, in g. It reads magnitude, rake and Rjb."""
    return _ln_rock(x, TABLE["PGA"])


def site_terms(vs30: Any, ln_rock_g: Callable[[], Any]) -> Callable[[str], Any]:
    """The linear and nonlinear terms by measure. The rock motion is asked for only if a site is soft."""
    strength = _strength(ln_rock_g()) if np.any(vs30 < V_REF) else 0
    ln_vs30 = np.log(vs30)

    def term(im: str) -> Any:
        c = SITE_TABLE[im]
        b_nl = like(ln_vs30, np.interp(ln_vs30, np.log([V1, V2, V_REF]), [c.b1, c.b2, 0]))
        return c.blin * (ln_vs30 - math.log(V_REF)) + b_nl * strength

    return term


def _strength(ln_pga: Any) -> Any:
    """ln(pga_low / 0.1 g) up to a1, with pga_low = 0.06 g; ln(PGA / 0.1 g) from a2; a cubic between."""
    delta_x, delta_y = math.log(3), math.log(1.5)  # ln(a2 / a1) and ln(a2 / pga_low)
    u = np.clip((ln_pga - math.log(A1_G)) / delta_x, 0, 1)
    transition = u * u * ((3 - 2 * u) * delta_y - (1 - u) * delta_x)
    return math.log(0.6) + transition + positive(ln_pga - math.log(A2_G))


class BooreAtkinson2008(Equation):
    citation = "Boore & Atkinson (2008), Earthq. Spectra 24, 99-138"
    component = "gmroti50"
    provenance = journal_paper("active_crust", "California", "Taiwan", superseded_by="BooreEtAl2014")
    requires = frozenset({"mag", "rake_deg", "vs30", "rjb_km"})
    ranges = {"mag": (5, 8), "rjb_km": (0, 200), "vs30": (180, 1300)}
    vs30_jumps = ()
    table, site_table = TABLE, SITE_TABLE

    def predict(self, x: Inputs, ims: Sequence[str]) -> Predictions:
        ln_pga = cache(lambda: ln_rock_pga(x))
        site = site_terms(x.vs30, ln_pga)
        for im in ims:
            c = self.table[im]
            ln_rock = ln_pga() if im == "PGA" else _ln_rock(x, c)
            yield Prediction(ln_rock + site(im), tau=c.tau, phi=c.phi, sigma=c.sigma)
