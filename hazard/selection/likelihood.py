"""Measures of how well residuals fit: LH and the log-likelihood (Scherbaum et al. 2004, 2009)."""

import math
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import erfc

from hazard.model.values import Floats

# The least median LH, and the limits of the residuals' |mean| and |median| and of their standard deviation.
CLASSES = {"A": (0.4, 0.25, 1.125), "B": (0.3, 0.5, 1.25), "C": (0.2, 0.75, 1.5)}


def goodness_of_fit(residuals: pd.DataFrame) -> dict[str, Any]:
    """From the columns `z`, the residuals in sigmas, and `sigma`."""
    z, sigma = residuals["z"].to_numpy(), residuals["sigma"].to_numpy()
    lh_median = float(np.median(likelihoods(z)))
    mean, median, spread = float(z.mean()), float(np.median(z)), float(z.std(ddof=1))
    met = (
        name
        for name, (least_lh, centre_limit, spread_limit) in CLASSES.items()
        if lh_median >= least_lh and max(abs(mean), abs(median)) < centre_limit and spread < spread_limit
    )
    return {
        "lh_class": next(met, "D"),
        "lh_median": lh_median,
        "llh": float(np.mean(z**2 / 2 + np.log(sigma * math.sqrt(2 * math.pi))) / math.log(2)),
        "z_mean": mean,
        "z_median": median,
        "z_std": spread,
        "observations": len(z),
    }


def likelihoods(z: Floats) -> Floats:
    """LH: the chance of a residual at least this large."""
    return erfc(np.abs(z) / math.sqrt(2))
