"""The steps of a run. Each fills one store, and one driver runs them all."""

from hazard.model import Job
from hazard.runner.stages.base import Block, Stage
from hazard.runner.stages.components import ComponentCurves, ComponentsAndStatistics, ComponentStatistics
from hazard.runner.stages.curves import Curves
from hazard.runner.stages.statistics import CurvesAndStatistics, Statistics
from hazard.store.schema import COMPONENTS, Variable

__all__ = ["Block", "Curves", "Stage", "Statistics", "Variable", "reduction_of", "stages_of"]


def stages_of(job: Job, cube: bool) -> list[type[Stage]]:
    """Each comes after its prerequisites. The first one runs the engine."""
    if job.tree.components:
        return [ComponentCurves, ComponentStatistics] if cube else [ComponentsAndStatistics]
    return [Curves, Statistics] if cube else [CurvesAndStatistics]


def reduction_of(rate_store: str) -> type[Statistics]:
    """The stage that `hazard reduce` runs."""
    return ComponentStatistics if rate_store == COMPONENTS else Statistics
