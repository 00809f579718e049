"""Magnitude-area relations, under OpenQuake's names. Areas are in km² and logarithms base 10."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from hazard.errors import InputError, unknown
from hazard.gmm.terms import by_faulting, faulting


class _Case(NamedTuple):
    """log A = alpha + beta M with scatter `sigma`; M = gamma + delta log A is a regression of its own."""

    alpha: float
    beta: float
    sigma: float = 0.0
    gamma: float = np.nan
    delta: float = np.nan


@dataclass(frozen=True)
class Relation:
    """Magnitudes, areas and rakes may be arrays. A rake of None stands for all styles of faulting."""

    name: str
    any_rake: _Case
    by_style: tuple[_Case, _Case, _Case] | None = None  # normal, reverse, strike-slip

    def area_km2(self, magnitude: Any, rake_deg: Any = None) -> Any:
        case = self._case(rake_deg)
        return 10.0 ** (case.alpha + case.beta * np.asarray(magnitude, dtype=np.float64))

    def sigma_log_area(self, rake_deg: Any = None) -> Any:
        return self._case(rake_deg).sigma

    def magnitude(self, area_km2: Any, rake_deg: Any = None) -> Any:
        if np.isnan(self.any_rake.gamma):
            raise InputError(f"{self.name} gives no magnitude for an area")
        if self.name == "WC1994" and rake_deg is not None:
            # In this direction alone, OpenQuake counts a rake of ±135° as dip-slip.
            rake_deg = np.where(np.abs(rake_deg) == 135, np.sign(rake_deg) * 90, rake_deg)
        case = self._case(rake_deg)
        return case.gamma + case.delta * np.log10(area_km2)

    def _case(self, rake_deg: Any) -> _Case:
        if rake_deg is None or self.by_style is None:
            return self.any_rake
        styles = faulting(np.asarray(rake_deg), 45)
        return _Case(*(by_faulting(styles, *values)[()] for values in zip(*self.by_style, strict=True)))


def _leonard(name: str, strike_slip: float, dip_slip: float) -> Relation:
    """Leonard (2014), BSSA 104, 2953-2965. The mean for any rake and the zero sigma are OpenQuake's."""
    mean, dip, strike = (
        _Case(-offset, 1.0, 0.0, offset, 1.0)
        for offset in ((strike_slip + dip_slip) / 2, dip_slip, strike_slip)
    )
    return Relation(name, mean, (dip, dip, strike))


_RELATIONS = (
    # Wells & Coppersmith (1994), BSSA 84, 974-1002
    Relation(
        "WC1994",
        _Case(-3.49, 0.91, 0.24, 4.07, 0.98),
        (
            _Case(-2.87, 0.82, 0.22, 3.93, 1.02),
            _Case(-3.99, 0.98, 0.26, 4.33, 0.90),
            _Case(-3.42, 0.90, 0.22, 3.98, 1.02),
        ),
    ),
    # The same paper: subsurface length times width of strike-slip ruptures
    Relation("WC1994LengthWidth", _Case(-3.33, 0.89)),
    # Thomas, Wong & Abrahamson (2010), PEER Report 2010/106
    Relation("PeerMSR", _Case(-4.0, 1.0, 0.25)),
    # A square of 10 m at every magnitude
    Relation("PointMSR", _Case(-4.0, 0.0)),
    # Strasser, Arango & Bommer (2010), SRL 81, 941-950
    Relation("StrasserInterface", _Case(-3.476, 0.952, 0.304, 4.441, 0.846)),
    Relation("StrasserIntraslab", _Case(-3.225, 0.890, 0.184, 4.054, 0.981)),
    _leonard("Leonard2014_SCR", 4.18, 4.19),
    _leonard("Leonard2014_Interplate", 3.99, 4.00),
)


def names() -> list[str]:
    return sorted(each.name for each in _RELATIONS)


def relation(name: str) -> Relation:
    for each in _RELATIONS:
        if each.name == name:
            return each
    raise InputError(unknown("magnitude-area relation", name, names()))
