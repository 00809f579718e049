"""How one distance measure is spread, given another, a magnitude and a hypocentre depth.

Rectangles of random size, dip and position around the hypocentre are seen from random directions. The
spread is kept as two weighted values with its mean, variance and skew, so a model is evaluated only twice.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.ndimage import map_coordinates
from scipy.special import ndtri

from hazard.gmm import magnitude_area
from hazard.gmm.base import Floats
from hazard.gmm.terms import hyp, positive

_SAMPLES = 1024
_SOFTENING_KM = 6.0  # models are nearly linear in ln √(distance² + this²)
_MAGNITUDES = np.arange(3, 9.6, 0.25)
# Depths and distances are evenly spaced in asinh(value / core).
_DEPTH_CORE_KM, _DEPTH_STEP, _DEPTH_COUNT = 4.0, 0.4, 14
_DISTANCE_CORE_KM, _DISTANCE_STEP, _DISTANCE_COUNT = 2.0, 0.2, 36


@dataclass(frozen=True)
class Ruptures:
    relation: str
    dips_deg: tuple[float, float]
    aspect_ratio: float
    max_width_km: float


def two_distances(
    ruptures: Ruptures, known: str, wanted: str, mag: Floats, depth_km: Floats, known_km: Floats
) -> tuple[Floats, Floats, Floats]:
    """A nearer and a farther value of the wanted distance, and the weight of the farther."""
    depth_km = positive(depth_km)
    if known == "rhypo_km":
        known, known_km = "repi_km", np.sqrt(positive(known_km**2 - depth_km**2))
    positions = np.broadcast_arrays(
        (mag - _MAGNITUDES[0]) / (_MAGNITUDES[1] - _MAGNITUDES[0]),
        np.arcsinh(depth_km / _DEPTH_CORE_KM) / _DEPTH_STEP,
        np.arcsinh(known_km / _DISTANCE_CORE_KM) / _DISTANCE_STEP,
    )
    flat = np.reshape(positions, (3, -1))
    near, far, far_weight = (
        map_coordinates(table, flat, order=1, mode="nearest").reshape(positions[0].shape)
        for table in _tables(ruptures, known, wanted)
    )
    softened = _softened(_for_a_point(wanted, known_km, depth_km))
    near_km, far_km = (
        np.sqrt(positive(np.exp(softened + shift) - _SOFTENING_KM**2)) for shift in (near, far)
    )
    return near_km, far_km, far_weight


def _softened(distance_km: Floats) -> Floats:
    return np.log(distance_km**2 + _SOFTENING_KM**2)


def _for_a_point(wanted: str, horizontal_km: Any, depth_km: Any) -> Any:
    return hyp(horizontal_km, depth_km) if wanted in ("rrup_km", "rhypo_km") else horizontal_km


@lru_cache(maxsize=32)
def _tables(ruptures: Ruptures, known: str, wanted: str) -> Floats:
    """(near, far or weight; magnitude; depth; distance), as shifts of the softened ln from a point's."""
    depths_km = _DEPTH_CORE_KM * np.sinh(_DEPTH_STEP * np.arange(_DEPTH_COUNT))[:, None, None]
    known_km = _DISTANCE_CORE_KM * np.sinh(_DISTANCE_STEP * np.arange(_DISTANCE_COUNT))[:, None]
    point_km = _for_a_point(wanted, known_km, depths_km)
    rows = []
    for mag in _MAGNITUDES:
        distances_km = _simulate(ruptures, known, wanted, mag, depths_km, known_km) + 0 * depths_km
        rows.append(_two_point_rule(_softened(distances_km) - _softened(point_km)))
    return np.stack(rows, axis=1)


def _two_point_rule(samples: Floats) -> Floats:
    mean = samples.mean(axis=-1)
    centred = samples - mean[..., None]
    squared = centred * centred
    spread = np.sqrt(squared.mean(axis=-1))
    half_skew = (squared * centred).mean(axis=-1) / np.maximum(spread, 1e-6) ** 3 / 2
    root = hyp(half_skew, 1.0)
    return np.stack(
        [mean + spread * (half_skew - root), mean + spread * (half_skew + root), (1 - half_skew / root) / 2]
    )


def _simulate(
    ruptures: Ruptures, known: str, wanted: str, mag: float, depth_km: Floats, known_km: Floats
) -> Floats:
    # A lattice instead of random numbers: evener, and the same with every version of numpy.
    generator = np.array([1, 275, 421, 231, 71])[:, None]
    size, steepness, along, down, around = (generator * np.arange(_SAMPLES) % _SAMPLES + 0.5) / _SAMPLES
    relation = magnitude_area.relation(ruptures.relation)
    area_km2 = relation.area_km2(mag) * 10 ** (relation.sigma_log_area() * ndtri(size))
    width_km = np.minimum(np.sqrt(area_km2 / ruptures.aspect_ratio), ruptures.max_width_km)
    length_km = area_km2 / width_km
    dip = np.radians(np.interp(steepness, [0, 1], ruptures.dips_deg))
    # From the epicentre, x runs along strike and y towards the dip. Nothing sticks out of the ground.
    up_dip_km = down * np.minimum(width_km, depth_km / np.sin(dip))
    x_range = -along * length_km, (1 - along) * length_km
    y_range = -up_dip_km * np.cos(dip), (width_km - up_dip_km) * np.cos(dip)
    if known == "repi_km":
        x, y = known_km * np.cos(2 * np.pi * around), known_km * np.sin(2 * np.pi * around)
    else:
        x, y = _on_contour(x_range, y_range, known_km, around)
    if wanted in ("repi_km", "rhypo_km"):
        return _for_a_point(wanted, hyp(x, y), depth_km)
    beyond_end_km = x - np.clip(x, *x_range)
    if wanted == "rjb_km":
        return hyp(beyond_end_km, y - np.clip(y, *y_range))
    in_plane_km = y * np.cos(dip) - depth_km * np.sin(dip)
    off_plane_km = y * np.sin(dip) + depth_km * np.cos(dip)
    beyond_edge_km = in_plane_km - np.clip(in_plane_km, -up_dip_km, width_km - up_dip_km)
    return np.sqrt(beyond_end_km**2 + beyond_edge_km**2 + off_plane_km**2)


def _on_contour(x_range: Any, y_range: Any, rjb_km: Floats, around: Floats) -> tuple[Floats, Floats]:
    """Sites spread evenly along the rounded rectangle that lies at this distance from the projection."""
    half_length, half_width = (x_range[1] - x_range[0]) / 2, (y_range[1] - y_range[0]) / 2
    quadrant, share = np.divmod(4 * around, 1)
    arc_km = np.pi / 2 * rjb_km
    walked_km = share * (half_length + arc_km + half_width)
    angle = np.clip(walked_km - half_length, 0, arc_km) / np.maximum(rjb_km, 1e-9)
    x = np.minimum(walked_km, half_length) + rjb_km * np.sin(angle)
    y = half_width - positive(walked_km - half_length - arc_km) + rjb_km * np.cos(angle)
    x_sign, y_sign = 1 - 2 * (quadrant % 2), 1 - 2 * (quadrant // 2)
    return x_range[0] + half_length + x_sign * x, y_range[0] + half_width + y_sign * y
