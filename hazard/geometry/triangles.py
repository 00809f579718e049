"""The converged integral over an area or a fault plane: triangles that shrink towards the site.

A triangle is three rows of (x, y, z, depth in km), where x, y, z is a unit vector.
"""

import math

import numpy as np
import shapely

from hazard.geometry.outlines import enclosing_cap, frames_at, plane_patches, ring_outline
from hazard.geometry.sphere import lon_lat
from hazard.kernels import kernel
from hazard.model import AreaSource, SimpleSurface
from hazard.model.values import EARTH_RADIUS_KM, Floats, require

# The columns of a point, after its unit vector. The spacing is 0 for one that stands only for itself.
DEPTH, SHARE, SPACING = 3, 4, 5

_BOX_KM = 32.0  # areas are cut along a grid first, because long thin triangles halve badly
_BESIDE_KM = 12.0  # from inside a triangle, the nearest side is never farther
_APPROACH_SHARE = 0.15
_RUPTURE_SHARE = 0.3
_SLIVER_SHARE = 0.2
_THINNEST_KM = 0.7
_DEEPEST_HALVING = 200


def area_triangles(source: AreaSource) -> tuple[Floats, Floats]:
    """Triangles at depth 0, and each one's share of the area."""
    outlines = [ring_outline(ring, source.great_circle_edges) for ring in source.rings]
    frame = frames_at(*lon_lat(enclosing_cap(np.vstack(outlines))[0]))
    area = shapely.Polygon()
    for outline in outlines:  # in Lambert's equal-area projection
        up, east, north = frame @ outline.T
        ring = shapely.Polygon((EARTH_RADIUS_KM * np.sqrt(2 / (1 + up)) * (east, north)).T)
        area = area.symmetric_difference(shapely.make_valid(ring, method="structure"))
    require(area.area >= 1e-4, "has no area; give it as a point")

    west, south, east, north = area.bounds
    x, y = np.meshgrid(np.arange(west, east, _BOX_KM), np.arange(south, north, _BOX_KM))
    pieces = shapely.get_parts(
        shapely.intersection(area, shapely.box(x, y, x + _BOX_KM, y + _BOX_KM).ravel())
    )
    flat = shapely.get_parts(shapely.constrained_delaunay_triangles(pieces[shapely.area(pieces) > 1e-9]))
    corners = shapely.get_coordinates(flat).reshape(-1, 4, 2)[:, :3] / EARTH_RADIUS_KM
    squared = (corners**2).sum(axis=-1, keepdims=True)
    vectors = np.concatenate([1 - squared / 2, corners * np.sqrt(1 - squared / 4)], axis=-1) @ frame
    areas_km2 = shapely.area(flat)
    return np.concatenate([vectors, np.zeros_like(squared)], axis=-1), areas_km2 / areas_km2.sum()


def fault_triangles(surface: SimpleSurface) -> tuple[Floats, Floats]:
    patches, sizes = plane_patches(surface)
    corners, (_, _, shares) = patches.reshape(-1, 4, 4), sizes.T
    return np.concatenate([corners[:, :3], corners[:, 1:]]), np.tile(shares / 2, 2)


@kernel(error_model="numpy")
def _nearest_side_km(triangles: Floats, site: Floats) -> float:
    nearest = np.inf
    for triangle in range(len(triangles)):
        for side in range(3):
            along, squared, apart = 0.0, 1e-30, 0.0
            for axis in range(3):
                offset = site[axis] - triangles[triangle, side, axis]
                step = triangles[triangle, (side + 1) % 3, axis] - triangles[triangle, side, axis]
                along, squared, apart = along + offset * step, squared + step**2, apart + offset**2
            t = min(max(along / squared, 0.0), 1.0)
            nearest = min(nearest, apart - 2 * t * along + t * t * squared)
    return EARTH_RADIUS_KM * math.sqrt(max(nearest, 0.0))


@kernel(error_model="numpy")
def graded_points(
    triangles: Floats,
    shares: Floats,
    site: Floats,
    step: float,  # the longest side of a triangle, in units of the distance over which hazard changes
    core_km: float,
    rupture_km: float,  # how far ruptures reach from their epicentres
    limit_km: float,  # along the ground: from here on, some ruptures are too far away
    reach_km: float,  # and from here on, all
    points: Floats,
) -> int:
    """Fill `points` with rows of (x, y, z, depth, share, spacing in km); return how many it needs.

    Each final triangle gives the three points that integrate a quadratic exactly. Seen from outside, the top
    of a curve comes from the nearest corner of a source, so sizes grow from there and not from the site.
    """
    nearest_km = _nearest_side_km(triangles, site)
    if nearest_km < _BESIDE_KM:
        nearest_km = 0.0
    # Near the distance limit only a sliver of the source counts, which needs small triangles too.
    clear_km = min(nearest_km, max(limit_km - nearest_km, 0.0))
    least_km, rupture_km = core_km + _APPROACH_SHARE * clear_km, max(rupture_km - clear_km, 0.0)
    stack, weights = np.empty((_DEEPEST_HALVING, 3, 4)), np.empty(_DEEPEST_HALVING)
    count = 0
    for triangle in range(len(triangles)):
        for corner in range(3):
            for axis in range(4):
                stack[0, corner, axis] = triangles[triangle, corner, axis]
        weights[0], top = shares[triangle], 0
        while top >= 0:
            longest, first, apart = 0.0, 0, 0.0
            for side in range(3):
                end = (side + 1) % 3
                squared = ((stack[top, side, DEPTH] - stack[top, end, DEPTH]) / EARTH_RADIUS_KM) ** 2
                for axis in range(3):
                    squared += (stack[top, side, axis] - stack[top, end, axis]) ** 2
                if squared > longest * (1 + 1e-6):  # rounding must not decide between equal sides
                    longest, first = squared, side
                apart += (
                    (stack[top, 0, side] + stack[top, 1, side] + stack[top, 2, side]) / 3 - site[side]
                ) ** 2
            size_km, km = EARTH_RADIUS_KM * math.sqrt(longest), EARTH_RADIUS_KM * math.sqrt(apart)
            beyond_km = max(km - nearest_km, 0.0)
            scale_km = least_km + beyond_km - (1 - _RUPTURE_SHARE) * min(beyond_km, rupture_km)
            if km + size_km > limit_km:
                sliver_km = max(limit_km - nearest_km, 0.0) + max(km - max(limit_km, nearest_km), 0.0)
                scale_km = min(scale_km, _SLIVER_SHARE * sliver_km + _THINNEST_KM)
            if km - size_km > reach_km:
                top -= 1
            elif size_km > step * min(scale_km, 0.4 * reach_km):
                second = (first + 1) % 3
                for axis in range(4):
                    for corner in range(3):
                        stack[top + 1, corner, axis] = stack[top, corner, axis]
                    middle = (stack[top, first, axis] + stack[top, second, axis]) / 2
                    stack[top, first, axis] = stack[top + 1, second, axis] = middle
                weights[top] = weights[top + 1] = weights[top] / 2
                top += 1
            else:
                for corner in range(3 if count + 3 <= len(points) else 0):
                    point = points[count + corner]
                    for axis in range(4):
                        total = stack[top, 0, axis] + stack[top, 1, axis] + stack[top, 2, axis]
                        point[axis] = total / 6 + stack[top, corner, axis] / 2
                    length = math.sqrt(point[0] ** 2 + point[1] ** 2 + point[2] ** 2)
                    for axis in range(3):
                        point[axis] /= length
                    point[SHARE], point[SPACING] = weights[top] / 3, size_km / 3
                count += 3
                top -= 1
    return count
