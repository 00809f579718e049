"""The picture that ends a run."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from hazard.files import PathLike
from hazard.measures import is_lognormal
from hazard.plotting.figures import new_figure
from hazard.plotting.scales import STATISTIC_COLOURS
from hazard.plotting.style import save, styled
from hazard.products.choices import MEAN
from hazard.products.plots.curves import curves_on, marks_of
from hazard.products.plots.maps import draw_maps
from hazard.products.plots.spectra import overlay
from hazard.products.stored_result import StoredResult

OVERVIEW = "overview.png"


def draw_overview(folder: PathLike) -> Path:
    """Write `overview.png`: maps of the mean and the spread, or a single site's curves and spectra."""
    result = StoredResult(folder)
    path = result.folder / OVERVIEW
    save(_of_site(result) if result.stats.sizes["site"] == 1 else _of_maps(result), path, dpi=130)
    return path


def _of_maps(result: StoredResult) -> Figure:
    """At the return period nearest to 475 years."""
    mean = result.map()
    spread = result.map(statistic="84/16" if is_lognormal(str(mean.name)) else "84-16")
    return draw_maps(result.site_grid, [mean, spread], result.name, result.notice)


@styled
def _of_site(result: StoredResult) -> Figure:
    site = result.site_at(None)
    uhs = site.uhs(MEAN)
    has_spectrum = (uhs.notnull() & np.isfinite(uhs["period"])).any("return_period").sum() > 1
    figure = new_figure(9.6 if has_spectrum else 6.2, 4.6, f"{result.name}, {site}", uhs.attrs["notice"])
    left, *others = figure.subplots(1, 2 if has_spectrum else 1, squeeze=False).ravel()
    curves_on(left, site.curves(statistic=tuple(STATISTIC_COLOURS)), None, marks_of(result.return_periods))
    left.legend(loc="upper right", frameon=True, edgecolor="none")
    left.set_title("Hazard curves")
    for right in others:
        overlay(right, uhs)
        right.set(title="Uniform hazard spectra", ylabel="Spectral acceleration (g)")
    return figure
