"""How often each magnitude occurs. Rates are events a year."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Literal

import numpy as np

from hazard.model.stored import stored_as
from hazard.model.values import Floats, freeze_arrays, require

_GAUSS_NODES, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(4)
_LARGEST_MAGNITUDE = 11.0


@stored_as("IncrementalRates", "magnitudes rates")
@dataclass(frozen=True, eq=False)
class IncrementalRates:
    """`rates[i]` events of exactly `magnitudes[i]`."""

    magnitudes: Floats
    rates: Floats

    def __post_init__(self) -> None:
        freeze_arrays(self, "magnitudes", "rates")
        require(self.rates.shape[-1:] == self.magnitudes.shape, "there must be one rate for each magnitude")
        require(np.all(np.isfinite(self.rates) & (self.rates >= 0)), "rates must be numbers, 0 or above")
        require(np.all(np.abs(self.magnitudes) <= _LARGEST_MAGNITUDE), "magnitudes must not exceed 11")

    def bins(self, step: float) -> tuple[Floats, Floats]:
        return self.magnitudes, self.rates


@stored_as("PointRates", "magnitudes rates")
@dataclass(frozen=True, eq=False)
class PointRates(IncrementalRates):
    """`rates[point, i]` for each epicentre of a PointSource."""


class ContinuousRates(ABC):
    """A density between two magnitudes, which the engine cuts into bins as finely as it needs."""

    min_magnitude: float
    max_magnitude: float

    @abstractmethod
    def density(self, magnitude: Floats) -> Floats:
        """Events a year per unit of magnitude, between the two cuts."""

    @property
    def jumps(self) -> tuple[float, ...]:
        """The magnitudes between the cuts at which the density jumps."""
        return ()

    def bins(self, step: float) -> tuple[Floats, Floats]:
        """Centres and rates of bins `step` wide, from the smallest magnitude up.

        A last, narrower bin is shared between the two centres around its own, so that distributions
        with any Mmax use the same magnitudes and share their ground motion.
        """
        count = max(math.ceil((self.max_magnitude - self.min_magnitude) / step - 1e-6), 1)
        lower = self.min_magnitude + step * np.arange(count)
        width = np.minimum(step, self.max_magnitude - lower)
        rates = self._rates_in(lower, width)
        if count == 1:
            return lower + width / 2, rates
        moved = rates[-1] * (1 - width[-1] / step) / 2
        rates[-2:] += moved, -moved
        return np.round(lower + step / 2, 9), rates

    def _rates_in(self, lower: Floats, width: Floats) -> Floats:
        nodes = lower[:, None] + width[:, None] * (_GAUSS_NODES + 1) / 2
        return self.density(nodes) @ _GAUSS_WEIGHTS * width / 2


@stored_as("GutenbergRichter", "a b min_magnitude max_magnitude convention covariance z")
@dataclass(frozen=True)
class GutenbergRichter(ContinuousRates):
    """An exponential distribution cut at both ends, with nothing renormalised.

    `cumulative`: 10^(a - bM) events at or above M before the upper cut. `density`: 10^(a - bM) events
    per unit of magnitude (Grünthal et al. 2018, section 5.2.1). A rate branch multiplies the density by
    10^(z σ(M)), where σ² = Caa - 2 Cab M + Cbb M² and `covariance` is (Caa, Cab, Cbb) of the density's
    a and b, or of the cumulative a and b under that convention.
    """

    a: float
    b: float
    min_magnitude: float
    max_magnitude: float
    convention: Literal["cumulative", "density"]
    covariance: tuple[float, float, float] = (0.0, 0.0, 0.0)
    z: float = 0.0

    def __post_init__(self) -> None:
        require(-30 < self.a < 30, f"a = {self.a:g} is not between -30 and 30")
        require(0 < self.b < 5, f"b = {self.b:g} is not between 0 and 5")
        require(
            0 <= self.min_magnitude < self.max_magnitude <= _LARGEST_MAGNITUDE,
            f"Mmax {self.max_magnitude:g} must be above Mmin {self.min_magnitude:g}, both within 0-11",
        )
        c_aa, c_ab, c_bb = self.covariance
        # Published covariances have three digits, which can push a correlation of 0.999 just past 1.
        require(
            c_aa >= 0 and c_bb >= 0 and c_ab**2 <= 1.02 * c_aa * c_bb,
            f"Caa {c_aa:g}, Cab {c_ab:g}, Cbb {c_bb:g} is not a covariance: Cab² exceeds Caa Cbb",
        )

    def density(self, magnitude: Floats) -> Floats:
        c_aa, c_ab, c_bb = self.covariance
        a, slope = self.a, -magnitude
        if self.convention == "cumulative":
            a += math.log10(self.b * math.log(10))
            slope = slope + 1 / (self.b * math.log(10))  # the density's a depends on b too
        sigma = np.sqrt(np.maximum(c_aa + 2 * c_ab * slope + c_bb * slope**2, 0))
        return 10 ** (a - self.b * magnitude + self.z * sigma)


@stored_as("CharacteristicRates")
@dataclass(frozen=True)
class CharacteristicRates(ContinuousRates):
    """The density is 10^(a - bM) below `box_from`, and `box_density` from there on."""

    a: float
    b: float
    box_from: float
    box_density: float
    min_magnitude: float
    max_magnitude: float

    @property
    def jumps(self) -> tuple[float, ...]:
        return (self.box_from,) if self.min_magnitude < self.box_from < self.max_magnitude else ()

    def density(self, magnitude: Floats) -> Floats:
        return np.where(magnitude < self.box_from, 10 ** (self.a - self.b * magnitude), self.box_density)

    def _rates_in(self, lower: Floats, width: Floats) -> Floats:
        """The box's part of the bin in which it starts is shared with the next, to keep its centre."""
        below = np.clip(self.box_from - lower, 0, width)
        in_box = self.box_density * (width - below)
        moved = (in_box * below / (2 * width))[:-1]
        return super()._rates_in(lower, below) + in_box + np.append(0, moved) - np.append(moved, 0)


@stored_as("NormalRates")
@dataclass(frozen=True)
class NormalRates(ContinuousRates):
    """A normal distribution of `rate` events a year, cut at both ends with nothing renormalised."""

    rate: float
    mean: float
    sigma: float
    min_magnitude: float
    max_magnitude: float

    def density(self, magnitude: Floats) -> Floats:
        height = self.rate / (self.sigma * math.sqrt(2 * math.pi))
        return height * np.exp(-(((magnitude - self.mean) / self.sigma) ** 2) / 2)

    def _rates_in(self, lower: Floats, width: Floats) -> Floats:
        return self.rate * np.vectorize(normal_share)(lower, lower + width, self.mean, self.sigma)


def normal_share(low: float, high: float, mean: float, sigma: float) -> float:
    below_low, below_high = (math.erfc((mean - end) / (sigma * math.sqrt(2))) / 2 for end in (low, high))
    return below_high - below_low


Distribution = IncrementalRates | PointRates | GutenbergRichter | CharacteristicRates | NormalRates


def normal_branches(count: int) -> tuple[Floats, Floats]:
    """Positions z and weights that match a standard normal's first 2 count - 1 moments."""
    positions, weights = np.polynomial.hermite_e.hermegauss(count)
    return positions, weights / weights.sum()
