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
