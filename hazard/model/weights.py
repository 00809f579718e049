"""Which weights hold for a measure and a return period: of end branches, or of one branch set's."""

from collections.abc import Iterable

import numpy as np

from hazard.model.values import Floats


def at_return_period(default: Floats, steps: Iterable[tuple[float, Floats]], years: float | None) -> Floats:
    """A map takes the weights of the last of the ascending steps that it reaches. Curves have no years."""
    reached = [weights for from_years, weights in steps if years is not None and from_years <= years]
    return reached[-1] if reached else default


def combined(default: Floats, for_im: Floats, for_map: Floats) -> Floats:
    """Weights by measure and by return period both act as factors on the default. Not rescaled."""
    if for_map is default:
        return for_im
    if for_im is default:
        return for_map
    return for_map * np.divide(for_im, default, out=np.ones_like(default), where=default > 0)
