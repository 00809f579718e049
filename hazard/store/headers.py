"""Making a zarr store from a header, and reading the header back."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import zarr
from zarr.codecs import BloscCodec, Crc32cCodec

from hazard.errors import InputError, RunError
from hazard.store.schema import FORMAT_VERSION, VARIABLES, Header, Variable
from hazard.store.shards import COMPRESSION, REPAIR


class DamagedHeader(RunError):
    """A store's attributes, coordinates or weights cannot be read."""

    @property
    def path(self) -> Path:
        return Path(self.args[0])

    def __str__(self) -> str:
        return f"{self.path} is missing or damaged: {REPAIR}"


class ArrayShape(NamedTuple):
    shape: tuple[int, ...]
    chunk: tuple[int, ...]
    shard: tuple[int, ...]
    dtype: str = "float32"


def create_store(path: Path, header: Header, big_arrays: Mapping[str, ArrayShape]) -> None:
    """Write the header, and the big arrays' metadata alone: they read as NaN until their shards arrive."""
    attributes = {**header.attributes, "variables": " ".join([*header.arrays, *big_arrays])}
    group = zarr.create_group(path, zarr_format=3, attributes=attributes)

    def create(name: str, **options: Any) -> Any:
        dims, described = header.variable(name).dims, header.variable_attributes(name)
        return group.create_array(name, dimension_names=dims, attributes=described, **options)

    for name, values in header.arrays.items():
        create(
            name,
            shape=values.shape,
            dtype=str if values.dtype.kind == "T" else values.dtype,
            chunks=values.shape,
            compressors=[BloscCodec(**COMPRESSION), Crc32cCodec()],
            config={"write_empty_chunks": True},
        )[...] = values
    for name, shapes in big_arrays.items():
        create(
            name,
            shape=shapes.shape,
            dtype=shapes.dtype,
            chunks=shapes.chunk,
            shards=shapes.shard,
            fill_value=np.nan if shapes.dtype.startswith("float") else -1,
            compressors=[BloscCodec(**COMPRESSION, shuffle="bitshuffle"), Crc32cCodec()],
        )


def read_attributes(path: Path) -> dict[str, Any]:
    try:
        attributes = json.loads((path / "zarr.json").read_bytes())["attributes"]
        version = attributes["format_version"]
        if attributes["software"] != "hazard":
            raise ValueError
    except (FileNotFoundError, NotADirectoryError, ValueError, KeyError, TypeError):
        raise DamagedHeader(path / "zarr.json") from None
    refuse_newer(version, path)
    if not isinstance(attributes.get("variables"), str):
        raise DamagedHeader(path / "zarr.json")
    return attributes


def refuse_newer(version: object, path: Path) -> None:
    if not isinstance(version, int) or version > FORMAT_VERSION:
        cause = (
            f"has format version {version}; this version of hazard reads up to {FORMAT_VERSION}: upgrade it"
        )
        raise InputError(cause, path)


def read_header(path: Path) -> Header:
    """Checks what it reads: zarr alone would give zeros for a coordinate whose file is gone."""
    attributes = read_attributes(path)
    arrays, variables = {}, {}
    for name in attributes["variables"].split():
        try:
            array = zarr.open_array(path / name, mode="r", zarr_format=3)
            if own := _own_variable(name, array):
                variables[name] = own
            if array.shards is None:
                path.joinpath(name, "c", *"0" * array.ndim).stat()
                arrays[name] = np.asarray(array[...])
        except (FileNotFoundError, ValueError, KeyError, TypeError, RuntimeError):
            raise DamagedHeader(path / name) from None
    return Header(attributes, arrays, variables)


def _own_variable(name: str, array: Any) -> Variable | None:
    """Its description, unless the schema declares it so or it is a level of the logic tree."""
    dims = tuple(array.metadata.dimension_names)
    if dims == Header({}, {}).variable(name).dims:
        return None
    described = array.attrs["long_name"], array.attrs.get("units")
    is_coordinate = VARIABLES[name].is_coordinate if name in VARIABLES else array.shards is None
    return Variable(dims, *described, is_coordinate, str(array.dtype))
