"""Plots of ESHM13's three models."""

from collections.abc import Sequence

import numpy as np
import shapely
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.path import Path

from hazard.model.values import Floats
from hazard.plotting.axes import log_axis, log_colour_bar
from hazard.plotting.figures import map_axes, small_panels
from hazard.plotting.style import BLUE, RED, styled
from hazard.seismicity.estimation.completeness import area_km2
from hazard.seismicity.estimation.counts import Counts
from hazard.seismicity.estimation.smoothing import Grid
from hazard.seismicity.methods.eshm13.faults import SlippingFault
from hazard.seismicity.methods.eshm13.zone_fits import ZoneFit
from hazard.seismicity.plots.catalogue import draw_observed_rates
from hazard.seismicity.plots.rates import RATE_DENSITY, draw_cells, rate_norm

_CUMULATIVE = "Events a year at or above"


@styled
def draw_zone_fits(zones: Sequence[tuple[ZoneFit, Sequence[SlippingFault]]]) -> Figure:
    figure, every = small_panels(
        [f"{zone.id}, b = {zone.b:.2f}" for zone, _ in zones], "Magnitude", _CUMULATIVE
    )
    for axes, (zone, faults) in zip(every, zones, strict=True):
        top = max([zone.max_magnitudes[-1], *(fault.max_magnitude for fault in faults)])
        span = np.linspace(zone.counts.edges[0], top - 0.05, 80)
        draw_observed_rates(axes, zone.counts)
        if zone.origin != "floor":
            axes.plot(span, _positive(zone.rates_above(span)), color=BLUE)
        if faults:
            each = np.array([fault.rates_above(span, zone.b) for fault in faults])
            axes.plot(span, _positive(each.T), color="0.6", linewidth=0.5)
            axes.plot(span, _positive(each.sum(axis=0)), color=RED)
        axes.set_ylim(bottom=max(axes.get_ylim()[0], axes.get_ylim()[1] * 1e-6))
        axes.minorticks_off()
    return figure


@styled
def draw_zone_map(shapes: Sequence[shapely.Geometry], rates: Floats) -> Figure:
    figure, axes = map_axes(shapely.total_bounds(shapes))
    density = rates / np.array([area_km2(shape) for shape in shapes]) * 1e4
    rings = [shapely.get_rings(shapely.get_parts(shapely.orient_polygons(shape))) for shape in shapes]
    paths = [
        Path.make_compound_path(*(Path(shapely.get_coordinates(ring), closed=True) for ring in own))
        for own in rings
    ]
    zones = PathCollection(
        paths, array=density, cmap="YlOrRd", norm=rate_norm(density), edgecolors="0.3", linewidths=0.4
    )
    axes.add_collection(zones, autolim=False)
    log_colour_bar(axes, zones, RATE_DENSITY)
    return figure


@styled
def draw_total_rates(regions: Sequence[Counts], edges: Floats, fitted: Floats, kept: Floats) -> Figure:
    figure, (axes,) = small_panels([""], "Magnitude", _CUMULATIVE)
    log_axis(axes, "y", plain=False)
    # Only where every region is complete is the sum of their rates the whole area's.
    at = max(regions, key=lambda counts: counts.edges[0]).edges[:-1]
    observed = np.sum(
        [np.interp(at, counts.edges[:-1], counts.cumulative_rates()) for counts in regions], axis=0
    )
    axes.plot(at, _positive(observed), "ko", markersize=3, label="observed")
    for rates, label in ((fitted, "fitted"), (kept, "kept on the grid")):
        axes.plot(edges[:-1], _positive(np.cumsum(rates[::-1])[::-1]), label=label)
    axes.legend()
    return figure


@styled
def draw_largest_magnitudes(grid: Grid, magnitudes: Floats) -> Figure:
    return draw_cells(grid, _positive(magnitudes), "Magnitude", None)[0]


def _positive(values: Floats) -> Floats:
    return np.where(values > 0, values, np.nan)
