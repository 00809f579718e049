"""Deaggregations at every site. The levels and bins are in the store's header."""

import math
from functools import cached_property

import numpy as np

from hazard.engine.accumulators.deaggregation_cases import Cases
from hazard.runner.stages.base import Block, Stage
from hazard.store.blocks import Arrays
from hazard.store.deaggregation import COMPUTED, DEAGGREGATION, cases_of

_SITES_A_TASK = 16  # a site takes as long as the curves of hundreds, since no table serves it


class Deaggregations(Stage):
    name = "deaggregation"
    store = DEAGGREGATION
    variables = COMPUTED

    def part_count(self) -> int:
        return math.ceil(self.run.plan.tile_sites / _SITES_A_TASK)

    def compute_part(self, block: Block, part: int) -> Arrays:
        sites = np.array_split(np.arange(block.sites.start, block.sites.stop), self.part_count())[part]
        return self._cases.at(sites.tolist(), self.run.header(self.store).arrays["design_level"][sites])

    def compute(self, block: Block) -> Arrays:
        parts = list(block.parts or (self.compute_part(block, part) for part in range(self.part_count())))
        return {name: np.concatenate([part[name] for part in parts]) for name in self.variables}

    @cached_property
    def _cases(self) -> Cases:
        return cases_of(self.run.job, self.run.header(self.store))
