"""From the moment magnitude of the sources to the scale that a model was fitted in."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial

from hazard.errors import InputError
from hazard.gmm.adjustments.base import Adjusted
from hazard.gmm.base import Floats, GroundMotionModel, Inputs
from hazard.gmm.settings import Settings


def _bungum2003(mw: Any) -> Any:
    """Ms in Europe south of 47.5° N, as printed by Chan & Grünthal (2010). To the north, Ms = Mw."""
    ms = -7.176 + 3.062 * mw - 0.148 * mw**2
    return np.where(ms <= 6.5, ms, mw)


_RELATIONS: dict[str, Callable[[Any], Any]] = {"Bungum2003": _bungum2003, "equal": lambda mw: mw}
_MAGNITUDES = np.linspace(0, 10, 1001)


class MagnitudeConversion(Adjusted):
    keys = ("relation", "polynomial", "sigma")
    applies_to_intensity = True

    def __init__(self, inner: GroundMotionModel, settings: Settings):
        super().__init__(inner, settings)
        if ("relation" in settings) == ("polynomial" in settings):
            raise InputError(f"give either a relation ({', '.join(_RELATIONS)}) or a polynomial")
        if "relation" in settings:
            relation = settings.choice("relation", _RELATIONS)
            if relation == "Bungum2003" and inner.magnitude_scale not in ("Ms", None):
                raise InputError(f"{relation} gives Ms, but the model takes {inner.magnitude_scale}")
            self._convert = _RELATIONS[relation]
        else:
            self._convert = Polynomial(settings.numbers("polynomial", -100, 100))
            if np.any(np.diff(self._convert(_MAGNITUDES[400:801])) <= 0):
                raise InputError("must rise from Mw 4 to 8; the constant comes first", place="polynomial")
        self._sigma = settings.number("sigma", 0, 1, hint="the relation's scatter in magnitude units, or 0")
        self.magnitude_scale = "Mw"
        if "mag" in inner.ranges:
            rising = np.maximum.accumulate(self._convert(_MAGNITUDES))
            low, high = np.interp(inner.ranges["mag"], rising, _MAGNITUDES).round(2).tolist()
            self.ranges = {**inner.ranges, "mag": (low, high)}

    def evaluate(self, inputs: Inputs, ims: Sequence[str]) -> tuple[Floats, Floats]:
        converted = self._convert(inputs.arrays(["mag"], self.name)["mag"])
        ln_median, sigma = self.inner.evaluate(replace(inputs, mag=converted), ims)
        if not self._sigma:
            return ln_median, sigma
        # The slope over ±sigma, not at a point, so that sigma does not jump at a model's hinge magnitude.
        above, below = (
            self.inner.evaluate(replace(inputs, mag=converted + step), ims)[0]
            for step in (self._sigma, -self._sigma)
        )
        return ln_median, np.sqrt(sigma**2 + ((above - below) / 2) ** 2)
