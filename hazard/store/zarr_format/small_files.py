"""The metadata of zarr's arrays, and its small arrays of one chunk, as plain files.

zarr takes longer to import, and to make the forty arrays of a result, than a small job takes to compute.
A test shows that it would write the same.
"""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numcodecs import Blosc, VLenUTF8
from numpy.typing import NDArray

from hazard.model.values import TEXT_KINDS
from hazard.store.zarr_format.shards import CHECKSUM_BYTES, COMPRESSION, checksum

METADATA = "zarr.json"
_CHECKSUM_CODEC = {"name": "crc32c"}


class ArrayShape(NamedTuple):
    shape: tuple[int, ...]
    chunk: tuple[int, ...]
    shard: tuple[int, ...]
    dtype: str = "float32"


def write_group(path: Path, attributes: Mapping[str, Any]) -> None:
    _write_metadata(path, {"attributes": attributes, "zarr_format": 3, "node_type": "group"})


def write_sharded_metadata(path: Path, array: ArrayShape, dims: Sequence[str], attributes: Any) -> None:
    dtype = np.dtype(array.dtype)
    sharding = {
        "chunk_shape": array.chunk,
        "codecs": [_bytes_codec(dtype), _blosc_codec(dtype.itemsize, "bitshuffle"), _CHECKSUM_CODEC],
        "index_codecs": [_bytes_codec(np.dtype(np.uint64)), _CHECKSUM_CODEC],
        "index_location": "end",
    }
    codecs = [{"name": "sharding_indexed", "configuration": sharding}]
    not_computed = {"f": "NaN", "i": -1}.get(dtype.kind, dtype.type(0).item())
    metadata = _array_metadata(array.shape, dtype.name, array.shard, not_computed, codecs)
    _write_metadata(path, metadata | {"attributes": attributes, "dimension_names": dims})


def write_small_array(path: Path, values: NDArray[Any], dims: Sequence[str], attributes: Any) -> None:
    if values.dtype.kind in TEXT_KINDS:
        dtype, empty, first_codec = "string", "", {"name": "vlen-utf8", "configuration": {}}
        raw = np.frombuffer(VLenUTF8().encode(values.astype(object).ravel()), np.uint8)
    else:
        dtype, empty, first_codec = values.dtype.name, values.dtype.type(0).item(), _bytes_codec(values.dtype)
        raw = np.ascontiguousarray(values, values.dtype.newbyteorder("<"))
    shuffle = "shuffle" if raw.itemsize > 1 else "bitshuffle"
    codecs = [first_codec, _blosc_codec(raw.itemsize, shuffle), _CHECKSUM_CODEC]
    metadata = _array_metadata(values.shape, dtype, [max(n, 1) for n in values.shape], empty, codecs)
    _write_metadata(path, metadata | {"attributes": attributes, "dimension_names": dims})
    if values.size:
        packed = Blosc(**COMPRESSION, shuffle=getattr(Blosc, shuffle.upper())).encode(raw)
        chunk = path.joinpath("c", *"0" * values.ndim)
        chunk.parent.mkdir(parents=True)
        chunk.write_bytes(packed + checksum(packed))


def read_metadata(path: Path) -> dict[str, Any]:
    return json.loads((path / METADATA).read_bytes())


def is_sharded(metadata: Mapping[str, Any]) -> bool:
    return bool(metadata["codecs"][0]["name"] == "sharding_indexed")


def read_small_array(path: Path, metadata: Mapping[str, Any]) -> NDArray[Any]:
    """It raises where the file is gone, for which zarr would give zeros."""
    shape, is_text = metadata["shape"], metadata["data_type"] == "string"
    dtype = np.dtypes.StringDType() if is_text else np.dtype(metadata["data_type"])
    if 0 in shape:
        return np.empty(shape, dtype)
    content = path.joinpath("c", *"0" * len(shape)).read_bytes()
    packed = content[:-CHECKSUM_BYTES]
    if checksum(packed) != content[-CHECKSUM_BYTES:]:
        raise ValueError("the checksum differs")
    raw = Blosc().decode(packed)
    values = VLenUTF8().decode(raw) if is_text else np.frombuffer(raw, dtype.newbyteorder("<"))
    return values.astype(dtype).reshape(shape)


def _array_metadata(shape: Any, dtype: str, chunk: Any, fill_value: Any, codecs: Any) -> dict[str, Any]:
    return {
        "zarr_format": 3,
        "node_type": "array",
        "shape": shape,
        "data_type": dtype,
        "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": chunk}},
        "chunk_key_encoding": {"name": "default", "configuration": {"separator": "/"}},
        "fill_value": fill_value,
        "codecs": codecs,
        "storage_transformers": [],
    }


def _bytes_codec(dtype: np.dtype[Any]) -> dict[str, Any]:
    return {"name": "bytes", **({"configuration": {"endian": "little"}} if dtype.itemsize > 1 else {})}


def _blosc_codec(item_bytes: int, shuffle: str) -> dict[str, Any]:
    settings = {"typesize": item_bytes, **COMPRESSION, "shuffle": shuffle, "blocksize": 0}
    return {"name": "blosc", "configuration": settings}


def _write_metadata(path: Path, metadata: Mapping[str, Any]) -> None:
    path.mkdir(parents=True)
    (path / METADATA).write_text(json.dumps(metadata, indent=2, default=np.generic.item), encoding="utf-8")
