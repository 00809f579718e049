"""The store of statistics, filled one block of sites at a time."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hazard.store.headers import ArrayShape, create_store
from hazard.store.schema import REDUCED, VARIABLES, Header
from hazard.store.shards import Position, ShardedArray


def create_stats(path: Path, header: Header) -> None:
    plan = header.plan
    sizes = {name: len(values) for name, values in header.arrays.items()}
    sizes |= {"site": plan.sites, "level": plan.levels}
    shapes = {}
    for name in REDUCED:
        dims = VARIABLES[name].dims
        shard = tuple(plan.tile_sites if dim == "site" else sizes[dim] for dim in dims)
        dtype = "int8" if name.endswith("_flag") else "float32"
        shapes[name] = ArrayShape(tuple(sizes[dim] for dim in dims), shard, shard, dtype)
    create_store(path, header, shapes)


class Stats:
    def __init__(self, path: Path):
        self.arrays = {name: ShardedArray(path / name) for name in REDUCED}

    def write_block(self, block: int, values: dict[str, NDArray[Any]], scratch: Path) -> None:
        for name, array in self.arrays.items():
            position = _position(name, block)
            array.store(position, array.encode(position, values[name]), scratch)

    def read_block(self, name: str, block: int) -> NDArray[Any]:
        array, position = self.arrays[name], _position(name, block)
        values = np.empty((1, *array.chunk), array.dtype)
        array.read_chunks(position, [(0,) * len(position)], values)
        return values[0][tuple(map(slice, array.extent(position)))]

    def shards(self, block: int) -> list[tuple[ShardedArray, Position]]:
        return [(array, _position(name, block)) for name, array in self.arrays.items()]

    def has_block(self, block: int, verify: bool = False) -> bool:
        return all(array.is_whole(position, verify) for array, position in self.shards(block))

    def drop_block(self, block: int) -> None:
        for array, position in self.shards(block):
            array.path(position).unlink(missing_ok=True)


def _position(name: str, block: int) -> Position:
    return tuple(block if dim == "site" else 0 for dim in VARIABLES[name].dims)
