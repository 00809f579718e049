"""Polygons, lines and points with their attributes, from GeoJSON and shapefiles (zipped or not)."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from hazard.errors import InputError, located
from hazard.files import PathLike
from hazard.io import limits
from hazard.io.cells import TEXT, as_cell
from hazard.io.gis import shapes
from hazard.io.gis.coordinate_systems import lon_lat_transform
from hazard.io.gis.shapefiles import RINGS, RawFeature, read_shapefile
from hazard.io.output import to_json
from hazard.io.tables import Table
from hazard.io.text import (
    folded,
    read_text,
)
from hazard.model.values import Floats, require

GIS_SUFFIXES = (".geojson", ".json", ".shp", ".zip")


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

    def third_coordinates(self) -> Floats:
        """The heights or depths of GeoJSON's points; NaN where there is none."""
        is_deep = [kind == "Point" and isinstance(at, list) and len(at) > 2 for kind, at in self._shapes]
        thirds = [at[2] if has else None for (_, at), has in zip(self._shapes, is_deep, strict=True)]
        return np.array([it if isinstance(it, int | float) else np.nan for it in thirds], np.float64)

    def _built(self, kind: Any, coordinates: Any) -> BaseGeometry:
        require(kind is not None, "has no geometry")
        if kind in ("Polygon", "LineString", "Point"):
            kind, coordinates = f"Multi{kind}", [coordinates]
        if kind == "MultiPolygon":
            return shapes.polygon([[self._to_lon_lat(ring) for ring in part] for part in coordinates])
        if kind == RINGS:
            return shapes.polygon(shapes.nested([self._to_lon_lat(ring) for ring in coordinates]))
        if kind == "MultiLineString":
            return shapes.line([self._to_lon_lat(part) for part in coordinates])
        require(kind == "MultiPoint", f"a {str(kind)[:30]} is not a polygon, a line or a point")
        points = shapes.vertices(self._to_lon_lat(coordinates), 1)
        return shapely.Point(points[0]) if len(points) == 1 else shapely.MultiPoint(points)


def is_gis_file(path: PathLike) -> bool:
    return Path(folded(Path(path).name).removesuffix(".gz")).suffix in GIS_SUFFIXES


def read_features(path: PathLike, notes: list[str] | None = None) -> Features:
    with located(path):
        is_shapefile = Path(path).suffix.lower() in (".shp", ".zip")
        records, system = read_shapefile(Path(path)) if is_shapefile else _geojson(path)
        require(records, "holds no features")
        limits.check_limit(len(records), limits.SOURCES, "features")
        headers = tuple(dict.fromkeys(name for *_, attributes in records for name in attributes))
        limits.check_limit(len(headers), limits.TABLE_COLUMNS, "attributes")
        limits.check_limit(len(headers) * len(records), limits.TABLE_CELLS, "attribute values")
        cells = [[as_cell(attributes.get(name)).strip() for name in headers] for *_, attributes in records]
        numbers = np.array([record[0] for record in records])
        names = tuple(map(as_cell, headers))
        table = Table(path, names, np.array(cells, TEXT), numbers, row_word="feature", notes=notes)
        return Features(table, [record[1:3] for record in records], lon_lat_transform(system, path))


def _geojson(path: PathLike) -> tuple[list[RawFeature], str | None]:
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
    records: list[RawFeature] = []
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


def write_features(
    path: PathLike, features: Iterable[tuple[BaseGeometry, Mapping[str, Any]]], about: Mapping[str, Any] = {}
) -> None:
    """Write geometries with their attributes as GeoJSON, one feature a line. `about` is of them all."""
    lines = [
        to_json(
            {"type": "Feature", "properties": attributes, "geometry": geometry.__geo_interface__},
            compact=True,
        )
        for geometry, attributes in features
    ]
    head = to_json({"type": "FeatureCollection", **about}, compact=True)
    text = head[:-1] + ',"features":[\n' + ",\n".join(lines) + "\n]}\n"
    Path(path).write_text(text, encoding="utf-8")
