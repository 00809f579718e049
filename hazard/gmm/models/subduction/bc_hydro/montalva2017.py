"""Montalva, Bastías & Rodriguez-Marek (2017): the equation of Abrahamson et al. (2016), fitted to Chile."""

from types import SimpleNamespace
from typing import Any

from hazard.errors import InputError
from hazard.gmm.base import journal_paper
from hazard.gmm.coefficients import CoefficientTable
from hazard.gmm.equation import Prediction
from hazard.gmm.models.subduction.bc_hydro import abrahamson2015


class _Montalva2017(abrahamson2015._BCHydro):
    citation = "Montalva, Bastías & Rodriguez-Marek (2017), Bull. Seismol. Soc. Am. 107, 901-911"
    table = CoefficientTable.bundled("montalva2017")
    C1 = 7.2

    def __init__(self, **options: Any):
        super().__init__(**options)
        if not self._ergodic:
            raise InputError("has no single-station sigma; leave out ergodic = false")

    def coefficients(self, im: str) -> SimpleNamespace:
        return SimpleNamespace(theta13=0.0, **vars(self.table[im]))

    def prediction(self, c: SimpleNamespace, ln_median: Any) -> Prediction:
        return Prediction(ln_median, tau=c.tau, phi=c.phi, sigma=c.sigma)


class MontalvaEtAl2017SInter(_Montalva2017):
    provenance = journal_paper("subduction_interface", "Chile")
    requires = abrahamson2015.AbrahamsonEtAl2015SInter.requires
    ranges = {"mag": (5, 8.8), "rrup_km": (0, 300)}
    is_slab = False


class MontalvaEtAl2017SSlab(_Montalva2017):
    provenance = journal_paper("subduction_slab", "Chile")
    requires = abrahamson2015.AbrahamsonEtAl2015SSlab.requires
    ranges = {"mag": (5, 8.8), "rhypo_km": (0, 300)}
    is_slab = True
