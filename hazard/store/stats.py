"""The store of statistics, filled one block of sites at a time."""

from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from hazard.store.blocks import Arrays, BlockStore, Cell, create_block_store
from hazard.store.schema import ERRORS, REDUCED, Header


def create_stats(path: Path, header: Header) -> None:
    create_block_store(path, header, [*REDUCED, *(ERRORS if header.is_of_components else ())])


class Stats(BlockStore):
    def write_block(self, site_block: int, values: Arrays, scratch: Path) -> None:
        self.write(Cell(0, site_block, 0), values, scratch)

    def read_block(self, name: str, site_block: int) -> NDArray[Any]:
        return self.read(name, Cell(0, site_block, 0))

    def has_block(self, site_block: int, verify: bool = False) -> bool:
        return self.is_whole(Cell(0, site_block, 0), verify)
