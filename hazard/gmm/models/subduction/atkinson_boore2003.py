"""Atkinson & Boore (2003) with its 2008 erratum: subduction zones, the global form."""

from collections.abc import Mapping, Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np

from hazard.gmm.base import Inputs, journal_paper
from hazard.gmm.coefficients import CoefficientTable
from hazard.gmm.equation import Equation, Prediction, Predictions
from hazard.gmm.terms import LN10, LN_G_CM_S2, extended, hyp
from hazard.measures import period_s


class _AtkinsonBoore2003(Equation):
    citation = "Atkinson & Boore (2003), Bull. Seismol. Soc. Am. 93, 1703-1729"
    component = "random"
    vs30_jumps = (180, 360, 760)
    requires = frozenset({"mag", "depth_km", "vs30", "rrup_km"})
    ranges = {"mag": (5, 8.3), "rrup_km": (0, 300)}
    table: CoefficientTable
    largest_magnitude: float
    log_spreading: tuple[float, float]  # intercept and slope in magnitude
    erratum_partner: Mapping[str, str] = {}

    def predict(self, x: Inputs, ims: Sequence[str]) -> Predictions:
        m, depth_km = np.minimum(x.mag, self.largest_magnitude), np.minimum(x.depth_km, 100)
        r = hyp(x.rrup_km, 0.00724 * np.exp(LN10 * 0.507 * m))
        spreading = np.exp(LN10 * (self.log_spreading[0] + self.log_spreading[1] * m)) * np.log10(r)
        ground = (x.vs30 >= 180).astype(int) + (x.vs30 > 360) + (x.vs30 > 760)

        def log_rock(c: SimpleNamespace) -> Any:
            return c.c1 + c.c2 * m + c.c3 * depth_km + c.c4 * r - spreading

        on_soil = np.any(ground < 3)
        strength = np.clip((np.exp(LN10 * log_rock(self.table["PGA"])) - 100) / 400, 0, 1) if on_soil else 0

        def log_median(im: str) -> Any:
            c, period = self.table[im], period_s(im)
            nonlinearity = np.clip(1 / period - 1, 0, 1) if period else 1
            return log_rock(c) + (1 - nonlinearity * strength) * np.array([c.c7, c.c6, c.c5, 0])[ground]

        for im in ims:
            log_y = log_median(im)
            if im in self.erratum_partner:
                log_y = 0.333 * log_y + 0.667 * log_median(self.erratum_partner[im])
            c, ln_median = self.table[im], extended(LN10 * log_y - LN_G_CM_S2, im, {"SA(4.0)": 0.55})
            yield Prediction(ln_median, tau=LN10 * c.tau, phi=LN10 * c.phi, sigma=LN10 * c.sigma)


class AtkinsonBoore2003SInter(_AtkinsonBoore2003):
    provenance = journal_paper("subduction_interface", "Japan", "Pacific America", published_up_to_s=3)
    table = CoefficientTable.bundled("atkinson_boore2003_interface")
    largest_magnitude = 8.5
    log_spreading = (1.2, -0.18)
    erratum_partner = {"SA(0.2)": "SA(0.4)", "SA(0.4)": "SA(0.2)"}


class AtkinsonBoore2003SSlab(_AtkinsonBoore2003):
    provenance = journal_paper("subduction_slab", "Japan", "Pacific America", published_up_to_s=3)
    table = CoefficientTable.bundled("atkinson_boore2003_slab")
    largest_magnitude = 8.0
    log_spreading = (0.301, -0.01)
