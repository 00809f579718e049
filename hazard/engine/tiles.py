"""A tile of branches and sites to annual exceedance rates."""

import threading
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property, partial

import numpy as np
from cachetools import LRUCache

from hazard.engine.exceedance import Singles
from hazard.engine.groups import Calculation
from hazard.engine.layouts import Ground, Layout
from hazard.engine.multiply import unpack_curves
from hazard.engine.outlines import frames_at
from hazard.engine.routes import Route, ground_classes, routes_of
from hazard.engine.selection import Selection, add_to_branches, select
from hazard.engine.tables import Table, build_table, panel_count
from hazard.engine.tabulated import TabulatedBlock
from hazard.model import Job, Sites
from hazard.model.values import Indices

_TABLE_CACHE_BYTES = 1300 << 20
_SELECTIONS_KEPT = 8

_Blocks = list[tuple[TabulatedBlock, Ground, Indices]]


class Engine:
    """Keep one for each process: it holds the tables that all tiles of its job share. Thread-safe."""

    def __init__(self, job: Job):
        self._job = job
        self._lock = threading.Lock()
        self._tables: LRUCache = LRUCache(
            _TABLE_CACHE_BYTES, getsizeof=lambda table: table.values.nbytes + 1000
        )
        self._selections: LRUCache = LRUCache(_SELECTIONS_KEPT)

    @cached_property
    def _routes(self) -> list[Route]:
        return routes_of(self._job)

    def curves(self, branches: slice, sites: slice) -> Iterator[Singles]:
        """For each measure in turn, a new array of (branch, site, level)."""
        job, block = self._job, self._job.sites.take(sites)
        shape = (len(job.tree.weight[branches]), len(block), job.levels.shape[1])
        parts = [(each, _tabulated(each, block), _direct(each, block)) for each in self._selected(branches)]
        for im_index in range(len(job.ims)):
            rates = np.empty(shape, np.float32)
            rows, begun = rates.reshape(len(rates), -1), np.zeros(len(rates), bool)
            for selection, blocks, direct in parts:
                if not blocks and direct is None:
                    continue
                own_direct = None if direct is None else direct[im_index]
                variants = self._variant_curves(selection, blocks, own_direct, im_index, len(block))
                for curves, targets in zip(variants, selection.targets, strict=True):
                    add_to_branches(rows, begun, curves.reshape(len(curves), -1), targets)
            rates[~begun] = 0
            yield rates

    def tile_bytes(self, branch_count: int, site_count: int) -> int:
        """An estimate of the most memory that a tile holds at once, with one output array and the caches."""
        ims, levels = self._job.levels.shape
        direct = widest = caches = 0
        for route in self._routes:
            motions = min(len(route.calculation.motions), branch_count)
            curves = min(route.group.variants, branch_count) * motions
            direct += ims * curves if route.direct else 0
            widest = max(widest, curves * (2 * ims if route.direct else 1))
            caches += 20_000_000 * len(route.direct)
        for layout, calculation in {
            lay: route.calculation for route in self._routes for _, lay in route.tabulated
        }.items():
            rows = 80 * layout.ruptures.fineness
            caches += int(rows * len(layout.magnitudes) * ims * panel_count(calculation) * 256)
        return 4 * site_count * levels * (branch_count + direct + widest) + min(caches, _TABLE_CACHE_BYTES)

    def _selected(self, branches: slice) -> list[Selection]:
        key = branches.indices(len(self._job.tree))
        with self._lock:
            if key not in self._selections:
                self._selections[key] = select(self._routes, self._job.tree, branches)
            return self._selections[key]

    def _variant_curves(
        self, selection: Selection, blocks: _Blocks, direct: Singles | None, im_index: int, site_count: int
    ) -> Iterator[Singles]:
        """(motion, site, level) for each variant in turn, in one array that is used again."""
        calculation = selection.calculation
        panels = [
            (
                block.panels(panel_count(calculation), partial(self._table, calculation, im_index, ground)),
                rows,
            )
            for block, ground, rows in blocks
        ]
        curves = np.zeros((len(calculation.motions), site_count, calculation.thresholds.shape[1]), np.float32)
        for variant in range(len(selection.variants)):
            for values, rows in panels:
                unpack_curves(values, variant, rows, curves)
            yield curves if direct is None else curves + direct[variant].transpose(1, 0, 2)

    def _table(self, calculation: Calculation, im_index: int, ground: Ground, layout: Layout) -> Table:
        motions = tuple((id(motion.model), motion.ln_scale) for motion in calculation.motions)
        key = (layout, motions, im_index, repr(ground))
        with self._lock:
            table = self._tables.get(key)
        if table is None:
            table = build_table(layout, calculation, im_index, ground)
            with self._lock, suppress(ValueError):  # larger than the whole cache
                self._tables[key] = table
        return table


def _tabulated(selection: Selection, sites: Sites) -> _Blocks:
    if not selection.route.tabulated:
        return []
    frames = frames_at(sites.lon, sites.lat)
    blocks = [
        (TabulatedBlock(selection.route.tabulated, selection.variants, frames[rows]), ground, rows)
        for ground, rows in ground_classes(sites, selection.calculation)
    ]
    return [entry for entry in blocks if entry[0]]


def _direct(selection: Selection, sites: Sites) -> Singles | None:
    if not selection.direct:
        return None
    from hazard.engine.direct import direct_curves  # its kernels are not loaded for jobs that need none

    return direct_curves(selection.direct, selection.calculation, sites)
