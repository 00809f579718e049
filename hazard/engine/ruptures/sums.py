"""Running sums of exceedance over pairs, for every ground motion of a calculation."""

from collections import defaultdict
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from hazard.engine.calculation import Calculation
from hazard.engine.ruptures.node_kernels import Nodes, add_from_tables, node_shares, nodes_up_to
from hazard.engine.ruptures.nodes import (
    Target,
    at_distances,
    cell_order,
    kinds_of,
    most_tables,
    rupture_fields,
    sole_distance,
    tables_for,
)
from hazard.engine.ruptures.pairs import (
    DISTANCES,
    Pairs,
    Request,
    evaluated,
    ground_of,
    in_singles,
    not_a_number,
)
from hazard.engine.ruptures.tails import add_tails, add_tails_across_sites, tail_series
from hazard.gmm.equation import Equation, predict_into
from hazard.model.sites import GROUND
from hazard.model.values import Floats, Indices, Ints, Singles

_VALUES_AT_ONCE = 1 << 16  # a model's temporary arrays stay in cache
_BINS_AT_ONCE = 1 << 21
_SITES_FOR_EACH_TABLE = 8
_SITES_SIDE_BY_SIDE = 16
_LOWEST_MEDIAN = -1e4  # stands for the logarithm of 0


class Sums:
    """One sum for each slot, site, measure, motion and level."""

    def __init__(self, calculation: Calculation, request: Request, slots: int):
        self._ims, self._request, self._slots = calculation.ims, request, slots
        self._motions: dict[Target, list[int]] = {}
        for model in {id(motion.model): motion.model for motion in calculation.motions}.values():
            own = [index for index, motion in enumerate(calculation.motions) if motion.model is model]
            thresholds = np.hstack([calculation.thresholds - calculation.motions[i].ln_scale for i in own])
            self._motions[Target(model, thresholds)] = own
        self._values: dict[tuple[Target, ...], Floats] = {}

    def add(self, pairs: Pairs, factors: Floats, slot_of: Ints, node_bits: int | None) -> None:
        """`factors` multiply the shares; they and the slots are (pattern, row)."""
        factors, slot_of = np.ascontiguousarray(factors), np.ascontiguousarray(slot_of)
        if node_bits is None or pairs.family is None:
            self._add_each(list(self._motions), pairs, factors, slot_of)
            return
        alike = defaultdict(list)
        for target in self._motions:
            name = sole_distance(target.model, pairs.family.inputs)
            sided = name is None and "rx_km" in target.model.requires
            if sided:
                name = sole_distance(target.model, pairs.family.inputs, footwall=True)
            alike[name, sided].append(target)
        for (name, sided), targets in alike.items():
            if name is None:
                self._add_each(targets, pairs, factors, slot_of)
            elif sided:
                behind = pairs.inputs["rx_km"] < 0
                footwall, hanging_wall = (
                    replace(pairs, shares=pairs.shares * own) for own in (behind, ~behind)
                )
                if behind.any():
                    self._add_on_nodes(tuple(targets), footwall, factors, slot_of, name, node_bits)
                if (kept := np.asarray(hanging_wall.shares.any(axis=(0, 1)))).any():
                    self._add_each(targets, hanging_wall.columns(kept), factors, slot_of)
            else:
                self._add_on_nodes(tuple(targets), pairs, factors, slot_of, name, node_bits)

    def add_to(self, curves: Singles, weights: Floats) -> None:
        """To (im, variant, site, motion, level), with (variant, slot) weights."""
        ims, variants, sites, _, levels = curves.shape
        for targets, values in self._values.items():
            weighted, start = np.tensordot(weights, values, 1), 0
            for target in targets:
                own = weighted[..., start : (start := start + target.thresholds.size)]
                by_motion = own.reshape(variants, sites, ims, -1, levels).transpose(3, 2, 0, 1, 4)
                for motion, rates in zip(self._motions[target], by_motion, strict=True):
                    curves[:, :, :, motion] += rates

    def _sums(self, targets: tuple[Target, ...]) -> Floats:
        """(slot, site, cell), with the targets' (im, motion, level) cells side by side."""
        if targets not in self._values:
            cells = sum(target.thresholds.size for target in targets)
            self._values[targets] = np.zeros((self._slots, len(self._request.sites), cells))
        return self._values[targets]

    def _add_each(self, targets: list[Target], pairs: Pairs, factors: Floats, slot_of: Ints) -> None:
        """Evaluate the models for every pair."""
        ground, cut = ground_of(self._request.sites, pairs.site_of), float(self._request.cut)
        add, columns = add_tails, [pairs.starts, pairs.site_of]
        if len(pairs.starts) - 1 == len(pairs.site_of) >= _SITES_SIDE_BY_SIDE:
            add, columns = add_tails_across_sites, [pairs.site_of]
        for rows, inputs in pairs.parts(max(_VALUES_AT_ONCE // len(self._ims), 4096)):
            shares = pairs.shares[:, rows]
            if not shares.any():
                continue
            found = np.empty((2, len(self._ims), *shares.shape[1:]), np.float32)
            median, sigma = found.reshape(2, len(self._ims), -1)
            given, singles = inputs | ground, None
            for target in targets:
                if isinstance(target.model, Equation):  # a user's model is wrapped, and so gets doubles
                    singles = singles or in_singles(given)
                    predict_into(found[0], found[1], target.model, singles, self._ims)
                else:
                    found[0], found[1] = evaluated(target.model, given, self._ims)
                if not (median.max() < np.inf and sigma.min() >= 0):
                    counted = found[:, :, shares.any(axis=0)]  # a model need not hold beyond the limit
                    if not (counted[0].max() < np.inf and counted[1].min() >= 0):
                        raise not_a_number(target.model)
                np.maximum(median, _LOWEST_MEDIAN, out=median)
                sums = self._sums((target,)).reshape(self._slots, -1, *target.thresholds.shape)
                common = (*columns, target.thresholds, cut, tail_series(cut))
                for own, factor, slots in zip(shares, factors[:, rows], slot_of[:, rows], strict=True):
                    add(sums, median, sigma, own, factor, slots, *common)

    @cached_property
    def _grounds(self) -> tuple[list[dict[str, Any]], Indices]:
        """The kinds of ground that the models tell apart, and each site's."""
        sites = self._request.sites
        names = [name for name in GROUND if any(name in target.model.requires for target in self._motions)]
        columns = np.column_stack([np.zeros(len(sites)), *(getattr(sites, name) for name in names)])
        numbers: dict[bytes, int] = {}
        kind_of = np.array([numbers.setdefault(row.tobytes(), len(numbers)) for row in columns])
        examples = np.unique(kind_of, return_index=True)[1]
        return [{name: getattr(sites, name)[site] for name in names} for site in examples], kind_of

    def _add_on_nodes(
        self, targets: tuple[Target, ...], pairs: Pairs, factors: Floats, slot_of: Ints, name: str, bits: int
    ) -> None:
        """Both ways give the same sums. Tables pay where sites share their ground."""
        assert pairs.family is not None
        limit_km = 1.2 * max(self._request.max_distance.distances_km)  # a cell at the limit reaches past it
        nodes = nodes_up_to(
            bits, limit_km if name in ("rrup_km", "rjb_km") else max(pairs.family.farthest_km, limit_km)
        )
        grounds, kind_of = self._grounds
        if len(grounds) == 1:
            self._add_tabulated(targets, pairs, factors, slot_of, name, nodes, grounds[0])
        elif len(grounds) * _SITES_FOR_EACH_TABLE <= len(kind_of):
            for kind in np.unique(kind_of[pairs.site_of]):
                own = pairs.columns(kind_of[pairs.site_of] == kind)
                self._add_tabulated(targets, own, factors, slot_of, name, nodes, grounds[kind])
        else:
            self._add_binned(targets, pairs, factors, slot_of, name, nodes)

    def _add_tabulated(
        self,
        targets: tuple[Target, ...],
        pairs: Pairs,
        factors: Floats,
        slot_of: Ints,
        name: str,
        nodes: Nodes,
        ground: dict[str, Any],
    ) -> None:
        kinds = kinds_of(pairs.inputs, rupture_fields([target.model for target in targets]))
        km, sums, step = pairs.inputs[name], self._sums(targets), most_tables(targets, len(nodes.km))
        order = cell_order(targets)
        for start in range(0, len(kinds), step):
            rows = slice(start, start + step)
            tables = tables_for(targets, self._ims, self._request.cut, nodes, kinds[rows], ground)
            own_km = km[rows] if len(km) > 1 else km
            for own in zip(pairs.shares[:, rows], factors[:, rows], slot_of[:, rows], strict=True):
                add_from_tables(sums, *tables, order, own_km, *own, pairs.starts, pairs.site_of, nodes.bits)

    def _add_binned(
        self,
        targets: tuple[Target, ...],
        pairs: Pairs,
        factors: Floats,
        slot_of: Ints,
        name: str,
        nodes: Nodes,
    ) -> None:
        """Evaluate the models only at the nodes that each site touches."""
        patterns, rows, _ = pairs.shares.shape
        step = max(_BINS_AT_ONCE // (patterns * rows * len(nodes.km)), 1)
        for first in range(0, len(pairs.starts) - 1, step):
            starts = pairs.starts[first : first + step + 1]
            columns = slice(starts[0], starts[-1])
            place_of = np.repeat(np.arange(len(starts) - 1, dtype=np.int32), np.diff(starts))
            km = np.ascontiguousarray(pairs.inputs[name][:, columns])
            totals = np.zeros((patterns, rows, len(starts) - 1, len(nodes.km)), np.float32)
            for shares, own in zip(pairs.shares[..., columns], totals, strict=True):
                node_shares(km, np.ascontiguousarray(shares), place_of, nodes.bits, own)
            touched = totals.any(axis=(0, 1))
            place, node = np.nonzero(touched)
            if node.size:
                inputs = {key: values for key, values in pairs.inputs.items() if key not in DISTANCES}
                shares = np.compress(touched.ravel(), totals.reshape(patterns, rows, -1), axis=-1)
                binned = Pairs(
                    pairs.magnitude_of,
                    pairs.site_of[starts[place]],
                    shares,
                    inputs | at_distances(nodes.km[node][None]),
                )
                self._add_each(list(targets), binned, factors, slot_of)
