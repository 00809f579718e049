"""Which path each source takes, and which table it shares. Decided once for the whole job."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from hazard.engine.calculation import Calculation, Member, calculation_of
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
_PLACES = {*names_of("position"), "hypo_lon", "hypo_lat"}
_MOST_SHARED_MAGNITUDES = 400


@dataclass(eq=False)
class GroupPlan:
    number: int
    group: Group
    calculation: Calculation
    pairwise: list[Member] = field(default_factory=list)
    points: list[Tabulated] = field(default_factory=list)
    rectangles: list[Tabulated] = field(default_factory=list)


_Users = list[tuple[GroupPlan, Distribution]]


def plans_of(job: Job) -> list[GroupPlan]:
    calculations = [calculation_of(job, choices) for choices in job.tree.ground_motion_sets]
    plans = [GroupPlan(n, group, calculations[group.set_index]) for n, group in enumerate(groups_of(job))]
    alike: dict[Calculation, dict[RuptureClass, _Users]] = defaultdict(lambda: defaultdict(list))
    merging = _Merging(job)
    for plan in plans:
        is_placed = job.sites.depth_km.any() or plan.calculation.requires & _PLACES
        for member in plan.group.members:
            kind = kind_of(member.source)
            for part in [member] if is_placed else kind.tabulated(member, plan.calculation):
                if isinstance(part, Member):
                    plan.pairwise.append(part if is_placed else merging.allowed(part, plan.calculation))
                else:
                    alike[plan.calculation][part.ruptures].append((plan, part))
    for calculation, by_class in alike.items():
        _give_grids(job, calculation, by_class)
    return plans


class _Merging:
    def __init__(self, job: Job):
        self._sites, self._vectors = job.sites, unit_vectors(job.sites.lon, job.sites.lat)
        self._site_classes: dict[Calculation, SiteClasses] = {}

    def allowed(self, member: Member, calculation: Calculation) -> Member:
        if len(self._sites) < FEWEST_SITES or not kind_of(member.source).floats_on_a_mesh():
            return member
        if calculation not in self._site_classes:
            self._site_classes[calculation] = SiteClasses(self._sites, calculation, member.magnitudes, 1)
        return replace(
            member, merging=Merging(member, calculation, self._site_classes[calculation], self._vectors)
        )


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
