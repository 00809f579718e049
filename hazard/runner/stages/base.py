"""What a stage declares, and what it is given."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from hazard.runner.context import RunContext
from hazard.runner.writer import Writer
from hazard.store.blocks import BRANCH_DIMS, Arrays, Cell, create_block_store
from hazard.store.rates import Cube, Rates
from hazard.store.schema import Header, Variable


class Stage:
    """One step of a run: it fills the `variables` of its `store`, a block of sites at a time.

    A block may read the same sites of the stage's `prerequisites`. It may be computed twice, in any process,
    and must then give the same values. Workers import the class by its name, and make one for each run.
    """

    name: ClassVar[str]  # of its tasks on the dashboard
    store: ClassVar[str]  # such as "stats.zarr"
    variables: ClassVar[Mapping[str, Variable]]  # each has the dimension `site`
    prerequisites: ClassVar[tuple[type["Stage"], ...]] = ()
    by_measure: ClassVar[bool] = False  # a measure needs no other, so a block may hold only some
    appears_whole: ClassVar[bool] = True  # else the store is filled where it stands

    def __init__(self, run: RunContext):
        self.run = run

    def compute(self, block: "Block") -> Arrays | Iterator[Arrays]:
        """Every variable's values for the block. A stage `by_measure` may yield them a measure at a time."""
        raise NotImplementedError

    def coordinates(self) -> Arrays:
        """For each dimension of the variables but `site`, `im`, `level` and `branch`, the values along it."""
        return {}

    def header(self, of_job: Header) -> Header:
        shared, own = of_job.of_sites(), self.coordinates()
        described = {name: Variable((name,), name, None, True) for name in own}
        return Header(
            {**shared.attributes, "store": self.store},
            {**shared.arrays, **own},
            {**shared.variables, **described, **self.variables},
        )

    def create(self, path: Path, header: Header) -> None:
        create_block_store(path, header, list(self.variables))

    def accepts(self, found: Header, wanted: Header) -> bool:
        """Whether an earlier run's store for the same job may be kept."""
        same_names = found.attributes["variables"].split() == [*wanted.arrays, *self.variables]
        return same_names and all(np.array_equal(found.arrays[n], it) for n, it in self.coordinates().items())

    def splits_cheaply(self) -> bool:
        """Whether one task a measure repeats little work."""
        return self.by_measure

    def part_count(self) -> int:
        """Above 1, tasks of their own run `compute_part`, and `compute` finds their values in the block."""
        return 1

    def compute_part(self, block: "Block", part: int) -> Arrays:
        raise NotImplementedError


@dataclass(frozen=True)
class Block:
    """What one call of a stage computes, and its view of the stages before."""

    run: RunContext
    writer: Writer
    branch_block: int
    site_block: int
    measures: tuple[int, ...]
    parts: Iterable[Arrays] | None = None

    @property
    def branches(self) -> slice:
        """Of a stage whose variables have branches. Any other stage's block has them all."""
        return self.run.plan.branch_slice(self.branch_block)

    @property
    def sites(self) -> slice:
        return self.run.plan.site_slice(self.site_block)

    def strips(self, stage: type[Stage], im: int) -> Iterator[Rates]:
        """A prerequisite's `rate` as (branch, some sites, level). Each strip overwrites the one before."""
        cell = Cell(0, self.site_block, im)
        if self.run.plan.branch_blocks == 1 and (values := self.writer.at_hand(stage.store, cell)):
            return iter([values["rate"][:, :, 0]])
        self.writer.flush()
        return Cube(self.run.store(stage.store).path, self.run.plan).read_strips(self.site_block, im)

    def read(self, stage: type[Stage], variable: str) -> NDArray[Any]:
        """A prerequisite's values at the block's sites and measures, for all branches."""
        self.writer.flush()
        store = self.run.store(stage.store)
        dims = store.arrays[variable].dims

        def of_branches(block: int) -> NDArray[Any]:
            if store.grid.im > 1:
                cells = (Cell(block, self.site_block, im) for im in self.measures)
                return np.concatenate([store.read(variable, cell) for cell in cells], dims.index("im"))
            values = store.read(variable, Cell(block, self.site_block, 0))
            return values.take(self.measures, dims.index("im")) if "im" in dims else values

        if axes := [axis for axis, dim in enumerate(dims) if dim in BRANCH_DIMS]:
            return np.concatenate([of_branches(block) for block in range(store.grid.branch_block)], axes[0])
        return of_branches(0)
