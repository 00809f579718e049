"""What every operation takes and gives. Its keys are the arguments of its constructor."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from hazard.gmm.base import Estimate, Floats, GroundMotionModel, Inputs
from hazard.gmm.by_period import check_covers
from hazard.gmm.coefficients import CoefficientTable


@dataclass(frozen=True)
class Scene:
    """The earthquakes and sites at hand, and the unmodified model."""

    x: Inputs
    model: GroundMotionModel

    def ln_pga_at(self, vs30: float) -> Floats:
        return self.model.evaluate(replace(self.x, vs30=vs30), ["PGA"])[0][0]


Change = Callable[[str, Estimate], Estimate]  # of one measure's values


class Operation(ABC):
    requires: tuple[str, ...] = ()
    tables: Sequence[CoefficientTable] = ()  # they limit the measures
    notes: tuple[str, ...] = ()
    rock_vs30: float | None = None  # a site term's: the model is evaluated there

    def check_im(self, im: str, model: GroundMotionModel) -> None:
        for table in self.tables:
            check_covers(table, im)

    def vs30_jumps_of(self, im: str) -> tuple[float, ...]:
        return ()

    @abstractmethod
    def change(self, scene: Scene) -> Change:
        """What all measures share is computed here, once."""


def adding(term: Callable[[str, Any], Any]) -> Change:
    """Adds a term to the ln median, which it is also given."""
    return lambda im, old: old._replace(ln_median=old.ln_median + term(im, old.ln_median))
