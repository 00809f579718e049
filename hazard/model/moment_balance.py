"""Magnitude distributions that release the moment of a fault's slip (Youngs & Coppersmith 1985).

Each law is balanced over all magnitudes from `balanced_from` up, of which those from `min_magnitude` count.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from hazard.model.mfd import (
    CharacteristicRates,
    Distribution,
    GutenbergRichter,
    IncrementalRates,
    NormalRates,
    normal_share,
)
from hazard.model.values import require

_LN10 = math.log(10)
_GAMMA = 1.5 * _LN10  # the slope of ln moment against magnitude
_NM_A_YEAR = 1e12  # from GPa, km² and mm a year
_BOX_WIDTH = 0.5  # of the characteristic magnitudes
_BOX_LEVEL = 1.0  # their density is that of the exponential part so far below their start


def moment_nm(magnitude: Any) -> Any:
    """Hanks & Kanamori (1979)."""
    return np.power(10.0, 1.5 * magnitude + 9.05)


def moment_rate_of_slip(area_km2: float, mm_per_year: float, rigidity_gpa: float) -> float:
    """In N m a year."""
    return _NM_A_YEAR * rigidity_gpa * area_km2 * mm_per_year


def moment_rate_of(distribution: Distribution) -> float:
    magnitudes, rates = distribution.bins(0.01)
    return float(np.sum(rates * moment_nm(magnitudes)))


@dataclass(frozen=True)
class MomentBudget:
    nm_per_year: float
    min_magnitude: float
    max_magnitude: float
    balanced_from: float = 0.0

    def __post_init__(self) -> None:
        require(
            0 <= self.min_magnitude < self.max_magnitude <= 11,
            f"Mmax {self.max_magnitude:g} must be above Mmin {self.min_magnitude:g}, both within 0-11",
        )
        require(-10 <= self.balanced_from <= self.min_magnitude, "'balanced_from' must be from -10 to Mmin")

    def exponential(self, b: float) -> GutenbergRichter:
        a = math.log10(self.nm_per_year / self._exponential_moment(b, self.max_magnitude))
        return GutenbergRichter(a, b, self.min_magnitude, self.max_magnitude, "density")

    def characteristic(self, b: float) -> CharacteristicRates:
        start = round(self.max_magnitude - _BOX_WIDTH, 9)
        height = 10 ** (-b * (start - _BOX_LEVEL))
        in_box = moment_nm(self.max_magnitude) - moment_nm(max(start, self.balanced_from))
        scale = float(self.nm_per_year / (self._exponential_moment(b, start) + height * in_box / _GAMMA))
        return CharacteristicRates(
            math.log10(scale), b, start, scale * height, self.min_magnitude, self.max_magnitude
        )

    def maximum_magnitude(self, mean: float, sigma: float) -> NormalRates | IncrementalRates:
        if sigma == 0:
            require(mean == self.max_magnitude, "'mchar' needs a 'magnitude_sigma'")
            return IncrementalRates(np.array([mean]), np.array([self.nm_per_year / moment_nm(mean)]))
        require(0.05 <= sigma <= 1, f"'magnitude_sigma' must be 0, or from 0.05 to 1; found {sigma:g}")
        require(
            self.balanced_from < mean <= self.max_magnitude,
            f"'mchar' {mean:g} must be above 'balanced_from', and not above Mmax {self.max_magnitude:g}",
        )
        share = normal_share(self.balanced_from, self.max_magnitude, mean + _GAMMA * sigma**2, sigma)
        rate = float(self.nm_per_year / (moment_nm(mean) * math.exp((_GAMMA * sigma) ** 2 / 2) * share))
        return NormalRates(rate, mean, sigma, self.min_magnitude, self.max_magnitude)

    def _exponential_moment(self, b: float, up_to: float) -> float:
        """What the density 10^(-bM) releases."""
        require(0 < b < 5, f"b = {b:g} is not between 0 and 5")
        slope, span = _GAMMA - b * _LN10, max(up_to - self.balanced_from, 0)
        integral = math.expm1(slope * span) / slope if slope else span
        return float(moment_nm(self.balanced_from)) * 10 ** (-b * self.balanced_from) * integral
