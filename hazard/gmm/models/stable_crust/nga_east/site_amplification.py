"""Amplification from Vs30 = 3000 m/s in central and eastern North America, and its variability.

The linear term is from Stewart et al. (2020), Earthq. Spectra 36, 42-68, and the nonlinear one from Hashash
et al. (2020), Earthq. Spectra 36, 69-86. `c` is a row of `USGS_TABLE` or `PUBLISHED_TABLE`.
"""

import math
from functools import cached_property
from types import SimpleNamespace
from typing import Any

import numpy as np

from hazard.errors import InputError
from hazard.gmm.coefficients import CoefficientTable
from hazard.gmm.interpolation import piecewise, piecewise_in_ln
from hazard.gmm.terms import positive
from hazard.measures import period_s

PUBLISHED_TABLE = CoefficientTable.bundled("ceus2020_site")
USGS_TABLE = CoefficientTable.bundled("nga_east_site")  # smoothed, as the 2018 US hazard model has it
USGS_SIGMA_TABLE = CoefficientTable.bundled("nga_east_usgs_sigma")


class SiteAmplification:
    """The USGS's form for one measure. `pga_g` is the median on hard rock."""

    def __init__(self, im: str, vs30: Any, pga_g: Any):
        self.c, self._vs30 = USGS_TABLE[im], vs30
        self._vref = _usgs_vref(im)
        self._impedance_weight = piecewise_in_ln(vs30, {400: 0.1, 600: 0.767})
        self._pga_g = pga_g

    @cached_property
    def _strength(self) -> Any:
        return np.log(1 + self._pga_g / self.c.f3)

    def _times_strength(self, slope: Any) -> Any:
        return slope * self._strength if np.any(slope) else slope

    def ln_factor(self, f4: float | None = None) -> Any:
        c, vs30 = self.c, self._vs30
        linear = _linear(c, vs30, _f760(c, self._impedance_weight))
        return linear + self._times_strength(_f2(c, vs30, self._vref, c.f4 if f4 is None else f4))

    def branch(self, epsilon: float) -> Any:
        """`ln_factor`, shifted by so many epistemic standard deviations."""
        return self.ln_factor() + epsilon * self.epistemic_sigma() if epsilon else self.ln_factor()

    def epistemic_sigma(self) -> Any:
        c, vs30, weight = self.c, self._vs30, self._impedance_weight
        soft, stiff = positive(c.Vf - vs30) / (c.Vf - 200), piecewise(vs30, {c.V2: 0, 2000: 1})
        of_vs30 = _taper(vs30) * (c.sVc + (c.sL - c.sVc) * soft**2 + (c.sU - c.sVc) * stiff**2)
        of_f760 = weight * c.sImp + (1 - weight) * c.sGr
        of_f2 = piecewise_in_ln(vs30, {300: c.sC, 1000: 0})
        return np.sqrt(of_vs30**2 + of_f760**2 + self._times_strength(of_f2) ** 2)


def vs30_jumps(im: str) -> tuple[float, ...]:
    """Of the USGS's form: its nonlinear term ends at Vc, where it need not have reached 0."""
    vc = USGS_TABLE[im].Vc
    return (vc,) if vc < _usgs_vref(im) else ()


def phi_s2s(im: str, vs30: Any) -> Any:
    """Site-to-site variability, as the USGS takes it from the NGA-East expert panel."""
    c = USGS_SIGMA_TABLE[im]
    return piecewise(vs30, {1200: c.s1, 1500: c.s2})


def ln_published_factor(im: str, vs30: Any, pga_g: Any, ref_vs30: float, wimp: float, usgs: bool) -> Any:
    """With the papers' coefficients. `pga_g` is the median at `ref_vs30`, which is 760 or 3000 m/s.

    `wimp` weighs profiles with a large impedance contrast against gradual ones; `usgs` takes the USGS's
    amplification from 3000 to 760 m/s for both.
    """
    if np.any(vs30 < 200):
        raise InputError(
            f"the site term of Stewart et al. (2020) needs Vs30 ≥ 200 m/s; found {np.min(vs30):g}"
        )
    c = PUBLISHED_TABLE[im]
    f760 = _f760(USGS_TABLE[im] if usgs else c, wimp)
    linear = np.where(vs30 > 3000, f760, _linear(c, vs30, f760))
    hard_rock_pga_g = pga_g / 2.275 if ref_vs30 == 760 else pga_g
    return linear + _f2(c, vs30, _published_vref(im, ref_vs30), c.f4) * np.log1p(hard_rock_pga_g / c.f3)


def published_vs30_jumps(im: str, ref_vs30: float) -> tuple[float, ...]:
    vc = PUBLISHED_TABLE[im].Vc
    return (vc, 3000) if vc < _published_vref(im, ref_vs30) else (3000,)


def _usgs_vref(im: str) -> float:
    return 3000 if im == "PGV" or (period_s(im) or 0) >= 0.4 else 760


def _published_vref(im: str, ref_vs30: float) -> float:
    return ref_vs30 if (period_s(im) or 0) >= 0.4 else 760


def _taper(vs30: Any) -> Any:
    return piecewise_in_ln(vs30, {2000: 1, 3000: 0})


def _f760(c: SimpleNamespace, impedance_weight: Any) -> Any:
    return impedance_weight * c.Fimp + (1 - impedance_weight) * c.Fgr


def _linear(c: SimpleNamespace, vs30: Any, f760: Any) -> Any:
    return _taper(vs30) * (c.c * np.log(np.clip(vs30, c.V1, c.V2) / 760) + f760)


def _f2(c: SimpleNamespace, vs30: Any, vref: float, f4: float) -> Any:
    softness = np.exp(c.f5 * (np.minimum(vs30, vref) - 360)) - math.exp(c.f5 * (vref - 360))
    return f4 * softness * (vs30 < min(c.Vc, vref))
