"""A tile of branches and sites to annual exceedance rates."""

import threading
from collections.abc import Iterator
from functools import cached_property

import numpy as np
from cachetools import LRUCache

from hazard.engine.accumulators.curves import direct_curves
from hazard.engine.plan.branch_sum import Selection, add_to_branches, select
from hazard.engine.plan.choose_path import Route, ground_classes, routes_of
from hazard.engine.tables.contraction_kernels import PANEL
from hazard.engine.tables.points.curves import MEDIAN_CACHE_BYTES, MedianCache, TablePath, Workspace
from hazard.engine.tables.points.exceedance_table import Columns, models_of, panel_count
from hazard.model import Job, Sites
from hazard.model.values import Indices, Singles

_SELECTIONS_KEPT = 8
# Once glibc has freed a block this large, it keeps smaller ones instead of returning them to the system.
# Without that, page faults on the models' temporary arrays take longer than the models.
_ALLOCATOR_BYTES = 31 << 20


class Engine:
    """Keep one for each process: it holds the medians that all tiles of its job share. Thread-safe."""

    def __init__(self, job: Job):
        self._job = job
        self._lock = threading.Lock()
        self._medians = MedianCache()
        self._selections: LRUCache = LRUCache(_SELECTIONS_KEPT)

    @cached_property
    def _routes(self) -> list[Route]:
        return routes_of(self._job)

    def curves(self, branches: slice, sites: slice) -> Iterator[Singles]:
        """For each measure in turn, a new array of (branch, site, level)."""
        np.empty(_ALLOCATOR_BYTES, np.uint8)
        job, block = self._job, self._job.sites.take(sites)
        shape = (len(job.tree.weight[branches]), len(block), job.levels.shape[1])
        selections = self._selected(branches)
        tabulated = [selection for selection in selections if selection.route.tabulated]
        calculations = {selection.calculation for selection in tabulated}
        paths = [
            (rows, TablePath(tabulated, block.take(rows))) for rows in ground_classes(block, calculations)
        ]
        room = MEDIAN_CACHE_BYTES
        for _, path in paths:
            room = path.hold_medians(self._medians, room)
        direct = {selection: _direct(selection, block) for selection in selections if selection.direct}

        workspace = Workspace()
        for im_index in range(len(job.ims)):
            columns = {calculation: Columns(calculation, im_index) for calculation in calculations}
            total = _Total(shape)
            for rows, path in paths:
                part = total if len(paths) == 1 else _Total((shape[0], len(rows), shape[2]))
                tables = path.tables(im_index, columns, workspace)
                for selection in path.blocks:
                    part.add(selection, path.variant_curves(selection, tables, workspace))
                if part is not total:
                    total.place(rows, part.finished())
            for selection, curves in direct.items():
                total.add(selection, (np.ascontiguousarray(one.swapaxes(0, 1)) for one in curves[im_index]))
            yield total.finished()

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
        medians = tables = 0
        for layout, calculation in {
            layout: route.calculation for route in self._routes for _, layout in route.tabulated
        }.items():
            # A layout's nodes are slow to find, so their number is guessed.
            ruptures = layout.ruptures
            points = int((110 if ruptures.depths else 350) * ruptures.fineness * len(layout.magnitudes))
            components = len(ruptures.mechanisms) * max(len(ruptures.depths), 1) * len(models_of(calculation))
            medians += 4 * points * components * ims
            tables += 4 * points * panel_count(calculation) * PANEL
        caches = min(caches + medians, MEDIAN_CACHE_BYTES) + min(tables, MEDIAN_CACHE_BYTES)
        return 4 * site_count * levels * (branch_count + direct + widest) + caches

    def _selected(self, branches: slice) -> list[Selection]:
        key = branches.indices(len(self._job.tree))
        with self._lock:
            if key not in self._selections:
                self._selections[key] = select(self._routes, self._job.tree, branches)
            return self._selections[key]


class _Total:
    """(branch, site, level) summed over groups of sources."""

    def __init__(self, shape: tuple[int, int, int]):
        self._rates = np.empty(shape, np.float32)
        self._begun = np.zeros(shape[0], bool)

    def add(self, selection: Selection, variants: Iterator[Singles]) -> None:
        rows = self._rates.reshape(len(self._rates), -1)
        for curves, targets in zip(variants, selection.targets, strict=True):
            add_to_branches(rows, self._begun, curves.reshape(len(curves), -1), targets)

    def place(self, sites: Indices, rates: Singles) -> None:
        """Every site must be placed before anything is added."""
        self._rates[:, sites] = rates
        self._begun[:] = True

    def finished(self) -> Singles:
        self._rates[~self._begun] = 0
        return self._rates


def _direct(selection: Selection, sites: Sites) -> Singles:
    return direct_curves(selection.direct, selection.calculation, sites)
