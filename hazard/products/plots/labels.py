"""The colours and titles that several plots of a result share."""

import itertools
from collections.abc import Iterable

import xarray as xr

from hazard.plotting.scales import STATISTIC_COLOURS
from hazard.plotting.style import DISTINCT
from hazard.products.choices import statistic_title
from hazard.products.quantities import TITLES


def statistic_colours(names: Iterable[str]) -> dict[str, str]:
    """The usual four keep their colours in every plot."""
    others = itertools.cycle(DISTINCT[3:])
    return {str(name): STATISTIC_COLOURS.get(name) or next(others) for name in names}


def level_title(found: xr.Dataset) -> str:
    im, unit = found.attrs["im"], found.attrs["level_units"].replace("s2", "s²")
    whose = f"{statistic_title(found.attrs['statistic'])}, " if "statistic" in found.attrs else ""
    period = f" ({whose}{in_years(found.attrs['return_period'])})" if "return_period" in found.attrs else ""
    return f"{TITLES.get(im, im)} {found.attrs['level']:.3g} {unit}{period}"


def in_years(return_period: float) -> str:
    return f"{return_period:,.0f} years" if return_period >= 10_000 else f"{return_period:.0f} years"
