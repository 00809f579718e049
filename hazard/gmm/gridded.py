"""Bundled tables that have a grid, such as one of magnitude and distance, for each measure."""

import math
from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np

from hazard.gmm.coefficients import bundled_file
from hazard.gmm.terms import like
from hazard.measures import period_s


@cache
def bundled_arrays(stem: str) -> Mapping[str, Any]:
    with np.load(bundled_file(f"{stem}.npz")) as archive:
        return dict(archive)


def to_hundredths(mag: Any) -> Any:
    """The magnitude at which OpenQuake reads a table."""
    # A float32 is first taken back to its decimals, so that a tie such as 5.025 falls as it does in doubles.
    decimal = np.round(mag.astype(float), 5) if mag.dtype == np.float32 else mag
    return like(mag, np.rint(100 * decimal) / 100)


def grid_of_measure(im: str, labels: Any, grids: Any) -> Any:
    """Linear in ln(period) between grids. `labels` are PGA, PGV and rising periods, which must cover `im`."""
    period = period_s(im)
    if not period:
        return grids[list(labels).index(im)].astype(float)
    spectral = [index for index, label in enumerate(labels) if label[0].isdigit()]
    ln_periods = np.log(labels[spectral].astype(float))
    position = np.interp(math.log(period), ln_periods, spectral)
    below, above = grids[[math.floor(position), math.ceil(position)]].astype(float)
    return below + position % 1 * (above - below)
