"""Zones and grids of finite ruptures, cut into the spans of distance that their tables cover.

Out to some distance, all of an epicentre's ruptures lie within the maximum distance, and one table holds
their sum. Farther out each is tested by itself, so that the limit is as sharp as on the pairwise path.
"""

import itertools
import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from hazard.engine import accuracy
from hazard.engine.calculation import RatedSource
from hazard.engine.ruptures.epicentres import Epicentres, columns_of
from hazard.engine.ruptures.pairs import Request, surface_reach_km
from hazard.engine.tables.grid import spatial_patterns
from hazard.engine.tables.rectangles.polar_grid import (
    Activity,
)
from hazard.engine.tables.rectangles.polar_weights import (
    Seen,
)
from hazard.engine.tables.rectangles.rings import Span
from hazard.geometry.rectangles import MAP_EAST, MAP_NORTH, REPI, Rectangles, bearings, rectangles_of
from hazard.geometry.triangles import SHARE, SPACING
from hazard.model import DistanceLimit
from hazard.model.sources import EpicentreSource
from hazard.model.values import EARTH_RADIUS_KM, Floats, Singles

_LIMIT_RATIO = 1.3  # magnitudes whose maximum distances differ by less share their tables
_SHORTEST_LIMIT_KM = 30.0  # and so do all below this
OVERLAP = 0.15  # a cell of an area's quadrature belongs to the next span from this much before it begins
_SHARPEST_PER_KM = 1e6


class Zone:
    """What all the distributions of one source share. An area's must use one and the same quadrature."""

    def __init__(
        self, rated: RatedSource, source: EpicentreSource, epicentres: Epicentres, limit: DistanceLimit
    ):
        assert source.scaling is not None
        self.rated, self.source, self.epicentres = rated, source, epicentres
        rectangles = rectangles_of(source.scaling, source.mechanisms, source.depths, rated.magnitudes)
        self.limits_km = limit.at(rated.magnitudes)
        self.farthest_km = outermost_km(rectangles, limit).reshape(len(rated.magnitudes), -1).max(axis=1)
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
                outer_km = np.minimum(found[REPI] + spacing_km / 2, found[REPI] / (1 - OVERLAP))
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


class Band:
    """Some of a zone's magnitudes, within one span of distance."""

    def __init__(self, zone: Zone, kept: np.ndarray, span_km: Span):
        self.zone, self.rated, self.span_km = zone, zone.rated.with_magnitudes(kept), span_km
        self.farthest_km = min(float(zone.farthest_km[kept].max()), span_km[1])
        self.fractions: Singles | None = None  # (epicentre, pattern)
        self.rates = self.rated.rates[None]
        if self.rated.rates.ndim == 3:
            fractions, self.rates = spatial_patterns(self.rated.rates, self.rated.rates.shape[1])
            self.fractions = np.ascontiguousarray(fractions, np.float32)

    @property
    def activity_class(self) -> int:
        """The order of magnitude of the busiest epicentre's rate, or of an area's."""
        rates, points = self.rated.rates.sum(axis=-1), self.zone.epicentres.points
        busiest = rates.max() / (1 if rates.ndim == 2 or points is None else len(points))
        return math.floor(math.log10(max(busiest, accuracy.SMALLEST_RATE)))

    @cached_property
    def activity(self) -> Activity:
        rates, (count, spacing_km) = self.rated.rates, self.zone.epicentres.density
        if rates.ndim == 2:
            return Activity(rates.max(axis=0) / count, count, spacing_km)
        busiest = rates.max(axis=(0, 1))
        return Activity(busiest, max(rates.sum(axis=(1, 2)).max() / busiest.sum(), 1), spacing_km)


def bands_of(zone: Zone) -> Iterator[Band]:
    all_count_km = zone.all_count_km()
    for start_km, edge_km in itertools.pairwise([0.0, *np.unique(all_count_km).tolist()]):
        if start_km < edge_km:
            yield Band(zone, all_count_km >= edge_km, (start_km, edge_km))
        yield Band(zone, all_count_km == edge_km, (edge_km, math.inf))


def outermost_km(rectangles: Rectangles, limit: DistanceLimit) -> Floats:
    """Along the ground, the farthest that each can have its epicentre and still count."""
    chords_km = surface_reach_km(
        limit.at(rectangles.fields["mag"]), np.maximum(rectangles.fields["zbot_km"], 0)
    )
    return 2 * EARTH_RADIUS_KM * np.arcsin(chords_km / (2 * EARTH_RADIUS_KM)) + rectangles.reach_km
