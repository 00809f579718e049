"""Rates on a grid: the keys that the smoothing methods share, and the files that they write."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import Field

from hazard.io import limits
from hazard.io.output import save_csv
from hazard.io.toml_files import TomlTable
from hazard.model.values import Floats, require
from hazard.seismicity.catalogue.events import Mask, points_inside
from hazard.seismicity.estimation.smoothing import CUTOFF_KM, Grid
from hazard.seismicity.methods.places import Bounds, Place


class GridKeys(TomlTable):
    bounds: Bounds
    spacing_deg: float = 0.1
    clip: Place | None = None
    cutoff_km: float = CUTOFF_KM
    significant_digits: Annotated[int, Field(ge=3, le=15)] = 4

    def grid(self) -> Grid:
        return Grid.covering(self.bounds, self.spacing_deg)

    def kept_cells(self) -> Mask:
        lon, lat = self.grid().centres()
        area = self.clip.area() if self.clip else None
        kept = np.ones(len(lon), dtype=bool) if area is None else points_inside(area, lon, lat)
        require(kept.any(), "no cell of the grid lies inside `clip`")
        return kept


@dataclass(frozen=True, eq=False)
class Layer:
    """Cells whose events have the same region, depths and mechanisms."""

    cells: Mask
    rates: Floats  # (cell of the whole grid, magnitude), events a year
    columns: Mapping[str, str] = field(default_factory=dict)


def write_grid(path: Path, keys: GridKeys, magnitudes: Floats, layers: Sequence[Layer]) -> bool:
    """A scenario's gridded rates, without empty rows and columns. If all are empty, nothing is written."""
    rows = [np.flatnonzero(layer.cells & layer.rates.any(axis=1)) for layer in layers]
    used = np.any([layer.rates[row].any(axis=0) for layer, row in zip(layers, rows, strict=True)], axis=0)
    if not used.any():
        return False
    headers = ["lon", "lat", *layers[0].columns, *(f"M{magnitude:g}" for magnitude in magnitudes[used])]
    values = sum(map(len, rows)) * len(headers)
    most = min(limits.TABLE_CELLS, limits.TEXT_BYTES // (keys.significant_digits + 6))
    require(
        values <= most,
        f"the grid would hold {values:,} values, over the limit of {most:,}: use a wider spacing or "
        "magnitude step, smaller bounds or fewer depth classes",
    )
    lon, lat = (degrees.tolist() for degrees in keys.grid().centres())
    style = f".{keys.significant_digits - 1}e"
    records = (
        [lon[cell], lat[cell], *layer.columns.values()]
        + [format(rate, style) if rate else "0" for rate in layer.rates[cell, used].tolist()]
        for layer, cells in zip(layers, rows, strict=True)
        for cell in cells
    )
    save_csv(path, headers, records)
    return True
