"""Plots of smoothed rates and of their bandwidths."""

from collections.abc import Mapping, Sequence

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from hazard.model.values import EARTH_RADIUS_KM, Floats
from hazard.plotting.axes import fitted_log_axis, log_colour_bar
from hazard.plotting.figures import draw_lines, map_axes, small_panels
from hazard.plotting.style import BLUE, styled
from hazard.seismicity.catalogue.events import Catalogue
from hazard.seismicity.estimation.bandwidths import Bandwidth
from hazard.seismicity.estimation.smoothing import Grid

RATE_DENSITY = "Events a year in 10,000 km²"


def rate_norm(densities: Floats) -> LogNorm:
    positive = densities[densities > 0]
    return LogNorm(max(positive.min() * 0.99, positive.max() / 1e4), positive.max())


@styled
def draw_cells(grid: Grid, values: Floats, label: str, norm: LogNorm | None) -> tuple[Figure, Axes]:
    east, north = grid.west + grid.columns * grid.spacing_deg, grid.south + grid.rows * grid.spacing_deg
    figure, axes = map_axes((grid.west, grid.south, east, north))
    cells, extent = values.reshape(grid.rows, grid.columns), (grid.west, east, grid.south, north)
    image = axes.imshow(cells, "YlOrRd", norm, extent=extent, origin="lower", aspect=axes.get_aspect())
    if norm is None:
        figure.colorbar(image, label=label, shrink=0.8)
    else:
        log_colour_bar(axes, image, label)
    return figure, axes


@styled
def draw_rate_map(
    grid: Grid, rates: Floats, catalogues: Sequence[Catalogue], lines: Sequence[shapely.Geometry | None]
) -> Figure:
    """`rates` are events a year in each cell."""
    cell_km2 = (np.radians(grid.spacing_deg) * EARTH_RADIUS_KM) ** 2 * np.cos(np.radians(grid.centres()[1]))
    density = rates / cell_km2 * 1e4
    figure, axes = draw_cells(grid, density, RATE_DENSITY, rate_norm(density))
    draw_lines(axes, lines, BLUE, 0.8)
    scale = 1 if sum(map(len, catalogues)) < 1000 else 0.15
    for events in catalogues:
        lon, sizes = grid.west + (events.lon - grid.west) % 360, scale * 12 * 2.2 ** (events.magnitude - 4)
        axes.scatter(lon, events.lat, sizes, facecolors="none", edgecolors="k", linewidths=0.5)
    return figure


@styled
def draw_bandwidths(
    bandwidths: Mapping[str, Bandwidth],
    magnitudes: tuple[float, float],
    cap_km: float | None,
    quantile: float,
) -> Figure:
    figure, every = small_panels(list(bandwidths), "Magnitude", "Bandwidth (km)")
    for axes, bandwidth in zip(every, bandwidths.values(), strict=True):
        span = np.linspace(magnitudes[0], magnitudes[1] + 0.1, 40)
        if observed := bandwidth.observed:
            span = np.linspace(min(span[0], observed.magnitudes[0]), span[-1], 40)
            axes.fill_between(
                span, bandwidth.km(span, None, 0.025), bandwidth.km(span, None, 0.975), alpha=0.2
            )
            errors = observed.mean_km / np.sqrt(observed.events)
            axes.errorbar(
                observed.magnitudes, observed.mean_km, errors, fmt="ko", markersize=3, linewidth=0.7
            )
        axes.update_datalim([(span[0], 10), (span[0], 100)])  # at least a decade
        axes.plot(span, bandwidth.km(span, cap_km, quantile))
        fitted_log_axis(axes, "y")
    return figure
