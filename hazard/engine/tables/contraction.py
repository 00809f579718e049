"""The table path: one group of sources at one block of sites."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from hazard.engine.tables.contraction_kernels import (
    PANEL,
    QUAD,
    Ints,
    add_products,
    add_products_of_one_quad,
)
from hazard.engine.tables.points.distributions import Spread
from hazard.engine.tables.points.exceedance_table import Table
from hazard.engine.tables.points.table_grid import Layout
from hazard.model.values import EARTH_RADIUS_KM, Floats, Indices, Singles

# One variant's folded rates stay in the first-level cache, and those of all variants in the third.
_MOST_PAIRS = 256
_FOLDED_BYTES = 4 << 20
_PANELS_BYTES = 256 << 10


class _Batch(NamedTuple):
    """Arguments of `add_products` for pairs that use the same table."""

    layout: Layout
    rates: Singles
    rate_spans: Ints
    pair_component: Ints
    pair_row: Ints
    shares: Singles
    met: Ints
    met_starts: Ints


class TabulatedBlock:
    """Holds what all measures share: the pairs of source and table row that these sites meet."""

    def __init__(self, spreads: Sequence[tuple[Spread, Layout]], variants: Indices, frames: Floats):
        self._shape = (len(variants), _rounded_up(len(frames)), PANEL)
        self._pairs = int(np.clip(_FOLDED_BYTES // (len(variants) * PANEL * 4), 64, _MOST_PAIRS))
        by_layout: dict[Layout, list] = defaultdict(list)
        for spread, layout in spreads:
            by_layout[layout].extend(_components(spread, layout, variants, frames))
        self._batches = [
            batch for layout, found in by_layout.items() if found for batch in self._batched(layout, found)
        ]

    def __bool__(self) -> bool:
        return bool(self._batches)

    @property
    def layouts(self) -> list[Layout]:
        return list(dict.fromkeys(batch.layout for batch in self._batches))

    def mark_used(self, layout: Layout, magnitudes_used: Ints) -> None:
        """Raise each row's count to the magnitudes that this block reads there."""
        for batch in self._batches:
            if batch.layout is layout:
                stops = batch.rate_spans[..., 1].max(axis=1)
                np.maximum.at(magnitudes_used, batch.pair_row, stops[batch.pair_component])

    def panels(
        self, count: int, tables: Mapping[Layout, Table], array: Callable[[str, int], Singles]
    ) -> Singles:
        """(panel, variant, site, PANEL) for the measure whose tables these are. `array` lends memory."""
        panels = array("panels", count * math.prod(self._shape)).reshape(count, *self._shape)
        folded = array("folded", _rounded_up(self._shape[0]) * (self._pairs + 1) * PANEL)
        at_once = max(_PANELS_BYTES // panels[0].nbytes, 1)
        for start in range(0, count, at_once):
            some = slice(start, start + at_once)
            curves = panels[some]
            curves[:] = 0
            for batch in self._batches:
                table = tables[batch.layout]
                runs = table.first_magnitude[some], table.offsets[some]
                if self._shape[1] == QUAD < self._shape[0]:
                    add_products_of_one_quad(curves, table.values, *runs, *batch[1:-2])
                else:
                    add_products(curves, table.values, *runs, *batch[1:], folded)
        return panels

    def _batched(self, layout: Layout, components: list[tuple[Floats, Indices, Singles]]) -> Iterator[_Batch]:
        all_rates, all_rows, all_shares = zip(*components, strict=True)
        rates = _in_quads(np.array(all_rates), axis=1)
        occurring = np.asarray(rates.any(axis=-1))
        first, stop = occurring.argmax(axis=-1), occurring.shape[-1] - occurring[..., ::-1].argmax(axis=-1)
        spans = (np.stack([first, stop], axis=-1) * occurring.any(axis=-1, keepdims=True)).astype(np.int32)
        pair_component = np.repeat(np.arange(len(rates), dtype=np.int32), [len(rows) for rows in all_rows])
        pair_row, shares = np.concatenate(all_rows).astype(np.int32), np.hstack(all_shares)
        for start in range(0, len(pair_row), self._pairs):
            pairs = slice(start, start + self._pairs)
            in_quads = _in_quads(shares[:, pairs], axis=0)
            quad_of, met = np.nonzero(in_quads.any(axis=-1))
            starts = np.searchsorted(quad_of, np.arange(len(in_quads) + 1))
            lists = met.astype(np.int32), starts.astype(np.int32)
            yield _Batch(layout, rates, spans, pair_component[pairs], pair_row[pairs], in_quads, *lists)


def _components(
    spread: Spread, layout: Layout, variants: Indices, frames: Floats
) -> Iterator[tuple[Floats, Indices, Singles]]:
    """Rates as (variant, table magnitude), the rows in reach, and their shares as (site, row)."""
    apart_km = EARTH_RADIUS_KM * np.linalg.norm(frames[:, 0] - spread.centre, axis=1)
    # OpenQuake's straight Rrup reaches a little farther along the surface than the limit.
    near = apart_km <= spread.radius_km + 1.1 * layout.limit_km
    if not near.any():
        return
    shares = spread.shares(layout, frames[near])
    columns = np.searchsorted(layout.magnitudes, spread.magnitudes)
    for component, own_rates in enumerate(spread.rates[:, variants]):
        rows = np.flatnonzero(shares[..., component].any(axis=0))
        if rows.size and own_rates.any():
            rates = np.zeros((len(variants), len(layout.magnitudes)))
            rates[:, columns] = own_rates
            reached = np.zeros((len(frames), rows.size), np.float32)
            reached[near] = shares[:, rows, component]
            yield rates, rows, reached


def _rounded_up(count: int) -> int:
    return -(-count // QUAD) * QUAD


def _in_quads(values: np.ndarray, axis: int) -> Singles:
    """The axis padded with zeros and cut into quads, whose members move to a new last axis."""
    before, count, after = values.shape[:axis], values.shape[axis], values.shape[axis + 1 :]
    padded = np.zeros((*before, _rounded_up(count), *after), np.float32)
    padded[(slice(None),) * axis + (slice(count),)] = values
    return np.ascontiguousarray(np.moveaxis(padded.reshape(*before, -1, QUAD, *after), axis + 1, -1))
