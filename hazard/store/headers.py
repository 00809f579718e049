"""Making a zarr store from a header, and reading the header back."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import zarr
from zarr.codecs import BloscCodec, Crc32cCodec

from hazard.errors import InputError, RunError
from hazard.store.schema import FORMAT_VERSION, REDUCED, Header
from hazard.store.shards import COMPRESSION


class DamagedHeader(RunError):
    """A store's attributes, coordinates or weights cannot be read."""

    @property
    def path(self) -> Path:
        return Path(self.args[0])

    def __str__(self) -> str:
        return f"{self.path} is missing or damaged"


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
            fill_value=np.nan if shapes.dtype == "float32" else -1,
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
    arrays = {}
    for name in attributes.get("variables", "rate").split():
        try:
            array = zarr.open_array(path / name, mode="r", zarr_format=3)
            if name not in ("rate", *REDUCED):
                path.joinpath(name, "c", *"0" * array.ndim).stat()
                arrays[name] = np.asarray(array[...])
        except (FileNotFoundError, ValueError, KeyError, TypeError, RuntimeError):
            raise DamagedHeader(path / name) from None
    return Header(attributes, arrays)
