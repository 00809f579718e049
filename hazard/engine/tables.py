"""Tables of exceedance probability by row, magnitude, level and motion. No site or rate enters them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hazard.engine.exceedance import Singles, cut_in_sigmas, mixture_exceedance
from hazard.engine.groups import Calculation
from hazard.engine.layouts import Ground, Layout
from hazard.engine.multiply import PANEL, Ints, aligned_empty, pack_table
from hazard.errors import InputError
from hazard.model.values import Floats


@dataclass(frozen=True, eq=False)
class Table:
    """One measure's probabilities, packed by `pack_table`."""

    values: Singles
    first_magnitude: Ints
    offsets: NDArray[np.int64]


def panel_count(calculation: Calculation) -> int:
    return -(-len(calculation.motions) * calculation.thresholds.shape[1] // PANEL)


def build_table(layout: Layout, calculation: Calculation, im_index: int, ground: Ground) -> Table:
    chords_km, depths_km, layer_weights = layout.rows()
    inputs = layout.inputs(chords_km, depths_km, layout.magnitudes, ground)
    mechanism_weights = np.array([mechanism.weight for mechanism in layout.ruptures.mechanisms])
    weights = mechanism_weights[:, None, None, None] * layer_weights[..., None]
    im, thresholds, motions = calculation.ims[im_index], calculation.thresholds[im_index], calculation.motions
    points = (len(chords_km), len(layout.magnitudes))

    dense = np.empty((len(thresholds), len(motions), *points), np.float32)
    for model in {id(motion.model): motion.model for motion in motions}.values():
        (median,), (sigma,) = model.evaluate(inputs, [im])
        if not (np.all(median < np.inf) and np.all(sigma >= 0)):
            raise InputError(
                f"the ground-motion model {model.name} gives a median or sigma of {im} that is not a number"
            )
        mixture = _mixture(median, sigma, weights, points)
        for column, motion in enumerate(motions):
            if motion.model is model:
                shifted = (thresholds - motion.ln_scale).astype(np.float32)
                probability = mixture_exceedance(*mixture, shifted, cut_in_sigmas(calculation.truncation))
                dense[:, column] = probability.reshape(-1, *points)

    shape = (panel_count(calculation), points[0])
    first_magnitude, offsets = np.empty(shape, np.int32), np.empty(shape, np.int64)
    packed = np.empty(first_magnitude.size * points[1] * PANEL, np.float32)
    values = aligned_empty(pack_table(dense.reshape(-1, *points), first_magnitude, offsets, packed))
    values[:] = packed[: values.size]
    return Table(values, first_magnitude, offsets)


def _mixture(median: Floats, sigma: Floats, weights: Floats, points: tuple[int, int]) -> list[Singles]:
    """Median, sigma and weight as (component, point), merging mechanisms or layers that the model ignores."""
    varying = np.broadcast_shapes(median.shape, sigma.shape, (1, 1, *points))
    weights = weights.sum(axis=tuple(axis for axis in (0, 1) if varying[axis] == 1), keepdims=True)
    return [
        np.broadcast_to(values, varying).astype(np.float32, order="C").reshape(-1, points[0] * points[1])
        for values in (median, sigma, weights)
    ]
