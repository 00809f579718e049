"""Medians to probabilities of exceedance, with a model's thresholds across the vector lanes."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from hazard.engine.exceedance import cut_normal
from hazard.engine.tables.contraction_kernels import PANEL, Ints
from hazard.kernels import kernel
from hazard.model.values import Singles

LANES = 32


def _typed_blend(
    typing: Any, total: Any, at: Any, curves: Any, low: Any, high: Any, lower: Any, upper: Any
) -> Any:
    """total[at:] += lower * curves[low:] + upper * curves[high:], for LANES values at flat offsets."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        vector = ir.VectorType(ir.FloatType(), LANES)

        def address(array: int, offset: int) -> Any:
            data = context.make_array(signature.args[array])(context, builder, values[array]).data
            return builder.bitcast(builder.gep(data, [values[offset]]), vector.as_pointer())

        def term(offset: int, factor: int) -> Any:
            first = builder.insert_element(vector(None), values[factor], ir.IntType(32)(0))
            spread = builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))
            return builder.fmul(spread, builder.load(address(2, offset), align=4), flags=["contract"])

        both = builder.fadd(term(3, 5), term(4, 6), flags=["contract"])
        builder.store(builder.fadd(builder.load(address(0, 1), align=4), both), address(0, 1), align=4)

    return types.void(total, types.intp, curves, types.intp, types.intp, types.float32, types.float32), emit


_blend: Any = intrinsic(_typed_blend)


@kernel(fastmath={"contract", "reassoc", "arcp"}, error_model="numpy")
def fill_table(
    first_component: Ints,
    weight: Singles,
    median: Singles,
    sigma: Singles,
    constant_sigma: NDArray[np.float64],
    thresholds: Singles,  # (model, a multiple of LANES)
    cut: np.float32,
    curves: Singles,  # (node, as a model's thresholds): the probabilities for evenly spaced medians
    lanes_used: Ints,  # (node,): how many of them come before the trailing zeros
    curve_nodes: NDArray[np.float64],  # (model, 4): first node, nodes, first median, nodes per unit
    source_of: NDArray[np.uint32],  # (panel, PANEL): a flat index into `thresholds`
    magnitudes_used: Ints,  # (row,)
    table: Singles,
    first_magnitude: Ints,  # (panel, row)
    offsets: NDArray[np.int64],  # (panel, row)
) -> None:
    """Runs of (magnitude, PANEL) for each row and panel. Those before `first_magnitude` are zero."""
    models, width = thresholds.shape
    panels = len(source_of)
    flat_thresholds, flat_sources = thresholds.ravel(), source_of.ravel()
    totals = np.zeros(models * width + 1, np.float32)  # the last stays zero, for a panel's spare lanes
    used = 0
    for row in range(len(magnitudes_used)):
        count = magnitudes_used[row]
        for panel in range(panels):
            first_magnitude[panel, row] = median.shape[2]
            offsets[panel, row] = used
            used += count * PANEL
        for magnitude in range(count):
            for lane in range(totals.size):
                totals[lane] = 0
            for model in range(models):
                start = model * width
                first_node, nodes = int(curve_nodes[model, 0]), curve_nodes[model, 1]
                for component in range(first_component[model], first_component[model + 1]):
                    share, centre = weight[component, row], median[component, row, magnitude]
                    if nodes:
                        position = (centre - curve_nodes[model, 2]) * curve_nodes[model, 3]
                        if position > 0:
                            position = min(position, nodes - 2)
                            upper = share * np.float32(position - int(position))
                            low = (first_node + int(position)) * width
                            for lane in range(0, lanes_used[first_node + int(position) + 1], LANES):
                                at = low + lane
                                _blend(totals, start + lane, curves, at, at + width, share - upper, upper)
                        continue
                    spread = sigma[component, row, magnitude] if sigma.size else constant_sigma[model]
                    precision = np.float32(1 / max(spread, 1e-12))
                    for lane in range(width):
                        at = np.uint64(start + lane)
                        totals[at] += share * cut_normal((flat_thresholds[at] - centre) * precision, cut)
            for panel in range(panels):
                to, lanes = offsets[panel, row] + magnitude * PANEL, panel * PANEL
                for lane in range(PANEL):
                    table[np.uint64(to + lane)] = totals[flat_sources[np.uint64(lanes + lane)]]
                if first_magnitude[panel, row] > magnitude:
                    reached = False
                    for lane in range(PANEL):
                        reached |= table[np.uint64(to + lane)] != 0
                    if reached:
                        first_magnitude[panel, row] = magnitude
