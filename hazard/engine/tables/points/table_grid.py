"""The rows of a ground-motion table: which distances and depths are tabulated for a class of ruptures."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from hazard.engine.calculation import Calculation
from hazard.engine.tables.axes import Axis, bisected_at_kinks, graded_nodes
from hazard.geometry.sphere import arc_km
from hazard.gmm import Inputs
from hazard.model import Depth, Mechanism
from hazard.model.values import EARTH_RADIUS_KM, Floats

Ground = Mapping[str, Any]  # the site's fields of Inputs

_DISTANCE_STEP = 0.085
_DEPTH_STEP = 0.25
_FAULT_CORE_KM = 0.2  # some models grow without bound where a fault reaches the ground
_PROBED_MAGNITUDES = 12


@dataclass(frozen=True)
class RuptureClass:
    """Point ruptures that can share a table."""

    mechanisms: tuple[Mechanism, ...]
    depths: tuple[Depth, ...]  # mixed in each row; empty for faults, whose rows have a depth each
    fineness: float  # divides the spacing of nodes
    near_fineness: float = 1.0  # divides it again close to the site
    kink_tolerance: float | None = None  # in sigmas: nodes are added where the median is missed by more
    openquake_width_km: float = 0.0  # PointMSR's tiny ruptures, whose Rrup is a line through the sphere
    fault_depths_km: tuple[float, float] = (0.0, 0.0)
    fault_distances_km: tuple[float, float] = (0.0, math.inf)


class Layout:
    """Its nodes depend on the whole job, never on a tile, so that tiles of any shape agree."""

    def __init__(self, ruptures: RuptureClass, magnitudes: Floats, calculation: Calculation, ground: Ground):
        self.ruptures = ruptures
        self.magnitudes = magnitudes
        self.limit_km = calculation.max_distance.distances_km[0]
        self._calculation = calculation
        self._probed_ground = ground

    @cached_property
    def distance_axis(self) -> Axis:
        ruptures, step = self.ruptures, _DISTANCE_STEP / self.ruptures.fineness
        if not ruptures.depths:
            start_km, stop_km = ruptures.fault_distances_km
            step *= 1 if start_km else 3  # above the plane, it spans many nodes and their errors cancel
            return Axis.through([graded_nodes(start_km, min(stop_km, self.limit_km), _FAULT_CORE_KM, step)])
        core_km = float(np.clip(min(depth.depth_km for depth in ruptures.depths), 0.5, 4))
        stops = sorted({0.0, *(self._reach_km(depth.depth_km) for depth in ruptures.depths)})
        segments = [
            graded_nodes(start, stop, core_km, step, ruptures.near_fineness)
            for start, stop in itertools.pairwise(stops)
        ]
        if ruptures.kink_tolerance is not None:
            segments = [bisected_at_kinks(nodes, self._probe, ruptures.kink_tolerance) for nodes in segments]
        truncation = self._calculation.truncation
        return Axis.through(segments, cubic=truncation is None or truncation >= 0.5)

    @cached_property
    def depth_axis(self) -> Axis:
        upper_km, lower_km = self.ruptures.fault_depths_km
        core_km = max(self.ruptures.fault_distances_km[0] / 1.5, _FAULT_CORE_KM)
        return Axis.through([graded_nodes(upper_km, lower_km, core_km, _DEPTH_STEP / self.ruptures.fineness)])

    @cached_property
    def row_count(self) -> int:
        return len(self.distance_axis.nodes) * (1 if self.ruptures.depths else len(self.depth_axis.nodes))

    def rows(self) -> tuple[Floats, Floats, Floats]:
        """The chord of each row in km, and the depths in km and weights of its layers, as (layer, row)."""
        chords_km = self.distance_axis.nodes
        if not self.ruptures.depths:
            chords_km, depths_km = np.meshgrid(chords_km, self.depth_axis.nodes, indexing="ij")
            return chords_km.ravel(), depths_km.reshape(1, -1), np.ones((1, depths_km.size))
        # A depth drops out where Rrup passes the limit; the axis has a node on each side of that jump.
        past_jump = np.diff(chords_km, prepend=-1) == 0
        weights = []
        for depth in self.ruptures.depths:
            reach_km = self._reach_km(depth.depth_km)
            counts = np.where(past_jump, chords_km < reach_km, chords_km <= reach_km) & (reach_km > 0)
            weights.append(depth.weight * counts)
        return chords_km, np.array([[depth.depth_km] for depth in self.ruptures.depths]), np.array(weights)

    def inputs(self, chords_km: Floats, depths_km: Floats, magnitudes: Floats, ground: Ground) -> Inputs:
        """Arrays that broadcast to (mechanism, layer, row, magnitude)."""
        chord_km, depth_km = chords_km[:, None], depths_km[..., None]
        repi_km = arc_km(chord_km / EARTH_RADIUS_KM)
        # No model is defined at a distance of exactly 0.
        rhypo_km = rrup_km = np.maximum(np.hypot(repi_km, depth_km), 1e-3)
        if self.ruptures.openquake_width_km:
            rrup_km = np.sqrt(depth_km**2 + chord_km**2 * (1 - depth_km / EARTH_RADIUS_KM))
        mechanisms = self.ruptures.mechanisms
        return Inputs(
            mag=magnitudes,
            rake_deg=np.reshape([mechanism.rake_deg for mechanism in mechanisms], (-1, 1, 1, 1)),
            dip_deg=np.reshape([mechanism.dip_deg for mechanism in mechanisms], (-1, 1, 1, 1)),
            depth_km=depth_km,
            ztor_km=depth_km,
            width_km=self.ruptures.openquake_width_km,
            rrup_km=rrup_km,
            rjb_km=repi_km,
            zbot_km=depth_km,
            # A point has no strike: every site is taken to lie straight ahead of it.
            **dict.fromkeys(("rx_km", "rvolc_km", "strike_deg", "azimuth_deg"), 0.0),
            ry0_km=repi_km,
            rhypo_km=rhypo_km,
            repi_km=repi_km,
            **ground,
        )

    def _reach_km(self, depth_km: float) -> float:
        """The chord at which Rrup meets the distance limit."""
        across_km = math.sqrt(max(self.limit_km**2 - depth_km**2, 0))
        if self.ruptures.openquake_width_km:
            return across_km / math.sqrt(1 - depth_km / EARTH_RADIUS_KM)
        return 2 * EARTH_RADIUS_KM * math.sin(across_km / (2 * EARTH_RADIUS_KM))

    def _probe(self, chords_km: Floats) -> Floats:
        """(chord, sample) of ln median in sigmas, over the models and some magnitudes and measures."""
        ims = self._calculation.ims
        ims = tuple(dict.fromkeys(ims[i] for i in (0, len(ims) // 2, -1)))
        magnitudes = self.magnitudes[:: math.ceil(len(self.magnitudes) / _PROBED_MAGNITUDES)]
        depths_km = np.array([[depth.depth_km] for depth in self.ruptures.depths])
        inputs = self.inputs(chords_km, depths_km, magnitudes, self._probed_ground)
        samples = []
        for model in {id(motion.model): motion.model for motion in self._calculation.motions}.values():
            for median, sigma in zip(*model.evaluate(inputs, ims), strict=True):
                scaled = median / np.maximum(sigma, 0.1) + np.zeros((1, 1, len(chords_km), 1))
                samples.append(np.moveaxis(scaled[0], 1, 0).reshape(len(chords_km), -1))
        return np.hstack(samples)
