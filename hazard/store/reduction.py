"""From the rates of all branches to the variables of `stats.zarr`, for one block of sites."""

from collections.abc import Iterable, Sequence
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
    weightings, weighting_of_period = _weightings(cube, years)
    by_im = []
    for im, strips in zip(measures, strips_by_im, strict=True):
        weights = [_for_measure(cube, weighting, im) for weighting in weightings]
        parts = [[_curves(strip, weight, asked) for weight in weights] for strip in strips]
        by_im.append(np.concatenate(parts, axis=2))
    curves = np.stack(by_im, axis=3)  # (weighting, mean and quantiles, site, im, level)
    if np.isnan(curves).any():
        raise RunError("the cube holds NaN, which means not computed, so it has no statistics")
    periods = list(zip(weighting_of_period, years, strict=True))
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


def _weightings(cube: Header, years: Iterable[float]) -> tuple[list[Floats], list[int]]:
    """The distinct branch weights, the default first, and the one that each return period uses."""
    distinct = {cube.arrays["weight"].tobytes(): cube.arrays["weight"]}
    used = []
    for weight in map(cube.map_weight, years):
        distinct.setdefault(weight.tobytes(), weight)
        used.append(list(distinct).index(weight.tobytes()))
    return list(distinct.values()), used


def _for_measure(cube: Header, weight: Floats, im: int) -> Floats:
    """Weights by measure and by return period both act as factors on the default weight."""
    if "im_weight" not in cube.arrays:
        return weight
    default, for_im = cube.arrays["weight"], cube.arrays["im_weight"][:, im]
    if weight is default:
        return for_im
    return weight * np.divide(for_im, default, out=np.ones_like(default), where=default > 0)
