"""Running sums of exceedance over pairs, for every ground motion of a calculation."""

from dataclasses import dataclass

import numpy as np

from hazard.engine.direct.pairs import Pairs, Request, evaluated, ground_of, not_a_number
from hazard.engine.direct.tails import add_tails
from hazard.engine.exceedance import Singles
from hazard.engine.groups import Calculation, Member
from hazard.engine.multiply import Ints
from hazard.gmm import GroundMotionModel
from hazard.model.values import Floats

_VALUES_AT_ONCE = 1 << 16  # a model's temporary arrays stay in cache


@dataclass(frozen=True, eq=False)
class _ModelSum:
    """The motions that differ only in scale."""

    model: GroundMotionModel
    motions: list[int]
    thresholds: Floats  # (im, motion and level)
    values: Floats  # (slot, site, im, motion and level)


class Sums:
    def __init__(self, calculation: Calculation, request: Request, slots: int):
        self._ims, self._request = calculation.ims, request
        self._sums = []
        for model in {id(motion.model): motion.model for motion in calculation.motions}.values():
            own = [index for index, motion in enumerate(calculation.motions) if motion.model is model]
            thresholds = np.hstack([calculation.thresholds - calculation.motions[i].ln_scale for i in own])
            values = np.zeros((slots, len(request.sites), *thresholds.shape))
            self._sums.append(_ModelSum(model, own, thresholds, values))

    def add(self, member: Member, pairs: Pairs, factors: Floats, slot_of: Ints) -> None:
        """`factors` multiply the shares; they and the slots are (pattern, row)."""
        factors, slot_of = np.ascontiguousarray(factors), np.ascontiguousarray(slot_of)
        self._add_each(self._sums, pairs, factors, slot_of)

    def add_to(self, curves: Singles, weights: Floats) -> None:
        """To (im, variant, site, motion, level), with (variant, slot) weights."""
        for each in self._sums:
            weighted = np.tensordot(weights, each.values, 1)
            by_motion = weighted.reshape(*weighted.shape[:3], len(each.motions), -1).transpose(3, 2, 0, 1, 4)
            for motion, values in zip(each.motions, by_motion, strict=True):
                curves[:, :, :, motion] += values

    def _add_each(self, sums: list[_ModelSum], pairs: Pairs, factors: Floats, slot_of: Ints) -> None:
        ground = ground_of(self._request.sites, pairs.site_of)
        for rows, inputs in pairs.parts(max(_VALUES_AT_ONCE // len(self._ims), 4096)):
            shares = pairs.shares[:, rows]
            if not shares.any():
                continue
            for each in sums:
                median, sigma = np.empty((2, len(self._ims), *shares.shape[1:]), np.float32)
                median[:], sigma[:] = evaluated(each.model, inputs | ground, self._ims)
                for own in zip(shares, factors[:, rows], slot_of[:, rows], strict=True):
                    if not add_tails(
                        each.values, median, sigma, *own, pairs.site_of, each.thresholds, self._request.cut
                    ):
                        raise not_a_number(each.model)
