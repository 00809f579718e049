"""How a source's point ruptures are spread in space, and whether tables can follow that within 1 %."""

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from hazard.engine.calculation import Calculation, Member
from hazard.engine.exceedance import cut_in_sigmas
from hazard.engine.tables.points.concentrated_rates import SMOOTH_FINENESS, by_fineness
from hazard.engine.tables.points.distance_weights import plane_shares, point_shares, polygon_areas
from hazard.engine.tables.points.table_grid import Layout, RuptureClass
from hazard.geometry.outlines import area_edges, enclosing_cap, plane_patches
from hazard.gmm import magnitude_area
from hazard.model import AreaSource, FaultSource, Mechanism, SimpleSurface
from hazard.model.sources import EpicentreSource
from hazard.model.values import Floats

_FEWEST_POINTS = 8  # a few epicentres are cheaper to evaluate where they are, unless for many curves
_MANY_CURVES = 200
_SMALL_AREA_KM2 = 900.0
# Misses of the median in sigmas. One epicentre feels a miss in full; an area averages over it.
_POINT_KINK_TOLERANCE = 0.003
_AREA_KINK_TOLERANCE = 0.03
_DENSE_KINK_TOLERANCE = 0.01
_DENSE_GRID_KM = 10.0
_FAULT_CELL_TO_DISTANCE = 0.12
_ABOVE_FAULT_KM = 5.0
_DIRECTED = {"rx_km", "ry0_km", "azimuth_deg", "strike_deg"}


class Spread(ABC):
    """Components are the distinct spatial patterns among a source's magnitudes and variants."""

    def __init__(self, ruptures: RuptureClass, magnitudes: Floats, rates: Floats, outline: Floats):
        self.ruptures = ruptures
        self.magnitudes = magnitudes
        self.rates = rates  # (component, variant, magnitude)
        self.centre, self.radius_km = enclosing_cap(outline)

    @abstractmethod
    def shares(self, layout: Layout, frames: Floats) -> Floats:
        """(site, row, component)."""


class _AreaSpread(Spread):
    def __init__(self, ruptures: RuptureClass, member: Member, source: AreaSource):
        self._starts, self._ends, self._area_km2 = area_edges(source)
        small = self._area_km2 < _SMALL_AREA_KM2
        tolerance = (_POINT_KINK_TOLERANCE if small else _AREA_KINK_TOLERANCE) / ruptures.fineness
        ruptures = replace(
            ruptures, kink_tolerance=tolerance, fineness=ruptures.fineness * (2 if small else 1)
        )
        super().__init__(ruptures, member.magnitudes, member.rates[None], self._starts)

    def shares(self, layout: Layout, frames: Floats) -> Floats:
        axis = layout.distance_axis
        areas_km2 = polygon_areas(self._starts, self._ends, frames, axis.arrays, len(axis.nodes))
        return areas_km2[..., None] / self._area_km2


class _PointSpread(Spread):
    def __init__(self, ruptures: RuptureClass, member: Member, points: Floats):
        self._points = points
        self._shares, rates = _patterns(member.rates, len(points))
        super().__init__(ruptures, member.magnitudes, rates, points)

    def shares(self, layout: Layout, frames: Floats) -> Floats:
        axis, sites = layout.distance_axis, np.ascontiguousarray(frames[:, 0])
        return point_shares(self._points, self._shares, sites, axis.arrays, len(axis.nodes))


class _FaultSpread(Spread):
    def __init__(self, ruptures: RuptureClass, member: Member, surface: SimpleSurface):
        self._patches, self._sizes = plane_patches(surface)
        super().__init__(
            ruptures, member.magnitudes, member.rates[None], self._patches[..., :3].reshape(-1, 3)
        )

    def shares(self, layout: Layout, frames: Floats) -> Floats:
        distances, depths = layout.distance_axis, layout.depth_axis
        shares = plane_shares(
            self._patches,
            self._sizes,
            np.ascontiguousarray(frames[:, 0]),
            distances.arrays,
            depths.arrays,
            (len(distances.nodes), len(depths.nodes)),
            layout.limit_km,
            _FAULT_CELL_TO_DISTANCE / self.ruptures.fineness,
        )
        return shares.reshape(len(frames), -1, 1)


def spreads_of_points(
    member: Member,
    source: EpicentreSource,
    points: Callable[[], Floats],
    calculation: Calculation,
    grid_km: float | None = None,
) -> list[Spread] | None:
    """None if the source needs the direct path. `points` gives its epicentres as unit vectors."""
    ruptures = _point_ruptures(source, calculation)
    if ruptures is None:
        return None
    if _is_too_deep(source, calculation):
        return []
    return _point_spreads(member, ruptures, points(), calculation, grid_km)


def spreads_of_area(member: Member, source: AreaSource, calculation: Calculation) -> list[Spread] | None:
    ruptures = _point_ruptures(source, calculation)
    if ruptures is None:
        return None
    return [] if _is_too_deep(source, calculation) else [_AreaSpread(ruptures, member, source)]


def spreads_of_fault(member: Member, source: FaultSource, calculation: Calculation) -> list[Spread] | None:
    if calculation.max_distance.magnitudes or cut_in_sigmas(calculation.truncation) < 2:
        return None
    return _fault_spreads(member, source, _fineness(calculation), calculation)


def _fineness(calculation: Calculation) -> float:
    cut = cut_in_sigmas(calculation.truncation)
    return calculation.refinement * (1 if cut >= 3 else 2 if cut >= 2 else 4 if cut >= 0.5 else 16)


def _is_too_deep(source: EpicentreSource, calculation: Calculation) -> bool:
    return all(depth.depth_km >= calculation.max_distance.distances_km[0] for depth in source.depths)


def _point_ruptures(source: EpicentreSource, calculation: Calculation) -> RuptureClass | None:
    width_km = _point_width_km(source, calculation)
    if width_km is None or calculation.max_distance.magnitudes:
        return None
    mechanisms = _merged(source.mechanisms, calculation)
    return RuptureClass(mechanisms, source.depths, _fineness(calculation), openquake_width_km=width_km)


def _point_width_km(source: EpicentreSource, calculation: Calculation) -> float | None:
    """The width of ruptures small enough to count as points, else None."""
    if source.scaling is None:
        return 0.0
    # These depend on the direction to the site, which tables do not know.
    if source.scaling.relation != "PointMSR" or any(
        _DIRECTED & m.model.requires for m in calculation.motions
    ):
        return None
    area_km2 = magnitude_area.relation("PointMSR").area_km2(5.0, 0.0)
    return math.sqrt(float(area_km2 / source.scaling.aspect_ratio_at(5.0)))


def _merged(
    mechanisms: tuple[Mechanism, ...], calculation: Calculation, dip_deg: float | None = None
) -> tuple[Mechanism, ...]:
    """Without their strikes, which a point does not have, and without dips that no model reads."""
    if not any("dip_deg" in motion.model.requires for motion in calculation.motions):
        dip_deg = 90.0
    weights: dict[tuple[float, float], float] = {}
    for mechanism in mechanisms:
        key = (mechanism.rake_deg, dip_deg or mechanism.dip_deg)
        weights[key] = weights.get(key, 0.0) + mechanism.weight
    return tuple(Mechanism(weight, *key) for key, weight in sorted(weights.items()) if weight > 0)


def _point_spreads(
    member: Member, ruptures: RuptureClass, points: Floats, calculation: Calculation, grid_km: float | None
) -> list[Spread] | None:
    cut = cut_in_sigmas(calculation.truncation)
    curves = len(member.rates) * len(calculation.motions)
    if (len(points) < _FEWEST_POINTS and curves < _MANY_CURVES) or cut < 0.5:
        return None
    parts = by_fineness(member, points, max(depth.weight for depth in ruptures.depths), cut)
    if parts is None:
        return None
    refinement = calculation.refinement
    if len(parts) == 1 and parts[0][2] == SMOOTH_FINENESS and _is_dense_area(grid_km, len(points)):
        # From afar its points merge into an area. Only close by does one of them decide a curve.
        ruptures = replace(ruptures, near_fineness=1.6, kink_tolerance=_DENSE_KINK_TOLERANCE / refinement)
        return [_PointSpread(ruptures, member, points)]
    ruptures = replace(ruptures, kink_tolerance=_POINT_KINK_TOLERANCE / refinement)
    return [
        _PointSpread(replace(ruptures, fineness=max(ruptures.fineness, fineness * refinement)), part, at)
        for part, at, fineness in parts
    ]


def _is_dense_area(grid_km: float | None, points: int) -> bool:
    return grid_km is not None and grid_km <= _DENSE_GRID_KM and points * grid_km**2 >= 3 * _SMALL_AREA_KM2


def _fault_spreads(
    member: Member, source: FaultSource, fineness: float, calculation: Calculation
) -> list[Spread]:
    """Bands of distance: far away, depth matters little and a few nodes follow it."""
    surface = source.surface
    assert isinstance(surface, SimpleSurface)
    # Rounded outward, so that neighbouring faults share their tables.
    lower_km = 25.0 * math.ceil(surface.lower_depth_km / 25)
    upper_km = 25.0 * math.floor(surface.upper_depth_km / 25)
    ruptures = RuptureClass(
        _merged(source.mechanisms, calculation, surface.dip_deg),
        (),
        fineness,
        fault_depths_km=(upper_km, lower_km),
    )
    bands = itertools.pairwise([0.0, _ABOVE_FAULT_KM, 1.5 * lower_km, math.inf])
    return [
        _FaultSpread(replace(ruptures, fault_distances_km=band), member, surface)
        for band in bands
        if band[0] < calculation.max_distance.distances_km[0]
    ]


def _patterns(rates: Floats, points: int) -> tuple[Floats, Floats]:
    """(point, component) shares and (component, variant, magnitude) rates whose product is `rates`."""
    if rates.ndim == 2:
        return np.full((points, 1), 1 / points), rates[None]
    totals = rates.sum(axis=1)
    found: dict[bytes, tuple[Floats, Floats]] = {}
    for variant, magnitude in np.argwhere(totals > 0):
        shares = rates[variant, :, magnitude] / totals[variant, magnitude]
        _, component = found.setdefault(shares.astype(np.float32).tobytes(), (shares, np.zeros_like(totals)))
        component[variant, magnitude] = totals[variant, magnitude]
    return np.column_stack([shares for shares, _ in found.values()]), np.array([r for _, r in found.values()])
