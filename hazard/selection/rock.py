"""The generic rock profiles of the host-to-target adjustment, as tables."""

import numpy as np
import pandas as pd

from hazard.gmm.stochastic.rock import rock_profile


def rock_layers(vs30: float) -> pd.DataFrame:
    """Within a layer, the shear-wave speed is `top_speed_m_s * (depth / top_m) ** exponent`."""
    profile = rock_profile(vs30)
    return pd.DataFrame(
        {"top_m": profile.tops_m, "top_speed_m_s": profile.top_speeds_m_s, "exponent": profile.exponents}
    )


def rock_amplification(vs30: float) -> pd.DataFrame:
    """Surface over source by the quarter-wavelength method, without kappa."""
    frequency_hz = np.geomspace(0.1, 100, 31)
    return pd.DataFrame(
        {"frequency_hz": frequency_hz, "amplification": rock_profile(vs30).amplification(frequency_hz)}
    )
