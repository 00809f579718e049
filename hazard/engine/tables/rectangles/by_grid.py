"""The curves of tabulated finite ruptures at one block of sites.

Their weights are large and their trees small. So, unlike points, they go grid by grid with all measures at
once, and only the curves are kept.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from hazard.cache import BUDGET_BYTES, recall
from hazard.engine.calculation import Calculation, RatedSource
from hazard.engine.tables.block import GroupTables, SiteBlock
from hazard.engine.tables.contraction import Contraction, Workspace
from hazard.engine.tables.grid import TableGrid, Tabulated, panel_count
from hazard.engine.tables.rectangles.around_epicentres import AroundEpicentres, SumAtLimit
from hazard.engine.tables.rectangles.polar_grid import LimitGrid, PolarGrid
from hazard.engine.tables.simd import PANEL, aligned_empty
from hazard.model.values import EARTH_RADIUS_KM, Indices, Singles

TABLE_BYTES = 48 << 20  # for as many measures as fit; making it takes several times that
_CACHE_FOR_TABLES = int(0.8 * BUDGET_BYTES)
_PATTERNS_AT_ONCE = 8
_CHORD_TO_ARC = 0.95  # the least ratio at any maximum distance


def rectangle_panels(
    groups: Sequence[GroupTables], block: SiteBlock, workspace: Workspace
) -> dict[int, Singles]:
    """For each group in reach, (im, panel, variant, site, PANEL)."""
    calculation, found = block.calculation, {}
    ims, count = len(calculation.ims), panel_count(calculation)
    # Tables at the limit come last: they are the largest and the quickest to make again.
    in_reach = sorted(_in_reach(groups, block).items(), key=lambda item: isinstance(item[0], LimitGrid))
    room = _CACHE_FOR_TABLES
    for grid, users in in_reach:
        assert isinstance(grid, PolarGrid)
        turns = [
            (index, some) for index, own in users.items() for some in _in_turn(own, groups[index].variants)
        ]
        for index, some in turns:
            contraction = Contraction(some, groups[index].variants, block.request)
            if not contraction.batches:
                continue
            if index not in found:
                found[index] = aligned_empty(ims, count, *contraction.shape)
                found[index][:] = 0
            nodes = [node for node in block.nodes_of(grid) if contraction.reaches(grid, node.weights)]
            for (measures, part), node in itertools.product(_measure_blocks(grid, calculation), nodes):
                key = (part.ims, *((motion.model, motion.ln_scale) for motion in part.motions), node.key)
                # If every tile ran through more tables than fit, each would push out the next one needed.
                table = recall(grid, key, partial(grid.table, part, node.ground), room > 0 or len(turns) > 1)
                room -= table.values.nbytes // len(turns)
                panels = found[index][measures].reshape(-1, *contraction.shape)
                contraction.add(panels, {grid: table}, node.weights, workspace)
    return found


def _in_turn(sources: list[Tabulated], variants: Indices) -> list[list[Tabulated]]:
    """The sources of one grid, in sets whose weights are held at once."""
    grid = sources[0].grid
    if isinstance(grid, LimitGrid) and len(variants) == 1:
        parts = [each for each, _ in sources if isinstance(each, AroundEpicentres)]
        return [[Tabulated(SumAtLimit(parts, variants[0]), grid)]]
    patterns = max(len(each.rates) for each, _ in sources) * (
        grid.slot_count if isinstance(grid, LimitGrid) else 1
    )
    size = max(_PATTERNS_AT_ONCE // patterns, 1)
    return [sources[start : start + size] for start in range(0, len(sources), size)]


def left_over(group: GroupTables, block: SiteBlock) -> list[RatedSource]:
    """What the tables in reach leave to the pairwise path."""
    return [
        rated
        for distribution, grid in filter(partial(_is_in_reach, block), group.sources)
        if isinstance(distribution, AroundEpicentres) and isinstance(grid, PolarGrid)
        for rated in distribution.left_over(grid)
    ]


def _is_in_reach(block: SiteBlock, source: Tabulated) -> bool:
    distribution, grid = source
    assert isinstance(grid, PolarGrid)
    apart_km = EARTH_RADIUS_KM * np.linalg.norm(block.request.ups - distribution.centre, axis=1)
    start_km, stop_km = grid.span_km
    return bool(
        np.any(
            (_CHORD_TO_ARC * start_km <= apart_km + distribution.radius_km)
            & (apart_km - distribution.radius_km <= stop_km)
        )
    )


def _in_reach(groups: Sequence[GroupTables], block: SiteBlock) -> dict[TableGrid, dict[int, list[Tabulated]]]:
    found: dict[TableGrid, dict[int, list[Tabulated]]] = defaultdict(lambda: defaultdict(list))
    for index, group in enumerate(groups):
        for source in filter(partial(_is_in_reach, block), group.sources):
            found[source.grid][index].append(source)
    return found


def _measure_blocks(grid: PolarGrid, calculation: Calculation) -> Iterator[tuple[slice, Calculation]]:
    slots = max(grid.slot_count, 1 if grid.slot_count == 1 else len(grid.magnitudes))
    size = max(TABLE_BYTES // (4 * grid.row_count * slots * panel_count(calculation) * PANEL), 1)
    for start in range(0, len(calculation.ims), size):
        measures = slice(start, start + size)
        yield measures, calculation.for_measures(measures)
