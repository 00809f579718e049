"""Coasts, borders and towns near a result, for maps and the viewer's search."""

import lzma
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hazard.model.values import Floats

ASSETS = Path(__file__).parent / "assets"


class Box(NamedTuple):
    """In degrees. Across the date line, `east` is above 180."""

    west: float
    south: float
    east: float
    north: float

    def padded(self, degrees: float) -> "Box":
        south, north = max(self.south - degrees, -90), min(self.north + degrees, 90)
        return Box(self.west - degrees, south, self.east + degrees, north)

    def unwrap(self, lon: Floats) -> Floats:
        """The same meridians, numbered as near to the box as can be."""
        return lon - 360 * np.round((lon - (self.west + self.east) / 2) / 360)

    def holds(self, lon: Floats, lat: Floats) -> np.ndarray:
        return (self.west <= lon) & (lon <= self.east) & (self.south <= lat) & (lat <= self.north)


class Town(NamedTuple):
    lon: float
    lat: float
    population_thousands: int
    names: list[str]


def signed_lon(lon: Floats) -> Floats:
    """The same meridians, from -180 to 180."""
    return lon - 360 * np.round(lon / 360)


def borders(box: Box) -> list[Floats]:
    """Lines of (longitude, latitude) that run through the box."""
    lon, lat, arc = _border_points()
    lon = box.unwrap(lon)
    inside = box.holds(lon, lat)
    same_line = (np.diff(arc) == 0) & (np.abs(np.diff(lon)) < 180)
    drawn = same_line & (inside[1:] | inside[:-1])
    starts, ends = np.flatnonzero(np.diff(drawn, prepend=False, append=False)).reshape(-1, 2).T
    points = np.column_stack([lon, lat])
    return [points[start : end + 1] for start, end in zip(starts, ends, strict=True)]


def places(box: Box) -> list[Town]:
    """The towns in the box, the largest first."""
    lines, numbers = place_table()
    lon, lat, population = box.unwrap(numbers[:, 0]), numbers[:, 1], numbers[:, 2]
    rows = np.flatnonzero(box.holds(lon, lat))
    return [
        Town(float(lon[row]), float(lat[row]), int(population[row]), lines[row].split("\t")[3].split("|"))
        for row in rows[np.argsort(-population[rows], kind="stable")]
    ]


@cache
def _border_points() -> tuple[Floats, Floats, np.ndarray]:
    with np.load(ASSETS / "borders.npz") as stored:
        steps, lengths = stored["step_bytes"].T.copy().view("<i4"), stored["lengths"]
        scale, translate = stored["scale"], stored["translate"]
    walked = np.cumsum(steps, axis=0, dtype=np.int64)
    before_each_arc = np.vstack([[0, 0], walked[np.cumsum(lengths)[:-1] - 1]])
    lon, lat = ((walked - np.repeat(before_each_arc, lengths, axis=0)) * scale + translate).T
    return lon, lat, np.repeat(np.arange(len(lengths)), lengths)


@cache
def place_table() -> tuple[list[str], Floats]:
    """The lines of `places.tsv.xz`, and their longitudes, latitudes and populations."""
    lines = lzma.decompress((ASSETS / "places.tsv.xz").read_bytes()).decode().split("\n")
    return lines, np.loadtxt(lines, delimiter="\t", usecols=(0, 1, 2), comments=None)
