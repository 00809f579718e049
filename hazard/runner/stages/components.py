"""In place of a cube: the components of a tree, and the statistics of all the paths that they make."""

from functools import cached_property
from typing import ClassVar

from hazard.cube.components.combination import Combination
from hazard.runner.stages.base import Block, Stage
from hazard.runner.stages.curves import Curves, EngineStage
from hazard.runner.stages.statistics import Statistics
from hazard.store.blocks import Arrays
from hazard.store.component_reduction import reduce_components
from hazard.store.schema import COMPONENTS, ERRORS, OF_COMPONENTS, STATS


class ComponentCurves(Curves):
    name = "component-curves"
    store = COMPONENTS
    variables = {"rate": OF_COMPONENTS["rate"]}  # noqa: RUF012


class ComponentStatistics(Statistics):
    name = "tree-statistics"
    variables = Statistics.variables | ERRORS
    prerequisites: ClassVar[tuple[type[Stage], ...]] = (ComponentCurves,)

    def compute(self, block: Block) -> Arrays:
        strips = (block.strips(ComponentCurves, im) for im in block.measures)
        return reduce_components(self.run.header(STATS), self._combination, strips, block.measures)

    @cached_property
    def _combination(self) -> Combination:
        assert self.run.job.tree.components is not None
        return Combination(self.run.job.tree.components, self.run.header(STATS).statistics)


class ComponentsAndStatistics(EngineStage, ComponentStatistics):
    """Without a store of components: they are reduced as they come."""

    name = "components-and-statistics"
    prerequisites = ()

    def compute(self, block: Block) -> Arrays:
        strips = ([rates] for rates in self.curves(block))
        return reduce_components(self.run.header(STATS), self._combination, strips, block.measures)
