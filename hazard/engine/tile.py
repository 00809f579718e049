"""One block of branches at one block of sites, on all paths."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from hazard.cache import BUDGET_BYTES
from hazard.engine.accumulators.curves import pairwise_curves
from hazard.engine.calculation import Calculation
from hazard.engine.plan.branch_sum import BranchSum, GroupInTile
from hazard.engine.tables.block import GroupTables, SiteBlock
from hazard.engine.tables.contraction import Workspace
from hazard.engine.tables.points.by_measure import PointCurves
from hazard.engine.tables.rectangles.by_grid import left_over, rectangle_panels
from hazard.model import Job
from hazard.model.values import Singles

Item = TypeVar("Item")


class SourcePart(NamedTuple):
    """One of `total` parts of the sources, whose rates add up to the whole."""

    number: int = 0
    total: int = 1

    def among(self, items: Sequence[Item], offset: int) -> Sequence[Item]:
        """They are dealt out in turn, starting `offset` parts on, so that lone sources spread out too."""
        return items[(self.number - offset) % self.total :: self.total]


class _Region(NamedTuple):
    groups: list[GroupInTile]
    block: SiteBlock
    points: PointCurves
    rectangles: dict[int, Singles]


class Tile:
    """Making it does all the work that the measures share."""

    def __init__(self, job: Job, groups: list[GroupInTile], branches: slice, sites: slice, part: SourcePart):
        own, rows = job.sites.take(sites), np.arange(len(job.sites))[sites]
        self._shape = (len(job.tree.weight[branches]), len(own), job.levels.shape[1])
        self._workspace = Workspace()
        by_region: dict[Calculation, list[GroupInTile]] = defaultdict(list)
        for group in groups:
            if group.plan.points or group.plan.rectangles:
                by_region[group.calculation].append(group)
        pairwise = {group: list(part.among(group.plan.pairwise, group.plan.number)) for group in groups}
        self._regions = []
        for calculation, alike in by_region.items():
            block = SiteBlock(own, rows, calculation)
            points = [GroupTables(() if part.number else each.plan.points, each.variants) for each in alike]
            finite = [
                GroupTables(part.among(each.plan.rectangles, each.plan.number), each.variants)
                for each in alike
            ]
            panels = rectangle_panels(finite, block, self._workspace)
            self._regions.append(_Region(alike, block, PointCurves(points, block), panels))
            for group, tables in zip(alike, finite, strict=True):
                pairwise[group] += left_over(tables, block)
        self._pairwise = [
            (group, pairwise_curves([group.in_use(rated) for rated in rated_sources], group.calculation, own))
            for group, rated_sources in pairwise.items()
            if rated_sources
        ]
        room = BUDGET_BYTES
        for region in self._regions:
            room = region.points.hold_medians(room)

    def rates(self, im_index: int) -> Singles:
        """A new array of (branch, site, level). One thread at a time may ask."""
        total, workspace = BranchSum(self._shape), self._workspace
        for groups, block, points, rectangles in self._regions:
            for index, panels in points.panels(im_index, workspace):
                total.add(groups[index], block.variant_curves(panels, workspace))
            for index, by_measure in rectangles.items():
                total.add(groups[index], block.variant_curves(by_measure[im_index], workspace))
        for group, curves in self._pairwise:
            total.add(group, (np.ascontiguousarray(one.swapaxes(0, 1)) for one in curves[im_index]))
        return total.finished()
