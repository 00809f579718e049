"""Tables of exceedance on distance nodes, for models that see a rupture through one distance."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from hazard.cache import remembered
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
_PROBED_KM = np.array([[0.7, 3.0, 12.0, 45.0, 170.0] * 2])
_PROBED_GROUND = {
    "vs30": np.repeat([[300.0, 800.0]], 5, axis=1),
    "vs30_measured": False,
    "z1pt0_m": np.nan,
    "z2pt5_km": np.nan,
}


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
    return slant | {"rjb_km": km, "repi_km": km, "rx_km": np.full((1, 1), -1.0)}


def sole_distance(
    model: GroundMotionModel, ims: tuple[str, ...], inputs: dict[str, Any], footwall: bool = False
) -> str | None:
    """The only distance that changes the model's result for these ruptures, if there is one."""
    read = [name for name in DISTANCES if name in model.requires]
    if len(read) > 1:
        read = _effective_distances(model, ims, kinds_of(inputs, rupture_fields([model])), footwall)
    return None if len(read) > 1 or "rx_km" in read else next(iter(read), "rrup_km")


@remembered
def _effective_distances(
    model: GroundMotionModel, ims: tuple[str, ...], kinds: Floats, footwall: bool
) -> list[str]:
    """Found by changing each in turn. A hanging-wall term, for one, vanishes for vertical ruptures."""
    inputs: dict[str, Any] = dict(zip(rupture_fields([model]), kinds.T[..., None], strict=True))
    inputs |= _PROBED_GROUND | dict.fromkeys(DISTANCES, _PROBED_KM) | {"rjb_km": _PROBED_KM / 2}
    factors = {"rjb_km": (0.0, 0.6, 1.7), "rx_km": (-1.0, 0.0, 2.0)}
    if footwall:
        inputs["rx_km"], factors["rx_km"] = -_PROBED_KM, (0.001, 0.3, 2.0)
    with np.errstate(all="ignore"):
        usual = np.array(np.broadcast_arrays(*evaluated(model, inputs, ims)))

        def matters(name: str, factor: float) -> bool:
            changed = np.broadcast_arrays(*evaluated(model, inputs | {name: inputs[name] * factor}, ims))
            return not np.all(np.abs(usual - changed) < 1e-9)

        read = (name for name in DISTANCES if name in model.requires)
        return [name for name in read if any(matters(name, f) for f in factors.get(name, (0.6, 1.7)))]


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
