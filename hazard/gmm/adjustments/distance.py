"""From the distance that a calculation or a record has to the one that a model takes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hazard.errors import InputError
from hazard.gmm import magnitude_area
from hazard.gmm.adjustments.base import Adjusted
from hazard.gmm.adjustments.simulated_ruptures import Ruptures, two_distances
from hazard.gmm.base import DISTANCES, Floats, GroundMotionModel, Inputs
from hazard.gmm.settings import Settings


class DistanceConversion(Adjusted):
    """The mean and variance of the motion over all ruptures that fit magnitude, depth and known distance."""

    keys = ("from", "relation", "dip_deg", "aspect_ratio", "max_width_km")
    applies_to_intensity = True

    def __init__(self, inner: GroundMotionModel, settings: Settings):
        super().__init__(inner, settings)
        own = [name for name in (*DISTANCES, "rx_km") if name in inner.requires]
        if len(own) != 1 or own[0] == "rx_km":
            raise InputError(f"it needs a model with one distance; this one takes {', '.join(own) or 'none'}")
        self._own, self._known = own[0], settings.distance("from", ("repi", "rhypo", "rjb"))
        if self._own == self._known:
            raise InputError(f"the model takes {self._own} already")
        dips_deg = settings.numbers("dip_deg", 5, 90, default=[45, 90])
        if len(dips_deg) > 2:
            raise InputError("must be one dip, or the least and the greatest", place="dip_deg")
        self._ruptures = Ruptures(
            relation=settings.choice("relation", magnitude_area.names(), "WC1994"),
            dips_deg=(min(dips_deg), max(dips_deg)),
            aspect_ratio=settings.number("aspect_ratio", 0.1, 20, default=1.5),
            max_width_km=settings.number("max_width_km", 1, 300, default=20),
        )
        self.requires = inner.requires - {self._own} | {self._known, "mag", "depth_km"}
        self.ranges = {self._known if key == self._own else key: span for key, span in inner.ranges.items()}
        self.notes += ("stand-in: distances from simulated ruptures, for Scherbaum et al. (2004a)",)

    @property
    def distance(self) -> str:
        return self._known

    def evaluate(self, inputs: Inputs, ims: Sequence[str]) -> tuple[Floats, Floats]:
        x = inputs.arrays(self.requires, self.name)
        near_km, far_km, far_weight = two_distances(
            self._ruptures, self._known, self._own, x["mag"], x["depth_km"], x[self._known]
        )
        near, near_sigma = self.inner.evaluate(replace(inputs, **{self._own: near_km}), ims)
        far, far_sigma = self.inner.evaluate(replace(inputs, **{self._own: far_km}), ims)
        variance = (1 - far_weight) * (
            near_sigma**2 + far_weight * (far - near) ** 2
        ) + far_weight * far_sigma**2
        return near + far_weight * (far - near), np.sqrt(variance)
