"""The tables of a disaggregation job.ini."""

import itertools
import logging
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from hazard.engine.accumulators.deaggregation import Bins
from hazard.engine.accumulators.openquake_cells import cell_rates
from hazard.engine.accumulators.site_motions import Level, WeightedRuptures, with_same_weights
from hazard.engine.exceedance import cut_in_sigmas
from hazard.model import ABSENT, Job
from hazard.model.values import Floats, require
from hazard.products.analysis.design_levels import design_level
from hazard.products.choices import MEAN
from hazard.products.site import Site
from hazard.store.reader import Stores

logger = logging.getLogger("hazard")

_DEGREES_A_KM = 0.0089932
_COMPUTED_AXES = ("trt", "mag", "dist", "eps")
_LEAST_PROBABILITY = 1e-12
_MOST_REALIZATIONS = 1000
_MOST_CELLS = 2_000_000


class SiteFile(NamedTuple):
    name: str
    facts: Mapping[str, object]  # for its first line
    header: Sequence[str]
    rows: Sequence[Sequence[object]]


def disaggregation_files(
    stores: Stores, sites: Sequence[Site], asked: Mapping[str, Any]
) -> Iterator[SiteFile]:
    job, time = stores.job, stores.header.statistics.investigation_time_years
    require(time, "OpenQuake's tables need its rules and an investigation time")
    assert time is not None
    in_use = {source.region for source in job.tree.sources}
    regions = [own.region for own in job.tree.ground_motion_sets if own.region in in_use]
    cut, left_out = cut_in_sigmas(job.integration.truncation), dict[str, None]()
    for number, site in enumerate(sites):
        edges, cases = _edges(job, site, asked), _cases(stores, site, asked, time)
        levels, bins = [level for level, _ in cases], Bins(edges["mag"], edges["dist"], edges["eps"])
        cells = len(levels) * len(regions) * math.prod(len(it) for it in bins[:3])
        require(
            cells <= _MOST_CELLS, f"the bins make {cells:,} cells, more than the limit of {_MOST_CELLS:,}"
        )
        centres: dict[str, Any] = {axis: (it[1:] + it[:-1]) / 2 for axis, it in edges.items()} | {
            "trt": regions
        }
        facts = {
            "investigation_time": time,
            **{f"{axis}_bin_edges": it.tolist() for axis, it in edges.items()},
        }
        facts |= {"tectonic_region_types": regions, "lon": site.lon, "lat": site.lat}
        place = job.sites.take(np.array([site.index]))
        for kind, about, weights in _columns(stores, site, asked, time):
            rates = np.zeros((len(levels), len(regions), *(len(it) - 1 for it in bins[:3]), len(weights)))
            for column, by_im in enumerate(weights.values()):
                of_levels = [by_im[job.ims.index(level.im)] for level in levels]
                for own in with_same_weights(of_levels):
                    given = WeightedRuptures(job, of_levels[own[0]]), place, [levels[at] for at in own]
                    rates[own, ..., column] = cell_rates(*given, regions, bins, cut, asked["epsilon_star"])
            for table in asked["tables"]:
                axes = table.lower().split("_")
                if "lon" in axes and len(centres.get("lon", ())) * len(centres.get("lat", ())) != 1:
                    left_out[table] = None
                    continue
                others = tuple(1 + at for at, axis in enumerate(_COMPUTED_AXES) if axis not in axes)
                values = -np.expm1(-time * rates.sum(axis=others)).reshape(-1, len(weights))
                keys = itertools.product(cases, *(centres[axis] for axis in axes))
                rows = [(*case[0], case[1], *at, *row) for (case, *at), row in zip(keys, values, strict=True)]
                header = ["imt", "iml", "poe", *axes, *weights]
                yield SiteFile(f"{table}{kind}-{number}.csv", facts | about, header, rows)
    if left_out:
        cause = (
            "a rupture's nearest point is not computed, so they need a single bin of longitude and latitude"
        )
        logger.warning(f"warning: {', '.join(left_out)} are not written: {cause}")


def _edges(job: Job, site: Site, asked: Mapping[str, Any]) -> dict[str, Floats]:
    given, widths = asked["edges"], asked["widths"]
    for axis, key in (("mag", "mag_bin_width"), ("dist", "distance_bin_width")):
        require(axis in given or axis in widths, f"the disaggregation needs {key}, or disagg_bin_edges")
        require(widths.get(axis, 1) >= 0.01, f"{key} must be at least 0.01")
    require(widths["eps"] <= 1000, "num_epsilon_bins must be at most 1000")
    reach_km = max(max(limit.distances_km) for limit in job.integration.max_distance.values())
    cut = job.integration.truncation or cut_in_sigmas(job.integration.truncation)
    edges = {"eps": np.linspace(-cut, cut, int(widths["eps"]) + 1)}
    if "mag" in widths:
        used = np.unique(job.tree.distribution_of[job.tree.distribution_of != ABSENT])
        every = (job.tree.distributions[index].bins(job.integration.magnitude_step)[0] for index in used)
        multiples = np.floor(np.concatenate(list(every)) / widths["mag"] + 1e-9)
        edges["mag"] = widths["mag"] * np.arange(multiples.min(), multiples.max() + 2)
    if "dist" in widths:
        edges["dist"] = widths["dist"] * np.arange(math.ceil(reach_km / widths["dist"]) + 1.0)
    for axis, middle, stretch in (
        ("lon", site.lon, 1 / math.cos(math.radians(site.lat))),
        ("lat", site.lat, 1),
    ):
        if axis in widths:
            reach_deg = _DEGREES_A_KM * reach_km
            count = min(math.ceil(reach_deg / widths[axis]), 1000)
            edges[axis] = middle + stretch * reach_deg * np.linspace(-1, 1, count + 1)
    edges |= {axis: np.array(values) for axis, values in given.items()}
    return {axis: edges[axis].round(9) for axis in ("mag", "dist", "lon", "lat", "eps") if axis in edges}


def _cases(stores: Stores, site: Site, asked: Mapping[str, Any], time: float) -> list[tuple[Level, float]]:
    """Each level with the mean curve's probability there."""
    ims, stats = sorted(stores.job.ims), site.stats
    if asked["levels_are_given"]:
        firsts = (stats.sel(im=im).isel(level=0) for im in ims)
        return [
            (Level(im, float(own["iml"])), -math.expm1(-time * float(own["mean_rate"])))
            for im, own in zip(ims, firsts, strict=True)
        ]
    require(asked["poes"], "the disaggregation needs poes_disagg or iml_disagg")
    return [
        (Level(im, design_level(stores, site.index, im, -time / math.log1p(-poe)).value), poe)
        for im in ims
        for poe in sorted(asked["poes"])
    ]


def _columns(
    stores: Stores, site: Site, asked: Mapping[str, Any], time: float
) -> Iterator[tuple[str, dict[str, object], dict[str, Floats]]]:
    """For each kind of file: its name's infix, its facts, and each column's (im, row) weights."""
    weights = np.array([stores.row_weights(index) for index in range(len(stores.job.ims))])
    count = weights.shape[1]
    if not (asked["realizations"] or asked["nearest"] or asked["individual"]) and count > 1:
        yield f"-{MEAN}", {}, {MEAN: weights}
        return
    require(
        not stores.has_components, "this tree is stored as components, so it has no realizations to choose"
    )
    chosen = asked["realizations"] or _nearest_the_mean(stores, site, time)[: asked["nearest"] or None]
    require(max(chosen) < count, f"rlz_index has {max(chosen)}, but the last realization is {count - 1}")
    if len(chosen) > 1:
        kept = weights * np.isin(np.arange(count), chosen)
        if len(chosen) < count:
            total = kept[0].sum()
            logger.warning(
                f"warning: as in OpenQuake, the mean at {site} has weights that sum to {total:.3g}"
            )
        yield f"-{MEAN}", {}, {MEAN: kept}
    if len(chosen) == 1 or asked["individual"]:
        require(len(chosen) <= _MOST_REALIZATIONS, f"set num_rlzs_disagg to at most {_MOST_REALIZATIONS}")
        alone = {f"rlz{at}": np.ones_like(weights) * (np.arange(count) == at) for at in chosen}
        yield "", {"weights": weights[0, chosen].tolist(), "rlz_ids": chosen}, alone


def _nearest_the_mean(stores: Stores, site: Site, time: float) -> list[int]:
    if len(stores.job.tree) == 1:
        return [0]

    def ln_probability(rates: np.ndarray) -> Floats:
        return np.log(np.maximum(-np.expm1(-time * rates.astype(np.float64)), _LEAST_PROBABILITY))

    squares = sum(
        ((ln_probability(stores.site_rates(site.index, im)) - ln_probability(mean)) ** 2).sum(axis=1)
        for im, mean in enumerate(site.stats["mean_rate"].values)
    )
    return np.argsort(squares, kind="stable").tolist()
