"""The rectangles that break around a hypocentre, and their distances from sites."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np

from hazard.geometry.sphere import SHORTEST_KM
from hazard.gmm import magnitude_area
from hazard.kernels import kernel
from hazard.model import Depth, Mechanism, Scaling
from hazard.model.values import EARTH_RADIUS_KM, Floats, Indices, Ints, Singles

# The rows of `bearings`: the site from the epicentre, in a straight line and along the ground.
EAST, NORTH, DOWN, MAP_EAST, MAP_NORTH, REPI, SITE_DEPTH = range(7)


# A rectangle as seen from its epicentre. Lengths are in km; "across" is to the right of the strike.
SHAPE = np.dtype(
    [
        (name, np.float32)
        for name in (
            "strike_sine",
            "strike_cosine",
            # In straight coordinates, for Rrup:
            "half_length",
            "middle_across",
            "middle_down",
            "dip_across",  # with the next, the unit vector down dip
            "dip_down",
            "half_width",
            # Its projection on the ground:
            "map_half_length",
            "map_middle_across",
            "map_half_width",
            "hypocentre_depth",
        )
    ]
)


@dataclass(frozen=True, eq=False)
class Rectangles:
    """One for each magnitude, mechanism and depth, in that order."""

    magnitude_of: Indices
    weight: Floats
    fields: dict[str, Floats]  # the rupture parameters, by their names in Inputs
    shapes: np.ndarray  # of SHAPE
    reach_km: Floats  # along the ground, from the epicentre to the farthest corner

    def take(self, rows: Indices) -> "Rectangles":
        fields = {name: values[rows] for name, values in self.fields.items()}
        return Rectangles(
            self.magnitude_of[rows], self.weight[rows], fields, self.shapes[rows], self.reach_km[rows]
        )


def rectangles_of(
    scaling: Scaling, mechanisms: tuple[Mechanism, ...], depths: tuple[Depth, ...], magnitudes: Floats
) -> Rectangles:
    """Centred on the hypocentre, then slid along dip until they fit the seismogenic layer."""
    magnitude_of, mechanism_of, depth_of = np.indices(
        (len(magnitudes), len(mechanisms), len(depths))
    ).reshape(3, -1)
    planes = np.array([(m.weight, m.rake_deg, m.dip_deg, m.strike_deg) for m in mechanisms], np.float64)
    weight, rake_deg, dip_deg, strike_deg = planes[mechanism_of].T
    layers = [(d.weight, d.depth_km, 0.5 if d.down_dip is None else d.down_dip) for d in depths]
    depth_weight, depth_km, down_dip = np.array(layers, np.float64)[depth_of].T
    sine, cosine = np.sin(np.radians(dip_deg)), np.cos(np.radians(dip_deg))

    area_km2 = magnitude_area.relation(scaling.relation).area_km2(magnitudes[magnitude_of], rake_deg)
    thickness_km = scaling.lower_depth_km - scaling.upper_depth_km
    width_km = np.minimum(
        np.sqrt(area_km2 / scaling.aspect_ratio_at(magnitudes[magnitude_of])), thickness_km / sine
    )
    half_length_km, half_height_km = area_km2 / width_km / 2, width_km * sine / 2
    centre_km = np.clip(
        depth_km + (1 - 2 * down_dip) * half_height_km,
        scaling.upper_depth_km + half_height_km,
        scaling.lower_depth_km - half_height_km,
    )
    offset_km, half_span_km = (centre_km - depth_km) * cosine / sine, width_km * cosine / 2
    hypocentre_km = centre_km if scaling.shift_hypocentre else depth_km

    # Rrup is to the flat rectangle through the four corners, which lie at their depths on the sphere.
    top, bottom = (
        _corner(half_length_km, offset_km + side * half_span_km, centre_km + side * half_height_km)
        for side in (-1, 1)
    )
    middle, half_side = (top + bottom) / 2, (bottom - top)[1:] / 2
    half_width_km = np.hypot(*half_side)
    shapes = np.empty(len(weight), SHAPE)
    shapes["strike_sine"], shapes["strike_cosine"] = (
        np.sin(np.radians(strike_deg)),
        np.cos(np.radians(strike_deg)),
    )
    shapes["half_length"], shapes["middle_across"], shapes["middle_down"] = middle
    shapes["dip_across"], shapes["dip_down"] = half_side / half_width_km
    shapes["half_width"], shapes["hypocentre_depth"] = half_width_km, hypocentre_km
    shapes["map_half_length"], shapes["map_half_width"] = half_length_km, half_span_km
    shapes["map_middle_across"] = offset_km
    fields = {
        "mag": magnitudes[magnitude_of],
        "rake_deg": rake_deg,
        "dip_deg": dip_deg,
        "strike_deg": strike_deg,
        "depth_km": hypocentre_km,
        "ztor_km": np.maximum(centre_km - half_height_km, scaling.upper_depth_km),
        "zbot_km": centre_km + half_height_km,
        "width_km": width_km,
    }
    reach_km = np.hypot(half_length_km, np.abs(offset_km) + half_span_km)
    return Rectangles(magnitude_of, weight * depth_weight, fields, shapes, reach_km)


def _corner(along_km: Floats, across_km: Floats, depth_km: Floats) -> Floats:
    """Straight coordinates from the epicentre: along strike, to its right, and down."""
    arc = np.hypot(along_km, across_km) / EARTH_RADIUS_KM
    shrink = (1 - depth_km / EARTH_RADIUS_KM) * np.sinc(arc / np.pi)
    down_km = EARTH_RADIUS_KM - (EARTH_RADIUS_KM - depth_km) * np.cos(arc)
    return np.array([along_km * shrink, across_km * shrink, down_km])


@kernel(error_model="numpy")
def bearings(points: Floats, point_of: Ints, ups: Floats, site_depths_km: Floats, site_of: Ints) -> Singles:
    found = np.empty((7, len(site_of)), np.float32)
    for column in range(len(site_of)):
        point, site = point_of[column], site_of[column]
        x, y, z = points[point, 0], points[point, 1], points[point, 2]
        dx, dy, dz = ups[site, 0] - x, ups[site, 1] - y, ups[site, 2] - z
        ring = math.sqrt(x * x + y * y)
        cosine, sine = (x / ring, y / ring) if ring > 0 else (1.0, 0.0)
        east, north = cosine * dy - sine * dx, ring * dz - z * (cosine * dx + sine * dy)
        squared = dx * dx + dy * dy + dz * dz
        arc = 2 * math.asin(min(math.sqrt(squared) / 2, 1.0))
        stretch = EARTH_RADIUS_KM * arc / max(math.sqrt(east * east + north * north), 1e-30)
        radius_km = EARTH_RADIUS_KM - site_depths_km[site]
        found[EAST, column], found[NORTH, column] = radius_km * east, radius_km * north
        found[DOWN, column] = site_depths_km[site] + radius_km * squared / 2
        found[MAP_EAST, column], found[MAP_NORTH, column] = stretch * east, stretch * north
        found[REPI, column], found[SITE_DEPTH, column] = EARTH_RADIUS_KM * arc, site_depths_km[site]
    return found


def rectangle_distances(shapes: np.ndarray, sites: Singles, wanted: Collection[str]) -> dict[str, Singles]:
    """Rrup, Repi and the wanted distances, as (rectangle, column). `sites` comes from `bearings`."""
    found = {
        name: np.empty((len(shapes) if name in {"rrup_km", *wanted} else 0, sites.shape[1]), np.float32)
        for name in ("rrup_km", "rjb_km", "rx_km", "ry0_km", "rhypo_km")
    }
    _fill_distances(shapes, sites, *found.values())
    if "azimuth_deg" in wanted:
        sine, cosine = shapes["strike_sine"][:, None], shapes["strike_cosine"][:, None]
        across_km = sites[MAP_EAST] * cosine - sites[MAP_NORTH] * sine - shapes["map_middle_across"][:, None]
        along_km = sites[MAP_EAST] * sine + sites[MAP_NORTH] * cosine
        found["azimuth_deg"] = np.degrees(np.arctan2(across_km, along_km)) % 360
    return {name: km for name, km in found.items() if len(km)} | {"repi_km": sites[REPI][None]}


@kernel(fastmath=True, forceinline=True)
def _to_rectangle_km(
    along: float,
    across: float,
    below: float,
    half_length: float,
    half_width: float,
    dip_across: float,
    dip_down: float,
) -> float:
    """From a place given in straight coordinates about the rectangle's middle."""
    beyond = max(abs(along) - half_length, np.float32(0))
    beside = max(abs(across * dip_across + below * dip_down) - half_width, np.float32(0))
    normal = across * dip_down - below * dip_across
    return np.sqrt(beyond * beyond + beside * beside + normal * normal)  # type: ignore[operator]


@kernel(fastmath=True, forceinline=True)
def rupture_distance_km(shape: Any, along: float, across: float, down: float) -> float:
    """Rrup of one SHAPE, from a place given in straight coordinates about its epicentre."""
    size = shape.half_length, shape.half_width, shape.dip_across, shape.dip_down
    return _to_rectangle_km(along, across - shape.middle_across, down - shape.middle_down, *size)


@kernel(fastmath=True, error_model="numpy")
def _fill_distances(
    shapes: np.ndarray, sites: Singles, rrup: Singles, rjb: Singles, rx: Singles, ry0: Singles, rhypo: Singles
) -> None:
    """Fill those of the arrays that have rows."""
    zero, columns = np.float32(0), sites.shape[1]
    east, north, down = sites[EAST], sites[NORTH], sites[DOWN]
    map_east, map_north, repi, site_depth = sites[MAP_EAST], sites[MAP_NORTH], sites[REPI], sites[SITE_DEPTH]
    for row in range(len(shapes)):
        shape = shapes[row]  # its fields are read before the loops, which then compile to vector code
        sine, cosine = shape.strike_sine, shape.strike_cosine
        size = shape.half_length, shape.half_width, shape.dip_across, shape.dip_down
        middle_across, middle_down = shape.middle_across, shape.middle_down
        map_half_length, offset, half_span = (
            shape.map_half_length,
            shape.map_middle_across,
            shape.map_half_width,
        )
        out = rrup[row]
        for column in range(columns):
            along, across = (
                east[column] * sine + north[column] * cosine,
                east[column] * cosine - north[column] * sine,
            )
            out[column] = _to_rectangle_km(along, across - middle_across, down[column] - middle_down, *size)
        if len(rjb):
            out = rjb[row]
            for column in range(columns):
                along = max(abs(map_east[column] * sine + map_north[column] * cosine) - map_half_length, zero)
                across = max(
                    abs(map_east[column] * cosine - map_north[column] * sine - offset) - half_span, zero
                )
                out[column] = np.sqrt(along * along + across * across)
        if len(rx):
            out = rx[row]
            for column in range(columns):
                out[column] = map_east[column] * cosine - map_north[column] * sine - offset + half_span
        if len(ry0):
            out = ry0[row]
            for column in range(columns):
                out[column] = max(
                    abs(map_east[column] * sine + map_north[column] * cosine) - map_half_length, zero
                )
        if len(rhypo):
            out, depth = rhypo[row], shape.hypocentre_depth
            for column in range(columns):
                below = depth - site_depth[column]
                out[column] = max(
                    np.sqrt(repi[column] * repi[column] + below * below), np.float32(SHORTEST_KM)
                )


@kernel(fastmath=True, error_model="numpy")
def shares_within(
    rrup: Singles, limits_km: Singles, row_weight: Singles, column_weight: Singles, sharpness: Singles
) -> Singles:
    """(row, column). A point that stands for a cell of width 1/sharpness counts with its part inside."""
    shares = np.empty((len(row_weight), len(column_weight)), np.float32)
    for row in range(len(shares)):
        out, km, limit, weight = shares[row], rrup[min(row, len(rrup) - 1)], limits_km[row], row_weight[row]
        for column in range(len(out)):
            inside = np.float32(0.5) + (limit - km[column]) * sharpness[column]
            out[column] = weight * column_weight[column] * min(max(inside, np.float32(0)), np.float32(1))
    return shares
