"""Maps of the controlling earthquake."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from hazard.model.values import require
from hazard.products.choices import statistic_title
from hazard.products.plots.labels import in_years
from hazard.products.plots.maps import draw_maps
from hazard.products.quantities import TITLES
from hazard.products.site_grid import SiteGrid

MOST_CASES = 6
_MAPPED = {
    "mean_magnitude": ("Mean magnitude", "1"),
    "mean_rrup": ("Mean Rrup", "km"),
    "mean_rjb": ("Mean Rjb", "km"),
    "mean_epsilon": ("Mean epsilon", "1"),
}


def draw_controlling(site_grid: SiteGrid, found: xr.Dataset) -> Figure:
    """A row of maps for each case of a deaggregation at the grid's sites."""
    require(found.sizes["case"] <= MOST_CASES, f"a plot holds the maps of up to {MOST_CASES} levels")
    maps = []
    for case, (im, statistic, years) in enumerate(found.indexes["case"]):
        own = found.reset_index("case").isel(case=case)
        level = f"{float(own['level'][0]):g} {own['unit'].item()}"
        when = level if np.isnan(years) else f"{statistic_title(statistic)}, {in_years(years)}"
        for name in ("mean_magnitude", f"mean_{found.attrs['distance']}", "mean_epsilon"):
            title, units = _MAPPED[name]
            described = {"long_name": f"{title}\n{TITLES.get(im, im)}, {when}", "units": units}
            maps.append(own[name].astype(np.float64).assign_attrs(described, kind="shape", scale_title=title))
    title = f"{found.attrs['job_name']}: the controlling earthquake"
    return draw_maps(site_grid, maps, title, found.attrs["notice"])
