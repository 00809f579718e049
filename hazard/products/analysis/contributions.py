"""A site's mean hazard curve, split by source or by tectonic region."""

from dataclasses import replace

import numpy as np
import xarray as xr

from hazard.errors import InputError, unknown
from hazard.model import ABSENT
from hazard.model.values import Floats, require
from hazard.store.reader import Stores
from hazard.store.schema import COMPONENTS

PARTS = ("source", "region")


def mean_rates_by(stores: Stores, site: int, im: str, by: str) -> xr.DataArray:
    """(source or region, level). Those that add nothing are left out."""
    if by not in PARTS:
        raise InputError(unknown("way to split curves", by, PARTS))
    job = stores.job
    index = job.ims.index(im)
    rates = _from_components(stores, site, index, by)
    rates = _from_the_model(stores, site, index) if rates is None else rates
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


def _from_the_model(stores: Stores, site: int, im: int) -> Floats:
    from hazard.engine.by_source import mean_rates_by_source

    job = stores.job
    place = job.sites.take(slice(site, site + 1))
    narrowed = replace(job, sites=place, ims=(job.ims[im],), levels=job.levels[[im]])
    return mean_rates_by_source(narrowed, stores.row_weights(im))


def _from_components(stores: Stores, site: int, im: int, by: str) -> Floats | None:
    """None unless each stored component belongs to one part. It then counts at its first source."""
    if not (stores.has_components and (stores.run_folder / COMPONENTS).is_dir()):
        return None
    tree = stores.job.tree
    names = np.unique([it.id if by == "source" else it.region for it in tree.sources], return_inverse=True)[1]
    present = tree.distribution_of != ABSENT
    first = present.argmax(axis=1)
    if (present & (names != names[first][:, None])).any():
        return None
    rates = np.zeros((len(tree.sources), stores.job.levels.shape[1]))
    np.add.at(rates, first[tree.rate_model_of], stores.row_weights(im)[:, None] * stores.site_rates(site, im))
    return rates
