"""Polygons and fault surfaces in NRML, checked where the file and line are still known."""

import itertools

import numpy as np
import shapely

from hazard.formats.openquake.nrml import Element
from hazard.geometry.openquake.area_grid import (
    bounding_box,
    box_centre,
    follow_great_circles,
    orthographic_km,
)
from hazard.geometry.sphere import distance_km, unit_vectors
from hazard.io import limits
from hazard.model import ComplexSurface, PlanarSurfaces, Ring, SimpleSurface, Surface
from hazard.model.values import EARTH_RADIUS_KM, Floats, check_coordinates, require

DEPTH_TAGS = ("upperSeismoDepth", "lowerSeismoDepth")
SURFACE_TAGS = ("simpleFaultGeometry", "complexFaultGeometry", "planarSurface")
_CORNER_TAGS = ("topLeft", "topRight", "bottomLeft", "bottomRight")
_MAX_MESH_NODES = 20_000_000


def positions(element: Element, columns: int = 2) -> Floats:
    """Rows of lon, lat and, with three columns, depth."""
    numbers = element.numbers()
    with element.blamed():
        names = "longitude, latitude and depth" if columns == 3 else "longitude and latitude"
        require(numbers.size % columns == 0, f"{numbers.size} numbers do not make rows of {names}")
        rows = numbers.reshape(-1, columns)
        check_coordinates(rows[:, 0], rows[:, 1])
    return rows


def layer_km(geometry: Element) -> tuple[float, float]:
    upper, lower = (geometry.only(tag).number() for tag in DEPTH_TAGS)
    return upper, lower


def read_ring(geometry: Element) -> Ring:
    element = geometry.only("Polygon", "exterior", "LinearRing", "posList")
    with element.blamed():
        return checked_ring(positions(element))


def checked_ring(points: Floats) -> Ring:
    points = _without_repeats(points)
    ring = Ring(points[:-1] if len(points) > 1 and np.all(points[0] == points[-1]) else points)
    outline = shapely.Polygon(_flattened_km(follow_great_circles(ring.vertices)))
    require(outline.convex_hull.area > 1e-6, "the polygon has no area")
    require(outline.is_valid, "the polygon crosses itself")
    return ring


def read_surface(parts: list[Element]) -> Surface:
    """One simple or complex geometry, or any number of planes."""
    if all(part.tag == "planarSurface" for part in parts):
        return PlanarSurfaces(np.array([_plane(part) for part in parts]))
    if len(parts) > 1:
        raise parts[1].error("a surface is one simple or complex geometry, or only planes")
    with parts[0].blamed():
        return _simple(parts[0]) if parts[0].tag == "simpleFaultGeometry" else _complex(parts[0])


def surface_parts(surface: Element) -> list[Element]:
    if not surface.allow(children=SURFACE_TAGS).children:
        raise surface.error("<surface> is empty")
    return surface.children


def check_mesh(surface: SimpleSurface | ComplexSurface, mesh_km: float) -> None:
    if isinstance(surface, SimpleSurface):
        length_km = distance_km(*surface.trace[:-1].T, *surface.trace[1:].T).sum()
        width_km = (surface.lower_depth_km - surface.upper_depth_km) / np.sin(np.radians(surface.dip_deg))
    else:
        edges = [_cartesian_km(edge) for edge in surface.edges]
        length_km = np.mean([_length_km(edge) for edge in edges])
        width_km = max(_length_km(np.array([edge[end] for edge in edges])) for end in (0, -1))
    require(
        min(length_km, width_km) >= mesh_km / 2 - 1e-9,
        f"the fault, {length_km:.3g} km long and {width_km:.3g} km wide, is too small for a mesh of "
        f"{mesh_km:g} km: use a finer mesh, or --set meshes=converged",
    )
    limits.check_limit(length_km * width_km / mesh_km**2, _MAX_MESH_NODES, "nodes of the fault's mesh")


def _simple(geometry: Element) -> SimpleSurface:
    geometry.allow(["spacing"], ["LineString", "dip", *DEPTH_TAGS])
    trace = _without_repeats(positions(geometry.only("LineString", "posList")))
    surface = SimpleSurface(trace, geometry.only("dip").number(), *layer_km(geometry))
    require(shapely.LineString(_flattened_km(trace)).is_simple, "the fault trace crosses itself")
    return surface


def _complex(geometry: Element) -> ComplexSurface:
    geometry.allow(["spacing"], ["faultTopEdge", "intermediateEdge", "faultBottomEdge"])
    elements = [
        geometry.one("faultTopEdge"),
        *geometry.all("intermediateEdge"),
        geometry.one("faultBottomEdge"),
    ]
    lines = [edge.allow(children=["LineString"]).only("LineString", "posList") for edge in elements]
    surface = ComplexSurface(tuple(_without_repeats(positions(line, 3)) for line in lines))
    for edge in surface.edges:
        require(np.all((edge[:, 2] >= -10) & (edge[:, 2] <= 1000)), "depths must lie within -10 to 1000 km")
    require(
        surface.edges[0][:, 2].mean() < surface.edges[-1][:, 2].mean(),
        "the bottom edge is not below the top edge",
    )
    for upper, lower in itertools.pairwise(surface.edges):
        _check_sides(np.array([upper[0], upper[-1], lower[0], lower[-1]]), right_handed=False)
    top, bottom = surface.edges[0], surface.edges[-1]
    _check_sides(np.array([top[0], top[-1], bottom[0], bottom[-1]]), right_handed=True)
    return surface


def _plane(element: Element) -> Floats:
    """Its strike and dip attributes only repeat what the corners say."""
    element.allow(["strike", "dip", "spacing"], _CORNER_TAGS)
    axes = ("lon", "lat", "depth")
    corners = np.array([[element.one(tag).allow(axes).number(axis) for axis in axes] for tag in _CORNER_TAGS])
    with element.blamed():
        check_coordinates(corners[:, 0], corners[:, 1])
        top, bottom = corners[:2, 2], corners[2:, 2]
        require(max(np.ptp(top), np.ptp(bottom)) < 1e-6, "the top and bottom edges must be horizontal")
        require(-10 <= top[0] < bottom[0] <= 1000, "the bottom edge must be below the top, above 1000 km")
        _check_sides(corners, right_handed=False)
    return corners


def _check_sides(corners: Floats, right_handed: bool) -> None:
    top_first, top_last, bottom_first, bottom_last = _cartesian_km(corners)
    along_top, along_bottom = top_last - top_first, bottom_last - bottom_first
    require(along_top @ along_bottom > 0, "the edges do not run in the same direction")
    if right_handed:
        normal = np.cross(bottom_first + bottom_last - top_first - top_last, along_top + along_bottom)
        up = top_first + top_last
        # The margin lets a vertical fault lean either way.
        require(
            normal @ up >= -0.02 * np.linalg.norm(normal) * np.linalg.norm(up),
            "the fault dips to the left of its edges' direction: reverse the edges",
        )


def _without_repeats(points: Floats) -> Floats:
    limits.check_limit(len(points), limits.VERTICES, "vertices")
    return points[np.append(True, np.any(points[1:] != points[:-1], axis=1))]


def _flattened_km(points: Floats) -> Floats:
    return orthographic_km(points[:, 0], points[:, 1], box_centre(*bounding_box(points)))


def _cartesian_km(points: Floats) -> Floats:
    return unit_vectors(points[:, 0], points[:, 1]) * (EARTH_RADIUS_KM - points[:, 2:])


def _length_km(line: Floats) -> float:
    return float(np.linalg.norm(np.diff(line, axis=0), axis=1).sum())
