"""How much memory a tile takes. Placing a grid's nodes is slow, so their number is guessed from above."""

from hazard.cache import BUDGET_BYTES
from hazard.engine.calculation import Calculation, normals_of
from hazard.engine.plan.choose_path import GroupPlan
from hazard.engine.tables.grid import panel_count
from hazard.engine.tables.points.distance_grid import PointGrid
from hazard.engine.tables.rectangles.by_grid import TABLE_BYTES
from hazard.engine.tables.simd import PANEL
from hazard.model import Job

_SINGLE = 4  # bytes
_POINT_ROWS = 110  # at fineness 1
_PLANE_ROWS = 350
_POLAR_ROWS = 1500
_CACHED_FOR_A_SOURCE = 20_000_000  # a fault's ruptures, or a zone's tables for one ground
_MAKING_A_TABLE = 6 * TABLE_BYTES
_PAIRWISE_SUMS = 200 << 20


def tile_bytes(job: Job, plans: list[GroupPlan], branch_count: int, site_count: int) -> int:
    ims, levels = job.levels.shape
    held = passing = cached = scratch = 0  # the first two count curves of one site and measure
    grids: dict[PointGrid, Calculation] = {}
    for plan in plans:
        curves = min(plan.group.variants, branch_count) * min(len(plan.calculation.motions), branch_count)
        several_grounds = any(source.grid.site_classes.ground_count > 1 for source in plan.points)
        held += curves * (ims * (bool(plan.pairwise) + 2 * bool(plan.rectangles)) + several_grounds)
        passing = max(passing, curves * (2 * ims if plan.pairwise else 1))
        cached += _CACHED_FOR_A_SOURCE * len(plan.pairwise)
        scratch = max(scratch, _PAIRWISE_SUMS * bool(plan.pairwise))
        for distribution, grid in plan.rectangles:
            cached += _CACHED_FOR_A_SOURCE * grid.site_classes.ground_count
            weights = 4 * _SINGLE * site_count * _POLAR_ROWS * len(distribution.rates)
            scratch = max(scratch, _MAKING_A_TABLE + weights)
        grids |= {grid: plan.calculation for _, grid in plan.points if isinstance(grid, PointGrid)}
    tables = 0
    for grid, calculation in grids.items():
        ruptures = grid.ruptures
        cells = int(
            (_POINT_ROWS if ruptures.depths else _PLANE_ROWS) * ruptures.fineness * len(grid.magnitudes)
        )
        normals = sum(len(normals_of(model)) for model in calculation.models)
        terms = len(ruptures.mechanisms) * max(len(ruptures.depths), 1) * normals
        cached += _SINGLE * cells * terms * ims * grid.site_classes.ground_count
        tables += _SINGLE * cells * panel_count(calculation) * PANEL
    curves_bytes = _SINGLE * site_count * levels * (branch_count + held + passing)
    return curves_bytes + min(cached, BUDGET_BYTES) + min(tables, BUDGET_BYTES) + scratch
