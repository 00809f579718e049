"""Tables of exceedance on distance nodes, for models that see a rupture through one distance."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from hazard.engine.exceedance import Singles, mixture_exceedance
from hazard.engine.point_tables.contraction_kernels import Ints, aligned_empty
from hazard.engine.ruptures.node_kernels import CELL_MULTIPLE, Nodes
from hazard.engine.ruptures.pairs import DISTANCES, evaluated, not_a_number
from hazard.geometry.sphere import SHORTEST_KM
from hazard.gmm import GroundMotionModel
from hazard.model.sites import GROUND
from hazard.model.values import Floats

_STORE_BYTES = 600 << 20
_SHELF_BYTES = 200 << 20  # reserved at once, but only the part in use takes memory
_VALUES_AT_ONCE = 1 << 16


@dataclass(frozen=True, eq=False)
class Target:
    """A model with the thresholds of all the motions that differ from it only in scale."""

    model: GroundMotionModel
    thresholds: Floats  # (im, motion and level)


def rupture_fields(models: Sequence[GroundMotionModel]) -> tuple[str, ...]:
    return tuple(sorted({"mag"}.union(*(model.requires for model in models)) - {*DISTANCES, *GROUND}))


def kinds_of(inputs: dict[str, Any], fields: Sequence[str]) -> Floats:
    """(row, field), for inputs whose ruptures do not change from column to column."""
    kinds = np.empty((len(inputs["mag"]), len(fields)))
    for column, name in enumerate(fields):
        kinds[:, column] = inputs[name][:, 0]
    return kinds


def at_distances(km: Floats) -> dict[str, Any]:
    """Inputs for a model that reads only one of the distances, at least on the footwall."""
    slant = dict.fromkeys(("rrup_km", "rhypo_km"), np.maximum(km, SHORTEST_KM))
    unread = dict.fromkeys(("ry0_km", "rvolc_km", "azimuth_deg"), np.zeros((1, 1)))
    return slant | unread | {"rjb_km": km, "repi_km": km, "rx_km": np.full((1, 1), -1.0)}


def sole_distance(model: GroundMotionModel, inputs: dict[str, Any], footwall: bool = False) -> str | None:
    """The only distance that the model declares it reads for these ruptures, if there is one."""
    read = model.requires.intersection(DISTANCES) - {"rvolc_km"}
    if footwall or np.all(inputs["dip_deg"] == 90):
        read -= model.hanging_wall_distances
    if len(read) > 1 or read & {"rx_km", "ry0_km", "azimuth_deg"}:
        return None
    return next(iter(read), "rrup_km")


class _Shelf:
    """Tables of one shape in one array, so that a kernel finds them by number. They never change."""

    def __init__(self, nodes: int, cells: int, fewest: int):
        cells = (cells // CELL_MULTIPLE + 1) * CELL_MULTIPLE
        self.tables = aligned_empty(max(_SHELF_BYTES // (4 * nodes * cells), fewest), nodes, cells)
        self.numbers: dict[bytes, int] = {}
        self.lock = threading.Lock()

    @property
    def used_bytes(self) -> int:
        return len(self.numbers) * self.tables[0].nbytes


_lock = threading.Lock()
_shelves: dict[tuple, _Shelf] = {}


def most_tables(targets: Sequence[Target], nodes: int) -> int:
    """How many to ask for at once."""
    return max(_SHELF_BYTES // (8 * nodes * sum(target.thresholds.size for target in targets)), 1)


@lru_cache(64)
def cell_order(targets: tuple[Target, ...]) -> Ints:
    """The targets' cells side by side, sorted from low thresholds to high, so that zeros come last."""
    ranks = [t.thresholds.argsort(axis=1).argsort(axis=1) / t.thresholds.shape[1] for t in targets]
    return np.concatenate(ranks, axis=None).argsort(kind="stable").astype(np.int32)


def tables_for(
    targets: Sequence[Target],
    ims: tuple[str, ...],
    cut: float,
    nodes: Nodes,
    kinds: Floats,
    ground: dict[str, Any],
) -> tuple[Singles, Ints]:
    """(table, node, cell) probabilities in the order of `cell_order`, and each kind's table.

    A node's last cell holds how many of the others come before its trailing zeros.
    """
    key = (*((t.model, t.thresholds.tobytes()) for t in targets), ims, cut, nodes)
    prefix = np.array(list(ground.values()), np.float64).tobytes()
    names = [prefix + kind.tobytes() for kind in kinds]
    while True:
        with _lock:
            shelf = _shelves.pop(key, None) or _Shelf(
                len(nodes.km), sum(t.thresholds.size for t in targets), len(names)
            )
            _shelves[key] = shelf
        with shelf.lock:
            missing = {name: row for row, name in enumerate(names) if name not in shelf.numbers}
            start, stop = len(shelf.numbers), len(shelf.numbers) + len(missing)
            if stop <= len(shelf.tables):
                if missing:
                    _fill(
                        shelf.tables[start:stop],
                        targets,
                        ims,
                        cut,
                        nodes,
                        kinds[list(missing.values())],
                        ground,
                    )
                    shelf.numbers.update(zip(missing, range(start, stop), strict=True))
                    _drop_oldest()
                return shelf.tables, np.array([shelf.numbers[name] for name in names], np.int32)
        with _lock:  # full: those who hold it can still read it
            _shelves.pop(key, None)


def _drop_oldest() -> None:
    with _lock:
        while sum(shelf.used_bytes for shelf in _shelves.values()) > _STORE_BYTES or len(_shelves) > 64:
            del _shelves[next(iter(_shelves))]


def _fill(
    tables: Singles,
    targets: Sequence[Target],
    ims: tuple[str, ...],
    cut: float,
    nodes: Nodes,
    kinds: Floats,
    ground: dict[str, Any],
) -> None:
    fields = rupture_fields([target.model for target in targets])
    step, order = max(_VALUES_AT_ONCE // (len(nodes.km) * len(ims)), 1), cell_order(tuple(targets))
    for start in range(0, len(kinds), step):
        own, column = tables[start : start + step], 0
        inputs = dict(zip(fields, kinds[start : start + step].T[..., None], strict=True))
        inputs |= ground | at_distances(nodes.km[None])
        median, sigma = np.empty((2, len(ims), *own.shape[:2]), np.float32)
        rows, weight = own.reshape(-1, own.shape[2]), np.ones((1, median[0].size), np.float32)
        by_cell = np.empty((len(order), len(rows)), np.float32)
        for target in targets:
            median[:], sigma[:] = evaluated(target.model, inputs, ims)
            if not (np.all(median < np.inf) and np.all(sigma >= 0)):
                raise not_a_number(target.model)
            for im, thresholds in enumerate(target.thresholds.astype(np.float32)):
                found = mixture_exceedance(
                    median[im].reshape(1, -1), sigma[im].reshape(1, -1), weight, thresholds, cut
                )
                by_cell[column : (column := column + len(thresholds))] = found
        rows[:, :column], rows[:, column:] = by_cell[order].T, 0
        rows[:, -1] = column - (rows[:, column - 1 :: -1] != 0).argmax(axis=1)
