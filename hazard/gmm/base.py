"""What every ground-motion model takes and gives."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hazard.errors import InputError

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

    def arrays(self, names: Iterable[str], needed_by: str) -> dict[str, Floats]:
        """The named inputs as arrays of floats. A missing one is an error."""
        missing = sorted(name for name in names if getattr(self, name) is None)
        if missing:
            raise InputError(f"{needed_by} needs {', '.join(missing)}")
        return {name: np.asarray(getattr(self, name), dtype=np.float64) for name in names}


DISTANCES = ("rrup_km", "rjb_km", "rhypo_km", "repi_km")
COMPONENTS = ("geometric_mean", "rotd50", "gmroti50", "random", "both", "larger_envelope", "larger_pga")
REGIMES = ("active_crust", "stable_crust", "subduction_interface", "subduction_slab")


@dataclass(frozen=True)
class Provenance:
    """Where a model comes from, for screening. None stands for a fact that is not held."""

    regime: str | None = None  # one of REGIMES
    data: tuple[str, ...] = ()  # the regions that gave most of the records
    method: str | None = None  # empirical, stochastic or hybrid
    peer_reviewed: bool | None = None
    superseded_by: str | None = None
    published_up_to_s: float | None = None  # if the coefficients go on past the paper's longest period


def journal_paper(regime: str, *data: str, method: str = "empirical", **facts: Any) -> Provenance:
    return Provenance(regime, data, method, peer_reviewed=True, **facts)


class GroundMotionModel(ABC):
    name: str  # the class name, unless the class says otherwise
    requires: frozenset[str]  # the fields of Inputs that `evaluate` reads
    ranges: Mapping[str, tuple[float, float]] = {}  # advisory limits, by field of Inputs
    citation: str = ""
    component: str | None = None  # how the two horizontals were combined: one of COMPONENTS
    magnitude_scale: str | None = None
    provenance: Provenance = Provenance()
    notes: tuple[str, ...] = ()  # caveats, such as the stand-ins that an adjustment rests on

    def __init_subclass__(cls) -> None:
        if "name" not in vars(cls):
            cls.name = cls.__name__

    @property
    def distance(self) -> str | None:
        """The distance measure that the motion decays with."""
        return next((name for name in DISTANCES if name in self.requires), None)

    @property
    def period_range_s(self) -> tuple[float, float] | None:
        """The shortest and longest period of SA, if known."""
        return None

    @abstractmethod
    def check_im(self, im: str) -> None:
        """Raise InputError unless the model covers this measure."""

    @abstractmethod
    def evaluate(self, inputs: Inputs, ims: Sequence[str]) -> tuple[Floats, Floats]:
        """ln of the median (g; cm/s for PGV; intensity as it is) and the total sigma in the same units.

        Both have the shape (measure, *broadcast shape of the required inputs); they may be read-only.
        """
