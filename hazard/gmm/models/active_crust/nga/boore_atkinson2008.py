"""Boore & Atkinson (2008), with the 1 km reference distance of its erratum."""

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


class BooreAtkinson2008(Equation):
    citation = "Boore & Atkinson (2008), Earthq. Spectra 24, 99-138"
    component = "gmroti50"
    provenance = journal_paper("active_crust", "California", "Taiwan", superseded_by="BooreEtAl2014")
    requires = frozenset({"mag", "rake_deg", "vs30", "rjb_km"})
    ranges = {"mag": (5, 8), "rjb_km": (0, 200), "vs30": (180, 1300)}
    table = CoefficientTable.bundled("boore_atkinson2008")
    site_table = CoefficientTable.bundled("boore_atkinson2008_site")  # it has more periods

    def predict(self, x: Inputs, ims: Sequence[str]) -> Predictions:
        styles = faulting(x.rake_deg, 30)

        def ln_reference(c: SimpleNamespace) -> Any:
            below, r = np.minimum(x.mag - c.Mh, 0), hyp(x.rjb_km, c.h)
            source = (c.e5 + c.e6 * below) * below + c.e7 * positive(x.mag - c.Mh)
            path = (c.c1 + c.c2 * (x.mag - 4.5)) * np.log(r) + c.c3 * (r - 1)
            return by_faulting(styles, c.e3, c.e4, c.e2) + source + path

        strength = _strength(ln_reference(self.table["PGA"])) if np.any(x.vs30 < 760) else 0
        ln_vs30 = np.log(x.vs30)
        for im in ims:
            c, site = self.table[im], self.site_table[im]
            slope = np.interp(ln_vs30, np.log([180, 300, 760]), [site.b1, site.b2, 0])
            yield ln_reference(c) + (site.blin * (ln_vs30 - math.log(760)) + slope * strength), c.sigma


def _strength(ln_pga: Any) -> Any:
    u = np.clip((ln_pga - math.log(0.03)) / math.log(3), 0, 1)
    transition = u * u * ((3 - 2 * u) * math.log(1.5) - (1 - u) * math.log(3))
    return math.log(0.6) + transition + positive(ln_pga - math.log(0.09))
