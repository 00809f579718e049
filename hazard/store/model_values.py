"""Model values as JSON and pools of numbers.

A value is a table of its fields, with its stored name under `type`. Arrays lie end to end in one pool for
each element type, and are referred to by start and shape.
"""

import math
import zipfile
from collections import defaultdict
from collections.abc import Mapping
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from hazard.errors import InputError
from hazard.model.stored import KIND_OF_CLASS, KIND_OF_NAME
from hazard.model.values import TEXT_KINDS

_SCALARS = (str, float, int, bool, type(None))
_OBJECT_BYTES = 64


class Encoder:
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


def decoded(value: Any, pools: Mapping[str, NDArray[Any]]) -> Any:
    if isinstance(value, list):
        return tuple([item if type(item) in _SCALARS else decoded(item, pools) for item in value])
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
        return (list if name == "list" else dict)(decoded(value["items"], pools))
    items = value["items"] if name == "table" else value
    fields = {key: item if type(item) in _SCALARS else decoded(item, pools) for key, item in items.items()}
    if name == "table":
        return fields
    if name not in KIND_OF_NAME:
        raise InputError(f"holds a {name!r}, which this installation of hazard does not know")
    return KIND_OF_NAME[name].build(fields)


def write_pools(file: BinaryIO, pools: Mapping[str, list[NDArray[Any]]]) -> None:
    """As `np.savez` would write their concatenations, without making those."""
    with zipfile.ZipFile(file, "w") as archive:
        for element, parts in pools.items():
            dtype, size = np.dtype(element), sum(part.size for part in parts)
            with archive.open(f"{element}.npy", "w", force_zip64=True) as member:
                header = {"descr": dtype.str, "fortran_order": False, "shape": (size,)}
                np.lib.format.write_array_header_1_0(member, header)
                for part in parts:
                    member.write(part.astype(dtype, copy=False).view(np.uint8).data)


def bytes_in_memory(value: Any) -> int:
    """About what a model value holds."""
    if isinstance(value, np.ndarray | bytes):
        return len(value) if isinstance(value, bytes) else value.nbytes
    if kind := KIND_OF_CLASS.get(type(value)):
        value = kind.fields(value)
    items = value.values() if isinstance(value, Mapping) else value if isinstance(value, tuple | list) else ()
    return _OBJECT_BYTES * len(items) + sum(bytes_in_memory(it) for it in items if type(it) not in _SCALARS)
