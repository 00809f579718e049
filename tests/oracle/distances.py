"""The oracle's geometry. Places are complex numbers, north + i east in km, on a map about the site."""

from typing import Any

import numpy as np
from pyproj import Geod

from hazard.model.values import EARTH_RADIUS_KM, Floats

SPHERE: Any = Geod(a=EARTH_RADIUS_KM * 1000, f=0)


def moved(lon: Any, lat: Any, bearing_deg: Any, km: Any) -> tuple[Floats, Floats]:
    arrays = np.broadcast_arrays(lon, lat, bearing_deg, np.multiply(km, 1000.0))
    return SPHERE.fwd(*(np.array(array, np.float64) for array in arrays))[:2]


def mapped(origin: tuple, lon: Any, lat: Any) -> np.ndarray:
    """North + i east in km, true in distance and bearing from the origin."""
    arrays = np.broadcast_arrays(*origin, lon, lat)
    bearing_deg, _, metres = SPHERE.inv(*(np.array(array, np.float64) for array in arrays))
    return np.asarray(metres) / 1000 * np.exp(1j * np.radians(bearing_deg))


def from_site(place: np.ndarray, depth_km: Any) -> Floats:
    """Cartesian km from the site, for points on the map about it."""
    radius_km, arc = EARTH_RADIUS_KM - np.asarray(depth_km), np.abs(place) / EARTH_RADIUS_KM
    flat = radius_km * np.sin(arc) * np.exp(1j * np.angle(place))
    return np.stack([flat.real, flat.imag, radius_km * np.cos(arc) - EARTH_RADIUS_KM], axis=-1)


def _to_segment(a: Floats, b: Floats, low: Any = 0.0, high: Any = 1.0) -> Floats:
    t = np.clip(-np.sum(a * (b - a), -1) / np.maximum(np.sum((b - a) ** 2, -1), 1e-30), low, high)
    return np.linalg.norm(a + t[..., None] * (b - a), axis=-1)


def _to_triangle(a: Floats, b: Floats, c: Floats) -> Floats:
    normal = np.cross(b - a, c - a)
    size = np.linalg.norm(normal, axis=-1)
    sides = ((a, b), (b, c), (c, a))
    inside = np.all([np.sum(np.cross(p, q) * normal, -1) > 0 for p, q in sides], axis=0) & (size > 1e-6)
    height = np.abs(np.sum(a * normal, -1)) / np.maximum(size, 1e-30)
    return np.where(inside, height, np.min([_to_segment(p, q) for p, q in sides], axis=0))


def strip_distances(top: np.ndarray, bottom: np.ndarray, top_km: Any, bottom_km: Any) -> dict:
    """To ruptures whose edges are (rupture, vertex) points on the map about the site."""

    def nearest(upper: Floats, lower: Floats) -> Floats:
        first = _to_triangle(upper[:, :-1], upper[:, 1:], lower[:, :-1])
        return np.minimum(first, _to_triangle(lower[:, 1:], upper[:, 1:], lower[:, :-1])).min(axis=1)

    upper, lower = (np.stack([edge.real, edge.imag, 0 * edge.real], axis=-1) for edge in (top, bottom))
    pieces = np.arange(top.shape[1] - 1)
    ends = np.where(pieces == 0, -np.inf, 0), np.where(pieces == pieces[-1], np.inf, 1)
    across_km = _to_segment(upper[:, :-1], upper[:, 1:], *ends)
    side = np.where((-top[:, :-1] / np.diff(top)).imag >= -1e-12, 1, -1)
    along, down = np.diff(top + bottom) + 1e-30, (bottom - top)[:, 1:] + (bottom - top)[:, :-1]
    heights_km = np.broadcast_to(np.subtract(bottom_km, top_km), top.shape)
    across_strike_km = np.hypot(heights_km[:, 1:] + heights_km[:, :-1], (down / along * np.abs(along)).imag)
    strike = np.sum(along * across_strike_km, axis=1, keepdims=True)  # each piece's direction, times its area
    ahead_km = (-top[:, [0, -1]] / strike * np.abs(strike)).real
    return {
        "ry0_km": np.abs(ahead_km).min(axis=1) * (ahead_km.prod(axis=1) > 0),
        "rrup_km": nearest(from_site(top, top_km), from_site(bottom, bottom_km)),
        "rjb_km": nearest(upper, lower),
        "rx_km": np.take_along_axis(side * across_km, across_km.argmin(axis=1)[:, None], 1)[:, 0],
    }


def hypocentral(place: np.ndarray, depth_km: Any) -> dict:
    return {"depth_km": depth_km, "repi_km": np.abs(place), "rhypo_km": np.hypot(np.abs(place), depth_km)}
