"""The big arrays of any store, written, checked and read a cell at a time."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hazard.store.headers import as_damage, create_store, read_attributes
from hazard.store.schema import Header
from hazard.store.zarr_format.shards import Position, ShardedArray
from hazard.store.zarr_format.small_files import ArrayShape, is_sharded, read_metadata

BRANCH_DIMS = ("branch", "component")  # a tile holds a block of either

Arrays = Mapping[str, NDArray[Any]]


class Cell(NamedTuple):
    """One shard of each big array. On an axis along which the store is not cut, the index is 0."""

    branch_block: int
    site_block: int
    im: int


def create_block_store(path: Path, header: Header, names: Sequence[str]) -> None:
    """A store whose big arrays have a shard for each block of sites, and of branches if they have those."""
    plan = header.plan
    sizes = {"site": plan.sites, "level": plan.levels, **dict.fromkeys(BRANCH_DIMS, plan.branches)}
    for name, values in header.arrays.items():
        sizes |= dict(zip(header.variable(name).dims, values.shape, strict=True))
    tile = sizes | {"site": plan.tile_sites, **dict.fromkeys(BRANCH_DIMS, plan.tile_branches)}
    shapes = {}
    for name in names:
        variable = header.variable(name)
        shard = tuple(tile[dim] for dim in variable.dims)
        shapes[name] = ArrayShape(tuple(sizes[dim] for dim in variable.dims), shard, shard, variable.dtype)
    create_store(path, header, shapes)


class BlockStore:
    """How a store is cut is read from its own metadata, so any stage's store can be checked without it."""

    def __init__(self, path: Path):
        self.path = path
        self.arrays: dict[str, ShardedArray] = {}
        for name in read_attributes(path)["variables"].split():
            with as_damage(path / name):
                if is_sharded(read_metadata(path / name)):
                    self.arrays[name] = ShardedArray(path / name)
        self.grid = Cell(*(self._count(dims) for dims in (BRANCH_DIMS, ("site",), ("im",))))

    def cells(self) -> Iterator[Cell]:
        for site_block in range(self.grid.site_block):
            yield from self.cells_of(site_block)

    def cells_of(self, site_block: int) -> Iterator[Cell]:
        for branch_block, im in itertools.product(range(self.grid.branch_block), range(self.grid.im)):
            yield Cell(branch_block, site_block, im)

    def shards(self, cell: Cell) -> list[tuple[ShardedArray, Position]]:
        return [(array, _position(array, cell)) for array in self.arrays.values()]

    def cell_at(self, shard: Path) -> Cell | None:
        """The cell that a shard's file belongs to, if it is one of this store's."""
        for array in self.arrays.values():
            if shard.is_relative_to(array.folder):
                index = dict(zip(array.dims, map(int, shard.parts[-len(array.dims) :]), strict=True))
                return Cell(sum(index.get(dim, 0) for dim in BRANCH_DIMS), index["site"], index.get("im", 0))
        return None

    def is_whole(self, cell: Cell, verify: bool = False) -> bool:
        return all(array.is_whole(position, verify) for array, position in self.shards(cell))

    def drop(self, cell: Cell) -> None:
        for array, position in self.shards(cell):
            array.path(position).unlink(missing_ok=True)

    def encode(self, cell: Cell, values: Arrays) -> list[tuple[ShardedArray, Position, list[bytes]]]:
        positions = {name: _position(array, cell) for name, array in self.arrays.items()}
        return [
            (array, positions[name], array.encode(positions[name], values[name]))
            for name, array in self.arrays.items()
        ]

    def write(self, cell: Cell, values: Arrays, scratch: Path) -> None:
        for array, position, pieces in self.encode(cell, values):
            array.store(position, pieces, scratch)

    def read(self, name: str, cell: Cell) -> NDArray[Any]:
        return self.arrays[name].read(_position(self.arrays[name], cell))

    def join_measures(self, by_measure: Sequence[Arrays]) -> Arrays:
        return {
            name: np.concatenate([values[name] for values in by_measure], array.dims.index("im"))
            for name, array in self.arrays.items()
        }

    def _count(self, dims: Sequence[str]) -> int:
        counts = [
            -(-length // shard)
            for array in self.arrays.values()
            for dim, length, shard in zip(array.dims, array.shape, array.shard, strict=True)
            if dim in dims
        ]
        return max(counts, default=1)


def _position(array: ShardedArray, cell: Cell) -> Position:
    index = {"site": cell.site_block, "im": cell.im, **dict.fromkeys(BRANCH_DIMS, cell.branch_block)}
    return tuple(index.get(dim, 0) for dim in array.dims)
