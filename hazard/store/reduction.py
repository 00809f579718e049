"""From the rates of all branches to the variables of `stats.zarr`, for one block of sites."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hazard.cube.interpolation import map_flags, maps
from hazard.cube.reductions import statistics
from hazard.errors import RunError
from hazard.model import Statistics
from hazard.model.values import Floats
from hazard.store.rates import Rates
from hazard.store.schema import RATIOS, Header


def reduce_block(
    cube: Header,
    asked: Statistics,
    strips_by_im: Iterable[Iterable[Rates]],
    measures: Sequence[int] | None = None,
) -> dict[str, NDArray[Any]]:
    """Every reduced variable for a block of sites, from each measure's (branch, some sites, level) strips."""
    measures = list(range(len(cube.arrays["im"])) if measures is None else measures)
    years, ims, levels = (
        asked.return_periods_years,
        cube.arrays["im"][measures].tolist(),
        cube.arrays["iml"][measures],
    )
    examples, weighting_of_period = distinct_weightings(
        lambda period: cube.map_weight(period).tobytes(), years
    )
    by_im = []
    for im, strips in zip(measures, strips_by_im, strict=True):
        weights = [cube.weight_for(im, period) for period in examples]
        parts = [[_curves(strip, weight, asked) for weight in weights] for strip in strips]
        by_im.append(np.concatenate(parts, axis=2))
    return variables_from_curves(
        require_computed(np.stack(by_im, axis=3)), weighting_of_period, levels, ims, asked
    )


def require_computed(rates: Rates) -> Rates:
    if np.isnan(rates).any():
        raise RunError("the cube holds NaN, which means not computed, so it has no statistics")
    return rates


def variables_from_curves(
    curves: Rates, weighting_of_period: Sequence[int], levels: Floats, ims: Sequence[str], asked: Statistics
) -> dict[str, NDArray[Any]]:
    """`curves` are (weighting, mean and quantiles, site, im, level)."""
    periods = list(zip(weighting_of_period, asked.return_periods_years, strict=True))
    values = np.stack([maps(curves[w], levels, [period], ims, asked)[0] for w, period in periods], axis=1)
    flags = np.stack([map_flags(curves[w], levels, [period], ims)[0] for w, period in periods], axis=1)
    by_quantile = dict(zip(asked.quantiles, values[1:], strict=True))
    return {
        "mean_rate": curves[0, 0],
        "quantile_rate": curves[0, 1:],
        "mean_map": values[0],
        "quantile_map": values[1:],
        "ratio_map": np.array([by_quantile[upper] / by_quantile[lower] for upper, lower in RATIOS.values()]),
        "mean_map_flag": flags[0],
        "quantile_map_flag": flags[1:],
    }


def _curves(rates: Rates, weights: Floats, asked: Statistics) -> Rates:
    mean, quantiles = statistics(rates, weights, asked.quantiles, asked)
    return np.concatenate([mean[None], quantiles])


def distinct_weightings(
    key_of: Callable[[float | None], bytes], years: Iterable[float]
) -> tuple[list[float | None], list[int]]:
    """A return period for each distinct weighting, first None for the curves', and the one that each uses."""
    examples: dict[bytes, float | None] = {}
    for period in (None, *years):
        examples.setdefault(key_of(period), period)
    return list(examples.values()), [list(examples).index(key_of(period)) for period in years]
