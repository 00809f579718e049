from hazard.errors import InputError
from hazard.gmm.base import GroundMotionModel
from hazard.gmm.settings import Settings
from hazard.measures import is_lognormal


class Adjusted(GroundMotionModel):
    """Describes itself as the model inside does, except for what a subclass changes."""

    keys: tuple[str, ...] = ()
    applies_to_intensity = False

    def __init__(self, inner: GroundMotionModel, settings: Settings):
        self.inner = inner
        self.name = inner.name
        self.requires, self.hanging_wall_distances = inner.requires, inner.hanging_wall_distances
        self.ranges = inner.ranges
        self.citation = inner.citation
        self.component = inner.component
        self.magnitude_scale = inner.magnitude_scale
        self.provenance = inner.provenance
        self.notes = inner.notes

    @property
    def distance(self) -> str | None:
        return self.inner.distance

    @property
    def period_range_s(self) -> tuple[float, float] | None:
        return self.inner.period_range_s

    def check_im(self, im: str) -> None:
        self.inner.check_im(im)
        if not (is_lognormal(im) or self.applies_to_intensity):
            raise InputError(f"{self.name}: only magnitude and distance adjustments apply to {im}")
