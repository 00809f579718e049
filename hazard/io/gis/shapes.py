"""Checked polygons and lines in longitude and latitude."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from hazard.errors import InputError
from hazard.io import limits
from hazard.model.surfaces import Ring
from hazard.model.values import Floats, check_coordinates, require

_FLAW = re.compile(r"\[(\S+) (\S+)\]")


def vertices(points: Any, least: int) -> Floats:
    """Rows of (lon, lat) with no jump at 180 degrees. A third coordinate is dropped."""
    try:
        array = np.array(points, dtype=np.float64)
    except (ValueError, TypeError, OverflowError):
        array = np.empty(0)
    require(array.ndim == 2 and array.shape[1] >= 2, "coordinates must be pairs of longitude and latitude")
    require(len(array) >= least, f"at least {least} points are needed, not {len(array)}")
    limits.check_limit(len(array), limits.VERTICES, "vertices")
    check_coordinates(array[:, 0], array[:, 1])
    lon = np.unwrap(array[:, 0], period=360)
    return np.column_stack([lon - 360 * (lon.max() > 360) + 360 * (lon.min() < -360), array[:, 1]])


def polygon(parts: Sequence[Sequence[Any]]) -> BaseGeometry:
    """A valid polygon from its parts, each an outer ring followed by its holes, in either direction."""
    require(len(parts) and all(len(part) for part in parts), "the polygon is empty")
    _check_size([ring for part in parts for ring in part])
    rings = [[vertices(ring, 3) for ring in part] for part in parts]
    pieces = [shapely.Polygon(shell, [_beside(hole, shell) for hole in holes]) for shell, *holes in rings]
    whole = pieces[0] if len(pieces) == 1 else shapely.MultiPolygon(pieces)
    if not whole.is_valid and not _only_touches(whole):
        raise InputError(_why_invalid(whole))
    return whole


def _check_size(rings: Sequence[Any]) -> None:
    limits.check_limit(len(rings), limits.RINGS, "rings")
    limits.check_limit(sum(len(ring) for ring in rings), limits.VERTICES, "vertices")


def _only_touches(shape: BaseGeometry) -> bool:
    """GIS programs write rings that touch themselves or each other; those enclose what they seem to."""
    # Mending vertices that are out of order takes hours, so look at the reported flaw first.
    if flaw := _FLAW.search(shapely.is_valid_reason(shape)):
        corners = [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(shape))]
        edges = shapely.linestrings(np.vstack([np.stack([xy[:-1], xy[1:]], axis=1) for xy in corners]))
        near = edges[shapely.dwithin(edges, shapely.Point(float(flaw[1]), float(flaw[2])), 1e-9)][:100]
        if shapely.crosses(near[:, None], near).any():
            return False
    area = shapely.make_valid(shape, method="structure", keep_collapsed=False).area
    return 0 < area * (1 - 1e-9) <= shape.area <= area * (1 + 1e-9)


def _beside(hole: Floats, shell: Floats) -> Floats:
    turns = np.round((shell[:, 0].mean() - hole[:, 0].mean()) / 360)
    return hole + np.array([360 * turns, 0])


def _why_invalid(shape: BaseGeometry) -> str:
    reason = shapely.is_valid_reason(shape)
    where = _FLAW.search(reason)
    near = f" near {float(where[1]):g}, {float(where[2]):g}" if where else ""
    if shape.convex_hull.area == 0:
        return "the polygon has no area"
    if "intersection" in reason:
        return f"the polygon crosses itself{near}"
    return f"the polygon is not valid: {reason.partition('[')[0].lower()}{near}"


def nested(rings: Sequence[Any]) -> list[list[Floats]]:
    """Rings sorted into parts and holes by which lies inside which, whatever their direction."""
    _check_size(rings)
    outlines = [vertices(ring, 3) for ring in rings]
    if len(outlines) == 1:
        return [outlines]
    checked = [polygon([[outline]]) for outline in outlines]
    areas = shapely.make_valid(checked)
    sizes = shapely.area(areas)
    around: list[list[int]] = [[] for _ in outlines]
    for inner, outer in shapely.STRtree(areas).query(areas, predicate="within").T:
        if sizes[outer] > sizes[inner]:
            around[inner].append(outer)
    parts = {index: [outline] for index, outline in enumerate(outlines) if len(around[index]) % 2 == 0}
    for index, outline in enumerate(outlines):
        if index not in parts:
            shell = min(around[index], key=sizes.__getitem__)
            require(shell in parts, "the rings of the polygon cross each other")
            parts[shell].append(outline)
    return list(parts.values())


def line(parts: Sequence[Any]) -> BaseGeometry:
    lines = [vertices(part, 2) for part in parts]
    require(lines, "the line is empty")
    if len(lines) == 1:
        return shapely.LineString(lines[0])
    return shapely.line_merge(shapely.MultiLineString(lines), directed=True)


def rings_of(shape: BaseGeometry) -> tuple[Ring, ...]:
    """The rings of a polygon, anticlockwise, so that the direction in the file makes no difference."""
    require(shape.geom_type.endswith("Polygon"), f"needs a polygon, not a {shape.geom_type}")
    return tuple(
        Ring(shapely.get_coordinates(ring if ring.is_ccw else ring.reverse())[:-1], is_hole=index > 0)
        for part in shapely.get_parts(shape)
        for index, ring in enumerate(shapely.get_rings(part))
    )
