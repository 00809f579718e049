"""Boore, Stewart, Seyhan & Atkinson (2014), with global attenuation and no basin term."""

import math
from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np

from hazard.gmm.base import Inputs, journal_paper
from hazard.gmm.coefficients import CoefficientTable
from hazard.gmm.equation import Equation, Predictions
from hazard.gmm.terms import (
    by_faulting,
    faulting,
    hyp,
    positive,
)


class BooreEtAl2014(Equation):
    citation = "Boore, Stewart, Seyhan & Atkinson (2014), Earthq. Spectra 30, 1057-1085"
    component = "rotd50"
    provenance = journal_paper("active_crust", "California", "Taiwan")
    requires = frozenset({"mag", "rake_deg", "vs30", "rjb_km"})
    ranges = {"mag": (3, 8.5), "rjb_km": (0, 400), "vs30": (150, 1500)}
    table = CoefficientTable.bundled("boore2014")

    def predict(self, x: Inputs, ims: Sequence[str]) -> Predictions:
        styles = faulting(x.rake_deg, 30)

        def ln_reference(c: SimpleNamespace) -> Any:
            below, r = np.minimum(x.mag - c.Mh, 0), hyp(x.rjb_km, c.h)
            source = (c.e4 + c.e5 * below) * below + c.e6 * positive(x.mag - c.Mh)
            path = (c.c1 + c.c2 * (x.mag - 4.5)) * np.log(r) + c.c3 * (r - 1)
            return by_faulting(styles, c.e2, c.e3, c.e1) + source + path

        strength = np.log1p(np.exp(ln_reference(self.table["PGA"])) / 0.1) if np.any(x.vs30 < 760) else 0
        largeness = np.clip(x.mag - 4.5, 0, 1)
        softness = np.log(300 / np.clip(x.vs30, 225, 300)) / math.log(300 / 225)
        ln_rjb = np.log(np.maximum(x.rjb_km, 1))
        for im in ims:
            c = self.table[im]
            linear = c.c * np.log(np.minimum(x.vs30, c.Vc) / 760)
            f2 = c.f4 * (np.exp(c.f5 * (np.minimum(x.vs30, 760) - 360)) - math.exp(400 * c.f5))
            farness = np.clip((ln_rjb - math.log(c.R1)) / math.log(c.R2 / c.R1), 0, 1)
            phi = c.phi1 + (c.phi2 - c.phi1) * largeness - c.dphiV * softness + c.dphiR * farness
            yield ln_reference(c) + (linear + f2 * strength), hyp(c.tau1 + (c.tau2 - c.tau1) * largeness, phi)
