"""The unit of work that both paths of the engine take: sources whose rates vary together."""

from dataclasses import dataclass

from hazard.gmm import GroundMotionModel
from hazard.model import DistanceLimit, Source
from hazard.model.values import Floats


@dataclass(frozen=True, eq=False)
class Member:
    """A source with its rates in each variant of the group. Magnitudes ascend."""

    source: Source
    magnitudes: Floats
    rates: Floats  # (variant, magnitude) for the whole source, or (variant, point, magnitude)
    # The highest of those rates. A copy with fewer variants keeps it, so it is the same in every tile.
    peak_rate: float = 0.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "peak_rate", max(self.peak_rate, float(self.rates.max(initial=0))))


@dataclass(frozen=True, eq=False)
class Motion:
    """One ground-motion choice. Choices that differ only in scale hold the same model object."""

    model: GroundMotionModel
    ln_scale: float


@dataclass(frozen=True, eq=False)
class Calculation:
    """What to compute for the sources of one tectonic region."""

    motions: tuple[Motion, ...]
    ims: tuple[str, ...]
    thresholds: Floats  # (im, level), on the axis of the models' ln median
    max_distance: DistanceLimit
    truncation: float | None
    refinement: float
