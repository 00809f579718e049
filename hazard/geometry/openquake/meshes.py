"""The meshes that OpenQuake lays over simple and complex faults."""

import itertools
import math

import numpy as np

from hazard.cache import remembered
from hazard.geometry.meshes import along_line, nodes_of, row_azimuths, steps_km, swept
from hazard.geometry.sphere import azimuth_deg, lon_lat
from hazard.model import ComplexSurface, SimpleSurface
from hazard.model.values import EARTH_RADIUS_KM, Floats, require

MOST_NODES = 20_000_000
RJB_TO_NODES_KM = 40.0  # from here on, Rjb is to the nearest node and not to the outline
_SHARP_TURN_DEG = 30.0  # found by running OpenQuake 3.26.2


def rounded(value: float) -> int:
    """Halves go up, as in OpenQuake."""
    return math.floor(value + 0.5)


@remembered
def openquake_mesh(surface: SimpleSurface | ComplexSurface, spacing_km: float) -> Floats:
    if isinstance(surface, SimpleSurface):
        sine = math.sin(math.radians(surface.dip_deg))
        rows = max(rounded((surface.lower_depth_km - surface.upper_depth_km) / sine / spacing_km), 1)
        trace = nodes_of(surface.trace)
        check_size(rows, steps_km(trace).sum() / spacing_km, spacing_km)
        depths_km = surface.upper_depth_km + spacing_km * sine * np.arange(rows + 1)
        return swept(surface, _walked(trace[:, :3], spacing_km), depths_km)
    edges = [nodes_of(edge) for edge in surface.edges]
    columns = max(rounded(np.mean([steps_km(edge).sum() for edge in edges]) / spacing_km), 1)
    check_size(1, columns, spacing_km)
    ribs = np.stack([along_line(edge, np.linspace(0, 1, columns + 1)) for edge in edges], axis=1)
    rows = max(rounded(np.mean([steps_km(rib).sum() for rib in ribs]) / spacing_km), 1)
    check_size(rows, columns, spacing_km)
    return np.stack([along_line(rib, np.linspace(0, 1, rows + 1)) for rib in ribs], axis=1)


def check_size(rows: float, columns: float, spacing_km: float) -> None:
    require(rows * columns <= MOST_NODES, f"a mesh of {spacing_km:g} km has more than {MOST_NODES:,} nodes")


def plunging_azimuths(mesh: Floats) -> Floats:
    """OpenQuake's strike of each step of a row, in radians: its angle from north in space, not on the map.

    That was found by running it. The two are the same where rows are level.
    """
    azimuths, lengths_km = row_azimuths(mesh), steps_km(mesh.swapaxes(0, 1)).T
    level = np.sqrt(np.maximum(1 - (np.diff(mesh[..., 3]) / np.maximum(lengths_km, 1e-12)) ** 2, 0))
    return np.copysign(np.arccos(level * np.cos(azimuths)), np.sin(azimuths))


def _walked(trace: Floats, spacing_km: float) -> Floats:
    """Straight steps of one length along a line of unit vectors, cutting its corners."""
    trace = trace[np.concatenate([[True], np.diff(trace, axis=0).any(axis=1)])]
    cosine, nodes = math.cos(spacing_km / EARTH_RADIUS_KM), [trace[0]]
    step = 2 * math.sin(spacing_km / EARTH_RADIUS_KM / 2)
    for start, end in itertools.pairwise(trace):
        heading = end - start * (start @ end)
        heading /= np.linalg.norm(heading)
        pole = np.cross(start, heading)
        while np.linalg.norm(end - nodes[-1]) >= step:
            # Where this piece's great circle leaves the small circle about the last node.
            first, second = nodes[-1] @ start, nodes[-1] @ heading
            aside = nodes[-1] @ pole
            sine = math.sqrt(max(math.sin(spacing_km / EARTH_RADIUS_KM) ** 2 - aside**2, 0))
            angle = math.atan2(second, first) + math.atan2(sine, cosine)
            nodes.append(math.cos(angle) * start + math.sin(angle) * heading)
    if len(nodes) == 1 or _adds_a_step(nodes[-2], nodes[-1], trace[-1], step):
        ahead = nodes[-1] + step * (trace[-1] - trace[-2]) / np.linalg.norm(trace[-1] - trace[-2])
        nodes.append(ahead / np.linalg.norm(ahead))
    return np.array(nodes)


def _adds_a_step(previous: Floats, last: Floats, end: Floats, step: float) -> bool:
    """A remainder over half a step adds a whole one. After a sharp turn, OpenQuake does the opposite.

    That was found by running it. It takes the turn from plain azimuths, so 359° to 1° is a sharp one.
    On a line that runs due north its rounding errors decide; here that is no turn.
    """
    lon, lat = lon_lat(np.array([previous, last, end]))
    before_deg, after_deg = azimuth_deg(lon[:2], lat[:2], lon[1:], lat[1:])
    remainder = np.linalg.norm(end - last) / step
    sharp = _SHARP_TURN_DEG < abs(after_deg - before_deg) < 360 - 1e-4
    return bool(remainder > 1e-6 and (remainder > 0.5) != sharp)
