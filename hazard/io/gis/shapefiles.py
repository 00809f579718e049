"""The shapes and attributes of a shapefile, zipped or not, in its own coordinates."""

import codecs
import io
import re
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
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
_LANGUAGE_DRIVER = slice(29, 30)  # the byte of a .dbf that names its code page
# Windows-1252 is left out: programs claim it for any text, and it is what unmarked text falls back on.
_DRIVERS_OF_CODE_PAGE = {
    "cp437": "01 09 0b 0d 0f 11 15 18 19 1b",
    "cp850": "02 0a 0e 10 12 14 16 1a 1d 25 37",
    "cp852": "1f 22 23 40 64 87",
    "cp857": "6b 88",
    "cp860": "24",
    "cp861": "67",
    "cp863": "1c 6c",
    "cp865": "08 17 66",
    "cp866": "26 65",
    "cp737": "6a 86",
    "cp874": "50 7c",
    "cp932": "13 7b",
    "cp936": "4d 7a",
    "cp949": "4e 79",
    "cp950": "4f 78",
    "cp1250": "c8",
    "cp1251": "c9",
    "cp1253": "cb",
    "cp1254": "ca",
    "cp1255": "7d",
    "cp1256": "7e",
    "cp1257": "cc",
    "mac_roman": "04",
}
RINGS = "Rings"  # a shapefile's polygon, whose rings are not yet sorted into parts and holes
RawFeature = tuple[int, Any, Any, Mapping[str, Any]]  # number in the file, kind, coordinates, attributes


def read_shapefile(path: Path) -> tuple[list[RawFeature], str | None]:
    """The features, and the coordinate system if the file names one."""
    import shapefile

    parts = _zipped_parts(path) if path.suffix.lower() == ".zip" else _parts_beside(path)
    require(".dbf" in parts, "its .dbf file, which holds the attributes, is missing")
    text = _attribute_decoder(parts.get(".cpg", b""), parts[".dbf"])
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


def _stated_encoding(cpg: bytes) -> str | None:
    stated = re.sub(r"^(?:ANSI|OEM)\s*", "", decode(cpg).strip().upper())
    if stated.isdigit() or stated.startswith("8859"):
        stated = f"iso8859-{stated[4:].lstrip('-_')}" if stated.startswith("8859") else f"cp{stated}"
    try:
        return codecs.lookup(stated).name
    except LookupError:
        return None


def _attribute_decoder(cpg: bytes, dbf: bytes) -> Callable[[Any], Any]:
    """The .cpg file counts first. Programs that write UTF-8 often leave an old code page in the .dbf."""
    driver = dbf[_LANGUAGE_DRIVER].hex()
    own = [page for page, drivers in _DRIVERS_OF_CODE_PAGE.items() if driver in drivers.split()]
    stated = _stated_encoding(cpg)

    def text(value: Any) -> Any:
        if not isinstance(value, str) or value.isascii():
            return value
        content = value.encode("latin-1")
        if own and not stated:
            with suppress(UnicodeDecodeError):
                return content.decode("utf-8")
        try:
            return content.decode(stated or own[0]) if stated or own else decode_unmarked(content)
        except UnicodeDecodeError:  # a name cut off in the middle of a character
            return content.decode(stated or next(iter(own), "utf-8"), errors="replace")

    return text
