"""A resolved job on disk, so that any rate can be computed again without the input files.

`model.json` holds the model values, each as a table of its fields with its stored name under `type`. Their
arrays lie end to end in `arrays.npz`, one member for each element type, referred to by start and shape.
`checksums.json` has a CRC-32C of both files; format 1 lacks it.
"""

import json
import math
import os
import zipfile
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any, BinaryIO

import google_crc32c
import numpy as np
from numpy.typing import NDArray

from hazard.errors import InputError, located
from hazard.files import PathLike, write_durably
from hazard.io.text import third_party_parser
from hazard.io.toml_files import check_format_version
from hazard.model import Job
from hazard.model.stored import KIND_OF_CLASS, KIND_OF_NAME
from hazard.model.values import TEXT_KINDS, fingerprint
from hazard.store.hashes import input_hashes
from hazard.store.shards import REPAIR

FORMAT_VERSION = 2

_VALUES, _ARRAYS, _CHECKSUMS = MODEL_FILES = "model.json", "arrays.npz", "checksums.json"
_SCALARS = (str, float, int, bool, type(None))
_OBJECT_BYTES = 64
_BLOCK_BYTES = 1 << 22


def write_model(job: Job, folder: PathLike, inputs_hash: str = "") -> None:
    """Write `job` into `folder`. The checksums go last, so a folder that has them is whole."""
    encoder, target = _Encoder(), Path(folder)
    document = {"format_version": FORMAT_VERSION, "job": encoder.encoded(job), "modules": encoder.modules}
    target.mkdir(parents=True, exist_ok=True)
    write_durably(target / _VALUES, [json.dumps(document, separators=(",", ":")).encode()])
    with (target / _ARRAYS).open("wb") as file:
        _write_pools(file, encoder.pools)
        file.flush()
        os.fsync(file.fileno())
    write_durably(
        target / _CHECKSUMS, [json.dumps({**_checksums(target), "inputs_hash": inputs_hash}).encode()]
    )


def read_model(folder: PathLike, inputs_hash: str | None = None) -> Job:
    """With `inputs_hash`, the model must be that of the result which has this hash."""
    source = Path(folder)
    if not (source / _VALUES).is_file():
        raise InputError(f"holds no stored model: {_VALUES} is missing; {REPAIR}", folder)
    if _is_format_1(source):
        return _read_format_1(source, inputs_hash)
    if damaged := damaged_model_files(source, inputs_hash):
        raise InputError(f"is missing or damaged: {REPAIR}", source / damaged[0])
    return _read(source)


def damaged_model_files(folder: Path, inputs_hash: str | None) -> list[str]:
    """The names of the files that are missing, or are not as they were written for that result."""
    if _is_format_1(folder):
        with suppress(InputError):
            _read_format_1(folder, inputs_hash)
            return []
        return [_VALUES, _ARRAYS]
    found = _checksums(folder) | ({} if inputs_hash is None else {"inputs_hash": inputs_hash})
    try:
        written = json.loads((folder / _CHECKSUMS).read_bytes())
        return [name if name in MODEL_FILES else _CHECKSUMS for name in found if found[name] != written[name]]
    except (OSError, ValueError, KeyError, TypeError):
        return [name for name in MODEL_FILES if found.get(name) is None]


def bytes_in_memory(value: Any) -> int:
    """About what a model value holds."""
    if isinstance(value, np.ndarray | bytes):
        return len(value) if isinstance(value, bytes) else value.nbytes
    if kind := KIND_OF_CLASS.get(type(value)):
        value = kind.fields(value)
    items = value.values() if isinstance(value, Mapping) else value if isinstance(value, tuple | list) else ()
    return _OBJECT_BYTES * len(items) + sum(bytes_in_memory(it) for it in items if type(it) not in _SCALARS)


def is_stored_model(folder: Path) -> bool:
    return _beginning(folder).startswith(b'{"format_version":') and (folder / _ARRAYS).is_file()


def _write_pools(file: BinaryIO, pools: Mapping[str, list[NDArray[Any]]]) -> None:
    """As `np.savez` would write their concatenations, without making those."""
    with zipfile.ZipFile(file, "w") as archive:
        for element, parts in pools.items():
            dtype, size = np.dtype(element), sum(part.size for part in parts)
            with archive.open(f"{element}.npy", "w", force_zip64=True) as member:
                header = {"descr": dtype.str, "fortran_order": False, "shape": (size,)}
                np.lib.format.write_array_header_1_0(member, header)
                for part in parts:
                    member.write(part.astype(dtype, copy=False).view(np.uint8).data)


def _is_format_1(folder: Path) -> bool:
    return _beginning(folder).startswith(b'{"format_version":1,') and not (folder / _CHECKSUMS).exists()


def _beginning(folder: Path) -> bytes:
    with suppress(OSError), (folder / _VALUES).open("rb") as file:
        return file.read(32)
    return b""


def _checksums(folder: Path) -> dict[str, Any]:
    found: dict[str, Any] = dict.fromkeys((_VALUES, _ARRAYS))
    for name in found:
        with suppress(FileNotFoundError, NotADirectoryError), (folder / name).open("rb") as file:
            found[name] = 0
            while block := file.read(_BLOCK_BYTES):
                found[name] = google_crc32c.extend(found[name], block)
    return found


def _read_format_1(folder: Path, inputs_hash: str | None) -> Job:
    """It has no checksums, but the result's hash covers every value that a rate depends on."""
    try:
        job = _read(folder)
    except InputError as error:
        raise InputError(f"{error.cause}; {REPAIR}", folder) from None
    if inputs_hash is not None and fingerprint(input_hashes(job)) != inputs_hash:
        raise InputError(f"is damaged: {REPAIR}", folder)
    return job


def _read(folder: Path) -> Job:
    with located(folder), third_party_parser("stored model"):
        document = json.loads((folder / _VALUES).read_bytes())
        check_format_version(document, FORMAT_VERSION)
        for name, module in document.get("modules", {}).items():
            if name not in KIND_OF_NAME:
                with suppress(ImportError):
                    import_module(module)
        with (folder / _ARRAYS).open("rb") as stream, np.load(stream, allow_pickle=False) as archive:
            job = _decoded(document["job"], dict(archive))
        if not isinstance(job, Job):
            raise InputError(f"{_VALUES} holds no job")
        return job


class _Encoder:
    def __init__(self) -> None:
        self.pools: dict[str, list[NDArray[Any]]] = defaultdict(list)
        self.modules: dict[str, str] = {}  # where another process finds the kinds that users define
        self._files: dict[bytes, dict[str, Any]] = {}
        self._sizes: dict[str, int] = defaultdict(int)

    def encoded(self, value: Any) -> Any:
        if type(value) in _SCALARS:
            return value
        if type(value) is tuple:
            return [item if type(item) in _SCALARS else self.encoded(item) for item in value]
        if kind := KIND_OF_CLASS.get(type(value)):
            if not type(value).__module__.startswith("hazard.model."):
                self.modules[kind.name] = type(value).__module__
            return {"type": kind.name} | {name: self.encoded(it) for name, it in kind.fields(value).items()}
        if isinstance(value, np.ndarray) and value.dtype.kind in TEXT_KINDS:
            return {"type": "texts", "items": value.ravel().tolist(), "shape": value.shape}
        if isinstance(value, np.ndarray):
            return {"type": "array", **self._pooled(value)}
        if isinstance(value, np.generic):
            return value.item()
        if isinstance(value, bytes):
            return self._encoded_bytes(value)
        if isinstance(value, Mapping) and all(isinstance(key, str) for key in value):
            return {"type": "table", "items": {key: self.encoded(item) for key, item in value.items()}}
        if isinstance(value, Mapping):
            return {"type": "pairs", "items": self.encoded(tuple(value.items()))}
        if isinstance(value, list):
            return {"type": "list", "items": self.encoded(tuple(value))}
        raise TypeError(f"a {type(value).__name__} cannot be stored in a model: see hazard.model.stored")

    def _encoded_bytes(self, content: bytes) -> dict[str, Any]:
        """Many ground motions may carry the same data file."""
        if content not in self._files:
            self._files[content] = {"type": "bytes", **self._pooled(np.frombuffer(content, np.uint8))}
        return self._files[content]

    def _pooled(self, array: NDArray[Any]) -> dict[str, Any]:
        element = array.dtype.name
        self.pools[element].append(array.ravel())
        self._sizes[element] += array.size
        return {"element": element, "start": self._sizes[element] - array.size, "shape": array.shape}


def _decoded(value: Any, pools: Mapping[str, NDArray[Any]]) -> Any:
    if isinstance(value, list):
        return tuple([item if type(item) in _SCALARS else _decoded(item, pools) for item in value])
    if not isinstance(value, dict):
        return value
    name = value.pop("type")
    if name in ("array", "bytes"):
        start, shape = value["start"], value["shape"]
        array = pools[value["element"]][start : start + math.prod(shape)].reshape(shape)
        return array if name == "array" else array.tobytes()
    if name == "texts":
        return np.array(value["items"], dtype=str).reshape(value["shape"])
    if name in ("list", "pairs"):
        return (list if name == "list" else dict)(_decoded(value["items"], pools))
    items = value["items"] if name == "table" else value
    fields = {key: item if type(item) in _SCALARS else _decoded(item, pools) for key, item in items.items()}
    if name == "table":
        return fields
    if name not in KIND_OF_NAME:
        raise InputError(f"holds a {name!r}, which this installation of hazard does not know")
    return KIND_OF_NAME[name].build(fields)
