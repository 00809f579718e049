"""Polygons, lines and points with their attributes, from GeoJSON and shapefiles (zipped or not)."""

import codecs
import io
import json
import logging
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from hazard.errors import InputError, located
from hazard.files import PathLike
from hazard.formats import limits, shapes
from hazard.formats.cells import TEXT
from hazard.formats.rows import as_cell
from hazard.formats.tables import Table
from hazard.formats.text import (
    decode,
    decode_unmarked,
    folded,
    open_archive,
    read_bytes,
    read_text,
    third_party_parser,
)
from hazard.model.values import require

GIS_SUFFIXES = (".geojson", ".json", ".shp", ".zip")

_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_RINGS = "Rings"  # a shapefile's polygon, whose rings are not yet sorted into parts and holes
_Raw = tuple[int, Any, Any, Mapping[str, Any]]  # number in the file, kind, coordinates, attributes


@dataclass(frozen=True, eq=False)
class Features:
    """Geometries are checked when asked for, so that a flaw in one that is not used does no harm."""

    attributes: Table  # one row a feature; its errors name the file and the feature
    _shapes: Sequence[tuple[Any, Any]]
    _to_lon_lat: Callable[[Any], Any]

    def __len__(self) -> int:
        return len(self._shapes)

    def geometry(self, row: int, name: str = "") -> BaseGeometry:
        """A valid shapely geometry in WGS84 degrees. `name` is for messages."""
        kind, coordinates = self._shapes[row]
        with located(self.attributes.path, self.attributes.place(row) + (f" ({name})" if name else "")):
            try:
                return self._built(kind, coordinates)
            except (TypeError, IndexError, KeyError, shapely.errors.ShapelyError):
                raise InputError(f"the coordinates are not those of a {kind}") from None

    def geometries(self) -> list[BaseGeometry]:
        return [self.geometry(row) for row in range(len(self))]

    def _built(self, kind: Any, coordinates: Any) -> BaseGeometry:
        require(kind is not None, "has no geometry")
        if kind in ("Polygon", "LineString", "Point"):
            kind, coordinates = f"Multi{kind}", [coordinates]
        if kind == "MultiPolygon":
            return shapes.polygon([[self._to_lon_lat(ring) for ring in part] for part in coordinates])
        if kind == _RINGS:
            return shapes.polygon(shapes.nested([self._to_lon_lat(ring) for ring in coordinates]))
        if kind == "MultiLineString":
            return shapes.line([self._to_lon_lat(part) for part in coordinates])
        require(kind == "MultiPoint", f"a {str(kind)[:30]} is not a polygon, a line or a point")
        points = shapes.vertices(self._to_lon_lat(coordinates), 1)
        return shapely.Point(points[0]) if len(points) == 1 else shapely.MultiPoint(points)


def is_gis_file(path: PathLike) -> bool:
    return Path(folded(Path(path).name).removesuffix(".gz")).suffix in GIS_SUFFIXES


def read_features(path: PathLike) -> Features:
    with located(path):
        is_shapefile = Path(path).suffix.lower() in (".shp", ".zip")
        records, system = _shapefile(Path(path)) if is_shapefile else _geojson(path)
        require(records, "holds no features")
        limits.check_limit(len(records), limits.SOURCES, "features")
        headers = tuple(dict.fromkeys(name for *_, attributes in records for name in attributes))
        limits.check_limit(len(headers), limits.TABLE_COLUMNS, "attributes")
        limits.check_limit(len(headers) * len(records), limits.TABLE_CELLS, "attribute values")
        cells = [[as_cell(attributes.get(name)).strip() for name in headers] for *_, attributes in records]
        numbers = np.array([record[0] for record in records])
        table = Table(path, tuple(map(as_cell, headers)), np.array(cells, TEXT), numbers, row_word="feature")
        return Features(table, [record[1:3] for record in records], _transform(system, path))


def _geojson(path: PathLike) -> tuple[list[_Raw], str | None]:
    try:
        document = json.loads(read_text(path, limits.JSON_BYTES))
    except json.JSONDecodeError as error:
        raise InputError(f"is not valid GeoJSON: {error.msg}", place=f"line {error.lineno}") from None
    except RecursionError:
        raise InputError("is nested too deeply for GeoJSON") from None
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"is not valid GeoJSON: {error}") from None
    require(isinstance(document, dict) and "type" in document, "is not GeoJSON: it has no 'type'")
    if document["type"] == "FeatureCollection":
        features = document.get("features")
    else:
        features = [document if document["type"] == "Feature" else {"geometry": document}]
    require(isinstance(features, list), "is not GeoJSON: 'features' is not a list")
    records: list[_Raw] = []
    for number, feature in enumerate(features, start=1):
        with located(path, f"feature {number}"):
            require(isinstance(feature, dict), "is not a GeoJSON feature")
            geometry, attributes = feature.get("geometry") or {}, feature.get("properties") or {}
            require(isinstance(geometry, dict) and isinstance(attributes, dict), "is not a GeoJSON feature")
        if "id" in feature and not {"id", "name"} & set(map(folded, attributes)):
            attributes = {**attributes, "id": feature["id"]}
        records.append((number, geometry.get("type"), geometry.get("coordinates"), attributes))
    return records, _named_system(document.get("crs"))


def _named_system(crs: Any) -> str | None:
    """The `crs` member left the standard in 2016, but GIS programs still write it."""
    if crs is None:
        return None
    try:
        return str(crs["properties"].get("name") or f"EPSG:{crs['properties']['code']}")
    except (TypeError, KeyError, AttributeError):
        raise InputError("names no coordinate system", place="crs") from None


def _shapefile(path: Path) -> tuple[list[_Raw], str | None]:
    import shapefile

    parts = _zipped_parts(path) if path.suffix.lower() == ".zip" else _parts_beside(path)
    require(".dbf" in parts, "its .dbf file, which holds the attributes, is missing")
    text = _attribute_decoder(parts.get(".cpg", b""))
    streams = {suffix[1:]: io.BytesIO(parts[suffix]) for suffix in _SHAPEFILE_PARTS[:3] if suffix in parts}
    records: list[_Raw] = []
    with third_party_parser("shapefile"), warnings.catch_warnings(action="ignore"):
        reader = shapefile.Reader(**streams, encoding="latin-1")
        limits.check_limit(reader.numRecords or 0, limits.SOURCES, "features")
        figures = reader.shapes()
        require(
            len(figures) == reader.numRecords, "its .shp and .dbf files hold different numbers of features"
        )
        for row, figure in enumerate(figures):
            if (record := reader.record(row)) is not None:  # None: deleted in the GIS, but not yet packed
                attributes = {text(name): text(value) for name, value in record.as_dict().items()}
                records.append((row + 1, *_kind_and_coordinates(figure), attributes))
    return records, decode(parts[".prj"]).strip() or None if ".prj" in parts else None


def _kind_and_coordinates(figure: Any) -> tuple[str | None, Any]:
    name = figure.shapeTypeName
    if name == "NULL":
        return None, None
    if "POINT" in name:
        return "MultiPoint", figure.points
    starts = [*figure.parts, len(figure.points)]
    pieces = [figure.points[starts[index] : starts[index + 1]] for index in range(len(figure.parts))]
    return {"POLYGON": _RINGS, "POLYLINE": "MultiLineString"}.get(name.rstrip("ZM"), name), pieces


def _parts_beside(path: Path) -> dict[str, bytes]:
    parts = {".shp": read_bytes(path)}
    for other in sorted(path.parent.iterdir()):
        if folded(other.stem) == folded(path.stem) and other.suffix.lower() in _SHAPEFILE_PARTS[1:]:
            parts[other.suffix.lower()] = read_bytes(other)
    return parts


def _zipped_parts(path: Path) -> dict[str, bytes]:
    archive = open_archive(read_bytes(path))
    names = [name for name in archive.namelist() if not Path(name).name.startswith("._")]
    layers = [name[:-4] for name in names if name.lower().endswith(".shp")]
    require(len(layers) == 1, f"holds {len(layers)} shapefiles, not one; unpack it and name the .shp file")
    wanted = {folded(layers[0]) + suffix: suffix for suffix in _SHAPEFILE_PARTS}
    with third_party_parser("zip file"):
        return {wanted[folded(name)]: archive.read(name) for name in names if folded(name) in wanted}


def _attribute_decoder(code_page: bytes) -> Callable[[Any], Any]:
    stated = decode(code_page).strip().upper().removeprefix("ANSI ")
    try:
        encoding = codecs.lookup(f"iso8859-{stated[4:]}" if stated.startswith("8859") else stated).name
    except LookupError:
        encoding = None

    def text(value: Any) -> Any:
        if not isinstance(value, str) or value.isascii():
            return value
        content = value.encode("latin-1")
        try:
            return content.decode(encoding) if encoding else decode_unmarked(content)
        except UnicodeDecodeError:
            return content.decode(errors="replace")  # a name cut off in the middle of a character

    return text


def _transform(system: str | None, path: PathLike) -> Callable[[Any], Any]:
    if system is None or system.endswith(("CRS84", ":4326")) or system.startswith('GEOGCS["GCS_WGS_1984"'):
        return _in_degrees
    import pyproj

    try:
        source = pyproj.CRS.from_user_input(system)
        require(source.is_projected or source.is_geographic, f"{source.name} is not a system for maps")
        transformer = pyproj.Transformer.from_crs(source, "EPSG:4326", always_xy=True)
    except (pyproj.exceptions.ProjError, UnicodeError):
        raise InputError(f"its coordinate system is not understood: {system[:60]!r}") from None
    if "ballpark" in transformer.description.lower():
        logging.getLogger("hazard").warning(
            f"{path}: the datum of {source.name} is not known, so positions may be off by some 100 m"
        )

    def to_lon_lat(points: Any) -> Any:
        x, y = _columns(points)
        if source.is_projected and np.all(np.abs(x) <= 360) and np.all(np.abs(y) <= 90):
            raise InputError(
                f"the coordinates look like degrees, but the file says they are in {source.name}"
            )
        lon, lat = transformer.transform(x.tolist(), y.tolist())
        require(np.isfinite([lon, lat]).all(), f"the coordinates lie outside {source.name}")
        return np.column_stack([lon, lat])

    return to_lon_lat


def _in_degrees(points: Any) -> Any:
    x, y = _columns(points)
    if np.any(np.abs(y) > 10_000):
        raise InputError(
            "the coordinates look like metres, but no .prj file or 'crs' member names their system"
        )
    return np.column_stack([x, y])


def _columns(points: Any) -> Any:
    try:
        return (
            np.array([(point[0], point[1]) for point in points], dtype=np.float64).reshape(len(points), 2).T
        )
    except (ValueError, OverflowError):
        raise InputError("coordinates must be pairs of numbers") from None


def write_features(path: PathLike, features: Iterable[tuple[BaseGeometry, Mapping[str, Any]]]) -> None:
    """Write geometries with their attributes as GeoJSON, one feature a line."""
    lines = [
        json.dumps(
            {"type": "Feature", "properties": dict(attributes), "geometry": geometry.__geo_interface__},
            ensure_ascii=False,
            separators=(",", ":"),
            default=lambda value: value.item(),  # numpy's integers
        )
        for geometry, attributes in features
    ]
    text = '{"type":"FeatureCollection","features":[\n' + ",\n".join(lines) + "\n]}\n"
    Path(path).write_text(text, encoding="utf-8")
