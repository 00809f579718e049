"""Files that a model's options name. A job carries their content, so workers and results need no path."""

import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from pathlib import Path, PureWindowsPath
from tempfile import TemporaryDirectory
from typing import Any

from hazard.errors import InputError

_ENDINGS = ("_table", "_file", "_tab")
_MOST_BYTES = 100 << 20
_READING = threading.Lock()  # the HDF5 library is not written for threads

# An option's value: a path, or a table with the file's `name` and, if it was found, its `content`.
DataFile = str | dict[str, Any]


def names_a_file(key: str, value: Any) -> bool:
    return isinstance(value, str) and key.endswith(_ENDINGS)


def with_files(options: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """The options, at any depth, with the content of each file that they name relative to `folder`."""
    return {key: _embedded(key, value, folder) for key, value in options.items()}


def _embedded(key: str, value: Any, folder: Path) -> Any:
    if isinstance(value, Mapping):
        return with_files(value, folder)
    if isinstance(value, list):
        return [with_files(item, folder) if isinstance(item, Mapping) else item for item in value]
    if not names_a_file(key, value):
        return value
    written = value.replace("\\", "/")
    # A path from its author's machine often survives in a model whose files lie beside the tree.
    for path in (folder / written, folder / PureWindowsPath(written).name):
        if path.is_file():
            return {"name": path.name, "content": _read(path)}
    return {"name": value}  # an error only if the model has no table of that name itself


def with_paths(options: Mapping[str, Any]) -> dict[str, Any]:
    """The reverse of `with_files`, for code that reads its files by path. They last until Python ends."""
    return {key: _as_path(key, value) for key, value in options.items()}


def _as_path(key: str, value: Any) -> Any:
    if not isinstance(value, Mapping):
        return value
    if not (key.endswith(_ENDINGS) and "name" in value):
        return with_paths(value)
    if "content" not in value:
        return value["name"]
    return str(Path(_folder_with(value["name"], value["content"]).name) / name_of(value["name"]))


@cache
def _folder_with(name: str, content: bytes) -> TemporaryDirectory[str]:
    folder = TemporaryDirectory(prefix="hazard-")
    (Path(folder.name) / name_of(name)).write_bytes(content)
    return folder


def _read(path: Path) -> bytes:
    try:
        if path.stat().st_size > _MOST_BYTES:
            raise InputError(f"is larger than {_MOST_BYTES >> 20} MB, the limit for a model's table", path)
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", path) from error


def name_of(file: DataFile) -> str:
    """Without its folder."""
    return PureWindowsPath(file if isinstance(file, str) else file["name"]).name


def content_of(file: DataFile) -> bytes:
    if isinstance(file, str):
        return _read(Path(file))
    if "content" not in file:
        raise InputError(f"the file {file['name']} was not found")
    return file["content"]


@contextmanager
def opened_hdf5(content: bytes) -> Iterator[Any]:
    """As a netCDF4 dataset that gives plain arrays."""
    import netCDF4  # slow to import

    try:
        with _READING, netCDF4.Dataset("table", memory=content) as file:
            file.set_auto_maskandscale(False)
            yield file
    except (OSError, RuntimeError) as error:
        raise InputError("is not an HDF5 file that can be read") from error
