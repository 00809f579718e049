"""The nonlinear site term that the BC Hydro family, Abrahamson & Gülerce and Kuehn et al. share."""

from typing import Any

import numpy as np

N, C = 1.18, 1.88  # the papers' n and c


class SoilResponse:
    """Under a median PGA on rock. `x` is Vs30 over Vlin, the velocity from which the response is linear."""

    def __init__(self, ln_rock_pga: Any):
        self._pga_g = np.exp(ln_rock_pga)
        self._inverse = 1 / (self._pga_g + C)

    def ln_factor(self, x: Any, is_soft: Any, linear_slope: float, b: float) -> tuple[Any, Any]:
        """The part that depends on the site alone, and the part that depends on the PGA too."""
        ln_x = np.log(x)
        linear = linear_slope * ln_x + np.where(is_soft, 0.0, N * b * ln_x)
        if not (b and np.any(is_soft)):
            return linear, 0.0
        return linear, b * np.log(1 + np.where(is_soft, C * x**N - C, 0.0) * self._inverse)

    def alpha(self, x: Any, b: float) -> Any:
        """The derivative of the term with respect to ln PGA."""
        if not (b and np.any(x < 1)):
            return 0.0
        return b * self._pga_g * (1 / (self._pga_g + C * np.minimum(x, 1) ** N) - self._inverse)
