"""The rate of every branch."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from hazard.runner.stages.base import Block, Stage
from hazard.store.blocks import Arrays
from hazard.store.rates import Rates, as_stored, create_cube
from hazard.store.schema import CUBE, VARIABLES, Header

_TILES_THAT_SPREAD = 16  # with as many, the sites alone keep the workers busy


class EngineStage(Stage):
    """A stage that starts from the engine's curves."""

    by_measure = True

    def curves(self, block: Block) -> Iterator[Rates]:
        """For each of the block's measures, (branch, site, level) as the cube would hold it."""
        by_im: Iterator[Rates]
        if block.parts is None:
            by_im = self.run.engine.curves(block.branches, block.sites, block.measures)
        else:
            by_im = iter(sum((part["rate"] for part in block.parts), np.zeros(())))
        return map(lambda rates: as_stored(rates, self.run.rounding), by_im)  # noqa: C417 (holds no array)

    def splits_cheaply(self) -> bool:
        return self.run.engine.splits_by_measure

    def part_count(self) -> int:
        """It depends on the job alone, since the order of a sum shows in the last bit."""
        tiles = self.run.plan.tile_count
        return self.run.engine.source_parts if tiles < _TILES_THAT_SPREAD else 1

    def compute_part(self, block: Block, part: int) -> Arrays:
        return {
            "rate": np.stack(list(self.run.engine.curves(block.branches, block.sites, block.measures, part)))
        }


class Curves(EngineStage):
    name = "hazard-curves"
    store = CUBE
    variables = {"rate": VARIABLES["rate"]}  # noqa: RUF012
    appears_whole = False

    def compute(self, block: Block) -> Iterator[Arrays]:
        return map(lambda rates: {"rate": rates[:, :, None]}, self.curves(block))  # noqa: C417

    def header(self, of_job: Header) -> Header:
        return of_job

    def create(self, path: Path, header: Header) -> None:
        create_cube(path, header)

    def accepts(self, found: Header, wanted: Header) -> bool:
        return True
