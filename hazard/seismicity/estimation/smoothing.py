"""Spreading epicentres over a grid with the power-law kernel of Vere-Jones (1992) and Woo (1996).

K(r) is proportional to (1 + r²/H²)^-exponent out to a cut-off. Each event is normalised over the whole
lattice, of which the grid is a window: what falls outside the window is counted, not folded back in.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hazard.kernels import kernel
from hazard.model.values import EARTH_RADIUS_KM, Floats, require
from hazard.seismicity.catalogue.events import Mask

CUTOFF_KM = 1000.0

_MOST_GRID_VALUES = 200_000_000
_MOST_CELLS = 10_000_000
_FINEST_SPACING_DEG = 0.005
_SAMPLES_ACROSS_DISTANCE = 10.0  # keeps the midpoint rule within 1 % in every cell
_MOST_SAMPLES_ALONG_A_CELL = 64


@dataclass(frozen=True)
class Grid:
    """Cells in longitude and latitude; `west` and `south` are outer edges."""

    west: float
    south: float
    spacing_deg: float
    columns: int
    rows: int

    @classmethod
    def covering(cls, bounds: Sequence[float], spacing_deg: float) -> "Grid":
        """The cells with edges on multiples of the spacing that cover (west, south, east, north)."""
        require(
            _FINEST_SPACING_DEG <= spacing_deg <= 2, "the grid spacing must be between 0.005 and 2 degrees"
        )
        check_bounds(bounds)
        west, south = (math.floor(edge / spacing_deg + 1e-6) for edge in bounds[:2])
        east, north = (math.ceil(edge / spacing_deg - 1e-6) for edge in bounds[2:])
        grid = cls(
            west * spacing_deg, south * spacing_deg, spacing_deg, max(east - west, 1), max(north - south, 1)
        )
        require(
            grid.rows * grid.columns <= _MOST_CELLS,
            f"{grid.rows * grid.columns:,} cells are over the limit of {_MOST_CELLS:,}",
        )
        return grid

    def centres(self) -> tuple[Floats, Floats]:
        """Longitudes and latitudes of the cells, row after row from the south."""
        lon = self.west + self.spacing_deg * (np.arange(self.columns) + 0.5)
        lat = self.south + self.spacing_deg * (np.arange(self.rows) + 0.5)
        return np.tile(np.round(lon, 9), self.rows), np.repeat(np.round(lat, 9), self.columns)

    def holds(self, cells: Mask, lon: Floats, lat: Floats) -> Mask:
        """Which points lie in one of these cells."""
        column = np.floor((lon - self.west + 1e-9) % 360 / self.spacing_deg).astype(np.int64)
        row = np.floor((lat - self.south + 1e-9) / self.spacing_deg).astype(np.int64)
        on_grid = (column < self.columns) & (row >= 0) & (row < self.rows)
        return on_grid & cells[np.where(on_grid, row * self.columns + column, 0)]


def check_size(grid: Grid, classes: int) -> None:
    require(
        grid.rows * grid.columns * classes <= _MOST_GRID_VALUES,
        f"{grid.rows * grid.columns:,} cells by {classes} classes of magnitude and depth is over the "
        f"limit of {_MOST_GRID_VALUES:,} values: use a wider spacing, smaller bounds or fewer classes",
    )


def check_bounds(bounds: Sequence[float]) -> None:
    west, south, east, north = bounds
    require(
        -360 <= west < east <= min(west + 360, 360) and -90 <= south < north <= 90,
        "bounds are west, south, east, north in degrees; across 180 degrees, let east run past 180",
    )


def shares_between(values: Floats, nodes: Floats) -> Floats:
    """(value, node): each value shared between the two nodes around it, which keeps the mean."""
    position = np.round(np.interp(values, nodes, np.arange(len(nodes))), 4)
    return np.maximum(1 - np.abs(position[:, None] - np.arange(len(nodes))), 0)


def smooth(
    grid: Grid,
    lon: Floats,
    lat: Floats,
    amounts: Floats,
    bandwidths_km: ArrayLike,
    exponent: float = 2.0,
    cutoff_km: float = CUTOFF_KM,
) -> tuple[Floats, float]:
    """Amounts by (event, layer) as (layer, cell), and the sum of what falls outside the grid."""
    bandwidths = np.array(np.broadcast_to(bandwidths_km, len(lon)), dtype=np.float64)
    require(np.all(np.isfinite(lon + lat)), "smoothing needs every event's epicentre")
    require(np.all(np.isfinite(bandwidths) & (bandwidths > 0)), "bandwidths must be positive")
    require(1 < exponent <= 10, f"the kernel's exponent {exponent:g} must be above 1 and at most 10")
    require(0 < cutoff_km <= 5000, "the kernel's cut-off must be above 0 and at most 5000 km")
    check_size(grid, amounts.shape[1])
    cells = np.zeros((amounts.shape[1], grid.rows, grid.columns))
    middle = grid.west + grid.columns * grid.spacing_deg / 2
    east = np.radians((lon - middle + 180) % 360 - 180 + middle - grid.west)
    lattice = math.radians(grid.south), math.radians(grid.spacing_deg)
    kernel = float(exponent), cutoff_km / EARTH_RADIUS_KM
    points = east, np.radians(lat), np.array(amounts, np.float64, order="C"), bandwidths / EARTH_RADIUS_KM
    outside = _spread(cells, *lattice, *kernel, *points)
    return cells.reshape(len(cells), grid.rows * grid.columns), outside


# The kernels work on the unit sphere and take r as the chord. The area within a chord r is exactly πr²,
# so the plane's kernel holds unchanged; at 1000 km the chord is 0.1 % shorter than the arc.


@kernel()
def _spread(
    cells: Floats,
    south: float,
    spacing: float,
    exponent: float,
    cutoff: float,
    east: Floats,
    lat: Floats,
    amounts: Floats,
    bandwidths: Floats,
) -> float:
    outside = 0.0
    _, rows, columns = cells.shape
    reach = cutoff + spacing
    for event in range(len(lat)):
        holds_pole = abs(lat[event]) + reach >= np.pi / 2
        half_width = np.pi - spacing if holds_pole else np.arcsin(np.sin(reach) / np.cos(lat[event]))
        first_row = math.floor((max(lat[event] - reach, spacing / 2 - np.pi / 2) - south) / spacing)
        end_row = math.floor((min(lat[event] + reach, np.pi / 2 - spacing / 2) - south) / spacing) + 1
        first_column = math.floor((east[event] - half_width) / spacing)
        end_column = math.floor((east[event] + half_width) / spacing) + 1
        if end_row <= 0 or first_row >= rows or end_column <= 0 or first_column >= columns:
            outside += amounts[event].sum()
            continue
        patch = np.empty((end_row - first_row, end_column - first_column))
        corner = (first_column * spacing - east[event], south + first_row * spacing)
        total = _fill(patch, corner, spacing, lat[event], bandwidths[event], exponent, cutoff)
        left, right = max(first_column, 0), min(end_column, columns)
        for layer in np.flatnonzero(amounts[event]):
            scale, inside = amounts[event, layer] / total, 0.0
            for row in range(max(first_row, 0), min(end_row, rows)):
                for column in range(left, right):
                    value = patch[row - first_row, column - first_column]
                    cells[layer, row, column] += scale * value
                    inside += value
            outside += scale * (total - inside)
    return outside


@kernel(error_model="numpy")
def _fill(
    patch: Floats,
    corner: tuple[float, float],
    spacing: float,
    lat: float,
    bandwidth: float,
    exponent: float,
    cutoff: float,
) -> float:
    """Put the kernel's integral over each cell into the patch, up to a common factor; return their sum."""
    rows, columns = patch.shape
    east_terms = np.empty(columns)
    for column in range(columns):
        east_terms[column] = 4 * math.sin((corner[0] + (column + 0.5) * spacing) / 2) ** 2
    largest_squared = max(2 * math.sin(cutoff / 2), spacing) ** 2  # the event's own cell always counts
    near_squared = (_SAMPLES_ACROSS_DISTANCE * spacing) ** 2 - bandwidth**2
    total = 0.0
    for row in range(rows):
        south = corner[1] + row * spacing
        cosine = math.cos(south + spacing / 2)
        north_term, cosines = 4 * math.sin((south + spacing / 2 - lat) / 2) ** 2, cosine * math.cos(lat)
        for column in range(columns):
            squared = north_term + cosines * east_terms[column]
            if squared > largest_squared:
                value = 0.0
            elif squared > near_squared:
                value = cosine * _kernel(squared / bandwidth**2, exponent)
            else:
                nearest = math.hypot(max(math.sqrt(squared) - 0.71 * spacing, 0.0), bandwidth)
                samples = math.ceil(
                    min(_SAMPLES_ACROSS_DISTANCE * spacing / nearest, _MOST_SAMPLES_ALONG_A_CELL)
                )
                west = corner[0] + column * spacing
                value = _cell_mean(west, south, spacing, samples, lat, bandwidth, exponent)
            patch[row, column] = value
            total += value
    return total


@kernel(error_model="numpy")
def _cell_mean(
    west: float, south: float, spacing: float, samples: int, lat: float, bandwidth: float, exponent: float
) -> float:
    step, total = spacing / samples, 0.0
    for row in range(samples):
        sample_lat = south + (row + 0.5) * step
        cosine = math.cos(sample_lat)
        north_term, cosines = 4 * math.sin((sample_lat - lat) / 2) ** 2, cosine * math.cos(lat)
        for column in range(samples):
            squared = north_term + cosines * 4 * math.sin((west + (column + 0.5) * step) / 2) ** 2
            total += cosine * _kernel(squared / bandwidth**2, exponent)
    return total / samples**2


@kernel(error_model="numpy")
def _kernel(scaled_squared: float, exponent: float) -> float:
    base = 1 + scaled_squared
    if exponent == 2:  # the two usual exponents avoid a slow power
        return 1 / (base * base)
    if exponent == 1.5:
        return 1 / (base * math.sqrt(base))
    return base**-exponent
