"""Rrup and Rjb of ruptures that share sections: found once for each section, and then only compared."""

import math

import numpy as np
from numba import njit

from hazard.geometry.mesh_distances import squared_to_cell, unprojected_km
from hazard.geometry.openquake.meshes import RJB_TO_NODES_KM
from hazard.geometry.sections.shapes import Shapes
from hazard.kernels import kernel
from hazard.model.values import EARTH_RADIUS_KM, Floats, Indices, Ints, Singles


@kernel(fastmath=True)
def _seen(point: Floats, frame: Floats, site_depth_km: float, on_map: bool) -> tuple[float, float, float]:
    """East, north and up from the site, in a straight line or projected on the plane that touches it."""
    up = point[0] * frame[0, 0] + point[1] * frame[0, 1] + point[2] * frame[0, 2]
    east = point[0] * frame[1, 0] + point[1] * frame[1, 1] + point[2] * frame[1, 2]
    north = point[0] * frame[2, 0] + point[1] * frame[2, 1] + point[2] * frame[2, 2]
    if on_map:
        return EARTH_RADIUS_KM * east, EARTH_RADIUS_KM * north, 0.0
    radius_km = EARTH_RADIUS_KM - point[3]
    return radius_km * east, radius_km * north, radius_km * up - (EARTH_RADIUS_KM - site_depth_km)


@kernel(fastmath=True, error_model="numpy")
def _to_section_km(shapes: Shapes, section: int, frame: Floats, depth_km: float, on_map: bool) -> float:
    nodes, cells, squared = shapes.nodes, shapes.cells, 1e30
    if shapes.to_nodes[section, int(on_map)]:
        for node in range(shapes.node_starts[section], shapes.node_starts[section + 1]):
            x, y, z = _seen(nodes[node], frame, depth_km, on_map)
            squared = min(squared, x * x + y * y + z * z)
        if not on_map or squared >= RJB_TO_NODES_KM**2:
            return math.sqrt(squared)
    for cell in range(shapes.cell_starts[section], shapes.cell_starts[section + 1]):
        a, b = _seen(cells[cell, 0], frame, depth_km, on_map), _seen(cells[cell, 1], frame, depth_km, on_map)
        c, d = _seen(cells[cell, 2], frame, depth_km, on_map), _seen(cells[cell, 3], frame, depth_km, on_map)
        squared = min(squared, squared_to_cell(a, b, c, d))
    return math.sqrt(squared)


@njit(inline="always", fastmath=True)
def _to_cap_km(shapes: Shapes, section: int, frame: Floats) -> float:
    squared = 0.0
    for axis in range(3):
        squared += (shapes.centres[section, axis] - frame[0, axis]) ** 2
    return EARTH_RADIUS_KM * math.sqrt(squared) - shapes.radii_km[section]


@kernel(error_model="numpy")
def section_distances(
    shapes: Shapes, frames: Floats, depths_km: Floats, reach_km: float, on_map: bool
) -> Singles:
    """Rrup, or on the map Rjb, as (section, site). Beyond a chord of `reach_km` it is only a lower bound."""
    found = np.empty((len(shapes.centres), len(frames)), np.float32)
    for section in range(len(found)):
        for site in range(len(frames)):
            km = _to_cap_km(shapes, section, frames[site])
            if km <= reach_km:
                km = _to_section_km(shapes, section, frames[site], depths_km[site], on_map)
                km = unprojected_km(km) if on_map else km
            found[section, site] = km
    return found


@kernel(fastmath=True, error_model="numpy")
def least_of_sections(by_section: Singles, sections: Ints, starts: Indices, ruptures: Indices) -> Singles:
    """(rupture, site). A rupture's sections are sections[starts[rupture] : starts[rupture + 1]]."""
    least = np.full((len(ruptures), by_section.shape[1]), np.float32(1e30))
    for row, rupture in enumerate(ruptures):
        out = least[row]
        for entry in range(starts[rupture], starts[rupture + 1]):
            own = by_section[sections[entry]]
            for site in range(out.size):
                out[site] = min(out[site], own[site])
    return least


@kernel(error_model="numpy")
def sums_of_sections(by_section: Floats, sections: Ints, starts: Indices) -> Floats:
    """(section, quantity) summed to (rupture, quantity)."""
    sums = np.zeros((len(starts) - 1, by_section.shape[1]))
    for rupture in range(len(sums)):
        for entry in range(starts[rupture], starts[rupture + 1]):
            for quantity in range(sums.shape[1]):
                sums[rupture, quantity] += by_section[sections[entry], quantity]
    return sums


@kernel(error_model="numpy")
def rupture_boxes(boxes: Floats, sections: Ints, starts: Indices) -> Floats:
    """Rows of west, east, south and north: from those of the sections to those of the ruptures."""
    found = np.empty((len(starts) - 1, 4))
    for rupture in range(len(found)):
        west, east, south, north = boxes[sections[starts[rupture]]]
        for entry in range(starts[rupture] + 1, starts[rupture + 1]):
            own_west, own_east, own_south, own_north = boxes[sections[entry]]
            turns_deg = 360 * round((own_west - west) / 360)
            west, east = min(west, own_west - turns_deg), max(east, own_east - turns_deg)
            south, north = min(south, own_south), max(north, own_north)
        for side, degrees in enumerate((west, east, south, north)):
            found[rupture, side] = degrees
    return found


@kernel(error_model="numpy")
def nearest_sections(shapes: Shapes, frames: Floats, sections: Ints, starts: Indices, shrink: float) -> Ints:
    """Each rupture's section with the least Rrup from the rupture's own place; the first of equals.

    `shrink` is the least that depth leaves of a length along the ground.
    """
    nearest = np.empty(len(frames), np.int32)
    for rupture in range(len(frames)):
        least_km = 1e30
        for entry in range(starts[rupture], starts[rupture + 1]):
            if shrink * _to_cap_km(shapes, sections[entry], frames[rupture]) < least_km:
                km = _to_section_km(shapes, sections[entry], frames[rupture], 0.0, np.bool_(False))
                if km < least_km - 1e-9:
                    least_km, nearest[rupture] = km, sections[entry]
    return nearest
