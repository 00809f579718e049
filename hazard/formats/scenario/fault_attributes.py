"""How fault databases name and spell a fault's attributes, and which way its plane then dips."""

import math

import numpy as np

from hazard.geometry.sphere import azimuth_deg
from hazard.model.values import Floats, require

# Those of the European databases (EDSF, EFSM20) and of GEM's active faults.
FAULT_HEADERS = {
    "upper_depth_km": ("mindepth", "upper_depth", "upper_seis_depth"),
    "lower_depth_km": ("maxdepth", "lower_depth", "lower_seis_depth"),
    "strike_deg": ("strike", "strike_avg"),
    "dip_deg": ("dip", "dip_avg", "average_dip"),
    "rake_deg": ("rake", "rake_avg", "average_rake"),
    "dip_direction_deg": ("dip_direction", "dip_dir"),
}
FAULT_UNITS = {name: name.rpartition("_")[2] for name in FAULT_HEADERS}

_POINTS = ("n", "nne", "ne", "ene", "e", "ese", "se", "sse", "s", "ssw", "sw", "wsw", "w", "wnw", "nw", "nnw")
_SPELT_OUT = str.maketrans({"n": "north", "e": "east", "s": "south", "w": "west"})
COMPASS_DEG = {
    spelling: 22.5 * number
    for number, point in enumerate(_POINTS)
    for spelling in (point, point.translate(_SPELT_OUT))
} | dict.fromkeys(("v", "vert", "vertical"), math.nan)

_LEAST_SINE = 0.1  # of the angle between strike and dip direction


def dipping_towards(trace: Floats, towards_deg: float, dip_deg: float) -> Floats:
    """The trace, turned so that the azimuth lies on its right. A vertical fault needs none: NaN."""
    strike_deg = float(azimuth_deg(*trace[0], *trace[-1]))
    to_the_right = np.sin(np.radians(towards_deg - strike_deg))
    require(dip_deg == 90 or not math.isnan(towards_deg), "it is not vertical, but has no dip direction")
    require(
        dip_deg == 90 or abs(to_the_right) > _LEAST_SINE,
        f"dip direction {towards_deg:g} runs along the trace (strike {strike_deg:.0f}), not to one side",
    )
    return trace[::-1] if to_the_right < -_LEAST_SINE else trace
