"""Two more kinds of catalogue as tables: the Global CMT's NDK, and points in GIS files."""

import math
import re
from dataclasses import replace

import numpy as np
import shapely

from hazard.errors import InputError
from hazard.files import PathLike
from hazard.io.cells import TEXT
from hazard.io.gis.features import read_features
from hazard.io.tables import LATITUDE, LONGITUDE, Table, header_key
from hazard.io.text import read_text

NDK_START = re.compile(rb".{4} \d{4}/\d\d/\d\d .*\n.*\n\s*CENTROID:")
_NDK_LINES = 5
_NDK_HEADERS = ("id", "date", "time", "lat", "lon", "depth_km", "mw")


def read_ndk(path: PathLike, notes: list[str]) -> Table:
    """The hypocentre of each event, and the Mw of its scalar moment to two decimals."""
    lines = [(number, line) for number, line in enumerate(read_text(path).split("\n"), 1) if line.strip()]
    rows = []
    for start in range(0, len(lines), _NDK_LINES):
        try:
            hypocentre, name, _, tensor, axes = (line for _, line in lines[start : start + _NDK_LINES])
            moment_dyne_cm = float(axes[49:56]) * 10 ** int(tensor[:2])
            magnitude = (math.log10(moment_dyne_cm) - 16.1) / 1.5
        except ValueError:
            raise InputError("is not the start of an NDK event", path, f"line {lines[start][0]}") from None
        fields = [hypocentre[a:b] for a, b in ((5, 15), (16, 26), (27, 33), (34, 41), (42, 47))]
        rows.append([name[:16].strip(), *map(str.strip, fields), f"{magnitude:.2f}"])
    numbers = np.array([number for number, _ in lines[::_NDK_LINES]])
    return Table(path, _NDK_HEADERS, np.array(rows, TEXT), numbers, notes=notes)


def read_points(path: PathLike, notes: list[str]) -> Table:
    """The attributes, and the coordinates where these lack them, as in the USGS's and EMSC's GeoJSON."""
    features = read_features(path, notes)
    table = features.attributes
    keys, cells = [header_key(header) for header in table.headers], table.cells.copy()
    if "time" in keys and all(re.fullmatch(r"-?\d{9,14}", text) for text in table.texts("time")):
        milliseconds = cells[:, keys.index("time")].astype(np.int64)  # since 1970
        cells[:, keys.index("time")] = milliseconds.astype("datetime64[ms]").astype(str)
    added = {}
    if not (set(keys) & set(map(header_key, LONGITUDE)) and set(keys) & set(map(header_key, LATITUDE))):
        points = features.geometries()
        for row in (row for row, point in enumerate(points) if point.geom_type != "Point"):
            raise table.error(row, f"is a {points[row].geom_type}, not an epicentre")
        added["lon"], added["lat"] = shapely.get_coordinates(points).T
    if "depth" not in keys and "magtype" in keys:  # only the USGS's layout is known to count downwards, in km
        added["depth_km"] = features.third_coordinates()
    cells = np.column_stack([cells, *(values.astype(TEXT) for values in added.values())])
    return replace(table, headers=(*table.headers, *added), cells=cells)
