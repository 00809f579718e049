"""The old map, the new map and the change between them."""

import xarray as xr
from matplotlib.figure import Figure

from hazard.products.choices import statistic_title
from hazard.products.plots.maps import draw_maps
from hazard.products.quantities import TITLES
from hazard.products.site_grid import SiteGrid


def draw_change(compared: xr.Dataset) -> Figure:
    """Of the first statistic and return period; of meanSRA or PGA if they are among the measures."""
    ims = compared["im"].values.tolist()
    im = next(name for name in ("meanSRA", "PGA", ims[0]) if name in ims)
    one = compared.isel(statistic=0, return_period=0, im=ims.index(im))
    units, name = one["unit"].item(), TITLES.get(im, im)
    kind = "intensity" if one["change_unit"].item() != "%" else "motion"
    maps = [
        one[side]
        .assign_coords(flag=one[f"{side}_flag"])
        .assign_attrs(
            long_name=f"{side.capitalize()}: {compared.attrs[side][-40:]}",
            units=units,
            kind=kind,
            scale_title=name,
        )
        for side in ("old", "new")
    ]
    flag = one["old_flag"].where(one["old"].isnull(), one["new_flag"])
    described = {
        "long_name": "Change",
        "units": one["change_unit"].item(),
        "kind": "change",
        "scale_title": "Change",
    }
    maps.append(one["change"].assign_coords(flag=flag).assign_attrs(described))
    site_grid = SiteGrid(one["lon"].values, one["lat"].values, compared.attrs.get("site_spacing_deg"))
    title = f"{name}, {statistic_title(one['statistic'].item())}, {float(one['return_period']):.0f} years"
    return draw_maps(site_grid, maps, title, compared.attrs["notice"])
