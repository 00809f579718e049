"""Generic rock profiles for any Vs30 (Cotton et al. 2006, equations 1-3) and their amplification."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hazard.gmm.base import Floats
from hazard.gmm.settings import checked_number

VS30_RANGE = (250.0, 3000.0)

# Table 3: the two profiles of Boore & Joyner (1997), with Vs30 of 620 and 2800 m/s.
_ANCHORS_M = np.array([1.0, 30, 190, 4000, 8000])
_ROCK_M_S = np.array([336.0, 850, 1800, 3300, 3500])
_HARD_ROCK_M_S = np.array([2768.0, 2791, 2914, 3570, 3600])
_DEPTHS_M = np.concatenate([[0], np.geomspace(0.01, 1, 201)[:-1], np.geomspace(1, 1e6, 2800)])


@dataclass(frozen=True, eq=False)
class RockProfile:
    """In each layer the shear-wave speed is `top_speed * (depth / top) ** exponent`."""

    tops_m: Floats
    top_speeds_m_s: Floats
    exponents: Floats

    def speed_m_s(self, depth_m: ArrayLike) -> Floats:
        layer = np.searchsorted(self.tops_m, depth_m, side="right") - 1
        relative_depth = np.maximum(depth_m, 1) / np.maximum(self.tops_m[layer], 1)
        return self.top_speeds_m_s[layer] * relative_depth ** self.exponents[layer]

    def amplification(
        self, frequency_hz: ArrayLike, source_density_g_cm3: float = 2.7, source_speed_km_s: float = 3.5
    ) -> Floats:
        """By the quarter-wavelength method (Boore 2003), without kappa."""
        thickness_m = np.diff(_DEPTHS_M)
        speed_km_s = self.speed_m_s(_DEPTHS_M[:-1] + thickness_m / 2) / 1000
        density = 2.5 + 0.3 * (speed_km_s - 0.3) / 3.2
        time_s = np.cumsum(thickness_m / speed_km_s) / 1000
        # Mean density times mean speed down to a depth is the mass above it over the travel time.
        impedance = np.cumsum(density * thickness_m) / 1000 / time_s
        reached = np.interp(-np.log(4 * np.asarray(frequency_hz)), np.log(time_s), impedance)
        return np.sqrt(source_density_g_cm3 * source_speed_km_s / reached)


def rock_profile(vs30: float) -> RockProfile:
    """Between the two published profiles in ln(speed), and extrapolated beyond them."""
    fraction = math.log(checked_number(vs30, "vs30", *VS30_RANGE) / 620) / math.log(2800 / 620)
    speeds = _ROCK_M_S * (_HARD_ROCK_M_S / _ROCK_M_S) ** fraction
    exponents = np.diff(np.log(speeds)) / np.diff(np.log(_ANCHORS_M))
    # The first metre takes as long as the power law below would if it went on to the surface.
    first_metre = speeds[0] * (1 - exponents[0])
    return RockProfile(np.r_[0, _ANCHORS_M], np.r_[first_metre, speeds], np.r_[0, exponents, 0])
