"""From the rates of all components to the variables of `stats.zarr`, for one block of sites."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hazard.cube.components.combination import Combination, key_of
from hazard.cube.interpolation import maps
from hazard.model.values import Floats
from hazard.store.rates import Rates
from hazard.store.reduction import distinct_weightings, require_computed, variables_from_curves
from hazard.store.schema import ERRORS, RATIOS, VARIABLES, Header


def reduce_components(
    stats: Header, combination: Combination, strips_by_im: Iterable[Iterable[Rates]], measures: Sequence[int]
) -> dict[str, NDArray[Any]]:
    """As `reduce_block`, and the errors. `stats` is the header of the store that they are for."""
    by_im = [
        _of_measure(stats, combination, im, strips) for im, strips in zip(measures, strips_by_im, strict=True)
    ]
    axes = {name: (VARIABLES | ERRORS)[name].dims.index("im") for name in by_im[0]}
    return {name: np.concatenate([own[name] for own in by_im], axis) for name, axis in axes.items()}


def _of_measure(
    stats: Header, combination: Combination, im: int, strips: Iterable[Rates]
) -> dict[str, NDArray[Any]]:
    asked, name, levels = combination.rules, str(stats.arrays["im"][im]), stats.arrays["iml"][[im]]
    examples, weighting_of_period = distinct_weightings(
        lambda years: key_of(combination.weights(name, years)), asked.return_periods_years
    )
    weightings = [combination.weights(name, years) for years in examples]

    def curves_of(strip: Rates, weights: list[Floats]) -> Rates:
        """(estimate or bound, mean and quantiles, site, level)"""
        mean = combination.mean(require_computed(strip), weights)[None]
        return np.array(
            [np.concatenate([mean, own]) for own in combination.quantiles(strip, weights, asked.quantiles)]
        )

    parts = [[curves_of(strip, weights) for weights in weightings] for strip in strips]
    curves, *bounds = np.concatenate(parts, axis=3)[..., None, :].swapaxes(0, 1)
    found = variables_from_curves(curves, weighting_of_period, levels, [name], asked)

    periods = list(zip(weighting_of_period, asked.return_periods_years, strict=True))
    low, high = (
        np.stack([maps(own[w, 1:], levels, [years], [name], asked)[0] for w, years in periods], 1)
        for own in bounds
    )
    rate_error = _error(found["quantile_rate"], *(own[0, 1:] for own in bounds))
    return found | {"quantile_rate_error": rate_error} | map_errors(found, low, high, asked.quantiles)


def map_errors(
    found: dict[str, NDArray[Any]], low: Floats, high: Floats, quantiles: Sequence[float]
) -> dict[str, NDArray[Any]]:
    """Of the maps in `found`, from the maps of the quantiles' lower and upper bounds."""
    row = {quantile: index for index, quantile in enumerate(quantiles)}
    upper, lower = ([row[pair[side]] for pair in RATIOS.values()] for side in (0, 1))
    return {
        "quantile_map_error": _error(found["quantile_map"], low, high),
        "ratio_map_error": _error(found["ratio_map"], low[upper] / high[lower], high[upper] / low[lower]),
    }


def _error(values: NDArray[Any], lowest: NDArray[Any], highest: NDArray[Any]) -> NDArray[Any]:
    """Infinite where a value exists but one of its bounds does not."""
    error = np.maximum(np.abs(values - lowest), np.abs(highest - values))
    return np.where(np.isnan(error) & ~np.isnan(values), np.inf, error)
