"""The mesh of a kite surface. It has NaN for nodes where its profiles are short."""

import itertools
import math

import numpy as np

from hazard.errors import InputError
from hazard.geometry.meshes import straight_km
from hazard.geometry.openquake.area_grid import bounding_box, box_centre
from hazard.geometry.openquake.meshes import check_size
from hazard.geometry.outlines import frames_at
from hazard.geometry.sphere import lon_lat
from hazard.model.values import EARTH_RADIUS_KM, Floats

_Point = list[float]  # east, north and depth in km, on the plane that touches the middle of the surface
_Row = dict[int, _Point]  # by column, counted from the longest profile


def kite_mesh(profiles: list[Floats], along_km: float, down_km: float) -> Floats:
    """From profiles of (x, y, z, depth) rows, with those steps along strike and down dip."""
    frame = frames_at(
        *np.array(box_centre(*bounding_box(np.column_stack(lon_lat(np.vstack(profiles)[:, :3])))))
    )
    flat = [
        np.column_stack([EARTH_RADIUS_KM * line[:, :3] @ frame[1:].T, line[:, 3]]).tolist()
        for line in profiles
    ]
    length_km = max(_length_km([line[end] for line in flat]) for end in (0, -1))
    check_size(max(map(_length_km, flat)) / down_km, length_km / along_km, along_km)
    walked = [_walked_profile(line, down_km) for line in flat]
    longest = max(range(len(walked)), key=lambda index: len(walked[index]))
    rows: list[_Row] = []
    for number in range(len(walked[longest])):
        points = [line[number] if number < len(line) else None for line in walked]
        rows.append(_row(points, longest, along_km, rows))
    grid = _without_lone_nodes(rows)
    if not grid.size:
        lon, lat = lon_lat(profiles[0][0, :3])
        raise InputError(
            f"the kite surface that starts at {lon:.4f}, {lat:.4f} is too small for a mesh of "
            f"{along_km:g} km: use a finer rupture_mesh_spacing"
        )
    east, north = grid[..., :1] / EARTH_RADIUS_KM, grid[..., 1:2] / EARTH_RADIUS_KM
    vectors = np.concatenate([np.sqrt(1 - east**2 - north**2), east, north], axis=-1) @ frame
    mesh = np.dstack([vectors, grid[..., 2]])
    return mesh[:, ::-1] if _dips_left(mesh) else mesh


def complete_cells(mesh: Floats) -> np.ndarray:
    present = np.isfinite(mesh[..., 3])
    return present[:-1, :-1] & present[:-1, 1:] & present[1:, :-1] & present[1:, 1:]


def _length_km(line: list[_Point]) -> float:
    return sum(itertools.starmap(math.dist, itertools.pairwise(line)))


def _walked(line: list[_Point], step_km: float) -> list[_Point]:
    """Straight steps of one length from the line's start, cutting its corners, for as long as they fit."""
    nodes = [line[0]]
    for start, end in itertools.pairwise(line):
        length_km = math.dist(start, end)
        while length_km and math.dist(nodes[-1], end) >= step_km:
            heading = [(b - a) / length_km for a, b in zip(start, end, strict=True)]
            offset = [node - a for a, node in zip(start, nodes[-1], strict=True)]
            abreast_km = sum(h * km for h, km in zip(heading, offset, strict=True))
            aside_km2 = sum(km * km for km in offset) - abreast_km**2
            ahead_km = abreast_km + math.sqrt(max(step_km**2 - aside_km2, 0))
            nodes.append([a + ahead_km * h for a, h in zip(start, heading, strict=True)])
    return nodes


def _walked_profile(line: list[_Point], step_km: float) -> list[_Point]:
    """A remainder over half a step adds a whole one."""
    nodes = _walked(line, step_km)
    if (remainder_km := math.dist(nodes[-1], line[-1])) > step_km / 2:
        nodes.append([a + (b - a) * step_km / remainder_km for a, b in zip(nodes[-1], line[-1], strict=True)])
    return nodes


def _row(points: list[_Point | None], longest: int, step_km: float, above: list[_Row]) -> _Row:
    """Walked both ways from the longest profile. `points` has None for the profiles that end higher up."""
    row: _Row = {}
    resumed, directions = [], []
    for sign, side in ((1, points[longest:]), (-1, points[longest::-1])):
        runs = (run for present, run in itertools.groupby(side, bool) if present)
        own, *later = ([point for point in run if point] for run in runs)
        resumed += [run for run in later if len(run) > 1]
        if len(own) > 1:
            nodes = _walked(own, step_km)
            nodes += own[-1:] * (len(nodes) == 1)  # where no step fits, the row's end is a node
            row |= {sign * step: node for step, node in enumerate(nodes)}
            directions.append(sign)
    if directions == [-1] and longest < len(points) - 1:
        del row[0]  # OpenQuake lacks this node
    for run in resumed:
        row = _under_the_columns(np.array(run), *above[-2:]) | row
    return row


def _under_the_columns(line: Floats, upper: _Row, lower: _Row) -> _Row:
    """Where the columns of the two rows above, prolonged, cross a piece of a row that a gap has cut off."""
    starts, steps = line[:-1], np.diff(line, axis=0)
    row = {}
    for column in upper.keys() & lower.keys():
        down = np.subtract(lower[column], upper[column])
        across = np.eye(3) - np.outer(down, down) / (down @ down)  # looking along the column
        offsets, seen = (lower[column] - starts) @ across, steps @ across
        fractions = np.sum(offsets * seen, axis=1) / np.maximum(np.sum(seen**2, axis=1), 1e-30)
        piece = np.linalg.norm(offsets - fractions.clip(0, 1)[:, None] * seen, axis=1).argmin()
        if (piece > 0 or fractions[0] >= 0) and (piece < len(steps) - 1 or fractions[-1] <= 1):
            row[column] = (starts[piece] + fractions[piece].clip(0, 1) * steps[piece]).tolist()
    return row


def _without_lone_nodes(rows: list[_Row]) -> Floats:
    """(row, column, east north depth) of the nodes that have a neighbour in their row and in their column."""
    padded = [{}, *rows, {}]
    kept = {
        (number, column): node
        for number, row in enumerate(rows)
        for column, node in row.items()
        if (column - 1 in row or column + 1 in row)
        and (column in padded[number] or column in padded[number + 2])
    }
    if not kept:
        return np.empty((0, 0, 3))
    places = np.array(list(kept))
    places -= places.min(axis=0)
    grid = np.full((*(places.max(axis=0) + 1), 3), np.nan)
    grid[tuple(places.T)] = list(kept.values())
    return grid


def _dips_left(mesh: Floats) -> bool:
    points = straight_km(mesh)
    normals = np.cross(np.diff(points, axis=0)[:, :-1], np.diff(points, axis=1)[:-1])
    return bool(np.nansum(normals * mesh[:-1, :-1, :3]) < -1e-6 * np.nansum(np.abs(normals)))
