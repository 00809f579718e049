"""From a logic tree to groups of sources whose rates vary together.

A source has one variant for each distinct rate it takes in the tree. Sources with the same variants are
summed before the result is copied out to branches, so a branch costs a few additions a cell.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hazard.engine.calculation import RatedSource
from hazard.engine.plan.magnitude_bins import MagnitudeBins
from hazard.engine.sources import kind_of
from hazard.model import ABSENT, Job, Source
from hazard.model.values import Indices, fingerprint

# In units of one multiply-add for each cell of one variant.
_SOURCE_COST = 10
_GROUP_COST_PER_VARIANT = 40
_GROUP_COST_PER_RATE_MODEL = 25
_MOST_VARIANTS_APART = 4


@dataclass(frozen=True, eq=False)
class Group:
    set_index: int
    variant_of: Indices  # (rate model,), or ABSENT
    rated_sources: tuple[RatedSource, ...]

    @property
    def variants(self) -> int:
        return int(self.variant_of.max()) + 1


@dataclass(frozen=True, eq=False)
class _Geometry:
    """Sources that differ only in their ids, and the variant that each rate model gives their sum."""

    columns: list[int]
    variant_of: Indices


def groups_of(job: Job) -> Iterator[Group]:
    tree = job.tree
    bins = MagnitudeBins(job)
    for set_index, ground_motions in enumerate(tree.ground_motion_sets):
        for geometries in _clustered(_geometries(job, ground_motions.region)):
            variant_of = geometries[0].variant_of
            variants, examples = np.unique(variant_of, return_index=True)
            used = tree.distribution_of[examples[variants != ABSENT]]
            rated_sources = [
                part
                for geometry in geometries
                for part in parts_of(
                    _rated(tree.sources[geometry.columns[0]], used[:, geometry.columns], bins)
                )
            ]
            yield from _split_by_pattern(Group(set_index, variant_of, tuple(rated_sources)))


def _split_by_pattern(group: Group) -> Iterator[Group]:
    """A few variants of gridded rates, each with a pattern of its own, share no work: apart they do less."""
    gridded = all(
        rated.rates.ndim == 3 and not kind_of(rated.source).overhang_km(rated.magnitudes[-1])
        for rated in group.rated_sources
    )
    if not (gridded and 1 < group.variants <= _MOST_VARIANTS_APART):
        yield group
        return
    for variant in range(group.variants):
        parts = (parts_of(replace(rated, rates=rated.rates[[variant]])) for rated in group.rated_sources)
        variant_of = np.where(group.variant_of == variant, 0, ABSENT)
        yield Group(group.set_index, variant_of, tuple(itertools.chain(*parts)))


def _geometries(job: Job, region: str) -> list[_Geometry]:
    columns_by_shape = defaultdict(list)
    for column, source in enumerate(job.tree.sources):
        if source.region == region:
            columns_by_shape[fingerprint(replace(source, id=""))].append(column)
    geometries = [
        _Geometry(columns, _numbered(job.tree.distribution_of[:, columns]))
        for columns in columns_by_shape.values()
    ]
    return [geometry for geometry in geometries if geometry.variant_of.max() != ABSENT]


def _numbered(rows: Indices) -> Indices:
    """Distinct rows numbered in order of appearance; ABSENT for rows that are all ABSENT."""
    codes = np.zeros(len(rows), np.int64)
    for column in rows.T:
        codes = np.unique(codes * (int(column.max()) + 2) + column + 1, return_inverse=True)[1]
    present = (rows != ABSENT).any(axis=1)
    _, first, inverse = np.unique(codes[present], return_index=True, return_inverse=True)
    numbers = np.full(len(rows), ABSENT)
    numbers[present] = np.argsort(np.argsort(first))[inverse]
    return numbers


def _clustered(geometries: list[_Geometry]) -> list[list[_Geometry]]:
    """Clusters whose first geometry's variants determine those of the others."""
    alike = defaultdict(list)
    for geometry in sorted(geometries, key=lambda geometry: -geometry.variant_of.max()):
        alike[geometry.variant_of.tobytes()].append(geometry)
    clusters: list[list[_Geometry]] = []
    # Only those on the same rate models can join, so thousands of components need not be compared in pairs.
    on_the_same: dict[bytes, list[list[_Geometry]]] = defaultdict(list)
    for newcomers in alike.values():
        others = on_the_same[np.packbits(newcomers[0].variant_of == ABSENT).tobytes()]
        hosts = (cluster for cluster in reversed(others) if _worth_joining(cluster[0].variant_of, newcomers))
        if host := next(hosts, None):
            host.extend(newcomers)
        else:
            clusters.append(newcomers)
            others.append(newcomers)
    return clusters


def _worth_joining(host: Indices, newcomers: list[_Geometry]) -> bool:
    own = newcomers[0].variant_of
    repeated = (host.max() - own.max()) * len(newcomers) * _SOURCE_COST
    apart = (own.max() + 1) * _GROUP_COST_PER_VARIANT + np.sum(own != ABSENT) * _GROUP_COST_PER_RATE_MODEL
    if repeated > apart:
        return False
    implied = np.empty(host.max() + 2, own.dtype)
    implied[host] = own
    return np.array_equal(implied[host], own)


def _rated(source: Source, used: Indices, bins: MagnitudeBins) -> RatedSource:
    """`used` holds the distributions that add up to each variant."""
    own = bins.of(source, np.unique(used[used != ABSENT]))
    present = own.values()
    magnitudes = np.unique(np.concatenate([magnitudes for magnitudes, _ in present]))
    by_point = any(rates.ndim == 2 for _, rates in present)
    points = source.listed_points if by_point else 1
    total = np.zeros((len(used), points, len(magnitudes)))
    for variant, column in np.argwhere(used != ABSENT):
        own_magnitudes, rates = own[used[variant, column]]
        where: Any = (slice(None), np.searchsorted(magnitudes, own_magnitudes))
        np.add.at(total[variant], where, rates if rates.ndim == 2 else rates / points)
    return RatedSource(source, magnitudes, total if by_point else total[:, 0])


def parts_of(rated: RatedSource) -> Iterator[RatedSource]:
    """Without magnitudes that never occur, and with point ruptures apart from finite ones."""
    occurring = rated.rates.any(axis=tuple(range(rated.rates.ndim - 1)))
    for part, taken in kind_of(rated.source).parts(rated.magnitudes):
        kept = occurring & taken
        if kept.any():
            yield RatedSource(part, rated.magnitudes[kept], np.ascontiguousarray(rated.rates[..., kept]))
