"""Tables of exceedance probability by row, magnitude, level and motion.

They are many times the size of the medians and quick to make from them, so each tile makes its own.
"""

import numpy as np

from hazard.engine import accuracy
from hazard.engine.calculation import Calculation
from hazard.engine.exceedance import mixture_exceedance
from hazard.engine.tables.contraction_kernels import ExceedanceTable
from hazard.engine.tables.grid import panel_count
from hazard.engine.tables.points.exceedance_kernel import Lookup, Thresholds, fill_table
from hazard.engine.tables.points.medians import Medians
from hazard.engine.tables.simd import PANEL, aligned_empty
from hazard.model.values import Floats, Ints, Singles

_MOST_LOOKUP_NODES = 20_000


class TableMaker:
    """For one measure, whose columns go level by level, each with every motion."""

    def __init__(self, calculation: Calculation, im_index: int):
        motions, levels = calculation.motions, calculation.thresholds[im_index]
        by_model = calculation.motions_by_model.values()
        width = PANEL * -(-max(map(len, by_model)) * len(levels) // PANEL)
        values = np.empty((len(by_model), width), np.float32)
        of_column = np.full((panel_count(calculation), PANEL), values.size, np.uint32)
        for model, own in enumerate(by_model):
            shifted = levels[:, None] - [motions[index].ln_scale for index in own]
            values[model] = np.pad(shifted.ravel(), (0, width - shifted.size), "edge")
            columns = len(motions) * np.arange(len(levels))[:, None] + own
            of_column.flat[columns.ravel()] = model * width + np.arange(columns.size)
        self._thresholds = Thresholds(values, of_column, np.float32(calculation.cut))
        self._cut, self._refinement = calculation.cut, calculation.refinement
        self._lookups: dict[bytes, Lookup] = {}

    def size(self, magnitudes_used: Ints) -> int:
        return int(magnitudes_used.sum()) * self._thresholds.of_column.size

    def table(self, medians: Medians, magnitudes_used: Ints, values: Singles) -> ExceedanceTable:
        """Fill `values`, of the size above, for the lowest `magnitudes_used[row]` magnitudes of each row."""
        shape = (len(self._thresholds.of_column), len(magnitudes_used))
        table = ExceedanceTable(values, np.empty(shape, np.int32), np.empty(shape, np.int64))
        key = medians.constant_sigma.tobytes()
        if key not in self._lookups:
            self._lookups = {key: self._lookup(medians.constant_sigma)}
        fill_table(table, medians, self._thresholds, self._lookups[key], magnitudes_used)
        return table

    def _lookup(self, sigmas: Floats) -> Lookup:
        width, cut = self._thresholds.values.shape[1], self._cut
        curves = [np.empty((0, width), np.float32)]
        first_node, node_count = np.zeros((2, len(sigmas)), np.int32)
        first_median, nodes_per_unit = np.zeros((2, len(sigmas)))
        for model, (sigma, thresholds) in enumerate(zip(sigmas, self._thresholds.values, strict=True)):
            if not sigma or cut < accuracy.LOOKUP_LEAST_CUT:
                continue
            lowest = thresholds.min() - cut * sigma
            density = accuracy.LOOKUP_NODES_PER_SIGMA * self._refinement / sigma
            count = int((thresholds.max() + cut * sigma - lowest) * density) + 3
            if count <= _MOST_LOOKUP_NODES:
                first_node[model], node_count[model] = sum(map(len, curves)), count
                first_median[model], nodes_per_unit[model] = lowest, density
                medians = (lowest + np.arange(count) / density).astype(np.float32)[None]
                scatter, ones = np.full_like(medians, sigma), np.ones_like(medians)
                curves.append(mixture_exceedance(medians, scatter, ones, thresholds, cut).T)
        joined = aligned_empty(sum(map(len, curves)), width)
        trailing_zeros = (np.concatenate(curves, out=joined)[:, ::-1] != 0).argmax(axis=1)
        lanes_used = (width - trailing_zeros).astype(np.int32)
        return Lookup(joined, lanes_used, first_node, node_count, first_median, nodes_per_unit)
