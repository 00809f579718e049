"""Whole shards of a zarr array, written and checked as files.

zarr reads the arrays for everybody else. Its own path is not used here because it copies
each chunk several times, reads a shard before replacing it, and takes a missing shard for NaN. The layout
is that of zarr's `sharding_indexed` codec: chunks, then an offset and a length for each, then a CRC-32C.
"""

import itertools
import json
import math
import os
import uuid
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, BinaryIO

import google_crc32c
import numpy as np
from numcodecs import Blosc, blosc
from numpy.typing import NDArray

from hazard.errors import RunError
from hazard.files import write_durably

COMPRESSION: dict[str, Any] = {"cname": "lz4", "clevel": 5}
REPAIR = (
    "the `hazard run` command that made the result repairs it "
    "(if `reweight`, `cube` or `amplify` made it, give that command again with --force)"
)
_ABSENT = 2**64 - 1
CHECKSUM_BYTES = 4
_BLOSC_SIZE_OFFSET = 4  # in a chunk's header, of its size when unpacked

Position = tuple[int, ...]

blosc.use_threads = False  # dask is the only parallel layer


class DamagedShard(RunError):
    """A shard is missing, cut short or fails its checksum."""

    def __init__(self, path: Path, position: Position):
        super().__init__(path, position)
        self.path, self.position = path, position

    def __str__(self) -> str:
        return f"{self.path} is missing or damaged: {REPAIR}"


class ShardedArray:
    """A position counts shards along each axis. A shard appears by a rename, so it is whole or absent."""

    def __init__(self, folder: Path):
        metadata = json.loads((folder / "zarr.json").read_bytes())
        self.folder = folder
        self.dims: tuple[str, ...] = tuple(metadata["dimension_names"])
        self.shape = tuple(metadata["shape"])
        self.shard = tuple(metadata["chunk_grid"]["configuration"]["chunk_shape"])
        self.chunk = tuple(metadata["codecs"][0]["configuration"]["chunk_shape"])
        self.dtype = np.dtype(metadata["data_type"]).newbyteorder("<")
        self._grid = tuple(shard // chunk for shard, chunk in zip(self.shard, self.chunk, strict=True))
        self._codec = Blosc(**COMPRESSION, shuffle=Blosc.BITSHUFFLE)

    def path(self, position: Position) -> Path:
        return self.folder.joinpath("c", *map(str, position))

    def extent(self, position: Position) -> Position:
        """The shard's shape, less what overhangs the array."""
        axes = zip(position, self.shard, self.shape, strict=True)
        return tuple(min(shard, length - index * shard) for index, shard, length in axes)

    def encode(self, position: Position, values: NDArray[Any]) -> list[bytes]:
        """The pieces of the shard's file."""
        values = values.reshape(self.extent(position))
        index = np.full((*self._grid, 2), _ABSENT, dtype="<u8")
        buffer = np.empty(self.chunk, self.dtype)
        pieces, offset = [], 0
        for place in self._places(position):
            part = values[self._slices(place)]
            if part.shape != self.chunk:
                buffer[...] = 0
            buffer[tuple(map(slice, part.shape))] = part
            packed = self._codec.encode(buffer)
            pieces += [packed, checksum(packed)]
            index[place] = offset, len(packed) + CHECKSUM_BYTES
            offset += len(packed) + CHECKSUM_BYTES
        return [*pieces, index.tobytes(), checksum(index.tobytes())]

    def store(self, position: Position, pieces: Sequence[bytes], scratch: Path) -> None:
        """Write by way of `scratch`. Removing that folder shuts out the workers of a run that has died."""
        partial, path = scratch / f"{uuid.uuid4().hex}.partial", self.path(position)
        try:
            write_durably(partial, pieces)
            path.parent.mkdir(parents=True, exist_ok=True)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)

    def is_whole(self, position: Position, verify: bool = False) -> bool:
        """Whether it is there with its index, which a cut file loses. `verify` checks each chunk too."""
        try:
            with self._open(position) as file:
                index = self._index(file, position)
                self._require_chunk_size(file, position, index)
                for place in self._places(position) if verify else ():
                    self._packed(file, position, index[place])
        except DamagedShard:
            return False
        return True

    def read(self, position: Position) -> NDArray[Any]:
        places = list(self._places(position))
        chunks = np.empty((len(places), *self.chunk), self.dtype)
        self.read_chunks(position, places, chunks)
        values = np.empty(self.shard, self.dtype)
        for place, chunk in zip(places, chunks, strict=True):
            values[self._slices(place)] = chunk
        return values[tuple(map(slice, self.extent(position)))]

    def read_chunks(self, position: Position, places: Sequence[Position], out: NDArray[Any]) -> None:
        """Decode the chunks at `places` of one shard into `out[0]`, `out[1]` and so on."""
        with self._open(position) as file:
            index = self._index(file, position)
            for number, place in enumerate(places):
                self._codec.decode(self._packed(file, position, index[place]), out[number])

    def _slices(self, place: Position) -> tuple[slice, ...]:
        return tuple(slice(i * n, (i + 1) * n) for i, n in zip(place, self.chunk, strict=True))

    def _require_chunk_size(self, file: BinaryIO, position: Position, index: NDArray[np.uint64]) -> None:
        """Against shards of other tiles, under metadata that had to be written again."""
        file.seek(int(index.flat[0]) + _BLOSC_SIZE_OFFSET)
        if int.from_bytes(file.read(4), "little") != math.prod(self.chunk) * self.dtype.itemsize:
            raise DamagedShard(self.path(position), position)

    def _places(self, position: Position) -> Iterator[Position]:
        counts = (math.ceil(n / chunk) for n, chunk in zip(self.extent(position), self.chunk, strict=True))
        return itertools.product(*map(range, counts))

    def _open(self, position: Position) -> BinaryIO:
        try:
            return self.path(position).open("rb")
        except FileNotFoundError:
            raise DamagedShard(self.path(position), position) from None

    def _index(self, file: BinaryIO, position: Position) -> NDArray[np.uint64]:
        length = 16 * math.prod(self._grid) + CHECKSUM_BYTES
        offset = os.fstat(file.fileno()).st_size - length
        packed = self._packed(file, position, (offset, length))
        index = np.frombuffer(packed, dtype="<u8").reshape(*self._grid, 2)
        spans = [index[place].tolist() for place in self._places(position)]
        if any(start + size > offset for start, size in spans):
            raise DamagedShard(self.path(position), position)
        return index

    def _packed(self, file: BinaryIO, position: Position, span: Any) -> bytes:
        offset, length = map(int, span)
        if offset >= 0:
            file.seek(offset)
            packed = file.read(length - CHECKSUM_BYTES)
            if file.read(CHECKSUM_BYTES) == checksum(packed):
                return packed
        raise DamagedShard(self.path(position), position)


def checksum(packed: bytes) -> bytes:
    return google_crc32c.value(packed).to_bytes(CHECKSUM_BYTES, "little")
