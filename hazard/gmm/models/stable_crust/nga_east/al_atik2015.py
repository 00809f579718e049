"""Al Atik (2015), PEER Report 2015/07, chapter 5: τ, φSS and φS2S for central and eastern North America.

Each tabulated value comes with the standard deviation of its square, which follows a scaled χ² law. Without a
quantile the value is the mean, which lies above the quantile 0.5.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from types import SimpleNamespace
from typing import Any, Literal

from hazard.errors import InputError
from hazard.gmm.coefficients import CoefficientTable, rows_of, table_of
from hazard.gmm.interpolation import piecewise

Variant = Literal["global", "cena", "cena_constant"]
_Uncertain = tuple[float, float]  # a standard deviation, and the standard deviation of its square

PHI_TABLE = CoefficientTable.bundled("al_atik2015_phi")

# By magnitude.
_TAU = {
    "global": {4.5: (0.4518, 0.0671), 5: (0.4270, 0.0688), 5.5: (0.3863, 0.0661), 6.5: (0.3508, 0.0491)},
    "cena": {5: (0.3730, 0.0688), 5.5: (0.3375, 0.0661), 6.5: (0.3064, 0.0491)},
    "cena_constant": {6.5: (0.3695, 0.0688)},
}
_TAU_OF_PGV = {
    "global": {4.5: (0.3733, 0.0558), 5: (0.3639, 0.0554), 5.5: (0.3434, 0.0477), 6.5: (0.3236, 0.0449)},
    "cena": {5: (0.3477, 0.0554), 5.5: (0.3281, 0.0477), 6.5: (0.3092, 0.0449)},
    "cena_constant": {6.5: (0.3441, 0.0554)},
}
_CONSTANT_PHI_SS, _CONSTANT_PHI_SS_OF_PGV = (0.5132, 0.0675), (0.5507, 0.0678)


@dataclass(frozen=True)
class AlAtikSigma:
    """One branch of the report's logic tree. It covers the measures of `PHI_TABLE`, in ln units."""

    tau_model: Variant = "global"
    phi_model: Variant = "global"
    tau_quantile: float | None = None
    phi_ss_quantile: float | None = None
    phi_s2ss_quantile: float | None = None

    def __post_init__(self) -> None:
        for name in ("tau_quantile", "phi_ss_quantile", "phi_s2ss_quantile"):
            _check_quantile(name, getattr(self, name))

    def tau(self, im: str, mag: Any) -> Any:
        return piecewise(mag, {m: tau for m, (tau, _) in self._tau_nodes(im).items()})

    def phi_ss(self, im: str, mag: Any) -> Any:
        c = self._phi_table[im]
        return c.a if self.phi_model == "cena_constant" else piecewise(mag, {5: c.a, 6.5: c.b})

    def phi_s2s(self, im: str) -> float:
        """The report's own, which does not depend on Vs30."""
        return self._phi_table[im].s2s

    def total(self, ergodic: bool, quantile: float | None) -> Callable[[str, Any], Any]:
        """σ of a measure and magnitude, where the quantile is that of the total variance."""
        _check_quantile("sigma_quantile", quantile)
        magnitudes = sorted({*_TAU[self.tau_model], 5, 6.5})

        def at_nodes(im: str, c: SimpleNamespace) -> dict[str, float]:
            taus, row, sigmas = self._tau_nodes(im), self._phi_table[im], {}
            for m in magnitudes:
                phi_ss = (piecewise(m, {5: row.a, 6.5: row.b}), piecewise(m, {5: row.da, 6.5: row.db}))
                parts = [taus.get(m, taus[6.5]), phi_ss, *[(row.s2s, c.ds2s)] * ergodic]
                sigma, spread = (math.hypot(*each) for each in zip(*parts, strict=True))
                sigmas[str(m)] = _branch((sigma, spread), quantile)
            return sigmas

        table = _row_by_row(at_nodes)
        return lambda im, mag: piecewise(mag, dict(zip(magnitudes, vars(table[im]).values(), strict=True)))

    def _tau_nodes(self, im: str) -> dict[float, _Uncertain]:
        nodes = (_TAU_OF_PGV if im == "PGV" else _TAU)[self.tau_model]
        return {m: (_branch(tau, self.tau_quantile), tau[1]) for m, tau in nodes.items()}

    @cached_property
    def _phi_table(self) -> CoefficientTable:
        def row(im: str, c: SimpleNamespace) -> dict[str, float]:
            constant = _CONSTANT_PHI_SS_OF_PGV if im == "PGV" else _CONSTANT_PHI_SS
            a, b = {
                "global": ((c.aG, c.daG), (c.bG, c.dbG)),
                "cena": ((c.aC, c.daC), (c.bC, c.dbC)),
                "cena_constant": (constant, constant),
            }[self.phi_model]
            return {
                "a": _branch(a, self.phi_ss_quantile),
                "b": _branch(b, self.phi_ss_quantile),
                "s2s": _branch((c.s2s, c.ds2s), self.phi_s2ss_quantile),
                "da": a[1],
                "db": b[1],
            }

        return _row_by_row(row)


def _check_quantile(name: str, quantile: float | None) -> None:
    if quantile is not None and not 0 < quantile < 1:
        raise InputError(f"{name} must lie between 0 and 1, and be neither; found {quantile:g}")


def _branch(uncertain: _Uncertain, quantile: float | None) -> float:
    mean, spread = uncertain
    if quantile is None:
        return mean
    from scipy.special import gammaincinv  # slow to import, and seldom needed

    half_freedom = mean**4 / spread**2
    return mean * math.sqrt(gammaincinv(half_freedom, quantile) / half_freedom)


def _row_by_row(derived: Callable[[str, SimpleNamespace], Mapping[str, float]]) -> CoefficientTable:
    """Quantiles are taken at the tabulated periods, and interpolated afterwards."""
    return table_of({im: derived(im, PHI_TABLE[im]) for im in rows_of(PHI_TABLE)})
