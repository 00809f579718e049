"""Classes and colours of maps, for plots and the viewer. All can be told apart by colour-blind readers."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.colors import to_hex
from matplotlib.ticker import MaxNLocator

from hazard.cube import MapFlag
from hazard.model.values import Floats
from hazard.plotting.style import DISTINCT, INK

STATISTIC_COLOURS = {"mean": INK, "0.16": DISTINCT[0], "0.5": DISTINCT[2], "0.84": DISTINCT[1]}
NO_VALUE_COLOURS = {
    MapFlag.BELOW_THRESHOLD: "#e2e2e2",
    MapFlag.BELOW_LEVELS: "#b5b5b5",
    MapFlag.ABOVE_LEVELS: "#00c2d1",
    MapFlag.AT_CLIFF: "#5fd35f",
    MapFlag.INTERPOLATED: "#8c8c8c",
}

_RAMPS = {
    "motion": ("magma", 1.0, 0.16),
    "intensity": ("magma", 1.0, 0.16),
    "ratio": ("YlGnBu", 0.06, 0.96),
    "spread": ("YlGnBu", 0.06, 0.96),
    "own": ("viridis", 1.0, 0.05),
    "share": ("Blues", 0.03, 1.0),
    "shape": ("viridis", 1.0, 0.05),
    "change": ("RdBu", 0.95, 0.05),
}
_DECADE_STEPS = ((1, 1.5, 2, 3, 4, 5, 7), (1, 1.5, 2.5, 4, 6), (1, 2, 5))
_MOST_CLASSES = 14
_WIDEST_RANGE = 40  # motions this far below every map's largest share the lowest class
_RATIO_STEPS = (1, 1.25, 1.5, 1.75, 2, 2.25, 2.5, 3, 3.5, 4, 5, 6, 8)


@dataclass(frozen=True)
class Scale:
    """Class i runs from bounds[i] up to bounds[i + 1]. With `names`, the classes are categories."""

    bounds: list[float]
    colours: list[str]
    names: list[str] | None = None
    open_below: bool = False
    open_above: bool = False


def scale_for(maps: Sequence[xr.DataArray]) -> Scale:
    """One scale for maps of one kind."""
    kind, classes = maps[0].attrs.get("kind", "motion"), maps[0].attrs.get("classes")
    values = np.concatenate([array.values.ravel() for array in maps])
    values = values[np.isfinite(values)]
    if classes and classes != "periods":
        colours = (
            list(DISTINCT[: len(classes)]) if len(classes) <= len(DISTINCT) else _ramp("shape", len(classes))
        )
        return Scale([index - 0.5 for index in range(len(classes) + 1)], colours, list(classes))
    if limits := maps[0].attrs.get("limits"):
        return _between(limits, kind)
    if not values.size:
        return Scale([0.0, 1.0], _ramp(kind, 1), ["no value"])
    if classes:
        found = np.unique(values)
        bounds = [0.0, *(found[1:] + found[:-1]) / 2, 2 * found[-1]]
        return Scale(bounds, _ramp(kind, len(found)), [f"{period:g}" for period in found])
    lowest_peak = min(float(array.max()) for array in maps if array.count())
    bounds = [float(f"{bound:.6g}") for bound in _bounds(values, kind, lowest_peak)]
    below, above = values.min() < bounds[0] - 1e-9, values.max() > bounds[-1] + 1e-9
    return Scale(bounds, _ramp(kind, len(bounds) - 1), None, bool(below), bool(above))


def _between(limits: list[float], kind: str) -> Scale:
    """A user's classes, with an open one at either end."""
    inner = [f"{lower:g}–{upper:g}" for lower, upper in itertools.pairwise(limits)]
    names, width = [f"< {limits[0]:g}", *inner, f"≥ {limits[-1]:g}"], max(map(abs, limits)) or 1.0
    return Scale([limits[0] - width, *limits, limits[-1] + width], _ramp(kind, len(names)), names)


def _bounds(values: Floats, kind: str, lowest_peak: float) -> Floats:
    low, high = values.min(), values.max()
    if kind == "share":
        return np.linspace(0, 1, 11)
    if kind == "change":
        # An odd number of classes, so that no change is the pale one in the middle.
        reach = max(np.quantile(np.abs(values), 0.99), 0.1)
        ticks = np.asarray(MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(0, reach))[1:]
        return np.concatenate([-ticks[::-1], ticks])
    if kind == "motion" and low > 0 and high > 8 * low:
        low = max(low, lowest_peak / _WIDEST_RANGE)
        for steps in _DECADE_STEPS:
            ticks = np.outer(10.0 ** np.arange(np.floor(np.log10(low)), np.log10(high) + 1), steps).ravel()
            ticks = _covering(ticks, low, high)
            if len(ticks) <= _MOST_CLASSES + 1:
                break
        return ticks
    if kind in ("ratio", "spread", "shape") and values.size >= 100:
        low, high = np.quantile(values, [0.01, 0.98])  # ratios soar where a percentile nears the threshold
    if kind == "ratio" and 1 <= low < 4 and high > 2 * low:
        return _covering(np.array(_RATIO_STEPS), low, high)
    margin = 0.05 * max(abs(high), 1e-9) if high - low <= 1e-3 * abs(high) else 0
    return np.asarray(MaxNLocator(11, steps=[1, 2, 2.5, 5, 10]).tick_values(low - margin, high + margin))


def _covering(ticks: Floats, low: float, high: float) -> Floats:
    return ticks[max(int(np.searchsorted(ticks, low, "right")) - 1, 0) : np.searchsorted(ticks, high) + 1]


def _ramp(kind: str, count: int) -> list[str]:
    name, first, last = _RAMPS[kind]
    return [to_hex(colour) for colour in colormaps[name](np.linspace(first, last, count))]
