"""Zones and grids of finite ruptures, cut into the spans of distance that a table can or cannot follow."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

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
from hazard.engine.tables.rectangles.table_grid import LimitGrid, PolarGrid, RectangleRuptures
from hazard.geometry.rectangles import MAP_EAST, MAP_NORTH, REPI, bearings, rectangles_of
from hazard.model import Mechanism
from hazard.model.sources import EpicentreSource
from hazard.model.values import EARTH_RADIUS_KM, Floats, Singles

_FEWEST_EPICENTRES = 16  # fewer are cheaper to evaluate where they are
_LIMIT_RATIO = 1.3  # magnitudes whose maximum distances differ by less share their tables
_SHARPEST_PER_KM = 1e6
_UNSYMMETRIC = {"azimuth_deg", "strike_deg"}


class _Reach(NamedTuple):
    """Epicentral distances, for some of a source's magnitudes."""

    rupture_km: float  # to the farthest corner of a rupture
    limit_km: float  # the greatest maximum distance
    all_count_km: float  # up to here, every rupture is within its maximum distance
    farthest_km: float  # beyond it, none is


class _Rectangles(Distribution):
    def __init__(
        self,
        ruptures: RectangleRuptures,
        patterns: tuple[Singles | None, Floats],
        magnitudes: Floats,
        epicentres: Epicentres,
        strikes: Strikes,
        reach: _Reach,
    ):
        self._fractions, rates = patterns
        super().__init__(ruptures, magnitudes, rates, (epicentres.centre, epicentres.radius_km))
        self._epicentres, self._strikes, self._reach = epicentres, strikes, reach
        self.farthest_km = reach.farthest_km

    def weights(self, grid: TableGrid, request: Request) -> Singles:
        assert isinstance(grid, PolarGrid)
        add, patterns = partial(add_weights), len(self.rates)
        if isinstance(grid, LimitGrid):
            terms = self._terms(grid, request)
            add, patterns = partial(add_weights_at_limit, terms=terms), len(terms.pattern)
        spare = STENCIL * max(len(ring.azimuths.nodes) for ring in grid.rings)
        weights = np.zeros((len(request.sites), grid.row_count + spare, patterns), np.float32)
        ring_edges_km = [ring.distances_km.nodes[0] for ring in grid.rings[1:]]
        for seen in self._seen(grid.ruptures, request):
            ring_of = np.searchsorted(ring_edges_km, seen.bearings[REPI])
            for number, ring in enumerate(grid.rings):
                add(weights, ring, np.flatnonzero(ring_of == number), seen, self._strikes)
        return weights[:, : grid.row_count]

    def _seen(self, ruptures: RectangleRuptures, request: Request) -> Iterator[Seen]:
        reach, spanned = self._reach, request.spanning(ruptures.span_km)
        ranges_km = reach.rupture_km, reach.limit_km, reach.farthest_km
        for columns in columns_of(self._epicentres, ruptures.depths, spanned, *ranges_km):
            site_of, point_of, points = columns.site_of, columns.point_of, columns.points
            seen = bearings(points, point_of, request.ups, request.sites.depth_km, site_of)
            spacing_km = points[point_of, SPACING]
            if self._epicentres.points is None:
                # A point of the quadrature goes with the limit if the cell that it stands for may touch it.
                own = (seen[REPI] + spacing_km > reach.all_count_km) == ruptures.at_limit
                site_of, point_of, spacing_km, seen = (
                    site_of[own],
                    point_of[own],
                    spacing_km[own],
                    seen.compress(own, 1),
                )
            yield Seen(
                site_of,
                seen,
                np.arctan2(seen[MAP_EAST], seen[MAP_NORTH]),
                points[point_of, SHARE, None].astype(np.float32)
                if self._fractions is None
                else self._fractions[point_of],
                (1 / np.maximum(spacing_km, 1 / _SHARPEST_PER_KM)).astype(np.float32),
            )

    def _terms(self, grid: LimitGrid, request: Request) -> Terms:
        pattern, slot = grid.terms(self)
        rectangles = grid.rectangles.take(slot)
        limits_km = request.max_distance.at(rectangles.fields["mag"])
        farthest_km = _farthest_km(limits_km, rectangles.fields["zbot_km"], rectangles.reach_km)
        any_later_km = np.maximum.accumulate(farthest_km[::-1])[::-1].copy()
        return Terms(pattern, rectangles.shapes, limits_km.astype(np.float32), any_later_km)


def around_epicentres(
    member: Member, source: EpicentreSource, epicentres: Epicentres, calculation: Calculation
) -> list[Distribution | Member]:
    """The source as distributions for the tables, and members for the distances that go pair by pair."""
    too_few = epicentres.points is not None and len(epicentres.points) < _FEWEST_EPICENTRES
    if too_few or calculation.cut < 1 or calculation.requires & _UNSYMMETRIC:
        return [member]
    limits_km = calculation.max_distance.at(member.magnitudes)
    band_of = (
        np.where(
            limits_km > 0,
            np.log(np.maximum(limits_km, 10) / limits_km.max()) // -math.log(_LIMIT_RATIO),
            np.nan,
        )
        if limits_km.max() > 0
        else limits_km * np.nan
    )
    bands = (member.with_magnitudes(band_of == band) for band in np.unique(band_of[limits_km > 0]))
    return [part for band in bands for part in _spans(band, source, epicentres, calculation)]


def _spans(
    member: Member, source: EpicentreSource, epicentres: Epicentres, calculation: Calculation
) -> Iterator[Distribution | Member]:
    assert source.scaling is not None
    reach, fineness, exact_km = (
        _reach(member, source, calculation),
        accuracy.table_fineness(calculation.cut),
        0.0,
    )
    patterns: tuple[Singles | None, Floats] = None, member.rates[None]
    if epicentres.points is not None:
        if member.rates.ndim == 3:
            fractions, rates = spatial_patterns(member.rates, len(epicentres.points))
            patterns = fractions.astype(np.float32), rates
        exact_km = accuracy.EXACT_EPICENTRES
    if exact_km:
        yield replace(member, span_km=(0.0, exact_km))
    edge_km = max(reach.all_count_km, exact_km)
    spans = [((exact_km, edge_km), False), ((edge_km, math.inf), True)]
    for mechanism, strikes in _planes(source.mechanisms).items():
        for span_km, at_limit in spans:
            if span_km[0] < min(span_km[1], reach.farthest_km):
                ruptures = RectangleRuptures(
                    source.scaling,
                    mechanism,
                    source.depths,
                    fineness * calculation.refinement,
                    span_km,
                    at_limit,
                )
                yield _Rectangles(ruptures, patterns, member.magnitudes, epicentres, strikes, reach)


def _planes(mechanisms: tuple[Mechanism, ...]) -> dict[Mechanism, Strikes]:
    """Each rake and dip, with its strikes."""
    found = defaultdict(list)
    for each in mechanisms:
        if each.weight:
            found[Mechanism(1.0, each.rake_deg, each.dip_deg)].append(
                (math.radians(each.strike_deg), each.weight)
            )
    return {plane: Strikes(*np.array(strikes, np.float64).T.copy()) for plane, strikes in found.items()}


def _reach(member: Member, source: EpicentreSource, calculation: Calculation) -> _Reach:
    assert source.scaling is not None
    rectangles = rectangles_of(source.scaling, source.mechanisms, source.depths, member.magnitudes)
    limits_km = calculation.max_distance.at(rectangles.fields["mag"])
    rupture_km = float(rectangles.reach_km.max())
    # A rupture is no farther than its hypocentre, but for the sag of a flat rectangle below the sphere.
    deepest_km = max(abs(depth.depth_km) for depth in source.depths) + rupture_km**2 / (2 * EARTH_RADIUS_KM)
    all_count_km = max(math.floor(math.sqrt(max(limits_km.min() ** 2 - deepest_km**2, 0)) * 0.995), 0)
    farthest_km = _farthest_km(limits_km, rectangles.fields["zbot_km"], rectangles.reach_km).max()
    return _Reach(rupture_km, float(limits_km.max()), float(all_count_km), float(farthest_km))


def _farthest_km(limits_km: Floats, bottoms_km: Floats, ruptures_km: Floats) -> Floats:
    """Along the ground, from the epicentre."""
    chords_km = surface_reach_km(limits_km, np.maximum(bottoms_km, 0))
    return 2 * EARTH_RADIUS_KM * np.arcsin(chords_km / (2 * EARTH_RADIUS_KM)) + ruptures_km
