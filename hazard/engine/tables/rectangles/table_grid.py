"""The polar grid about an epicentre on which finite ruptures are tabulated.

Azimuths are counted from the direction of dip, so that all strikes share a table. A rectangle is symmetric
about that direction, so they run from 0 over the strike at π/2 to the footwall at π.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from hazard.engine import accuracy
from hazard.engine.calculation import Calculation
from hazard.engine.probes import Ground, medians_in_sigmas, point_inputs, some_of
from hazard.engine.ruptures.epicentres import Epicentres
from hazard.engine.ruptures.hypocentral import rectangle_pairs
from hazard.engine.ruptures.pairs import request_of
from hazard.engine.ruptures.sums import Sums
from hazard.engine.site_classes import SiteClasses
from hazard.engine.tables.axes import ATTENUATION_KM, Axis, bisected_at_kinks, graded_nodes
from hazard.engine.tables.contraction_kernels import Table
from hazard.engine.tables.grid import Distribution, RuptureClass, TableGrid, panel_count
from hazard.engine.tables.simd import PANEL, aligned_empty
from hazard.geometry.rectangles import rectangles_of
from hazard.geometry.sphere import destination, unit_vectors
from hazard.model import Depth, DistanceLimit, Mechanism, Scaling, Sites
from hazard.model.values import Floats, Singles

_CORE_KM = (1.0, 4.0)  # within its depth of a rupture, a site's distance hardly changes
_RING_EDGES = (1.5, 5.0)  # in lengths of the largest rupture from its epicentre; each ring has fewer azimuths
_SATURATION_KM = 6.0  # near a rupture, motion changes no faster than over this distance
_HANGING_WALL_KM = 10.0  # the width of its taper, which makes even a small rupture's motion vary with azimuth
_NO_LIMIT = DistanceLimit((5000.0,))


@dataclass(frozen=True)
class RectangleRuptures(RuptureClass):
    scaling: Scaling
    mechanism: Mechanism  # striking north
    depths: tuple[Depth, ...]
    fineness: float
    span_km: tuple[float, float]  # of epicentral distance
    at_limit: bool  # whether only some of an epicentre's ruptures are within the maximum distance

    def grid(
        self, users: Sequence[Distribution], magnitudes: Floats, calculation: Calculation, sites: SiteClasses
    ) -> "PolarGrid":
        return (LimitGrid if self.at_limit else PolarGrid)(self, users, magnitudes, calculation, sites)


class Ring(NamedTuple):
    """Rows from `first_row` on, distance by distance, each with every azimuth."""

    distances_km: Axis
    azimuths: Axis
    first_row: int


class PolarGrid(TableGrid):
    """Its table is what the pairwise path gives at the nodes.

    If its sources have few rate curves between them, those are its slots, already summed over magnitude.
    """

    def __init__(
        self,
        ruptures: RectangleRuptures,
        users: Sequence[Distribution],
        magnitudes: Floats,
        calculation: Calculation,
        sites: SiteClasses,
    ):
        self.ruptures, self._calculation = ruptures, calculation
        self.rectangles = rectangles_of(ruptures.scaling, (ruptures.mechanism,), ruptures.depths, magnitudes)
        start_km, stop_km = ruptures.span_km
        self.span_km = start_km, min(stop_km, max(user.farthest_km for user in users))  # type: ignore[attr-defined]
        super().__init__(magnitudes, sites, self.span_km[1])
        self._first_slot: dict[Distribution, int] = {}
        counts = [len(user.rates) * user.rates.shape[1] for user in users]
        if not ruptures.at_limit and sum(counts) <= len(magnitudes) // 2:
            curves = [self.slot_rates(user, np.arange(user.rates.shape[1])) for user in users]
            self._folding = np.concatenate([each.reshape(-1, len(magnitudes)) for each in curves])
            self._first_slot = dict(zip(users, itertools.accumulate(counts, initial=0), strict=False))
        else:
            self._folding = np.eye(len(magnitudes))

    @property
    def slot_count(self) -> int:
        return len(self._folding)

    @property
    def row_count(self) -> int:
        last = self.rings[-1]
        return last.first_row + len(last.distances_km.nodes) * len(last.azimuths.nodes)

    def slot_rates(self, distribution: Distribution, variants: np.ndarray) -> Floats:
        if distribution not in self._first_slot:
            return super().slot_rates(distribution, variants)
        patterns, all_variants, _ = distribution.rates.shape
        slots = self._first_slot[distribution] + np.arange(patterns)[:, None] * all_variants + variants
        return np.eye(self.slot_count)[slots] * distribution.rates[:, variants].any(axis=2, keepdims=True)

    @cached_property
    def rings(self) -> list[Ring]:
        ruptures, (start_km, stop_km) = self.ruptures, self.span_km
        rupture_km = float(self.rectangles.reach_km.max())
        if self._calculation.requires & {"rx_km", "ry0_km"}:
            rupture_km = max(rupture_km, _HANGING_WALL_KM)
        inner = [
            km
            for factor in _RING_EDGES
            if max(1.3 * start_km, _SATURATION_KM) < (km := factor * rupture_km) < stop_km / 1.3
        ]
        core_km = float(np.clip(min(depth.depth_km for depth in ruptures.depths), *_CORE_KM))
        place = partial(
            graded_nodes, core_km=core_km, step=accuracy.RECTANGLE_DISTANCE_STEP / ruptures.fineness
        )
        rings, rows = [], 0
        for near_km, far_km in itertools.pairwise([start_km, *inner, stop_km]):
            tolerance = accuracy.RECTANGLE_KINK_TOLERANCE / ruptures.fineness
            distances_km, _ = bisected_at_kinks(place(near_km, far_km), self._probe, tolerance)
            azimuths = Axis.through(_azimuths(rupture_km, near_km, accuracy.AZIMUTH_STEP / ruptures.fineness))
            rings.append(Ring(Axis.through([distances_km]), azimuths, rows))
            rows += len(distances_km) * len(azimuths.nodes)
        return rings

    def table(self, calculation: Calculation, ground: Ground) -> Table:
        """The panels of all the calculation's measures, one after another."""
        return _packed(self._curves(calculation, self._sites(ground), self.ruptures.depths), calculation)

    def _sites(self, ground: Ground) -> Sites:
        lon, lat = self._places
        return Sites(("",) * len(lon), lon, lat, vs30=760.0).with_parameters(ground)

    @cached_property
    def _places(self) -> tuple[Floats, Floats]:
        nodes = [
            np.meshgrid(ring.distances_km.nodes, ring.azimuths.nodes, indexing="ij") for ring in self.rings
        ]
        km, azimuth = np.concatenate([np.reshape(each, (2, -1)) for each in nodes], axis=1)
        return destination(0.0, 0.0, 90 - np.degrees(azimuth), km)

    def _curves(self, calculation: Calculation, sites: Sites, depths: tuple[Depth, ...]) -> Singles:
        """(im, slot, row, motion, level)."""
        ruptures, (ims, levels) = self.ruptures, calculation.thresholds.shape
        request = request_of(replace(calculation, max_distance=_NO_LIMIT), sites)
        folds_at_once = self.slot_count == 1
        sums = Sums(calculation, request, 1 if folds_at_once else len(self.magnitudes))
        origin, mechanisms = Epicentres.at(unit_vectors(np.zeros(1), np.zeros(1))), (ruptures.mechanism,)
        for pairs in rectangle_pairs(
            ruptures.scaling, origin, mechanisms, depths, self.magnitudes, None, request
        ):
            slots = pairs.magnitude_of[None].astype(np.int32)
            factors = self._folding[0, slots] if folds_at_once else np.ones(slots.shape)
            sums.add(pairs.completed(request), factors, slots * (not folds_at_once))
        curves = np.zeros((ims, len(self._folding), len(sites), len(calculation.motions), levels), np.float32)
        sums.add_to(curves, np.ones((1, 1)) if folds_at_once else self._folding)
        return curves

    def _probe(self, km: Floats) -> Floats:
        """The hinges of models show most in the smallest ruptures, which are nearly points."""
        depths_km = np.array([[depth.depth_km] for depth in self.ruptures.depths])
        inputs = point_inputs(km, depths_km, some_of(self.magnitudes)[::3], [self.ruptures.mechanism])
        return medians_in_sigmas(self._calculation, {**inputs, **self.site_classes.softest}, len(km))


class LimitGrid(PolarGrid):
    """For epicentres near the maximum distance. Each rupture counts or not by itself, and has a slot."""

    @property
    def slot_count(self) -> int:
        return len(self.ruptures.depths) * len(self.magnitudes)

    def slot_rates(self, distribution: Distribution, variants: np.ndarray) -> Floats:
        """Here each of the `terms` is a pattern of its own."""
        pattern, slot = self.terms(distribution)
        by_magnitude = super().slot_rates(distribution, variants)
        rates = np.zeros((len(slot), len(variants), self.slot_count))
        weights = self.rectangles.weight[slot, None]
        rates[np.arange(len(slot)), :, slot] = (
            weights * by_magnitude[pattern, :, self.rectangles.magnitude_of[slot]]
        )
        return rates

    def terms(self, distribution: Distribution) -> tuple[np.ndarray, np.ndarray]:
        """The pattern and rupture of all that has a rate, from the longest rupture down."""
        pattern, magnitude = np.nonzero(distribution.rates.any(axis=1))
        depths = len(self.ruptures.depths)
        first = np.searchsorted(self.magnitudes, distribution.magnitudes[magnitude]) * depths
        pattern, slot = np.repeat(pattern, depths), (first[:, None] + np.arange(depths)).ravel()
        order = np.argsort(-slot, kind="stable")
        return pattern[order], slot[order]

    def table(self, calculation: Calculation, ground: Ground) -> Table:
        sites = self._sites(ground)
        layers = [
            self._curves(calculation, sites, (replace(depth, weight=1.0),)) for depth in self.ruptures.depths
        ]
        by_rupture = np.stack(layers, axis=2)
        return _packed(by_rupture.reshape(len(by_rupture), -1, *by_rupture.shape[3:]), calculation)


def _azimuths(rupture_km: float, near_km: float, step: float) -> list[Floats]:
    """Two segments, with their nodes closest along the strike, where a site passes nearest to the rupture."""
    clear_km = max(near_km - rupture_km, _SATURATION_KM)
    scale_km = 1 / (1 / clear_km + 1 / ATTENUATION_KM)
    from_strike = graded_nodes(0.0, math.pi / 2, scale_km / rupture_km, step)
    return [math.pi / 2 - from_strike[::-1], math.pi / 2 + from_strike]


def _packed(curves: Singles, calculation: Calculation) -> Table:
    """(im, slot, row, motion, level) as runs of (slot, PANEL) for each panel and row."""
    (ims, slots, rows, motions, levels), panels = curves.shape, panel_count(calculation)
    columns = np.zeros((ims, rows, slots, panels * PANEL), np.float32)
    columns[..., : motions * levels] = curves.transpose(0, 2, 1, 4, 3).reshape(ims, rows, slots, -1)
    values = aligned_empty(ims * panels, rows, slots, PANEL)
    values.reshape(ims, panels, rows, slots, PANEL)[:] = np.moveaxis(
        columns.reshape(ims, rows, slots, panels, PANEL), 3, 1
    )
    first_slot = np.cumprod(~values.any(axis=3), axis=2).sum(axis=2, dtype=np.int32)
    offsets = slots * PANEL * np.arange(ims * panels * rows).reshape(-1, rows)
    return Table(values.ravel(), first_slot, offsets)
