"""Each source's part of the mean hazard curve at one site."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array

from hazard.engine.engine import Engine
from hazard.engine.soil_curves import SoilCurves
from hazard.geometry.sphere import distance_km
from hazard.model import ABSENT, Branches, Job, Source
from hazard.model.values import Floats, Indices

_SOURCES_AT_ONCE = 256
_ROWS_AT_ONCE = 200_000
_LONGEST_OVERHANG_KM = 1000.0  # of a rupture beyond its source


class _Uses(NamedTuple):
    """The pairs of distribution and ground motion that a source has on some branch, and their weights."""

    source: int
    set_index: int
    distributions: Indices
    weights: coo_array  # (distribution, motion)


def mean_rates_by_source(job: Job, weights: Floats) -> Floats:
    """(source, level) for a job of one site and one measure, under these weights of its rows."""
    if job.soil:
        return _on_soil(job, weights)
    rates = np.zeros((len(job.tree.sources), job.levels.shape[1]))
    for batch in _batches(_uses(job, weights)):
        (curves,) = Engine(replace(job, tree=_apart(job.tree, batch))).curves(slice(None), slice(None))
        ends = np.cumsum([uses.weights.nnz for uses in batch])
        for uses, own in zip(batch, np.split(curves[:, 0], ends[:-1]), strict=True):
            rates[uses.source] = uses.weights.data @ own
    return rates


def _on_soil(job: Job, weights: Floats) -> Floats:
    soil = SoilCurves(job)
    rates = np.zeros((len(job.tree.sources), job.levels.shape[1]))
    by_shares: dict[bytes, Floats] = {}  # the alternatives have the same rock, unless they were sampled
    for alternative in np.unique(soil.alternative_of[weights > 0]):
        own = np.where(soil.alternative_of == alternative, weights, 0)
        key = _rock_key(job.tree, own / own.sum())
        if key not in by_shares:
            by_shares[key] = mean_rates_by_source(job.on_rock(), own / own.sum())
        rock = (own.sum() * by_shares[key][:, None]).astype(np.float32)
        rates += soil.of(rock, np.full(len(rock), alternative), slice(None), 0)[:, 0]
    return rates


def _rock_key(tree: Branches, shares: Floats) -> bytes:
    rows = np.column_stack([tree.rate_model_of, tree.ground_motion_of, shares.astype(np.float32)])
    return rows[shares > 0].tobytes()


def _uses(job: Job, weights: Floats) -> Iterator[_Uses]:
    tree = job.tree
    for set_index, motions in enumerate(tree.ground_motion_sets):
        shape = (len(tree.distribution_of), len(motions.choices))
        joint = csr_array((weights, (tree.rate_model_of, tree.ground_motion_of[:, set_index])), shape)
        reach_km = max(job.integration.max_distance[motions.region].distances_km) + _LONGEST_OVERHANG_KM
        for number, source in enumerate(tree.sources):
            if source.region == motions.region and _may_be_within(source, job, reach_km):
                present = np.flatnonzero(tree.distribution_of[:, number] != ABSENT)
                distributions, which = np.unique(tree.distribution_of[present, number], return_inverse=True)
                taking = csr_array((np.ones(len(present)), (which, present)), (len(distributions), shape[0]))
                if (shares := (taking @ joint).tocoo()).nnz:
                    yield _Uses(number, set_index, distributions, shares)


def _may_be_within(source: Source, job: Job, reach_km: float) -> bool:
    lon, lat = source.vertices.T
    span_km = distance_km(lon[0], lat[0], lon, lat).max()
    return bool(distance_km(lon[0], lat[0], job.sites.lon[0], job.sites.lat[0]) <= span_km + reach_km)


def _batches(all_uses: Iterator[_Uses]) -> Iterator[list[_Uses]]:
    batch: list[_Uses] = []
    rows = 0
    for uses in all_uses:
        batch.append(uses)
        rows += uses.weights.nnz
        if len(batch) >= _SOURCES_AT_ONCE or rows >= _ROWS_AT_ONCE:
            yield batch
            batch, rows = [], 0
    if batch:
        yield batch


def _apart(tree: Branches, batch: list[_Uses]) -> Branches:
    """A table whose every row has one source alone."""
    starts = np.cumsum([0, *(len(uses.distributions) for uses in batch)])
    distribution_of = np.full((starts[-1], len(batch)), ABSENT)
    rate_models, motions = [], []
    for column, uses in enumerate(batch):
        own = np.arange(starts[column], starts[column + 1])
        distribution_of[own, column] = own
        rate_models.append(own[uses.weights.row])
        motions.append(np.zeros((uses.weights.nnz, len(tree.ground_motion_sets)), np.int32))
        motions[-1][:, uses.set_index] = uses.weights.col
    rate_model_of = np.concatenate(rate_models)
    return Branches(
        sources=tuple(tree.sources[uses.source] for uses in batch),
        distributions=tuple(tree.distributions[index] for uses in batch for index in uses.distributions),
        distribution_of=distribution_of,
        ground_motion_sets=tree.ground_motion_sets,
        rate_model_of=rate_model_of,
        ground_motion_of=np.concatenate(motions),
        weight=np.full(len(rate_model_of), 1 / len(rate_model_of)),
        labels={},
    )
