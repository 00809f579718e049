"""A site's mean hazard curve, split by source or by tectonic region."""

from dataclasses import replace

import numpy as np
import xarray as xr

from hazard.errors import InputError, unknown
from hazard.model.values import Floats, require
from hazard.store.reader import Stores

PARTS = ("source", "region")


def mean_rates_by(stores: Stores, site: int, im: str, by: str) -> xr.DataArray:
    """(source or region, level), computed from the stored model. Those that add nothing are left out."""
    from hazard.engine.by_source import mean_rates_by_source

    if by not in PARTS:
        raise InputError(unknown("way to split curves", by, PARTS))
    job = stores.job
    index = job.ims.index(im)
    narrowed = replace(
        job, sites=job.sites.take(slice(site, site + 1)), ims=(im,), levels=job.levels[[index]]
    )
    rates = mean_rates_by_source(narrowed, stores.row_weights(index))
    parts: dict[str, Floats] = {}
    for number in np.flatnonzero(rates.any(axis=1)):
        source = job.tree.sources[number]
        name = source.id if by == "source" else source.region
        parts[name] = parts.get(name, 0) + rates[number]
    require(parts, "no earthquake of the model exceeds any level here")
    total = rates.sum(axis=0)
    # Ranked where the hazard is of most interest: at the level nearest to the shortest return period.
    distance = np.abs(np.log(np.maximum(total, 1e-30) * min(stores.header.statistics.return_periods_years)))
    names = sorted(parts, key=lambda name: (-parts[name][distance.argmin()], -parts[name][0]))
    return xr.DataArray([parts[name] for name in names], {by: np.array(names, object)}, (by, "level"))
