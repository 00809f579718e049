"""Which level of the logic tree drives the spread of the branches."""

import numpy as np
import xarray as xr

from hazard.cube import maps, statistics
from hazard.measures import is_lognormal
from hazard.model.values import Floats, require
from hazard.products.analysis.weights import Labels, choices_of, with_shares
from hazard.products.quantities import FLAG_ATTRIBUTES, TITLES, site_coordinates
from hazard.store.rates import Rates
from hazard.store.reader import Stores, weights_for

_SHARE = {"long_name": "share of the variance of the branches' rates", "units": "1"}


def rates_at(rates: Rates, im: str, levels: Floats, wanted: Floats) -> Floats:
    """(branch, site) from (branch, site, level), at one level a site. Interpolated as maps are."""
    scale = np.log if is_lognormal(im) else np.asarray
    position = np.interp(scale(wanted), scale(levels), np.arange(len(levels)))
    low = np.nan_to_num(position).astype(int)
    sites, share = np.arange(len(low)), position - low
    below, above = (
        rates[:, sites, index].astype(np.float64) for index in (low, np.minimum(low + 1, len(levels) - 1))
    )
    return np.where(np.isnan(share), np.nan, below ** (1 - share) * above**share)


class _Levels:
    """The levels that offer a choice under the given weights."""

    def __init__(self, labels: Labels, weight: Floats):
        choices = {level: choices_of(values, weight) for level, values in labels.items()}
        self.weight = weight
        self.choices = {level: found for level, found in choices.items() if len(found) > 1}
        require(self.choices, "no level of the logic tree has more than one choice")
        self.members = {
            level: np.array([weight * (labels[level] == choice) for choice in found])
            for level, found in self.choices.items()
        }

    def variance_shares(self, rates: Floats) -> Floats:
        """(tree level, site): the variance between a level's choices over that between all branches."""
        mean = self.weight @ rates
        total = self.weight @ (rates - mean) ** 2
        between = []
        for members in self.members.values():
            held = members.sum(axis=1)
            means = members @ rates / held[:, None]
            between.append(held @ (means - held @ means / held.sum()) ** 2)
        return np.array(between) / np.where(total > (1e-6 * mean) ** 2, total, np.nan)


def sensitivity_map(stores: Stores, im: str, years: float) -> xr.Dataset:
    stats = stores.stats.sel(im=im, return_period=years)
    index, plan = stores.stats.indexes["im"].get_loc(im), stores.tree.plan
    tree = _Levels(stores.labels, weights_for(stores.tree, index, years))
    levels, design = stats["iml"].values, stats["mean_map"].values

    def shares_of(block: int) -> Floats:
        first, found = plan.site_slice(block).start, []
        for strip in stores.strips(block, index):
            found.append(
                tree.variance_shares(rates_at(strip, im, levels, design[first : first + strip.shape[1]]))
            )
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
    index, rules, labels = stores.stats.indexes["im"].get_loc(im), stores.header.statistics, stores.labels
    rates, levels = stores.site_rates(site, index), stores.stats["iml"].values[index]
    tree = _Levels(labels, weights_for(stores.tree, index, years))
    shares = tree.variance_shares(rates_at(rates[:, None], im, levels, np.array([design])))[:, 0]
    rows = []
    for rank in np.argsort(-shares, kind="stable"):
        level = list(tree.choices)[rank]
        held = tree.members[level].sum(axis=1)
        for choice, weight in zip(tree.choices[level], held / held.sum(), strict=True):
            mean = statistics(rates, with_shares(tree.weight, labels, {level: {choice: 1.0}}), [0.5], rules)[
                0
            ]
            value = maps(mean[None], levels[None], [years], [im], rules).item()
            rows.append((level, choice, weight, value, shares[rank]))
    tree_levels, choices, weights, values, row_shares = map(list, zip(*rows, strict=True))
    return xr.Dataset(
        {"weight": ("choice", weights), "value": ("choice", values), "share": ("choice", row_shares, _SHARE)},
        {"tree_level": ("choice", tree_levels), "label": ("choice", choices)},
    )
