"""Risk-targeted motion (Luco et al. 2007): the design level at which collapse has a given rate."""

import numpy as np
import xarray as xr
from scipy.special import log_ndtr, ndtr, ndtri

from hazard.cube import MapFlag, map_flags, maps
from hazard.cube.interpolation import combined_flag
from hazard.measures import is_lognormal
from hazard.model.levels import own_level_count
from hazard.model.values import Floats, require
from hazard.products import quantities
from hazard.products.choices import Choice, converted_unit, years_of
from hazard.store.reader import Stores

_UNIFORM_HAZARD = "2%/50"
_HALVINGS = 28
_SEARCH_BEYOND_LEVELS = 7.0  # in ln
_MOST_DOUBT = 0.03  # in ln, between ending the curve at its levels and extending it


def risk_targeted_levels(
    rates: Floats, levels: Floats, collapse_rate: float, beta: float, probability: float
) -> tuple[Floats, np.ndarray]:
    """The level (site) and its MapFlag, from rates (site, level). NaN where the levels do not fix it."""
    require(len(levels) > 1, "risk-targeted motion needs at least two levels")
    curves = _Curves(np.asarray(rates, np.float64), np.log(levels), beta)
    ln_median = curves.solved(collapse_rate, extend_below=True, extend_above=True)
    without_tail = curves.solved(collapse_rate, extend_below=True, extend_above=False)
    without_start = curves.solved(collapse_rate, extend_below=False, extend_above=True)
    ends_early = ~(ln_median - without_tail <= _MOST_DOUBT)
    reasons = {
        MapFlag.BELOW_THRESHOLD: np.isnan(ln_median),
        MapFlag.BELOW_LEVELS: ~(ln_median - without_start <= _MOST_DOUBT),
        MapFlag.AT_CLIFF: ends_early & (rates[:, -1] == 0),
        MapFlag.ABOVE_LEVELS: ends_early,
    }
    flags = np.select(list(reasons.values()), list(reasons), MapFlag.INTERPOLATED).astype(np.int8)
    return np.where(
        flags == MapFlag.INTERPOLATED, np.exp(ln_median + beta * ndtri(probability)), np.nan
    ), flags


class _Curves:
    """Hazard curves as power laws between their levels, whose integral with a lognormal is exact."""

    def __init__(self, rates: Floats, ln_levels: Floats, beta: float):
        self._rates, self._beta = rates, beta
        self._ln_edges = np.append(ln_levels, np.inf)
        with np.errstate(divide="ignore", invalid="ignore"):
            self._ln_rates = np.log(rates)
            slopes = np.maximum(-np.diff(self._ln_rates) / np.diff(ln_levels), 0)
        # The step after the last rate above 0 has no slope of its own, and takes the one before it.
        slopes = np.pad(
            np.where(np.isfinite(slopes), slopes, np.nan), ((0, 0), (0, 1)), constant_values=np.nan
        )
        self._is_tail = np.isnan(slopes)
        self._slopes = beta * np.nan_to_num(np.where(self._is_tail, np.roll(slopes, 1, axis=1), slopes))

    def solved(self, collapse_rate: float, extend_below: bool, extend_above: bool) -> Floats:
        """ln of the fragility's median. NaN where even the weakest structure collapses more rarely."""
        low = np.full(len(self._rates), self._ln_edges[0] - _SEARCH_BEYOND_LEVELS)
        high = np.full_like(low, self._ln_edges[-2] + _SEARCH_BEYOND_LEVELS)
        is_reached = self._collapse_rate(low, extend_below, extend_above) > collapse_rate
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            is_too_weak = self._collapse_rate(middle, extend_below, extend_above) > collapse_rate
            low, high = np.where(is_too_weak, middle, low), np.where(is_too_weak, high, middle)
        return np.where(is_reached, (low + high) / 2, np.nan)

    def _collapse_rate(self, ln_median: Floats, extend_below: bool, extend_above: bool) -> Floats:
        edges, slopes = (self._ln_edges - ln_median[:, None]) / self._beta, self._slopes
        ln_scale = self._ln_rates + slopes * edges[:, :-1] + slopes**2 / 2
        steps = np.exp(ln_scale + log_ndtr(-edges[:, :-1] - slopes))
        steps -= np.exp(ln_scale + log_ndtr(-edges[:, 1:] - slopes))
        below = self._rates[:, 0] * ndtr(edges[:, 0])
        if extend_below:
            below = np.exp(np.minimum(ln_scale[:, 0] + log_ndtr(edges[:, 0] + slopes[:, 0]), 700))
        return below + steps.sum(axis=1, where=extend_above | ~self._is_tail)


def risk_targeted(
    stores: Stores, stats: xr.Dataset, im: str, collapse: Choice, beta: float, probability: float, unit: str
) -> xr.Dataset:
    """For the sites of `stats`, from the mean curve."""
    require(is_lognormal(im), f"a lognormal fragility needs a ground motion, not {im}")
    require(0 < beta <= 3, "beta must be above 0, and at most 3")
    require(0 < probability < 1, "the probability of collapse at the design level must be between 0 and 1")
    levels, collapse_years = stats["iml"].sel(im=im).values, years_of(collapse)
    count, rates = own_level_count(levels), stats["mean_rate"].sel(im=im).values
    values, flags = risk_targeted_levels(
        rates[:, :count], levels[:count], 1 / collapse_years, beta, probability
    )
    given = rates[:, None], levels[None], [years_of(_UNIFORM_HAZARD)], [im]
    uniform, uniform_flags = maps(*given, stores.header.statistics)[0, :, 0], map_flags(*given)[0, :, 0]
    units, factor = converted_unit(im, unit)
    variables = {
        "risk_targeted": (values * factor, f"{im}, risk-targeted", units),
        "uniform_hazard": (uniform * factor, f"{im}, mean, 2 % in 50 years", units),
        "risk_coefficient": (values / uniform, f"{im}, risk coefficient", "1"),
    }
    flag = ("site", combined_flag([flags, uniform_flags], 0), quantities.FLAG_ATTRIBUTES)
    method = (
        f"collapse once in {collapse_years:.0f} years; lognormal fragility with beta {beta:g} and "
        f"probability {probability:g} at the design level; not for the strongest direction, and not capped"
    )
    return xr.Dataset(
        {
            name: ("site", own, {"long_name": title, "units": of})
            for name, (own, title, of) in variables.items()
        },
        {**quantities.site_coordinates(stats), "im": im, "flag": flag},
        {"method": method, "notice": stats.attrs.get("notice", "")},
    )
