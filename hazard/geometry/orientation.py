"""The one order of a fault's edges and corners that the engine expects, whatever order they came in.

The top comes first, and the surface dips to the right of the direction in which its edges run.
"""

import itertools
from collections.abc import Sequence

import numpy as np

from hazard.geometry.meshes import along_line, nodes_of, straight_km
from hazard.model.values import Floats, require

# The sine of the angle from the vertical, or from the horizontal, within which a surface has no side or top.
_EXACTLY = 1e-4
_NEARLY = 0.02  # OpenQuake takes such faults as they come, and its meshes depend on the order
_SAMPLES = np.linspace(0, 1, 17)
_ORDERS = np.array(list(itertools.permutations(range(4))))
_SHARPEST_TURN_DEG = 150.0


def ordered_edges(edges: Sequence[Floats], as_openquake: bool = False) -> tuple[Floats, ...]:
    """Of a complex fault. A vertical one runs eastward, unless `as_openquake` leaves it as it is."""
    margin = _NEARLY if as_openquake else _EXACTLY
    lines = [along_line(nodes_of(edge), _SAMPLES) for edge in edges]
    points = [straight_km(line) for line in lines]
    order = _from_the_top(points, [line[:, 3].mean() for line in lines], margin)
    steps = [1]
    for upper, lower in itertools.pairwise(order):
        above = points[upper][:: steps[-1]]
        steps.append(min((1, -1), key=lambda step: _apart_km(above, points[lower][::step])))
    mesh = np.array([points[index][::step] for index, step in zip(order, steps, strict=True)])
    require(_apart_km(mesh[0], mesh[-1]) > 1e-6, "the top and the bottom edge are the same line")
    lean, turn = _lean(mesh), 1
    if lean < -margin or (lean <= margin and not as_openquake and _runs_west(edges[order[0]])):
        turn = -1
    return tuple(edges[index][:: step * turn] for index, step in zip(order, steps, strict=True))


def check_runs_one_way(edge: Floats) -> None:
    """Shuffled vertices make another line, which no order of the edges can mend."""
    steps = np.diff(straight_km(nodes_of(edge)), axis=0)
    lengths_km = np.linalg.norm(steps, axis=1)
    headings = (steps / np.maximum(lengths_km, 1e-12)[:, None])[lengths_km > 0.02 * lengths_km.sum()]
    require(
        np.all(np.sum(headings[:-1] * headings[1:], axis=1) > np.cos(np.radians(_SHARPEST_TURN_DEG))),
        "an edge turns back on itself: list its points in order along the fault",
    )


def ordered_planes(planes: Floats, as_openquake: bool = False) -> Floats:
    """(plane, corner, lon lat depth). Unless `as_openquake`, the planes are also sorted along the strike."""
    margin = _NEARLY if as_openquake else _EXACTLY
    planes = np.array([_top_first(corners, margin) for corners in planes])
    points = straight_km(nodes_of(planes.reshape(-1, 3))).reshape(-1, 2, 2, 3)
    leans, edges = np.array([_lean(plane) for plane in points]), points[:, 0, 1] - points[:, 0, 0]
    vertical, backward = np.abs(leans) <= margin, leans < -margin
    if not vertical.all():  # vertical planes follow the others
        backward |= vertical & (edges @ (np.where(backward, -1, 1) * ~vertical @ edges) < 0)
    elif not as_openquake:
        longest = np.linalg.norm(edges, axis=1).argmax()
        backward = (edges @ edges[longest] < 0) != _runs_west(planes[longest, :2])
    planes[backward] = planes[backward][:, [1, 0, 3, 2]]
    if as_openquake:
        return planes
    along_km = points.mean(axis=(1, 2)) @ (np.where(backward, -1, 1) @ edges)
    return planes[np.lexsort([*planes.reshape(len(planes), -1).T, np.round(along_km, 3)])]


def ordered_profiles(profiles: Sequence[Floats], as_openquake: bool = False) -> tuple[Floats, ...]:
    """Of a kite surface. OpenQuake's mesh starts at the first, so `as_openquake` keeps their sequence."""
    downward = tuple(line[::-1] if line[0, 2] > line[-1, 2] else line for line in profiles)
    ends = np.array([[line[end] for line in downward] for end in (0, -1)])
    lean = _lean(straight_km(nodes_of(ends.reshape(-1, 3))).reshape(2, -1, 3))
    backward = lean < -_EXACTLY or (lean <= _EXACTLY and _runs_west(ends[0]))
    return downward[::-1] if backward and not as_openquake else downward


def _apart_km(first: Floats, second: Floats) -> float:
    return float(np.linalg.norm(first - second, axis=1).mean())


def _from_the_top(points: list[Floats], depths_km: list[float], margin: float) -> list[int]:
    """The shorter chain of edges: as given, or from the shallowest always on to the nearest."""
    gaps_km = np.array([[min(_apart_km(a, b), _apart_km(a, b[::-1])) for b in points] for a in points])
    given, chain = list(range(len(points))), [int(np.argmin(depths_km))]
    while len(chain) < len(points):
        chain.append(
            min((index for index in given if index not in chain), key=gaps_km[chain[-1]].__getitem__)
        )
    given_km, chain_km = (gaps_km[order[:-1], order[1:]].sum() for order in (given, chain))
    order = chain if chain_km < given_km * (1 - 1e-9) else given
    return (
        order[::-1]
        if depths_km[order[0]] - depths_km[order[-1]] > margin * min(given_km, chain_km)
        else order
    )


def _top_first(corners: Floats, margin: float) -> Floats:
    """Of the orders whose sides do not cross, the one that descends most steeply from top to bottom."""
    points = straight_km(nodes_of(corners))[_ORDERS]
    top, right, bottom, left = np.linalg.norm(points[:, [0, 1, 3, 2]] - points[:, [1, 3, 2, 0]], axis=-1).T
    around_km = top + right + bottom + left
    require(np.all((left + right > 1e-6) & (top + bottom > 1e-6)), "the plane has no area")
    descent = corners[_ORDERS, 2] @ (-1, -1, 1, 1) / (left + right)
    descent[around_km > around_km.min() * (1 + 1e-9)] = -np.inf
    level = descent.max() <= margin
    return corners[_ORDERS[np.isfinite(descent).argmax() if level else np.round(descent, 9).argmax()]]


def _lean(points: Floats) -> float:
    """Of a (row, column, x y z) mesh: the mean cosine of its dip, negative if it dips to the left."""
    normals = np.cross(points[1:, :-1] - points[:-1, 1:], points[1:, 1:] - points[:-1, :-1])
    middles = points[1:, :-1] + points[:-1, 1:] + points[1:, 1:] + points[:-1, :-1]
    ups = middles / np.linalg.norm(middles, axis=-1, keepdims=True)
    return float(np.sum(normals * ups) / max(np.linalg.norm(normals, axis=-1).sum(), 1e-30))


def _runs_west(line: Floats) -> bool:
    """Due south counts as west."""
    east_deg = (line[-1, 0] - line[0, 0] + 180) % 360 - 180
    return bool(east_deg < 0 if abs(east_deg) > 1e-9 else line[-1, 1] < line[0, 1])
