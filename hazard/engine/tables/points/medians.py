"""The ground-motion models evaluated on a layout. No site, rate or level enters, so tiles share them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hazard.engine.tables.contraction_kernels import Ints
from hazard.engine.tables.points.table_grid import Ground, Layout
from hazard.errors import InputError
from hazard.gmm import GroundMotionModel
from hazard.model.values import Floats, Singles

_VALUES_AT_ONCE = 500_000


@dataclass(frozen=True, eq=False)
class Medians:
    """One measure. A component is a model's answer for one mechanism and depth, where it tells them apart."""

    first_component: Ints  # (model + 1,)
    weight: Singles  # (component, row)
    median: Singles  # (component, row, magnitude)
    sigma: Singles  # the same, or empty where every model's is constant
    constant_sigma: Floats  # (model,), or 0 where it varies

    @property
    def nbytes(self) -> int:
        return self.median.nbytes + self.sigma.nbytes + self.weight.nbytes


def most_bytes(layout: Layout, models: int) -> int:
    """An upper bound for one measure's medians, without their sigmas."""
    return 4 * models * _values(layout)


def evaluate_medians(
    layout: Layout, models: Sequence[GroundMotionModel], ims: Sequence[str], ground: Ground
) -> list[Medians]:
    """Several measures in one call cost much less than each alone: models share terms between them."""
    chords_km, depths_km, layer_weights = layout.rows()
    inputs = layout.inputs(chords_km, depths_km, layout.magnitudes, ground)
    mechanism_weights = np.array([mechanism.weight for mechanism in layout.ruptures.mechanisms])
    weights = mechanism_weights[:, None, None] * layer_weights
    points = (len(chords_km), len(layout.magnitudes))
    at_once = max(_VALUES_AT_ONCE // _values(layout), 1)
    found = []
    for start in range(0, len(ims), at_once):
        some = ims[start : start + at_once]
        answers = [model.evaluate(inputs, some) for model in models]
        for index, im in enumerate(some):
            medians = _joined([(median[index], sigma[index]) for median, sigma in answers], weights, points)
            _check(medians, models, im)
            found.append(medians)
    return found


def _values(layout: Layout) -> int:
    layers = max(len(layout.ruptures.depths), 1)
    return len(layout.ruptures.mechanisms) * layers * layout.row_count * len(layout.magnitudes)


def _joined(answers: list[tuple[Floats, Floats]], weights: Floats, points: tuple[int, int]) -> Medians:
    shapes = [np.broadcast_shapes(median.shape, sigma.shape, (1, 1, *points)) for median, sigma in answers]
    first = np.cumsum([0, *(shape[0] * shape[1] for shape in shapes)], dtype=np.int32)
    constant = np.array([_constant(sigma) for _, sigma in answers])
    medians = np.empty((first[-1], *points), np.float32)
    sigmas = np.empty((0, 0, 0) if constant.all() else medians.shape, np.float32)
    shares = np.empty(medians.shape[:2], np.float32)
    for model, (shape, (median, sigma)) in enumerate(zip(shapes, answers, strict=True)):
        own = slice(first[model], first[model + 1])
        medians[own].reshape(shape)[:] = median
        if sigmas.size:
            sigmas[own].reshape(shape)[:] = sigma
        ignored = tuple(axis for axis in (0, 1) if shape[axis] == 1)
        shares[own] = weights.sum(axis=ignored).reshape(-1, points[0])
    return Medians(first, shares, medians, sigmas, constant)


def _constant(sigma: Floats) -> float:
    distinct = sigma[tuple(slice(None) if stride else slice(1) for stride in sigma.strides)]
    return float(distinct.max()) if distinct.min() == distinct.max() > 0 else 0.0


def _check(medians: Medians, models: Sequence[GroundMotionModel], im: str) -> None:
    for index, model in enumerate(models):
        own = slice(*medians.first_component[index : index + 2])
        if not (medians.median[own].max() < np.inf and medians.sigma[own].min(initial=0) >= 0):
            cause = f"gives a median or sigma of {im} that is not a number"
            raise InputError(f"the ground-motion model {model.name} {cause}")
