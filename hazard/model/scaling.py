"""How large the rupture of a magnitude is."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hazard.model.stored import stored_as
from hazard.model.surfaces import check_depth_range
from hazard.model.values import Floats, require


@stored_as("Scaling", "relation aspect_ratio upper_depth_km lower_depth_km from_magnitude shift_hypocentre")
@dataclass(frozen=True)
class Scaling:
    """The size of finite ruptures. The depths, `from_magnitude` and `shift_hypocentre` are not for faults."""

    relation: str  # a magnitude-area relation of hazard.gmm.magnitude_area
    aspect_ratio: float = 1.0
    upper_depth_km: float = 0.0
    lower_depth_km: float = 1000.0
    from_magnitude: float = 0.0  # smaller events are points
    shift_hypocentre: bool = False  # the hypocentre takes the depth of the fitted rupture's centre
    # Pairs of magnitude and ratio, in place of `aspect_ratio`: linear between them, and constant outside.
    aspect_ratio_by_magnitude: tuple[tuple[float, float], ...] = ()

    def __post_init__(self) -> None:
        for ratio in (self.aspect_ratio, *(ratio for _, ratio in self.aspect_ratio_by_magnitude)):
            require(0 < ratio < 1e6, f"aspect ratio {ratio:g} must be positive")
        magnitudes = [magnitude for magnitude, _ in self.aspect_ratio_by_magnitude]
        require(np.all(np.diff(magnitudes) > 0), "the magnitudes of the aspect ratios must ascend")
        check_depth_range(self.upper_depth_km, self.lower_depth_km)

    def aspect_ratio_at(self, magnitude: ArrayLike) -> Floats:
        magnitudes, ratios = np.transpose(self.aspect_ratio_by_magnitude or [(0.0, self.aspect_ratio)])
        return np.interp(np.asarray(magnitude, np.float64), magnitudes, ratios)
