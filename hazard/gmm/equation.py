"""The base of models that are an equation with tables of coefficients."""

import math
from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from hazard.errors import InputError
from hazard.gmm.base import Floats, GroundMotionModel, Inputs
from hazard.gmm.coefficients import CoefficientTable

Predictions = Iterator[tuple[Any, Any]]


class Equation(GroundMotionModel):
    """Subclasses give `requires`, one or more CoefficientTable attributes, and `predict`."""

    magnitude_scale = "Mw"

    def __init__(self, adjustment_factor: float = 1.0):
        is_number = isinstance(adjustment_factor, int | float) and not isinstance(adjustment_factor, bool)
        if not (is_number and 0 < adjustment_factor < math.inf):
            raise InputError(f"adjustment_factor must be a positive number, not {adjustment_factor!r}")
        self._ln_factor = math.log(adjustment_factor)

    @abstractmethod
    def predict(self, x: Inputs, ims: Sequence[str]) -> Predictions:
        """Yield ln median and sigma for each measure in turn, in any shapes that broadcast."""

    @cached_property
    def tables(self) -> list[CoefficientTable]:
        attributes = (getattr(type(self), name) for name in dir(type(self)))
        return [value for value in attributes if isinstance(value, CoefficientTable)]

    @property
    def period_range_s(self) -> tuple[float, float] | None:
        periods = [table.periods_s for table in self.tables]
        if not periods or not all(periods):
            return None
        return max(each[0] for each in periods), min(each[-1] for each in periods)

    def check_im(self, im: str) -> None:
        tables = self.tables
        if not all(im in table for table in tables):
            covered = [name for name in tables[0].named_ims if all(name in table for table in tables)]
            if self.period_range_s:
                covered.append("SA from {:g} to {:g} s".format(*self.period_range_s))
            raise InputError(f"{self.name} does not cover {im}; it has {', '.join(covered)}")

    def evaluate(self, inputs: Inputs, ims: Sequence[str]) -> tuple[Floats, Floats]:
        for im in ims:
            self.check_im(im)
        arrays = inputs.arrays(self.requires, self.name)
        shape = (len(ims), *np.broadcast_shapes(*(array.shape for array in arrays.values())))
        ln_median = np.empty(shape)
        return ln_median, stack_sparingly(_fill_medians(ln_median, self, arrays, ims), shape)


def _fill_medians(
    ln_medians: Any, model: Equation, arrays: Mapping[str, Any], ims: Sequence[str]
) -> list[Any]:
    """Gives each measure's sigma, in the shape that the model left it in."""
    inputs, sigmas = Inputs(**{name: arrays[name] for name in model.requires}), []
    for index, (value, sigma) in zip(range(len(ims)), model.predict(inputs, ims), strict=True):
        ln_medians[index] = value
        sigmas.append(sigma)
    if model._ln_factor:
        ln_medians += model._ln_factor
    return sigmas


def predict_into(
    ln_medians: Any, sigmas: Any, model: Equation, arrays: Mapping[str, Any], ims: Sequence[str]
) -> None:
    """As `evaluate`, but in the precision of the input arrays, and without copies."""
    for im in ims:
        model.check_im(im)
    for index, sigma in enumerate(_fill_medians(ln_medians, model, arrays, ims)):
        sigmas[index] = sigma


def stack_sparingly(values: Sequence[Any], shape: tuple[int, ...]) -> Floats:
    """One value for each measure as a read-only array that takes no memory where they are constant."""
    varying = np.broadcast_shapes((1,) * (len(shape) - 1), *map(np.shape, values))
    stacked = np.empty((len(values), *varying))
    for index, value in enumerate(values):
        stacked[index] = value
    return np.broadcast_to(stacked, shape)


def rock_or_soil(is_rock: Any, rock: Predictions, soil: Predictions) -> Predictions:
    """Choose between two equations site by site. One that no site needs is never evaluated."""
    if np.all(is_rock):
        yield from rock
    elif not np.any(is_rock):
        yield from soil
    else:
        for on_rock, on_soil in zip(rock, soil, strict=True):
            yield np.where(is_rock, on_rock[0], on_soil[0]), np.where(is_rock, on_rock[1], on_soil[1])


def compact(array: Floats) -> Floats:
    """Without the repeats of a broadcast view."""
    return array[tuple(slice(None) if stride else slice(1) for stride in array.strides)]


def by_measure(values: Sequence[float], like: Floats) -> Floats:
    return np.reshape(values, (-1, *[1] * (like.ndim - 1)))


def widened(results: tuple[Floats, Floats], arrays: Mapping[str, Floats]) -> tuple[Floats, Floats]:
    """A model's median and sigma as views that have the shape of all these inputs."""
    shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
    median, sigma = (
        np.broadcast_to(
            np.expand_dims(each, tuple(range(1, len(shape) + 2 - each.ndim))), (len(each), *shape)
        )
        for each in results
    )
    return median, sigma
