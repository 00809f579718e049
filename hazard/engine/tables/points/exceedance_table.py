"""Tables of exceedance probability by row, magnitude, level and motion.

They are many times the size of the medians and quick to make from them, so each tile makes its own.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hazard.engine.calculation import Calculation
from hazard.engine.exceedance import cut_in_sigmas, mixture_exceedance
from hazard.engine.tables.contraction_kernels import PANEL, Ints, aligned_empty
from hazard.engine.tables.points.exceedance_kernel import LANES, fill_table
from hazard.engine.tables.points.medians import Medians
from hazard.gmm import GroundMotionModel
from hazard.model.values import Floats, Singles

# With a constant sigma, probabilities are looked up by median. Linear interpolation is then off by 3e-4 of
# the tail at 3 sigma. A sharper cut has a corner that it would round off too much.
_NODES_PER_SIGMA = 64
_LEAST_CUT = 3
_MOST_NODES = 20_000


@dataclass(frozen=True, eq=False)
class Table:
    """One measure's probabilities, as `fill_table` lays them out."""

    values: Singles
    first_magnitude: Ints
    offsets: NDArray[np.int64]


def panel_count(calculation: Calculation) -> int:
    return -(-len(calculation.motions) * calculation.thresholds.shape[1] // PANEL)


def models_of(calculation: Calculation) -> list[GroundMotionModel]:
    return list({id(motion.model): motion.model for motion in calculation.motions}.values())


class Columns:
    """A measure's columns, level by level with every motion, and the thresholds that each model meets."""

    def __init__(self, calculation: Calculation, im_index: int):
        motions, levels = calculation.motions, calculation.thresholds[im_index]
        by_model = [
            [index for index, motion in enumerate(motions) if motion.model is model]
            for model in models_of(calculation)
        ]
        width = LANES * -(-max(map(len, by_model)) * len(levels) // LANES)
        self._thresholds = np.empty((len(by_model), width), np.float32)
        self._source_of = np.full((panel_count(calculation), PANEL), self._thresholds.size, np.uint32)
        for model, own in enumerate(by_model):
            shifted = levels[:, None] - [motions[index].ln_scale for index in own]
            self._thresholds[model] = np.pad(shifted.ravel(), (0, width - shifted.size), "edge")
            columns = len(motions) * np.arange(len(levels))[:, None] + own
            self._source_of.flat[columns.ravel()] = model * width + np.arange(columns.size)
        self._cut = cut_in_sigmas(calculation.truncation)
        self._refinement = calculation.refinement
        self._lookups: dict[bytes, tuple[Singles, Ints, Floats]] = {}

    def size(self, magnitudes_used: Ints) -> int:
        return int(magnitudes_used.sum()) * self._source_of.size

    def table(self, medians: Medians, magnitudes_used: Ints, values: Singles) -> Table:
        """Fill `values`, of the size above, for the lowest `magnitudes_used[row]` magnitudes of each row."""
        shape = (len(self._source_of), len(magnitudes_used))
        table = Table(values, np.empty(shape, np.int32), np.empty(shape, np.int64))
        key = medians.constant_sigma.tobytes()
        if key not in self._lookups:
            self._lookups[key] = self._lookup(medians.constant_sigma)
        fill_table(
            medians.first_component,
            medians.weight,
            medians.median,
            medians.sigma,
            medians.constant_sigma,
            self._thresholds,
            np.float32(self._cut),
            *self._lookups[key],
            self._source_of,
            magnitudes_used,
            table.values,
            table.first_magnitude,
            table.offsets,
        )
        return table

    def _lookup(self, sigmas: Floats) -> tuple[Singles, Ints, Floats]:
        curves, nodes = [np.empty((0, self._thresholds.shape[1]), np.float32)], np.zeros((len(sigmas), 4))
        for model, (sigma, thresholds) in enumerate(zip(sigmas, self._thresholds, strict=True)):
            if not sigma or self._cut < _LEAST_CUT:
                continue
            lowest, density = (
                thresholds.min() - self._cut * sigma,
                _NODES_PER_SIGMA * self._refinement / sigma,
            )
            count = int((thresholds.max() + self._cut * sigma - lowest) * density) + 3
            if count <= _MOST_NODES:
                nodes[model] = sum(map(len, curves)), count, lowest, density
                medians = (lowest + np.arange(count) / density).astype(np.float32)[None]
                spreads, ones = np.full_like(medians, sigma), np.ones_like(medians)
                curves.append(mixture_exceedance(medians, spreads, ones, thresholds, self._cut).T)
        joined = aligned_empty(sum(map(len, curves)), self._thresholds.shape[1])
        trailing_zeros = (np.concatenate(curves, out=joined)[:, ::-1] != 0).argmax(axis=1)
        return joined, (joined.shape[1] - trailing_zeros).astype(np.int32), nodes
