"""Running sums of exceedance over pairs, for every ground motion of a calculation."""

from typing import Any

import numpy as np

from hazard.engine.calculation import Calculation, normals_of
from hazard.engine.exceedance import tail_series
from hazard.engine.ruptures.pairs import Pairs, Request, evaluated, ground_of, in_singles, not_a_number
from hazard.engine.ruptures.tails import add_tails, add_tails_across_sites
from hazard.gmm import GroundMotionModel
from hazard.gmm.equation import Equation, predict_into
from hazard.model.values import Floats, Ints, Singles

VALUES_AT_ONCE = 1 << 16  # a model's temporary arrays stay in cache
_SITES_SIDE_BY_SIDE = 16
_LOWEST_MEDIAN = -1e4  # stands for the logarithm of 0


class Sums:
    """One sum for each slot, site, measure, motion and level."""

    def __init__(self, calculation: Calculation, request: Request, slots: int):
        self._calculation, self._request = calculation, request
        # Motions that differ only in scale share a model's medians: to it they are further thresholds.
        self._thresholds = [
            np.hstack([calculation.thresholds - calculation.motions[index].ln_scale for index in own])
            for own in calculation.motions_by_model.values()
        ]
        self._sums = [np.zeros((slots, len(request.sites), *each.shape)) for each in self._thresholds]

    def add(self, pairs: Pairs, factors: Floats, slot_of: Ints) -> None:
        """`factors` multiply the shares; they and the slots are (pattern, row)."""
        calculation, cut = self._calculation, float(self._request.cut)
        factors, slot_of = np.ascontiguousarray(factors), np.ascontiguousarray(slot_of)
        ground = ground_of(self._request.sites, pairs.site_of, calculation.requires)
        add, columns = add_tails, [pairs.starts, pairs.site_of]
        if len(pairs.starts) - 1 == len(pairs.site_of) >= _SITES_SIDE_BY_SIDE:
            add, columns = add_tails_across_sites, [pairs.site_of]
        for rows, inputs in pairs.parts(max(VALUES_AT_ONCE // len(calculation.ims), 4096)):
            shares = pairs.shares[:, rows]
            if not shares.any():
                continue
            batch = Batch(inputs | ground, calculation.ims, shares)
            for model, thresholds, sums in zip(calculation.models, self._thresholds, self._sums, strict=True):
                for weight, normal in normals_of(model):
                    median, sigma = batch.evaluate(normal)
                    common = (*columns, thresholds, cut, tail_series(cut))
                    for own, factor, slots in zip(shares, factors[:, rows], slot_of[:, rows], strict=True):
                        add(sums, median, sigma, own, weight * factor, slots, *common)

    def add_to(self, curves: Singles, weights: Floats) -> None:
        """To (im, variant, site, motion, level), with (variant, slot) weights."""
        ims, variants, sites, _, levels = curves.shape
        is_identity = np.array_equal(weights, np.eye(variants))
        for motions, sums in zip(self._calculation.motions_by_model.values(), self._sums, strict=True):
            weighted = (sums if is_identity else np.tensordot(weights, sums, 1)).reshape(
                variants, sites, ims, -1, levels
            )
            for motion, rates in zip(motions, weighted.transpose(3, 2, 0, 1, 4), strict=True):
                curves[:, :, :, motion] += rates


class Batch:
    """The inputs of some pairs, and room for one model's answer."""

    def __init__(self, inputs: dict[str, Any], ims: tuple[str, ...], shares: Singles):
        self._inputs, self._ims, self._shares = inputs, ims, shares
        self._singles: dict[str, Any] = {}
        self._found = np.empty((2, len(ims), *shares.shape[1:]), np.float32)

    def evaluate(self, model: GroundMotionModel) -> tuple[Singles, Singles]:
        """Median and sigma as (im, pair). They last until the next model is evaluated."""
        found = self._found
        if isinstance(model, Equation):  # a user's model is wrapped, and so gets doubles
            self._singles = self._singles or in_singles(self._inputs)
            predict_into(found[0], found[1], model, self._singles, self._ims)
        else:
            found[0], found[1] = evaluated(model, self._inputs, self._ims)
        median, sigma = found.reshape(2, len(self._ims), -1)
        if not (median.max() < np.inf and sigma.min() >= 0):
            counted = found[:, :, self._shares.any(axis=0)]  # a model need not hold beyond the limit
            if not (counted[0].max() < np.inf and counted[1].min() >= 0):
                raise not_a_number(model)
        np.maximum(median, _LOWEST_MEDIAN, out=median)
        return median, sigma
