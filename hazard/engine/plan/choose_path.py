"""Which path each source takes, and which table it shares. Decided once for the whole job."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from hazard.engine.calculation import Calculation, RatedSource, calculation_of
from hazard.engine.plan.source_groups import Group, groups_of
from hazard.engine.ruptures.merging import FEWEST_SITES, Merging
from hazard.engine.site_classes import SiteClasses
from hazard.engine.sources import kind_of
from hazard.engine.tables.grid import Distribution, RuptureClass, Tabulated
from hazard.engine.tables.points.distance_grid import PointGrid
from hazard.geometry.sphere import unit_vectors
from hazard.model import Job
from hazard.model.values import Floats
from hazard.parameters import names_of

# A table holds anywhere on the ground, so it cannot serve a model that reads these.
_PLACES = set(names_of("position"))
_MOST_SHARED_MAGNITUDES = 400
# A polar table, with the search for its nodes, costs about as much as this many pairs of a site and an
# epicentre. A job needs one for each ground, up to about as many as an axis of Vs30 has nodes.
PAIRS_FOR_A_TABLE = 5000
_MOST_GROUNDS = 25


@dataclass(eq=False)
class GroupPlan:
    number: int
    group: Group
    calculation: Calculation
    pairwise: list[RatedSource] = field(default_factory=list)
    points: list[Tabulated] = field(default_factory=list)
    rectangles: list[Tabulated] = field(default_factory=list)


_Users = list[tuple[GroupPlan, Distribution]]


def plans_of(job: Job) -> list[GroupPlan]:
    calculations = [calculation_of(job, choices) for choices in job.tree.ground_motion_sets]
    plans = [GroupPlan(n, group, calculations[group.set_index]) for n, group in enumerate(groups_of(job))]
    by_region = defaultdict(list)
    for plan in plans:
        by_region[plan.calculation].append(plan)
    for calculation, own in by_region.items():
        _choose(job, calculation, [(plan, rated) for plan in own for rated in plan.group.rated_sources])
    return plans


def _choose(job: Job, calculation: Calculation, sources: list[tuple[GroupPlan, RatedSource]]) -> None:
    if job.sites.depth_km.any() or calculation.requires & _PLACES or not sources:
        for plan, rated in sources:
            plan.pairwise.append(rated)
        return
    vectors = unit_vectors(job.sites.lon, job.sites.lat)
    grounds = SiteClasses(job.sites, calculation, sources[0][1].magnitudes, 1)
    offers = [kind_of(rated.source).tabulated(rated, calculation) for _, rated in sources]
    saved: dict[RuptureClass, float] = defaultdict(float)
    for part in itertools.chain(*offers):
        if isinstance(part, Distribution):
            saved[part.ruptures] += part.pairs_saved(vectors)

    by_class: dict[RuptureClass, _Users] = defaultdict(list)
    for (plan, rated), parts in zip(sources, offers, strict=True):
        most_saved = max(
            (saved[each.ruptures] for each in parts if isinstance(each, Distribution)), default=math.inf
        )
        pays = most_saved == math.inf or most_saved >= PAIRS_FOR_A_TABLE * min(
            grounds.ground_count, _MOST_GROUNDS
        )
        for part in parts if pays else [rated]:
            if isinstance(part, Distribution):
                by_class[part.ruptures].append((plan, part))
            elif len(vectors) >= FEWEST_SITES and kind_of(part.source).floats_on_a_mesh():
                plan.pairwise.append(replace(part, merging=Merging(part, calculation, grounds, vectors)))
            else:
                plan.pairwise.append(part)
    if by_class:
        _give_grids(job, calculation, by_class)


def _give_grids(job: Job, calculation: Calculation, by_class: dict[RuptureClass, _Users]) -> None:
    all_magnitudes = np.concatenate([each.magnitudes for users in by_class.values() for _, each in users])
    site_classes: dict[float, SiteClasses] = {}
    for ruptures, all_users in by_class.items():
        fineness = math.sqrt(ruptures.fineness * calculation.refinement) * (1 if calculation.cut >= 3 else 2)
        if fineness not in site_classes:
            site_classes[fineness] = SiteClasses(job.sites, calculation, all_magnitudes, fineness)
        for magnitudes, users in _sharing_magnitudes(all_users):
            grid = ruptures.grid([each for _, each in users], magnitudes, calculation, site_classes[fineness])
            for plan, distribution in users:
                (plan.points if isinstance(grid, PointGrid) else plan.rectangles).append(
                    Tabulated(distribution, grid)
                )


def _sharing_magnitudes(users: _Users) -> Iterator[tuple[Floats, _Users]]:
    while users:
        magnitudes, sharing, others = users[0][1].magnitudes, [], []
        for plan, distribution in users:
            union = np.union1d(magnitudes, distribution.magnitudes)
            if len(union) <= max(_MOST_SHARED_MAGNITUDES, len(magnitudes)):
                magnitudes = union
                sharing.append((plan, distribution))
            else:
                others.append((plan, distribution))
        yield magnitudes, sharing
        users = others
