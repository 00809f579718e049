"""Trellis and residual plots."""

from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from hazard.io.limits import check_limit
from hazard.measures import is_lognormal
from hazard.selection.ranking import likelihoods

_STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e3e3e3",
    "legend.frameon": False,
    "text.parse_math": False,  # a label may hold "$"
}
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#222222", "#999999")
_MARKERS = ("", "o", "s", "^", "x")
_AXES = {
    "distance": ("rjb_km", "Rjb (km)"),
    "magnitude": ("mag", "Magnitude"),
    "period": ("period_s", "Period (s)"),
}
_MOST_MODELS = len(_COLOURS) * len(_MARKERS)


@matplotlib.rc_context(_STYLE)
def draw_trellis(curves: pd.DataFrame) -> Figure:
    """For each panel of `trellis`, the medians above the sigmas."""
    models, panels = list(curves["model"].unique()), curves.groupby(["against", "panel"], sort=False)
    check_limit(len(models), _MOST_MODELS, "models in a plot")
    styles: dict[str, dict[str, Any]] = {
        model: {"color": _COLOURS[n % len(_COLOURS)], "marker": _MARKERS[n // len(_COLOURS)], "markersize": 3}
        for n, model in enumerate(models)
    }
    columns = 2 if len(panels) == 4 else min(len(panels), 3)
    rows, legend_rows = -(-len(panels) // columns), -(-len(models) // max(columns, 2))
    figure = Figure((max(3.7 * columns, 6.5), 4.6 * rows + 0.5 + 0.2 * legend_rows), layout="constrained")
    grid = figure.add_gridspec(2 * rows, columns, height_ratios=[2, 1] * rows)
    for index, ((against, title), panel) in enumerate(panels):
        row, column = divmod(index, columns)
        medians = figure.add_subplot(grid[2 * row, column], title=title)
        sigmas = figure.add_subplot(grid[2 * row + 1, column], sharex=medians, xlabel=_AXES[against][1])
        for model, curve in panel.groupby("model", sort=False):
            for axes, values in ((medians, curve["median"]), (sigmas, curve["sigma"])):
                along = curve[_AXES[against][0]]
                axes.plot(along, values, linestyle=":", linewidth=1.1, color=styles[model]["color"])
                axes.plot(along, values.where(curve["in_range"]), linewidth=1.4, markevery=4, **styles[model])
        lognormal = is_lognormal(panel["im"].iloc[0])
        medians.set_ylabel(f"Median ({panel['unit'].iloc[0]})")
        sigmas.set_ylabel("Sigma (ln units)" if lognormal else "Sigma")
        if lognormal:
            _logarithmic(medians, "y")
        if against != "magnitude":
            _logarithmic(medians, "x")
    handles = [Line2D([], [], **style) for style in styles.values()]
    figure.legend(handles, models, loc="outside lower center", ncols=max(columns, 2))
    figure.suptitle(f"{curves.attrs.get('earthquake', '')}\nDotted outside a model's range", fontsize=10)
    return figure


@matplotlib.rc_context(_STYLE)
def draw_residuals(models: Sequence[Mapping[str, Any]], residuals: pd.DataFrame) -> Figure:
    """A row for each model, best first. Black lines show what a perfect model would give."""
    check_limit(len(models), _MOST_MODELS, "models in a plot")
    figure = Figure((12, 2.5 * len(models)), layout="constrained")
    limit = max(4.0, np.ceil(residuals["z"].abs().max()))
    z_grid, z_label = np.linspace(-limit, limit, 201), "Residual (sigmas)"
    for row, strip in zip(models, figure.subfigures(len(models), 1, squeeze=False).ravel(), strict=True):
        own = residuals[residuals["model"] == row["model"]]
        summary = "{model}: class {lh_class}, median LH {lh_median:.2f}, weight {weight:.2f}"
        strip.suptitle(summary.format(**row), x=0.01, ha="left", fontsize=10, fontweight="bold")
        spread, lh, by_magnitude, by_distance, by_im = strip.subplots(1, 5)
        spread.hist(own["z"], np.linspace(-limit, limit, 25), density=True, color=_COLOURS[0])
        spread.plot(z_grid, np.exp(-(z_grid**2) / 2) / np.sqrt(2 * np.pi), color="black", linewidth=1)
        spread.set(xlabel=z_label, ylabel="Density")
        lh.hist(likelihoods(own["z"].to_numpy()), np.linspace(0, 1, 11), density=True, color=_COLOURS[0])
        lh.axhline(1, color="black", linewidth=1)
        lh.set(xlabel="LH", ylabel="Density")
        by_magnitude.scatter(own["mag"], own["z"], s=5, alpha=0.4, color=_COLOURS[0], linewidths=0)
        by_distance.scatter(
            own["distance_km"].clip(lower=1), own["z"], s=5, alpha=0.4, color=_COLOURS[0], linewidths=0
        )
        by_magnitude.set_xlabel("Magnitude")
        by_distance.set_xlabel(f"{own['distance'].iloc[0].capitalize()} (km)")
        _logarithmic(by_distance, "x")
        groups = own.groupby("im", sort=False)["z"].agg(["mean", "std"])
        by_im.errorbar(
            range(len(groups)), groups["mean"], groups["std"], fmt="o", markersize=4, color=_COLOURS[0]
        )
        step = -(-len(groups) // 6)
        by_im.set_xticks(range(0, len(groups), step), groups.index[::step], rotation=30, fontsize=7)
        by_im.set(xlabel="Mean ± standard deviation", xlim=(-0.5, len(groups) - 0.5))
        for axes in (by_magnitude, by_distance, by_im):
            axes.axhline(0, color="black", linewidth=1)
            axes.set(ylim=(-limit, limit), ylabel=z_label)
    return figure


def _logarithmic(axes: Axes, which: str) -> None:
    axes.set(**{f"{which}scale": "log"})
    axis = getattr(axes, f"{which}axis")
    plain = FuncFormatter(lambda value, _: f"{value:g}")
    low, high = axis.get_view_interval()
    axis.set_major_formatter(plain)
    if high < 30 * low:
        axis.set_minor_locator(LogLocator(subs=(2, 5)))
    axis.set_minor_formatter(plain if high < 30 * low else NullFormatter())
