"""Edwards, Cauzzi, Danciu & Fäh (2016): two foreign models, adjusted for the Swiss hazard model of 2015.

They get a factor k for Vs and kappa, a correction for small magnitudes and a single-station φ. They stand for
Swiss reference rock, of Vs30 = 1105 m/s, whatever the site's.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import numpy as np

from hazard.gmm.base import Inputs
from hazard.gmm.coefficients import CoefficientTable
from hazard.gmm.equation import Equation, Prediction, Predictions
from hazard.gmm.interpolation import piecewise
from hazard.gmm.models.active_crust.nga.chiou_youngs2008 import ChiouYoungs2008
from hazard.gmm.models.subduction.zhao2006 import ZhaoEtAl2006Asc
from hazard.gmm.terms import like, positive


class _Swiss(Equation):
    citation = "Edwards, Cauzzi, Danciu & Fäh (2016), Bull. Seismol. Soc. Am. 106, 1840-1857"
    host: Equation
    host_vs30: float
    table: CoefficientTable
    k_column: str
    distance_name: str

    def coefficients(self, im: str) -> SimpleNamespace:
        return self.table[im]

    def predict(self, x: Inputs, ims: Sequence[str]) -> Predictions:
        on_host_ground = replace(x, vs30=like(x.mag, self.host_vs30), vs30_measured=False)
        r = getattr(x, self.distance_name)
        # As in OpenQuake, the correction ends abruptly below magnitude 3.
        smallness = positive(5.5 - x.mag) * (x.mag >= 3)
        host: Any
        for im, host in zip(ims, self.host.predict(on_host_ground, ims), strict=True):
            c = self.coefficients(im)
            ln_median = host[0] + math.log(getattr(c, self.k_column))
            if np.any(smallness):
                by_distance = c.b1 + c.b2 * np.log(np.clip(r, 10, c.Rm) / 20) if c.b2 else c.b1
                ln_median = ln_median - (smallness / c.a1) ** c.a2 * by_distance
            of_small_events = piecewise(r, {16: c.phi11, 36: c.phi21})
            phi = (c.phi0 + piecewise(x.mag, {5: of_small_events, 7: c.C2})) / 2
            yield Prediction(ln_median, tau=host.tau, phi=phi)


class _SwissChiouYoungs(_Swiss):
    host, host_vs30, distance_name = ChiouYoungs2008(), 620, "rjb_km"
    component, provenance = host.component, replace(host.provenance, superseded_by=None)
    requires = host.requires - {"vs30", "vs30_measured"}
    ranges = {key: span for key, span in host.ranges.items() if key != "vs30"}
    table = CoefficientTable.bundled("chiou_youngs2008_swiss")

    def coefficients(self, im: str) -> SimpleNamespace:
        return SimpleNamespace(a2=1, **vars(self.table[im]))


class ChiouYoungs2008SWISS01(_SwissChiouYoungs):
    k_column = "k01"


class ChiouYoungs2008SWISS04(_SwissChiouYoungs):
    k_column = "k04"


class ChiouYoungs2008SWISS06(_SwissChiouYoungs):
    k_column = "k06"


class _SwissZhao(_Swiss):
    host, host_vs30, distance_name = ZhaoEtAl2006Asc(), 700, "rrup_km"
    component, provenance = host.component, replace(host.provenance, superseded_by=None)
    requires = host.requires - {"vs30"}
    ranges = host.ranges
    table = CoefficientTable.bundled("zhao2006_swiss")

    def coefficients(self, im: str) -> SimpleNamespace:
        return SimpleNamespace(b1=1, b2=0, **vars(self.table[im]))


class ZhaoEtAl2006AscSWISS03(_SwissZhao):
    k_column = "k03"


class ZhaoEtAl2006AscSWISS05(_SwissZhao):
    k_column = "k05"

    def coefficients(self, im: str) -> SimpleNamespace:
        c = super().coefficients(im)
        c.phi11, c.phi21, c.C2 = c.phi11_05, c.phi21_05, c.C2_05  # the same, rounded
        return c


class ZhaoEtAl2006AscSWISS08(_SwissZhao):
    k_column = "k08"
