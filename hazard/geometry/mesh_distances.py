"""Distances from sites to windows of a mesh.

The distance to each cell or node is found once for a site. A window's is the least of those that it covers.
"""

import math

import numpy as np
from numba import njit

from hazard.geometry.openquake.meshes import RJB_TO_NODES_KM
from hazard.kernels import kernel
from hazard.model.values import EARTH_RADIUS_KM, Floats, Ints, Singles

_FAR = np.int32(0x7F000000)  # the bits of a float32 of 1.7e38

_Point = tuple[float, float, float]


@njit(inline="always", fastmath=True)
def _side(a: _Point, b: _Point, normal: _Point) -> tuple[float, float]:
    """The squared distance from the origin to a segment, and on which side of it the origin lies."""
    dx, dy, dz = b[0] - a[0], b[1] - a[1], b[2] - a[2]
    t = min(max(-(a[0] * dx + a[1] * dy + a[2] * dz) / (dx * dx + dy * dy + dz * dz + 1e-30), 0.0), 1.0)
    x, y, z = a[0] + t * dx, a[1] + t * dy, a[2] + t * dz
    turn = normal[0] * (y * dz - z * dy) + normal[1] * (z * dx - x * dz) + normal[2] * (x * dy - y * dx)
    return x * x + y * y + z * z, turn


@njit(inline="always", fastmath=True, error_model="numpy")
def squared_to_cell(a: _Point, b: _Point, c: _Point, d: _Point) -> float:
    """The squared distance from the origin to the convex cell that has these corners in turn."""
    ux, uy, uz, vx, vy, vz = c[0] - a[0], c[1] - a[1], c[2] - a[2], d[0] - b[0], d[1] - b[1], d[2] - b[2]
    normal = (uy * vz - uz * vy, uz * vx - ux * vz, ux * vy - uy * vx)
    size = normal[0] ** 2 + normal[1] ** 2 + normal[2] ** 2
    first, second, third, fourth = (
        _side(a, b, normal),
        _side(b, c, normal),
        _side(c, d, normal),
        _side(d, a, normal),
    )
    rim = min(min(first[0], second[0]), min(third[0], fourth[0]))
    inside = (min(min(first[1], second[1]), min(third[1], fourth[1])) > 0) & (size > 1e-14)
    height = normal[0] * (a[0] + b[0] + c[0] + d[0]) + normal[1] * (a[1] + b[1] + c[1] + d[1])
    height = (height + normal[2] * (a[2] + b[2] + c[2] + d[2])) / 4
    return min(rim, height * height / (size + 1e-30)) if inside else rim


@kernel(fastmath=True, error_model="numpy")
def _to_cells(x: Floats, y: Floats, z: Floats, columns: int, squared: Singles) -> None:
    """From the origin. Nodes are flat by rows, and a cell has the index of its first node."""
    x1, y1, z1 = x[1:], y[1:], z[1:]
    x2, y2, z2 = x[columns + 1 :], y[columns + 1 :], z[columns + 1 :]
    x3, y3, z3 = x[columns:], y[columns:], z[columns:]
    for i in range(x2.size):
        a, b, c, d = (x[i], y[i], z[i]), (x1[i], y1[i], z1[i]), (x2[i], y2[i], z2[i]), (x3[i], y3[i], z3[i])
        squared[i] = squared_to_cell(a, b, c, d)


@kernel(fastmath=True, error_model="numpy")
def _to_nodes(x: Floats, y: Floats, z: Floats, squared: Singles) -> None:
    for i in range(x.size):
        squared[i] = x[i] * x[i] + y[i] * y[i] + z[i] * z[i]


@kernel(error_model="numpy")
def _least(table: Ints, columns: int, windows: Ints, extra: int, least: Ints) -> None:
    """The minimum of table[0] over each window; `extra` is 1 for nodes and 0 for cells.

    Squared distances are compared as the integers that hold their bits. table[k] is filled with the
    minima over 2^k rows, so that two of its rows span any window.
    """
    for level in range(1, len(table)):
        upper, lower, both = table[level - 1], table[level - 1, columns << (level - 1) :], table[level]
        for i in range(lower.size):
            both[i] = min(upper[i], lower[i])
    for window in range(len(windows)):
        top, stop, first = windows[window, 0], windows[window, 1] + extra, windows[window, 2]
        level = 0
        while 2 << level <= stop - top:
            level += 1
        upper = table[level, top * columns + first :]
        lower = table[level, (stop - (1 << level)) * columns + first :]
        smallest = _FAR
        for i in range(windows[window, 3] + extra - first):
            smallest = min(smallest, min(upper[i], lower[i]))
        least[window] = smallest


@njit(inline="always", fastmath=True)
def _across(x: Floats, y: Floats, node: int, back: float, ahead: float) -> float:
    """The distance from the origin to a piece of a row, prolonged back or ahead; positive on its right."""
    dx, dy = x[node + 1] - x[node], y[node + 1] - y[node]
    t = min(max(-(x[node] * dx + y[node] * dy) / (dx * dx + dy * dy + 1e-30), back), ahead)
    km = math.sqrt((x[node] + t * dx) ** 2 + (y[node] + t * dy) ** 2)
    return km if y[node] * dx - x[node] * dy >= -1e-9 else -km


@kernel(fastmath=True, error_model="numpy")
def _to_top_edges(x: Floats, y: Floats, columns: int, windows: Ints, pieces: Floats, rx: Singles) -> None:
    for node in range(x.size - columns):
        pieces[node] = _across(x, y, node, 0.0, 1.0)
    for window in range(len(windows)):
        first, last = (
            windows[window, 0] * columns + windows[window, 2],
            windows[window, 0] * columns + windows[window, 3] - 1,
        )
        nearest, final = _across(x, y, first, -1e12, 1.0), _across(x, y, last, 0.0, 1e12)
        nearest = final if abs(final) < abs(nearest) else nearest
        between = pieces[first + 1 : last]
        for piece in range(between.size):
            nearest = between[piece] if abs(between[piece]) < abs(nearest) else nearest
        rx[window] = nearest


@njit(inline="always", fastmath=True)
def unprojected_km(projected_km: float) -> float:
    """R asin(km / R), to 1e-4 at 3000 km."""
    squared = (projected_km / EARTH_RADIUS_KM) ** 2
    return projected_km * (1 + squared * (1 / 6 + squared * (3 / 40 + squared * (15 / 336 + squared * 0.04))))


@kernel(error_model="numpy")
def window_distances(
    nodes: Floats,  # (x y z depth, node)
    columns: int,
    windows: Ints,
    to_nodes: bool,  # as OpenQuake does
    frames: Floats,
    site_depths_km: Floats,
    rrup: Singles,  # (window, site); so are the next two, or they have no columns
    rjb: Singles,
    rx: Singles,
) -> None:
    count, tallest = nodes.shape[1], 1
    for window in range(len(windows)):
        tallest = max(tallest, windows[window, 1] - windows[window, 0] + 1)
    table = np.zeros((int(math.log2(tallest + 0.5)) + 1, count), np.int32)
    space, least = np.zeros((7, count)), np.empty((2, len(windows)), np.int32)
    x, y, z, map_x, map_y, flat, pieces = space[0], space[1], space[2], space[3], space[4], space[5], space[6]
    field, found, inner = table[0].view(np.float32), least[0].view(np.float32), least[1].view(np.float32)
    node_x, node_y, node_z, depth = nodes[0], nodes[1], nodes[2], nodes[3]
    for site in range(len(frames)):
        ux, uy, uz = frames[site, 0, 0], frames[site, 0, 1], frames[site, 0, 2]
        ex, ey, nx, ny, nz = (
            frames[site, 1, 0],
            frames[site, 1, 1],
            frames[site, 2, 0],
            frames[site, 2, 1],
            frames[site, 2, 2],
        )
        site_radius_km = EARTH_RADIUS_KM - site_depths_km[site]
        for i in range(count):
            east, north = node_x[i] * ex + node_y[i] * ey, node_x[i] * nx + node_y[i] * ny + node_z[i] * nz
            radius_km = EARTH_RADIUS_KM - depth[i]
            x[i], y[i] = radius_km * east, radius_km * north
            z[i] = radius_km * (node_x[i] * ux + node_y[i] * uy + node_z[i] * uz) - site_radius_km
            map_x[i], map_y[i] = EARTH_RADIUS_KM * east, EARTH_RADIUS_KM * north
        if to_nodes:
            _to_nodes(x, y, z, field)
        else:
            _to_cells(x, y, z, columns, field)
        _least(table, columns, windows, int(to_nodes), least[0])
        for window in range(len(windows)):
            rrup[window, site] = math.sqrt(found[window])

        if rjb.shape[1]:
            nearest = 0.0
            if to_nodes:
                _to_nodes(map_x, map_y, flat, field)
                _least(table, columns, windows, int(to_nodes), least[0])
                nearest = np.inf
                for window in range(len(windows)):
                    nearest = min(nearest, found[window])
            if nearest < RJB_TO_NODES_KM**2:
                _to_cells(map_x, map_y, flat, columns, field)
                _least(table, columns, windows, 0, least[1])
            for window in range(len(windows)):
                far = to_nodes and found[window] >= RJB_TO_NODES_KM**2
                rjb[window, site] = unprojected_km(math.sqrt(found[window] if far else inner[window]))
        if rx.shape[1]:
            _to_top_edges(map_x, map_y, columns, windows, pieces, found)
            for window in range(len(windows)):
                rx[window, site] = unprojected_km(found[window])
