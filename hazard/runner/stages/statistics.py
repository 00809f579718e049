"""Mean, quantiles and maps."""

from functools import cached_property
from typing import ClassVar

import numpy as np

from hazard.runner.stages.base import Block, Stage
from hazard.runner.stages.curves import Curves, EngineStage
from hazard.store.blocks import Arrays
from hazard.store.reduction import reduce_block
from hazard.store.schema import REDUCED, STATS, VARIABLES, Header, cube_header, stats_header


class Statistics(Stage):
    name = "branch-statistics"
    store = STATS
    variables = {name: VARIABLES[name] for name in REDUCED}  # noqa: RUF012
    prerequisites: ClassVar[tuple[type[Stage], ...]] = (Curves,)
    by_measure = True

    def compute(self, block: Block) -> Arrays:
        (rates,) = self.prerequisites
        strips = (block.strips(rates, im) for im in block.measures)
        return reduce_block(
            self.run.header(rates.store), self.run.header(STATS).statistics, strips, block.measures
        )

    def header(self, of_job: Header) -> Header:
        return stats_header(of_job, of_job.statistics)

    def accepts(self, found: Header, wanted: Header) -> bool:
        """A run keeps the statistics that `hazard reduce` chose."""
        return True


class CurvesAndStatistics(EngineStage, Statistics):
    """Without a cube: the rates are reduced as they come."""

    name = "curves-and-statistics"
    prerequisites = ()

    def compute(self, block: Block) -> Arrays:
        strips = map(lambda rates: [rates], self.curves(block))  # noqa: C417 (holds no array)
        return reduce_block(self._weights, self.run.header(STATS).statistics, strips, block.measures)

    @cached_property
    def _weights(self) -> Header:
        return cube_header(self.run.job, np.arange(self.run.plan.sites), self.run.plan, "", None)
