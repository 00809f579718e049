"""Zones and grids of finite ruptures, cut into the spans of distance that their tables cover.

Out to some distance, all of an epicentre's ruptures lie within the maximum distance, and one table holds
their sum. Farther out each is tested by itself, so that the limit is as sharp as on the pairwise path.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from hazard.engine import accuracy
from hazard.engine.calculation import Calculation, Member
from hazard.engine.ruptures.epicentres import SHARE, SPACING, Epicentres, columns_of
from hazard.engine.ruptures.pairs import Request, surface_reach_km
from hazard.engine.tables.axes import STENCIL
from hazard.engine.tables.grid import Distribution, TableGrid, spatial_patterns
from hazard.engine.tables.rectangles.polar_weights import (
    Seen,
    Strikes,
    Terms,
    add_weights,
    add_weights_at_limit,
)
from hazard.engine.tables.rectangles.rings import Span
from hazard.engine.tables.rectangles.table_grid import (
    Activity,
    LimitGrid,
    PolarGrid,
    RectangleDistribution,
    RectangleRuptures,
)
from hazard.geometry.rectangles import MAP_EAST, MAP_NORTH, REPI, Rectangles, bearings, rectangles_of
from hazard.model import DistanceLimit, Mechanism
from hazard.model.sources import EpicentreSource
from hazard.model.values import EARTH_RADIUS_KM, Floats, Singles

_FEWEST_EPICENTRES = 16  # fewer are cheaper to evaluate where they are
_LIMIT_RATIO = 1.3  # magnitudes whose maximum distances differ by less share their tables
_SHORTEST_LIMIT_KM = 30.0  # and so do all below this
_OVERLAP = 0.15  # a cell of an area's quadrature belongs to the next span from this much before it begins
_SHARPEST_PER_KM = 1e6
_UNSYMMETRIC = {"azimuth_deg", "strike_deg"}


class _Zone:
    """What all the distributions of one source share. An area's must use one and the same quadrature."""

    def __init__(self, member: Member, source: EpicentreSource, epicentres: Epicentres, limit: DistanceLimit):
        assert source.scaling is not None
        self.member, self.source, self.epicentres = member, source, epicentres
        rectangles = rectangles_of(source.scaling, source.mechanisms, source.depths, member.magnitudes)
        self.limits_km = limit.at(member.magnitudes)
        self.farthest_km = _farthest_km(rectangles, limit).reshape(len(member.magnitudes), -1).max(axis=1)
        self.rupture_km = float(rectangles.reach_km.max())

    def all_count_km(self) -> Floats:
        """For each magnitude, up to where all its ruptures count. Like limits get the same distance."""
        # A rupture is no farther than its hypocentre, but for the sag of a flat rectangle below the sphere.
        deepest_km = max(abs(each.depth_km) for each in self.source.depths)
        deepest_km += self.rupture_km**2 / (2 * EARTH_RADIUS_KM)
        band = np.log(np.maximum(self.limits_km, _SHORTEST_LIMIT_KM)) // math.log(_LIMIT_RATIO)
        least_km = np.array([self.limits_km[band == own].min() for own in band])
        return np.floor(0.995 * np.sqrt(np.maximum(least_km**2 - deepest_km**2, 0)))

    def seen(self, request: Request) -> Iterator[Seen]:
        """The epicentres within the request's span."""
        ranges_km = self.rupture_km, float(self.limits_km.max()), float(self.farthest_km.max())
        listed = self.epicentres.points
        fractions = (
            np.empty((0, 1), np.float32) if listed is None else listed[:, SHARE, None].astype(np.float32)
        )
        for columns in columns_of(self.epicentres, self.source.depths, request, *ranges_km):
            site_of, point_of, points = columns.site_of, columns.point_of, columns.points
            found = bearings(points, point_of, request.ups, request.sites.depth_km, site_of)
            spacing_km = points[point_of, SPACING]
            if listed is None:
                outer_km = np.minimum(found[REPI] + spacing_km / 2, found[REPI] / (1 - _OVERLAP))
                own = (request.span_km[0] <= outer_km) & (outer_km < request.span_km[1])
                site_of, point_of, spacing_km = site_of[own], point_of[own], spacing_km[own]
                found = found.compress(own, axis=1)
            yield Seen(
                site_of,
                point_of,
                found,
                np.arctan2(found[MAP_EAST], found[MAP_NORTH]),
                (1 / np.maximum(spacing_km, 1 / _SHARPEST_PER_KM)).astype(np.float32),
                points[:, SHARE, None].astype(np.float32) if listed is None else fractions,
            )


class _Band:
    """Some of a zone's magnitudes, within one span of distance."""

    def __init__(self, zone: _Zone, kept: np.ndarray, span_km: Span):
        self.zone, self.member, self.span_km = zone, zone.member.with_magnitudes(kept), span_km
        self.farthest_km = min(float(zone.farthest_km[kept].max()), span_km[1])
        self.fractions: Singles | None = None  # (epicentre, pattern)
        self.rates = self.member.rates[None]
        if self.member.rates.ndim == 3:
            fractions, self.rates = spatial_patterns(self.member.rates, self.member.rates.shape[1])
            self.fractions = np.ascontiguousarray(fractions, np.float32)

    @property
    def activity_class(self) -> int:
        """The order of magnitude of the busiest epicentre's rate, or of an area's."""
        rates, points = self.member.rates.sum(axis=-1), self.zone.epicentres.points
        busiest = rates.max() / (1 if rates.ndim == 2 or points is None else len(points))
        return math.floor(math.log10(max(busiest, accuracy.SMALLEST_RATE)))

    @cached_property
    def activity(self) -> Activity:
        rates, (count, spacing_km) = self.member.rates, self.zone.epicentres.density
        if rates.ndim == 2:
            return Activity(rates.max(axis=0) / count, count, spacing_km)
        busiest = rates.max(axis=(0, 1))
        return Activity(busiest, max(rates.sum(axis=(1, 2)).max() / busiest.sum(), 1), spacing_km)


class AroundEpicentres(RectangleDistribution):
    """A band's ruptures of one rake and dip."""

    def __init__(self, ruptures: RectangleRuptures, band: _Band, mechanisms: list[Mechanism]):
        epicentres = band.zone.epicentres
        super().__init__(
            ruptures, band.member.magnitudes, band.rates, (epicentres.centre, epicentres.radius_km)
        )
        self._band, self._mechanisms, self.farthest_km = band, mechanisms, band.farthest_km
        strikes = [(math.radians(each.strike_deg), each.weight) for each in mechanisms]
        self._strikes = Strikes(*np.array(strikes).T.copy())

    @property
    def activity(self) -> Activity:
        return self._band.activity

    def left_over(self, grid: PolarGrid) -> list[Member]:
        """The distances that the grid cannot follow. In an integral over an area, its errors average out."""
        is_listed = self._band.zone.epicentres.points is not None
        return [replace(self._member, span_km=span_km) for span_km in grid.placement.unresolved if is_listed]

    @cached_property
    def _member(self) -> Member:
        member, source, weight = self._band.member, self._band.zone.source, self._strikes.weights.sum()
        if len(self._mechanisms) == len(source.mechanisms):
            return member
        mechanisms = tuple(replace(each, weight=each.weight / weight) for each in self._mechanisms)
        return replace(member, source=replace(source, mechanisms=mechanisms), rates=weight * member.rates)

    def weights(self, grid: TableGrid, request: Request) -> Singles:
        assert isinstance(grid, PolarGrid)
        terms = self._terms(grid, request.max_distance) if isinstance(grid, LimitGrid) else None
        weights = _no_weights(grid, request, len(self.rates) if terms is None else len(terms.pattern))
        self._add(weights, grid, request, terms)
        return weights

    def add_rates(self, weights: Singles, grid: LimitGrid, request: Request, variant: int) -> None:
        """Add weights times rates to (site, row, rupture), from the grid's last rupture down."""
        _, slot = grid.terms(self)
        rates = grid.slot_rates(self, np.array([variant]))[np.arange(len(slot)), 0, slot].astype(np.float32)
        terms = self._terms(grid, request.max_distance)._replace(
            place=grid.slot_count - 1 - slot, scale=rates
        )
        self._add(weights, grid, request, terms)

    def _add(self, weights: Singles, grid: PolarGrid, request: Request, terms: Terms | None) -> None:
        band, ring_starts_km = self._band, [ring.distances_km.nodes[0] for ring in grid.rings[1:]]
        add = partial(add_weights) if terms is None else partial(add_weights_at_limit, terms=terms)
        for span_km in self._spans_km(grid):
            for seen in band.zone.seen(request.spanning(span_km)):
                own = seen if band.fractions is None else seen._replace(fractions=band.fractions)
                ring_of = np.searchsorted(ring_starts_km, seen.bearings[REPI])
                for number, ring in enumerate(grid.rings):
                    add(weights, ring, np.flatnonzero(ring_of == number), own, self._strikes)

    def _spans_km(self, grid: PolarGrid) -> list[Span]:
        start_km, stop_km = self._band.span_km
        if self._band.zone.epicentres.points is not None:
            stop_km = self.farthest_km
        edges_km = [start_km, *(km for each in self.left_over(grid) for km in each.span_km), stop_km]
        return [(near, far) for near, far in zip(edges_km[::2], edges_km[1::2], strict=True) if near < far]

    def _terms(self, grid: LimitGrid, limit: DistanceLimit) -> Terms:
        pattern, slot = grid.terms(self)
        rectangles = grid.rectangles.take(slot)
        any_later_km = np.maximum.accumulate(_farthest_km(rectangles, limit)[::-1])[::-1].copy()
        limits_km = limit.at(rectangles.fields["mag"]).astype(np.float32)
        places, scales = np.arange(len(slot)), np.ones(len(slot), np.float32)
        return Terms(pattern, places, scales, rectangles.shapes, limits_km, any_later_km)


class SumAtLimit(Distribution):
    """Sources on one LimitGrid, in a single variant. Their weights are many, so they are added up first."""

    def __init__(self, parts: Sequence[AroundEpicentres], variant: int):
        first = parts[0]
        super().__init__(first.ruptures, first.magnitudes, first.rates, (first.centre, 2 * EARTH_RADIUS_KM))
        self._parts, self._variant = parts, variant

    def slot_rates(self, grid: TableGrid, variants: np.ndarray) -> Floats:
        assert isinstance(grid, LimitGrid)
        return np.eye(grid.slot_count)[::-1, None]

    def weights(self, grid: TableGrid, request: Request) -> Singles:
        assert isinstance(grid, LimitGrid)
        weights = _no_weights(grid, request, grid.slot_count)
        for part in self._parts:
            part.add_rates(weights, grid, request, self._variant)
        return weights


def _no_weights(grid: PolarGrid, request: Request, patterns: int) -> Singles:
    """With spare rows, which stay zero, for the stencils of short axes to run over into."""
    spare = STENCIL * max(len(ring.azimuths.nodes) for ring in grid.rings)
    return np.zeros((len(request.sites), grid.row_count + spare, patterns), np.float32)


def around_epicentres(
    member: Member, source: EpicentreSource, epicentres: Epicentres, calculation: Calculation
) -> list[Distribution | Member]:
    """The source as distributions for the tables, unless it must go pair by pair."""
    assert source.scaling is not None
    too_few = epicentres.points is not None and len(epicentres.points) < _FEWEST_EPICENTRES
    if too_few or calculation.cut < 1 or calculation.requires & _UNSYMMETRIC:
        return [member]
    if not (counted := calculation.max_distance.at(member.magnitudes) > 0).any():
        return []
    planes = defaultdict(list)
    for each in source.mechanisms:
        if each.weight:
            planes[Mechanism(1.0, each.rake_deg, each.dip_deg)].append(each)
    fineness = accuracy.table_fineness(calculation.cut) * calculation.refinement
    found: list[Distribution | Member] = []
    for band in _bands(_Zone(member.with_magnitudes(counted), source, epicentres, calculation.max_distance)):
        start_km, stop_km = band.span_km
        span_km = start_km * (1 - _OVERLAP if epicentres.points is None else 1), stop_km
        for plane, mechanisms in planes.items():
            ruptures = RectangleRuptures(
                source.scaling, plane, source.depths, fineness, span_km, band.activity_class
            )
            found.append(AroundEpicentres(ruptures, band, mechanisms))
    return found


def _bands(zone: _Zone) -> Iterator[_Band]:
    all_count_km = zone.all_count_km()
    for start_km, edge_km in itertools.pairwise([0.0, *np.unique(all_count_km).tolist()]):
        if start_km < edge_km:
            yield _Band(zone, all_count_km >= edge_km, (start_km, edge_km))
        yield _Band(zone, all_count_km == edge_km, (edge_km, math.inf))


def _farthest_km(rectangles: Rectangles, limit: DistanceLimit) -> Floats:
    """Along the ground, the farthest that each can have its epicentre and still count."""
    chords_km = surface_reach_km(
        limit.at(rectangles.fields["mag"]), np.maximum(rectangles.fields["zbot_km"], 0)
    )
    return 2 * EARTH_RADIUS_KM * np.arcsin(chords_km / (2 * EARTH_RADIUS_KM)) + rectangles.reach_km
