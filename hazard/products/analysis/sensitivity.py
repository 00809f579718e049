"""Which level of the logic tree drives the spread of the branches."""

import numpy as np
import xarray as xr

from hazard.cube import maps
from hazard.model.values import Floats
from hazard.products.analysis.spread import SpreadOfBranches, SpreadOfComponents
from hazard.products.quantities import FLAG_ATTRIBUTES, TITLES, site_coordinates
from hazard.products.return_periods import at_return_periods
from hazard.store.reader import Stores, weights_for

_SHARE = {"long_name": "share of the variance of the branches' rates", "units": "1"}


def _spread(stores: Stores, im: int, years: float) -> SpreadOfBranches | SpreadOfComponents:
    if stores.has_components:
        return SpreadOfComponents(stores.combination, stores.set_weights(im, years))
    return SpreadOfBranches(stores.labels, weights_for(stores.tree, im, years), stores.header.statistics)


def sensitivity_map(stores: Stores, im: str, years: float) -> xr.Dataset:
    stats = at_return_periods(stores, stores.stats.sel(im=[im]), [years]).sel(im=im, return_period=years)
    index, plan = stores.stats.indexes["im"].get_loc(im), stores.tree.plan
    tree = _spread(stores, index, years)
    levels, design = stats["iml"].values, stats["mean_map"].values

    def shares_of(block: int) -> Floats:
        first, found = plan.site_slice(block).start, []
        for strip in stores.strips(block, index):
            found.append(tree.variance_shares(strip, im, levels, design[first : first + strip.shape[1]]))
            first += strip.shape[1]
        return np.concatenate(found, axis=1)

    shares = np.concatenate(stores.over_blocks(shares_of), axis=1)
    driver = np.where(np.isnan(shares[0]), np.nan, np.argmax(shares, axis=0))
    described = {
        "long_name": f"{TITLES.get(im, im)}, {years:.0f} years: what drives the spread",
        "units": "1",
        "kind": "driver",
        "classes": list(tree.choices),
        "scale_title": "Level of the logic tree",
    }
    coordinates = {
        **site_coordinates(stats),
        "tree_level": list(tree.choices),
        "flag": ("site", stats["mean_map_flag"].values, FLAG_ATTRIBUTES),
        "im": im,
        "return_period": years,
    }
    return xr.Dataset(
        {"share": (("tree_level", "site"), shares, _SHARE), "driver": ("site", driver, described)},
        coordinates,
    )


def tornado(stores: Stores, site: int, im: str, years: float, design: float) -> xr.Dataset:
    """The mean map value with each choice in turn given all its level's weight, in stored units."""
    index, rules = stores.stats.indexes["im"].get_loc(im), stores.header.statistics
    rates, levels = stores.site_rates(site, index), stores.stats["iml"].values[index]
    tree = _spread(stores, index, years)
    shares = tree.variance_shares(rates[:, None], im, levels, np.array([design]))[:, 0]
    means = iter(maps(np.array(list(tree.means(rates)))[:, None], levels[None], [years], [im], rules).ravel())
    rows = [
        (level, choice, weight / sum(held.values()), next(means), share)
        for (level, held), share in zip(tree.choices.items(), shares, strict=True)
        for choice, weight in held.items()
    ]
    rows.sort(key=lambda row: -np.nan_to_num(row[-1]))
    tree_levels, choices, weights, values, row_shares = map(list, zip(*rows, strict=True))
    return xr.Dataset(
        {"weight": ("choice", weights), "value": ("choice", values), "share": ("choice", row_shares, _SHARE)},
        {"tree_level": ("choice", tree_levels), "label": ("choice", choices)},
    )
