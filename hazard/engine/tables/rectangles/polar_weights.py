"""The weights of epicentres on a polar grid, seen from each site."""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from hazard.engine.tables.axes import STENCIL, stencil
from hazard.engine.tables.rectangles.rings import Ring
from hazard.geometry.rectangles import DOWN, EAST, NORTH, REPI, rupture_distance_km
from hazard.kernels import kernel
from hazard.model.values import Floats, Indices, Ints, Singles


class Seen(NamedTuple):
    """Pairs of a site and an epicentre."""

    site_of: Ints
    point_of: Ints
    bearings: Singles
    azimuths: Singles  # of the site from the epicentre, in radians from north
    sharpness: Singles  # the inverse of the width that the epicentre stands for
    fractions: Singles  # (point, pattern) of the source's earthquakes


class Strikes(NamedTuple):
    radians: Floats
    weights: Floats


class Terms(NamedTuple):
    """The ruptures whose distance is compared with the limit, each in one pattern."""

    pattern: Indices
    place: Indices  # among the weights, ascending
    scale: Singles
    shapes: np.ndarray
    limits_km: Singles
    farthest_km: Floats  # of an epicentre that brings this term or any later one within its limit


@njit(inline="always")
def _from_dip(azimuth: float, strike: float) -> float:
    """The angle from the direction of dip, 0 to π."""
    turned = azimuth - strike - math.pi / 2
    return abs(turned - 2 * math.pi * math.floor(turned / (2 * math.pi) + 0.5))


@kernel(fastmath=True, error_model="numpy")
def add_weights(weights: Singles, ring: Ring, pairs: Indices, seen: Seen, strikes: Strikes) -> None:
    """Add those pairs to (site, row, pattern), which has STENCIL distances of rows to spare."""
    patterns, count = weights.shape[2], len(ring.azimuths.nodes)
    flat, fractions, distances_km, azimuths = (
        weights.ravel(),
        seen.fractions,
        ring.distances_km,
        ring.azimuths,
    )
    for pair in pairs:
        point = seen.point_of[pair]
        node, by_distance = stencil(distances_km, seen.bearings[REPI, pair])
        start = seen.site_of[pair] * weights.shape[1] + ring.first_row + node * count
        for strike in range(len(strikes.radians)):
            column, by_azimuth = stencil(azimuths, _from_dip(seen.azimuths[pair], strikes.radians[strike]))
            for i in range(STENCIL):
                row, weight = start + i * count + column, strikes.weights[strike] * by_distance[i]
                if patterns == 1:
                    weight *= fractions[point, 0]
                    for j in range(STENCIL):
                        flat[np.uint64(row + j)] += np.float32(weight * by_azimuth[j])
                    continue
                for j in range(STENCIL):
                    factor, at = np.float32(weight * by_azimuth[j]), (row + j) * patterns
                    for pattern in range(patterns):
                        flat[np.uint64(at + pattern)] += factor * fractions[point, pattern]


@kernel(fastmath=True, error_model="numpy")
def add_weights_at_limit(
    weights: Singles, ring: Ring, pairs: Indices, seen: Seen, strikes: Strikes, terms: Terms
) -> None:
    """The same for (site, row, term), counting each rupture only if it is within its maximum distance."""
    size, count, bearings = weights.shape[2], len(ring.azimuths.nodes), seen.bearings
    flat, inside, one = weights.ravel(), np.zeros(size, np.float32), np.float32(1)
    place, scale = terms.place, terms.scale
    sines, cosines = np.sin(strikes.radians).astype(np.float32), np.cos(strikes.radians).astype(np.float32)
    shapes, limits_km, pattern_of, fractions = terms.shapes, terms.limits_km, terms.pattern, seen.fractions
    for pair in pairs:
        point = seen.point_of[pair]
        east, north, down = bearings[EAST, pair], bearings[NORTH, pair], bearings[DOWN, pair]
        sharpness, candidates = seen.sharpness[pair], 0
        while (
            candidates < len(shapes) and terms.farthest_km[candidates] >= bearings[REPI, pair] - 1 / sharpness
        ):
            candidates += 1
        node, by_distance = stencil(ring.distances_km, bearings[REPI, pair])
        start = seen.site_of[pair] * weights.shape[1] + ring.first_row + node * count
        for strike in range(len(strikes.radians)):
            along, across = (
                east * sines[strike] + north * cosines[strike],
                east * cosines[strike] - north * sines[strike],
            )
            stop = 0
            for term in range(candidates):
                margin_km = limits_km[term] - rupture_distance_km(shapes[term], along, across, down)
                part = min(np.float32(0.5) + margin_km * sharpness, one)
                if part > 0:
                    inside[place[term]] += part * scale[term] * fractions[point, pattern_of[term]]
                    stop = place[term] + 1
            if not stop:
                continue
            column, by_azimuth = stencil(
                ring.azimuths, _from_dip(seen.azimuths[pair], strikes.radians[strike])
            )
            for i in range(STENCIL):
                for j in range(STENCIL):
                    factor = np.float32(strikes.weights[strike] * by_distance[i] * by_azimuth[j])
                    at = (start + i * count + column + j) * size
                    for term in range(stop * (factor != 0)):
                        flat[np.uint64(at + term)] += factor * inside[term]
            for term in range(stop):
                inside[term] = 0
