"""The maps and curves that an export holds. Whatever is not narrowed down is exported whole."""

from collections.abc import Iterator

import xarray as xr

from hazard.products.choices import MEAN, Choices, as_list, pick_im, pick_statistic
from hazard.products.result import Result


def chosen_statistics(result: Result, statistic: Choices) -> list[str]:
    quantiles = result.stats["quantile"].values.tolist()
    return list(
        dict.fromkeys(pick_statistic(name, quantiles) for name in as_list(statistic) or [MEAN, *quantiles])
    )


def chosen_ims(result: Result, im: Choices) -> list[str]:
    return list(dict.fromkeys(pick_im(name, result.ims) for name in as_list(im))) or result.ims


def chosen_maps(
    result: Result, im: Choices, statistic: Choices, return_period: Choices, unit: str
) -> Iterator[xr.DataArray]:
    for name in as_list(statistic) or chosen_statistics(result, None):
        for years in as_list(return_period) or result.return_periods:
            for measure in as_list(im) or result.ims:
                yield result.map(measure, name, years, unit)


def layer_name(values: xr.DataArray) -> str:
    return f"{values.name}_{values['statistic'].item()}_{float(values['return_period']):g}"


def provenance(result: Result) -> str:
    return f"{result.name}, computed by hazard {result.stats.attrs['software_version']}"
