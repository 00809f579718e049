"""What every ground-motion model takes and gives."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


@dataclass(frozen=True, kw_only=True)
class Inputs:
    """Numbers or arrays that broadcast together. Only those that the model requires need be given."""

    mag: Any = None
    rake_deg: Any = None
    dip_deg: Any = None
    depth_km: Any = None  # of the hypocentre
    ztor_km: Any = None
    width_km: Any = None  # down dip; 0 for a point rupture
    rrup_km: Any = None
    rjb_km: Any = None
    rx_km: Any = None
    rhypo_km: Any = None
    repi_km: Any = None
    vs30: Any = None
    vs30_measured: Any = None
    z1pt0_m: Any = None  # NaN: derive it from Vs30
    z2pt5_km: Any = None  # NaN: derive it from Vs30


class GroundMotionModel(ABC):
    name: str
    requires: frozenset[str]  # the fields of Inputs that `evaluate` reads
    ranges: Mapping[str, tuple[float, float]]  # advisory limits, by field of Inputs

    @abstractmethod
    def check_im(self, im: str) -> None:
        """Raise InputError unless the model covers this measure."""

    @abstractmethod
    def evaluate(self, inputs: Inputs, ims: Sequence[str]) -> tuple[Floats, Floats]:
        """ln of the median (g; cm/s for PGV; intensity as it is) and the total sigma in the same units.

        Both have the shape (measure, *broadcast shape of the required inputs); they may be read-only.
        """
