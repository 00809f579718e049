"""The shapes and attributes of a shapefile, zipped or not, in its own coordinates."""

import codecs
import io
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from hazard.io import limits
from hazard.io.text import (
    decode,
    decode_unmarked,
    folded,
    open_archive,
    read_bytes,
    third_party_parser,
)
from hazard.model.values import require

_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
RINGS = "Rings"  # a shapefile's polygon, whose rings are not yet sorted into parts and holes
RawFeature = tuple[int, Any, Any, Mapping[str, Any]]  # number in the file, kind, coordinates, attributes


def read_shapefile(path: Path) -> tuple[list[RawFeature], str | None]:
    """The features, and the coordinate system if the file names one."""
    import shapefile

    parts = _zipped_parts(path) if path.suffix.lower() == ".zip" else _parts_beside(path)
    require(".dbf" in parts, "its .dbf file, which holds the attributes, is missing")
    text = _attribute_decoder(parts.get(".cpg", b""))
    streams = {suffix[1:]: io.BytesIO(parts[suffix]) for suffix in _PARTS[:3] if suffix in parts}
    records: list[RawFeature] = []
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
    return {"POLYGON": RINGS, "POLYLINE": "MultiLineString"}.get(name.rstrip("ZM"), name), pieces


def _parts_beside(path: Path) -> dict[str, bytes]:
    parts = {".shp": read_bytes(path)}
    for other in sorted(path.parent.iterdir()):
        if folded(other.stem) == folded(path.stem) and other.suffix.lower() in _PARTS[1:]:
            parts[other.suffix.lower()] = read_bytes(other)
    return parts


def _zipped_parts(path: Path) -> dict[str, bytes]:
    archive = open_archive(read_bytes(path))
    names = [name for name in archive.namelist() if not Path(name).name.startswith("._")]
    layers = [name[:-4] for name in names if name.lower().endswith(".shp")]
    require(len(layers) == 1, f"holds {len(layers)} shapefiles, not one; unpack it and name the .shp file")
    wanted = {folded(layers[0]) + suffix: suffix for suffix in _PARTS}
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
