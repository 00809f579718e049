"""The options `usgs_basin_scaling` and `cybershake_basin_adj` of the NGA-West2 models.

Both come from the national hazard model of the USGS, not from the papers.
"""

from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np

from hazard.errors import InputError
from hazard.gmm.coefficients import CoefficientTable
from hazard.measures import period_s

LN_CYBERSHAKE_FACTOR = 0.1
ONSET_WEIGHT = 0.585  # of the basin term at 0.75 s, between none at 0.5 s and all of it at 1 s
_SHALLOW_M, _DEEP_M = 300, 500  # the basin term is phased in between these values of Z1.0


@dataclass(frozen=True)
class UsgsBasins:
    scaling: bool
    cybershake: bool
    cybershake_table: CoefficientTable

    def uses_cybershake(self, im: str) -> bool:
        return self.cybershake and (period_s(im) or 0) > 1.9

    def check_im(self, im: str, model_name: str) -> None:
        if self.uses_cybershake(im) and im not in self.cybershake_table:
            raise InputError(
                f"{model_name} does not cover {im}: cybershake_basin_adj has no values below 2 s"
            )

    def row(self, table: CoefficientTable, im: str) -> SimpleNamespace:
        """The model's coefficients, with those fitted to CyberShake where they apply."""
        c = table[im]
        if self.uses_cybershake(im):
            vars(c).update(vars(self.cybershake_table[im]))
        return c

    def adjusted(self, basin_term: Any, im: str, z1pt0_m: Any) -> Any:
        """With the scaling, only deep basins and long periods keep the term."""
        if self.uses_cybershake(im):
            basin_term = basin_term + LN_CYBERSHAKE_FACTOR
        if not self.scaling:
            return basin_term
        period = period_s(im) or 0
        by_period = ONSET_WEIGHT if period == 0.75 else float(period > 0.5)
        return by_period * np.clip((z1pt0_m - _SHALLOW_M) / (_DEEP_M - _SHALLOW_M), 0, 1) * basin_term
