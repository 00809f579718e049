"""The level of a statistic at any return period: the stored map's, or else from the stored curves."""

import logging
from typing import Any, NamedTuple

import numpy as np

from hazard.cube import MapFlag, map_flags, maps, statistics
from hazard.errors import InputError
from hazard.model.values import Floats
from hazard.products import choices
from hazard.products.analysis.paths import quantile_rates
from hazard.products.choices import (
    MEAN,
    Choice,
    converted_unit,
    pick_statistic,
    quantile_name,
    statistic_title,
)
from hazard.products.cliffs import cliff_advice
from hazard.products.quantities import NO_VALUE, by_statistic
from hazard.store.reader import Stores, weights_for

logger = logging.getLogger("hazard")


class DesignLevel(NamedTuple):
    im: str
    value: float  # in the stored unit
    years: float | None = None  # the return period that it comes from
    statistic: str = MEAN

    def attributes(self, unit: str) -> dict[str, Any]:
        units, factor = converted_unit(self.im, unit)
        described: dict[str, Any] = {"im": self.im, "level": self.value * factor, "level_units": units}
        described |= {"return_period": self.years} if self.years else {}
        return described | ({} if self.statistic == MEAN else {"statistic": self.statistic})


def any_return_period(stores: Stores, asked: Choice | None) -> float:
    """A stored one where that is meant, as 475 years by 10%/50."""
    return choices.any_return_period(asked, stores.stats["return_period"].values.tolist())


def stored_statistic(stores: Stores, asked: Choice) -> str:
    return pick_statistic(asked, stores.stats["quantile"].values.tolist())


def levels_at(
    stores: Stores, sites: list[int], im: str, years: float, statistic: str = MEAN
) -> tuple[Floats, np.ndarray]:
    """For each site the level in the stored unit, and its MapFlag."""
    stats = stores.stats.sel(im=im).isel(site=sites)
    if years in stats["return_period"].values:
        stats = stats.sel(return_period=years)
        values, flags = (
            by_statistic(stats, it).sel(statistic=statistic).values for it in ("map", "map_flag")
        )
        return values.astype(np.float64), flags
    index = stores.stats.indexes["im"].get_loc(im)
    if np.array_equal(stores.row_weights(index), stores.row_weights(index, years)):
        curves = by_statistic(stats, "rate").sel(statistic=statistic).values
    else:
        curves = np.array([_curve_for_maps(stores, site, index, years, statistic) for site in sites])
    given = curves[:, None], stats["iml"].values[None], [years], [im]
    return maps(*given, stores.header.statistics)[0, :, 0], map_flags(*given)[0, :, 0]


def design_level(
    stores: Stores, site: int, im: str, return_period: Choice | None, asked: Choice = MEAN
) -> DesignLevel:
    """Refused where there is none."""
    years, statistic = any_return_period(stores, return_period), stored_statistic(stores, asked)
    name, lon, lat = (stores.stats[it].values[site] for it in ("site_id", "lon", "lat"))
    place = f"site {name} at {lon:.7g},{lat:.7g}"
    (value,), (flag,) = levels_at(stores, [site], im, years, statistic)
    trouble = (
        f"the {statistic_title(statistic)} {im} at {years:g} years is {NO_VALUE[MapFlag(flag)]} at {place}"
    )
    if flag == MapFlag.AT_CLIFF and years in stores.stats["return_period"].values:
        trouble += f". {cliff_advice(stores.stats.isel(site=site).sel(im=[im], return_period=[years]))}"
    if np.isnan(value):
        raise InputError(trouble)
    if flag == MapFlag.AT_CLIFF:
        logger.warning(f"warning: {trouble}")
    return DesignLevel(im, float(value), years, statistic)


def _curve_for_maps(stores: Stores, site: int, im: int, years: float, statistic: str) -> np.ndarray:
    """The stored curves have other weights than this return period has."""
    rates = stores.site_rates(site, im)
    if statistic != MEAN:
        quantile = next(it for it in stores.stats["quantile"].values if quantile_name(it) == statistic)
        return quantile_rates(stores, rates, im, years, [quantile])[0]
    if stores.has_components:
        return stores.combination.mean(rates, stores.set_weights(im, years))
    return statistics(rates, weights_for(stores.tree, im, years), [0.5], stores.header.statistics)[0]
