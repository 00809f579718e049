"""Chiou & Youngs (2008) for main shocks, and its 2014 update for California without directivity."""

import math
from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np

from hazard.gmm.base import Inputs, journal_paper
from hazard.gmm.coefficients import CoefficientTable
from hazard.gmm.equation import Equation, Predictions
from hazard.gmm.terms import (
    basin_depth,
    by_faulting,
    hyp,
    like,
    ln_hyp,
    positive,
    usual_z1pt0_m,
)
from hazard.measures import period_s


class _Terms:
    """What both versions share. Columns p1 to p8 are the papers' φ1 to φ8."""

    def __init__(self, x: Inputs, sigma_span: float):
        self.x = x
        self.styles = (x.rake_deg >= -120) & (x.rake_deg <= -60), (x.rake_deg >= 30) & (x.rake_deg <= 150)
        self.cos_dip = np.cos(np.radians(x.dip_deg))
        self._far_field = 1.6 * ln_hyp(x.rrup_km, 50)
        self._linear_site = np.minimum(np.log(x.vs30 / 1130), 0)
        self._largeness = np.clip((x.mag - 5) / sigma_span, 0, 1)

    def hanging_wall_taper(self, softening_km: float) -> Any:
        x = self.x
        return (x.rx_km >= 0) * (1 - hyp(x.rjb_km, x.ztor_km) / (x.rrup_km + softening_km))

    def motion(self, c: SimpleNamespace, source: Any, hanging_wall: Any, basin: Any) -> tuple[Any, Any]:
        x = self.x
        scaling = 1.06 * (x.mag - 6) + (1.06 - c.c3) / c.cn * np.log1p(np.exp(c.cn * (c.cM - x.mag)))
        near_field = -2.1 * np.log(x.rrup_km + c.c5 * np.cosh(c.c6 * positive(x.mag - c.cHM)))
        anelastic = (c.cg1 + c.cg2 / np.cosh(positive(x.mag - c.cg3))) * x.rrup_km
        at_source = like(x.mag, c.c1 + source + scaling)
        ln_reference = at_source + near_field + self._far_field + anelastic + hanging_wall
        b = c.p2 * (np.exp(c.p3 * (np.minimum(x.vs30, 1130) - 360)) - math.exp(770 * c.p3))
        strength = 1 + np.exp(ln_reference) / c.p4
        n_squared = (1 + b - b / strength) ** 2
        tau = c.tau1 + (c.tau2 - c.tau1) * self._largeness
        phi = c.sig1 + (c.sig2 - c.sig1) * self._largeness
        vs30_share = like(x.mag, np.where(x.vs30_measured, 0.7, c.sig3))
        variance = n_squared * (tau**2 + phi**2) + phi**2 * vs30_share
        return ln_reference + (c.p1 * self._linear_site + basin) + b * np.log(strength), np.sqrt(variance)


class ChiouYoungs2008(Equation):
    citation = "Chiou & Youngs (2008), Earthq. Spectra 24, 173-215"
    component = "gmroti50"
    provenance = journal_paper("active_crust", "California", "Taiwan", superseded_by="ChiouYoungs2014")
    requires = frozenset(
        {"mag", "rake_deg", "dip_deg", "ztor_km", "rrup_km", "rjb_km", "rx_km"}
        | {"vs30", "vs30_measured", "z1pt0_m"}
    )
    hanging_wall_distances = frozenset({"rjb_km", "rx_km"})
    ranges = {"mag": (4, 8.5), "rrup_km": (0, 200), "vs30": (150, 1500)}
    table = CoefficientTable.bundled("chiou_youngs2008")

    def predict(self, x: Inputs, ims: Sequence[str]) -> Predictions:
        terms = _Terms(x, sigma_span=2)
        taper, across_km = terms.hanging_wall_taper(0.001), x.rx_km * terms.cos_dip**2
        z1_m = basin_depth(x.z1pt0_m, usual_z1pt0_m(x.vs30))
        shallow = _sech(0.15 * positive(z1_m - 15))
        for im in ims:
            c = self.table[im]
            source = by_faulting(terms.styles, c.c1b, c.c1a) + c.c7 * (x.ztor_km - 4)
            basin = c.p5 * (1 - _sech(c.p6 * positive(z1_m - c.p7))) + c.p8 * shallow
            yield terms.motion(c, source, c.c9 * np.tanh(across_km / c.c9a) * taper, basin)


class ChiouYoungs2014(Equation):
    citation = "Chiou & Youngs (2014), Earthq. Spectra 30, 1117-1153"
    component = "rotd50"
    provenance = journal_paper("active_crust", "California", "Taiwan")
    requires = ChiouYoungs2008.requires
    hanging_wall_distances = frozenset({"rjb_km", "rx_km"})
    ranges = {"mag": (3.5, 8.5), "rrup_km": (0, 300), "vs30": (180, 1500), "ztor_km": (0, 20)}
    table = CoefficientTable.bundled("chiou_youngs2014")

    def predict(self, x: Inputs, ims: Sequence[str]) -> Predictions:
        terms = _Terms(x, sigma_span=1.5)
        taper = terms.cos_dip * terms.hanging_wall_taper(1)
        q = np.cosh(2 * positive(x.mag - 4.5))
        root_usual_ztor = np.where(
            terms.styles[1], 2.704 - 1.226 * positive(x.mag - 5.849), 2.673 - 1.136 * positive(x.mag - 4.970)
        )
        burial_km = x.ztor_km - positive(root_usual_ztor) ** 2
        usual_z1_m = ((x.vs30**4 + 570.94**4) / (1360**4 + 570.94**4)) ** (-7.15 / 4)
        z1_m = basin_depth(x.z1pt0_m, usual_z1_m)
        depth_term = (z1_m > 0) * (1 - np.exp((usual_z1_m - z1_m) / 300))

        def motion(c: SimpleNamespace) -> tuple[Any, Any]:
            source = by_faulting(terms.styles, c.c1b + c.c1d / q, c.c1a + c.c1c / q)
            source = source + (c.c7 + c.c7b / q) * burial_km + c.c11b / q * terms.cos_dip**2
            hanging_wall = c.c9 * (c.c9a + (1 - c.c9a) * np.tanh(x.rx_km / c.c9b)) * taper if c.c9 else 0
            return terms.motion(c, source, hanging_wall, c.p5 * depth_term)

        floored = [im for im in ims if 0 < (period_s(im) or 0) <= 0.3]
        pga = motion(self.table["PGA"]) if floored or "PGA" in ims else (0, 0)
        for im in ims:
            ln_median, sigma = pga if im == "PGA" else motion(self.table[im])
            yield np.maximum(ln_median, pga[0]) if im in floored else ln_median, sigma


def _sech(value: Any) -> Any:
    return 1 / np.cosh(np.minimum(value, 50))
