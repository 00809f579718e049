"""Pankow & Pechmann (2004) with its erratum: SEA99, for extensional regimes, revised for rock."""

from collections.abc import Sequence
from typing import Any

from hazard.gmm.base import Inputs, journal_paper
from hazard.gmm.coefficients import CoefficientTable
from hazard.gmm.equation import Equation, Predictions
from hazard.gmm.terms import LN10, like, ln_hyp, ln_pseudo_velocity_unit

TABLE = CoefficientTable.bundled("pankow_pechmann2004")
ROCK_VS30 = 910  # that of the revision's rock sites; OpenQuake takes all up to it as soil


def ln_rock(x: Inputs, im: str) -> Any:
    c, m = TABLE[im], x.mag - 6
    return LN10 * (c.b1 + (c.b2 + c.b3 * m) * m) + ln_pseudo_velocity_unit(im) + c.b5 * ln_hyp(x.rjb_km, c.h)


class PankowPechmann2004(Equation):
    citation = "Pankow & Pechmann (2004), Bull. Seismol. Soc. Am. 94, 341-348"
    component = "geometric_mean"
    provenance = journal_paper("active_crust", "worldwide")
    requires = frozenset({"mag", "vs30", "rjb_km"})
    ranges = {"mag": (5, 7.7), "rjb_km": (0, 100)}
    vs30_jumps = (ROCK_VS30,)
    table = TABLE

    def predict(self, x: Inputs, ims: Sequence[str]) -> Predictions:
        on_soil = like(x.mag, x.vs30 <= ROCK_VS30)
        for im in ims:
            c = self.table[im]
            yield ln_rock(x, im) + LN10 * c.b6 * on_soil, LN10 * c.sigma
