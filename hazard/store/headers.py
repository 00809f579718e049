"""Making a zarr store from a header, and reading the header back."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from hazard.errors import InputError, RunError
from hazard.store.schema import FORMAT_VERSION, VARIABLES, Header, Variable
from hazard.store.zarr_format.shards import REPAIR
from hazard.store.zarr_format.small_files import (
    METADATA,
    ArrayShape,
    is_sharded,
    read_metadata,
    read_small_array,
    write_group,
    write_sharded_metadata,
    write_small_array,
)


class DamagedHeader(RunError):
    """A store's attributes, coordinates or weights cannot be read."""

    @property
    def path(self) -> Path:
        return Path(self.args[0])

    def __str__(self) -> str:
        return f"{self.path} is missing or damaged: {REPAIR}"


def create_store(path: Path, header: Header, big_arrays: Mapping[str, ArrayShape]) -> None:
    """Write the header, and the big arrays' metadata alone: they read as NaN until their shards arrive."""
    attributes = {**header.attributes, "variables": " ".join([*header.arrays, *big_arrays])}
    write_group(path, attributes)
    for name, values in header.arrays.items():
        write_small_array(path / name, values, header.variable(name).dims, header.variable_attributes(name))
    for name, array in big_arrays.items():
        write_sharded_metadata(
            path / name, array, header.variable(name).dims, header.variable_attributes(name)
        )


def read_attributes(path: Path) -> dict[str, Any]:
    with as_damage(path / METADATA):
        attributes = read_metadata(path)["attributes"]
        version = attributes["format_version"]
        if attributes["software"] != "hazard":
            raise ValueError
    refuse_newer(version, path)
    if not isinstance(attributes.get("variables"), str):
        raise DamagedHeader(path / METADATA)
    return attributes


def refuse_newer(version: object, path: Path) -> None:
    if not isinstance(version, int) or version > FORMAT_VERSION:
        cause = (
            f"has format version {version}; this version of hazard reads up to {FORMAT_VERSION}: upgrade it"
        )
        raise InputError(cause, path)


def read_header(path: Path) -> Header:
    attributes = read_attributes(path)
    arrays, variables = {}, {}
    for name in attributes["variables"].split():
        with as_damage(path / name):
            metadata = read_metadata(path / name)
            if own := _own_variable(name, metadata):
                variables[name] = own
            if not is_sharded(metadata):
                arrays[name] = read_small_array(path / name, metadata)
    return Header(attributes, arrays, variables)


@contextmanager
def as_damage(path: Path) -> Iterator[None]:
    """All the ways in which reading a damaged file fails."""
    try:
        yield
    except (FileNotFoundError, NotADirectoryError, ValueError, LookupError, TypeError, RuntimeError):
        raise DamagedHeader(path) from None


def _own_variable(name: str, metadata: Mapping[str, Any]) -> Variable | None:
    """Its description, unless the schema declares it so or it is a level of the logic tree."""
    dims, attributes = tuple(metadata["dimension_names"]), metadata["attributes"]
    if dims == Header({}, {}).variable(name).dims:
        return None
    is_coordinate = VARIABLES[name].is_coordinate if name in VARIABLES else not is_sharded(metadata)
    return Variable(
        dims, attributes["long_name"], attributes.get("units"), is_coordinate, metadata["data_type"]
    )
