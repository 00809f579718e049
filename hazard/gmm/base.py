"""What every ground-motion model takes and gives."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hazard.gmm.inputs import Inputs

Floats = NDArray[np.float64]


class Estimate(NamedTuple):
    """Arrays of (measure, *broadcast shape of the required inputs), in ln units. They may be read-only."""

    ln_median: Floats
    sigma: Floats
    tau: Floats | None = None  # between events; None if the model gives only the total
    phi: Floats | None = None  # within an event


DISTANCES = ("rrup_km", "rjb_km", "rhypo_km", "repi_km")
COMPONENTS = ("geometric_mean", "rotd50", "gmroti50", "random", "both", "larger_envelope", "larger_pga")
REGIMES = ("active_crust", "stable_crust", "subduction_interface", "subduction_slab", "volcanic")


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
    # The values of Vs30 at which median or sigma jumps. None promises nothing, not even continuity.
    vs30_jumps: tuple[float, ...] | None = None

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

    @property
    def mixture(self) -> "tuple[tuple[float, GroundMotionModel], ...]":
        """Weights and normal models: a rupture's chance of exceedance is the weighted sum of theirs.

        Hazard must come from these. For a model with several, `evaluate` gives only a summary.
        """
        return ((1.0, self),)

    def vs30_jumps_of(self, im: str) -> tuple[float, ...] | None:
        """`vs30_jumps`, unless they depend on the measure."""
        return self.vs30_jumps if "vs30" in self.requires else ()

    @abstractmethod
    def check_im(self, im: str) -> None:
        """Raise InputError unless the model covers this measure."""

    @abstractmethod
    def evaluate(self, inputs: Inputs, ims: Sequence[str]) -> tuple[Floats, Floats]:
        """ln of the median (g; cm/s for PGV; intensity as it is) and the total sigma in the same units.

        Both have the shape (measure, *broadcast shape of the required inputs); they may be read-only.
        """

    def estimate(self, inputs: Inputs, ims: Sequence[str]) -> Estimate:
        """As `evaluate`, with tau and phi where the model has them."""
        return Estimate(*self.evaluate(inputs, ims))
