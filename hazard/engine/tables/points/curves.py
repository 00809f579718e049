"""The table path for sites with the same ground: the tables that they need, measure by measure."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np
from cachetools import LRUCache

from hazard.engine.calculation import Calculation
from hazard.engine.plan.branch_sum import Selection
from hazard.engine.plan.choose_path import ground_of
from hazard.engine.tables.contraction import TabulatedBlock
from hazard.engine.tables.contraction_kernels import Ints, aligned_empty, unpack_curves
from hazard.engine.tables.points.exceedance_table import Columns, Table, models_of, panel_count
from hazard.engine.tables.points.medians import Medians, evaluate_medians, most_bytes
from hazard.engine.tables.points.table_grid import Layout
from hazard.geometry.outlines import frames_at
from hazard.model import Sites
from hazard.model.values import Singles

MEDIAN_CACHE_BYTES = 900 << 20


class MedianCache:
    """The medians of all measures, for the layouts and grounds used last. Thread-safe."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._kept: LRUCache = LRUCache(MEDIAN_CACHE_BYTES, lambda found: sum(m.nbytes for m in found) + 1000)

    def all_measures(self, layout: Layout, calculation: Calculation, site: Sites) -> list[Medians]:
        models, ground = models_of(calculation), ground_of(site, calculation)
        key = (layout, tuple(map(id, models)), repr(ground))
        with self._lock:
            found = self._kept.get(key)
        if found is None:
            found = evaluate_medians(layout, models, calculation.ims, ground)
            with self._lock, suppress(ValueError):  # larger than the whole cache
                self._kept[key] = found
        return found


class Workspace:
    """Arrays that a tile uses again for each measure: fresh ones would cost a page fault for every 4 kB."""

    def __init__(self) -> None:
        self._arrays: dict[object, Singles] = {}

    def array(self, key: object, size: int) -> Singles:
        if key not in self._arrays or self._arrays[key].size < size:
            self._arrays[key] = aligned_empty(size)
        return self._arrays[key][:size]


class TablePath:
    def __init__(self, selections: Sequence[Selection], sites: Sites):
        self._sites = sites
        frames = frames_at(sites.lon, sites.lat)
        blocks = {each: TabulatedBlock(each.route.tabulated, each.variants, frames) for each in selections}
        self.blocks = {selection: block for selection, block in blocks.items() if block}
        self._needs: dict[Layout, tuple[Calculation, Ints]] = {}
        for selection, block in self.blocks.items():
            for layout in block.layouts:
                unused = np.zeros(layout.row_count, np.int32)
                block.mark_used(layout, self._needs.setdefault(layout, (selection.calculation, unused))[1])
        self._medians: dict[Layout, list[Medians]] = {}

    def hold_medians(self, cache: MedianCache, most: int) -> int:
        """Take all measures' medians for as many layouts as fit into `most` bytes. Gives what is left."""
        for layout, (calculation, _) in self._needs.items():
            if len(calculation.ims) * most_bytes(layout, len(models_of(calculation))) <= most:
                self._medians[layout] = cache.all_measures(layout, calculation, self._sites)
                most -= sum(medians.nbytes for medians in self._medians[layout])
        return most

    def tables(
        self, im_index: int, columns: dict[Calculation, Columns], workspace: Workspace
    ) -> dict[Layout, Table]:
        """They last until the workspace is used for the next ones."""
        tables = {}
        for layout, (calculation, used) in self._needs.items():
            if layout in self._medians:
                medians = self._medians[layout][im_index]
            else:
                ground, im = ground_of(self._sites, calculation), calculation.ims[im_index]
                (medians,) = evaluate_medians(layout, models_of(calculation), [im], ground)
            own = columns[calculation]
            tables[layout] = own.table(medians, used, workspace.array(layout, own.size(used)))
        return tables

    def variant_curves(
        self, selection: Selection, tables: dict[Layout, Table], workspace: Workspace
    ) -> Iterator[Singles]:
        """(motion, site, level) for each variant in turn, in one array that is used again."""
        calculation = selection.calculation
        panels = self.blocks[selection].panels(panel_count(calculation), tables, workspace.array)
        shape = (len(calculation.motions), len(self._sites), calculation.thresholds.shape[1])
        curves = workspace.array("curves", int(np.prod(shape))).reshape(shape)
        for variant in range(len(selection.variants)):
            unpack_curves(panels, variant, curves)
            yield curves
