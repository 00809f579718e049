"""What the three NGA-Subduction models share: their regions' names, and the options of the USGS."""

from typing import Any

import numpy as np

from hazard.errors import InputError
from hazard.gmm.coefficients import CoefficientTable
from hazard.gmm.equation import Equation
from hazard.measures import period_s

# How the aliases of Abrahamson & Gülerce and of Kuehn et al. end.
REGION_OF_SUFFIX = {
    "Alaska": "USA-AK",
    "Cascadia": "CAS",
    "CentralAmericaMexico": "CAM",
    "Japan": "JPN",
    "NewZealand": "NZL",
    "SouthAmerica": "SAM",
    "Taiwan": "TWN",
}
_ALASKA_BIAS = CoefficientTable.bundled("ngasub_alaska2023")


class _NGASubduction(Equation):
    component = "rotd50"
    vs30_jumps = ()
    is_slab: bool

    def __init__(
        self,
        sigma_mu_epsilon: float = 0.0,
        usgs_basin_scaling: bool = False,
        ak23_bias_adj: bool = False,
        **options: Any,
    ):
        super().__init__(**options)
        self._epsilon, self._scales_basin = sigma_mu_epsilon, usgs_basin_scaling
        self._adds_alaska_bias = ak23_bias_adj

    def _check_alaska_bias(self, is_global: bool) -> None:
        if self._adds_alaska_bias and (self.is_slab or not is_global):
            raise InputError("ak23_bias_adj is for the global interface model only")

    def _alaska_bias(self, im: str) -> float:
        """Of the USGS's 2023 model of Alaska."""
        return _ALASKA_BIAS[im].bias if self._adds_alaska_bias else 0.0

    def _scaled_basin(self, im: str, basin: Any, z2pt5_km: Any) -> Any:
        """The USGS keeps the basin term only for deep basins and long periods."""
        if not self._scales_basin:
            return basin
        period = period_s(im) or 0
        share = 0 if period <= 0.5 else 0.585 if period == 0.75 else 1
        return basin * (share * np.clip((z2pt5_km - 1) / 2, 0, 1))


def with_m9_basin(im: str, basin: Any, z2pt5_km: Any, simulated: Any) -> Any:
    """In deep basins and at long periods, the term from simulations of M 9 earthquakes in Cascadia."""
    return np.where(z2pt5_km >= 6, simulated, basin) if (period_s(im) or 0) >= 1.9 else basin
