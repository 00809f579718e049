"""A site's deaggregation as a labelled dataset, with its mean and modal events."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from hazard.engine.accumulators import deaggregation
from hazard.model.values import Floats, require
from hazard.products.quantities import RATE_ATTRIBUTES
from hazard.store.reader import Stores

Bins = float | Sequence[float] | None

_AXES = {"magnitude": "1", "distance": "km", "epsilon": "1"}
_USUAL_BINS: tuple[float | Sequence[float], ...] = (0.5, 10.0, (-2.0, -1.0, 0.0, 1.0, 2.0))
_MAGNITUDE_SPAN = (0.0, 10.0)
_EPSILON_SPAN = (-3.0, 3.0)
_MOST_EDGES = 1000
_MOST_BINS = 5_000_000


def deaggregate(
    stores: Stores, site: int, im: str, level: float, years: float | None, bins: Sequence[Bins]
) -> xr.Dataset:
    """`level` is in the stored unit, and `bins` are those of magnitude, distance and epsilon."""
    job = stores.job
    farthest_km = max(max(limit.distances_km) for limit in job.integration.max_distance.values())
    spans = (_MAGNITUDE_SPAN, (0.0, farthest_km), _EPSILON_SPAN)
    edges = [
        _edges(name, usual if asked is None else asked, span)
        for name, asked, usual, span in zip(_AXES, bins, _USUAL_BINS, spans, strict=True)
    ]
    require(np.prod([len(axis) for axis in edges]) <= _MOST_BINS, f"that makes more than {_MOST_BINS:,} bins")
    weights = stores.row_weights(job.ims.index(im), years)
    sums = deaggregation.deaggregate(job, job.sites.take(slice(site, site + 1)), im, level, weights, *edges)
    total = sums.rates.sum()
    require(total > 0, "no earthquake of the model exceeds that level here")

    coordinates: dict[str, tuple] = {}
    for (name, unit), axis in zip(_AXES.items(), edges, strict=True):
        low, high = axis[:-1], axis[1:]
        middle = (np.where(np.isinf(low), high, low) + np.where(np.isinf(high), low, high)) / 2
        coordinates |= {
            f"{name}{end}": (name, values.round(9), {"units": unit})
            for end, values in (("", middle), ("_from", low), ("_to", high))
        }
    rates = _trimmed(xr.DataArray(sums.rates, coordinates, tuple(_AXES), attrs=RATE_ATTRIBUTES))
    by_source = dict(sorted(((k, v) for k, v in sums.by_source.items() if v > 0), key=lambda item: -item[1]))
    sources = xr.DataArray(
        list(by_source.values()), {"source": list(by_source)}, ("source",), attrs=RATE_ATTRIBUTES
    )
    means = {
        "magnitude": sums.mean_magnitude,
        "distance": sums.mean_distance_km,
        "epsilon": sums.mean_epsilon,
    }
    variables: dict[str, Any] = {
        "rate": rates,
        "share": (rates / total).drop_attrs(deep=False),
        "source_rate": sources,
        "source_share": (sources / total).drop_attrs(deep=False),
        **{f"mean_{name}": ((), means[name], {"units": unit}) for name, unit in _AXES.items()},
    }
    for kind, modal_bin in (("modal", _modal_pair(rates)), ("modal_with_epsilon", _largest(rates))):
        variables |= _event(kind, modal_bin)
    return xr.Dataset(variables)


def _event(kind: str, modal_bin: xr.DataArray) -> dict[str, tuple]:
    """The bin's centre and edges. An open bin has no centre: it stands at its one edge, and says so."""
    variables: dict[str, tuple] = {}
    for name, unit in _AXES.items():
        low, high = float(modal_bin[f"{name}_from"]), float(modal_bin[f"{name}_to"])
        described = {"units": unit}
        if np.isinf(high - low):
            described["open_bin"] = f"{low:g} or more" if np.isinf(high) else f"less than {high:g}"
        variables[f"{kind}_{name}"] = ((), float(modal_bin[name]), described)
        variables[f"{kind}_{name}_from"] = ((), low, {"units": unit})
        variables[f"{kind}_{name}_to"] = ((), high, {"units": unit})
    return variables


def _edges(name: str, asked: float | Sequence[float], span: tuple[float, float]) -> Floats:
    """With an open bin at each end, so that nothing is left out."""
    given = np.asarray(asked, dtype=np.float64)
    if given.ndim == 0:
        width = float(given)
        narrowest = (span[1] - span[0]) / _MOST_EDGES
        require(narrowest <= width < np.inf, f"the width of {name} bins must be at least {narrowest:g}")
        given = (width * np.arange(np.floor(span[0] / width), np.ceil(span[1] / width) + 1)).round(9)
    require(np.all(np.diff(given) > 0) and np.isfinite(given).any(), f"the edges of {name} bins must ascend")
    require(len(given) <= _MOST_EDGES + 2, f"there may be up to {_MOST_EDGES} {name} bins")
    require(name != "distance" or given[0] >= 0, "the edges of distance bins must not be negative")
    return np.union1d(given, [0 if name == "distance" else -np.inf, np.inf])


def _trimmed(rates: xr.DataArray) -> xr.DataArray:
    """Without the empty bins at the ends of each axis. Distance still starts at 0."""
    for name in _AXES:
        filled = np.flatnonzero(rates.sum([other for other in _AXES if other != name]).values)
        rates = rates.isel({name: slice(0 if name == "distance" else filled[0], filled[-1] + 1)})
    return rates


def _largest(rates: xr.DataArray) -> xr.DataArray:
    return rates[np.unravel_index(np.argmax(rates.values), rates.shape)]


def _modal_pair(rates: xr.DataArray) -> xr.DataArray:
    """The largest bin of magnitude and distance, and the largest bin of epsilon within it."""
    index = np.unravel_index(np.argmax(rates.sum("epsilon").values), rates.shape[:2])
    return _largest(rates[index[0] : index[0] + 1, index[1] : index[1] + 1])
