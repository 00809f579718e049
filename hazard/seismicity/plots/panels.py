"""Figures of small panels, one for each zone."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure

_MOST_COLUMNS = 4


def panels(titles: Sequence[str], x_label: str, y_label: str) -> tuple[Figure, list[Axes]]:
    columns = min(len(titles), _MOST_COLUMNS)
    rows = math.ceil(len(titles) / columns)
    figure = Figure(figsize=(max(2.6 * columns, 5.5), max(2.3 * rows + 0.5, 3.6)), layout="constrained")
    every = [figure.add_subplot(rows, columns, index + 1) for index in range(len(titles))]
    for axes, title in zip(every, titles, strict=True):
        axes.set_title(title, fontsize=10, parse_math=False)
        axes.tick_params(which="both", labelsize=8)
        axes.grid(alpha=0.25)
    figure.supxlabel(x_label, fontsize=10)
    figure.supylabel(y_label, fontsize=10)
    return figure, every


def map_axes(bounds: Sequence[float]) -> tuple[Figure, Axes]:
    west, south, east, north = bounds
    aspect = 1 / math.cos(math.radians(np.clip((south + north) / 2, -80, 80)))
    height = float(np.clip(6.4 * aspect * (north - south) / (east - west), 2.5, 8))
    figure = Figure(figsize=(8, height + 0.6), layout="constrained")
    axes = figure.add_subplot(xlim=(west, east), ylim=(south, north), xlabel="Longitude", ylabel="Latitude")
    axes.set_aspect(aspect)
    return figure, axes


def draw_lines(axes: Axes, shapes: Iterable[shapely.Geometry | None], colour: str, width: float) -> None:
    """Lines, and the outlines of areas."""
    for shape in filter(None, shapes):
        for part in shapely.get_parts(shape):
            for line in shapely.get_rings(part) if part.area else [part]:
                axes.plot(*shapely.get_coordinates(line).T, color=colour, linewidth=width)
