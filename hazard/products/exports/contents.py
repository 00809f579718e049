"""The maps and curves that an export holds. Whatever is not narrowed down is exported whole."""

import itertools
from collections.abc import Iterator

import xarray as xr

from hazard.products.choices import MEAN, Choices, as_list, pick_im, pick_statistic
from hazard.products.cliffs import cliff_advice
from hazard.products.sampling_errors import error_note
from hazard.products.stored_result import StoredResult


def chosen_statistics(result: StoredResult, statistic: Choices) -> list[str]:
    quantiles = result.stats["quantile"].values.tolist()
    return list(
        dict.fromkeys(pick_statistic(name, quantiles) for name in as_list(statistic) or [MEAN, *quantiles])
    )


def chosen_ims(result: StoredResult, im: Choices) -> list[str]:
    return list(dict.fromkeys(pick_im(name, result.ims) for name in as_list(im))) or result.ims


def chosen_maps(
    result: StoredResult, im: Choices, statistic: Choices, return_period: Choices, unit: str
) -> Iterator[xr.DataArray]:
    """Each once, however often and in whatever spelling it is asked for."""
    statistics, seen = as_list(statistic) or chosen_statistics(result, None), set()
    for name, years, measure in itertools.product(
        statistics, as_list(return_period) or result.return_periods, as_list(im) or result.ims
    ):
        found = result.map(measure, name, years, unit)
        if layer_name(found) not in seen:
            seen.add(layer_name(found))
            yield found


def layer_name(values: xr.DataArray) -> str:
    return f"{values.name}_{values['statistic'].item()}_{float(values['return_period']):g}"


def provenance(result: StoredResult) -> str:
    return f"{result.name}, computed by hazard {result.stats.attrs['software_version']}"


def caveats(result: StoredResult) -> str:
    """What a file of map values must say of them."""
    return " ".join(filter(None, [result.notice, error_note(result.stats), cliff_advice(result.stats)]))
