"""Which path each source takes, and which table it shares. Decided once for the whole job."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from hazard.engine.calculation import Calculation, Member, calculation_of
from hazard.engine.plan.source_groups import Group, groups_of
from hazard.engine.site_classes import SiteClasses
from hazard.engine.sources import kind_of
from hazard.engine.tables.grid import Distribution, RuptureClass, Tabulated
from hazard.engine.tables.points.table_grid import PointGrid
from hazard.model import Job
from hazard.model.values import Floats
from hazard.parameters import names_of

# A table holds anywhere on the ground, so it cannot serve a model that reads these.
_PLACES = {*names_of("position"), "hypo_lon", "hypo_lat"}
_MOST_SHARED_MAGNITUDES = 400
_SMOOTH_FINENESS = 2  # tables up to this fineness, at default settings, share their nodes in Vs30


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
    for plan in plans:
        is_placed = job.sites.depth_km.any() or plan.calculation.requires & _PLACES
        for member in plan.group.members:
            kind = kind_of(member.source)
            for part in [member] if is_placed else kind.tabulated(member, plan.calculation):
                if isinstance(part, Member):
                    plan.pairwise.append(part)
                else:
                    alike[plan.calculation][part.ruptures].append((plan, part))
    for calculation, by_class in alike.items():
        _give_grids(job, calculation, by_class)
    return plans


def _give_grids(job: Job, calculation: Calculation, by_class: dict[RuptureClass, _Users]) -> None:
    all_magnitudes = np.concatenate([each.magnitudes for users in by_class.values() for _, each in users])
    site_classes: dict[float, SiteClasses] = {}
    for ruptures, all_users in by_class.items():
        fineness = max(
            ruptures.fineness / _SMOOTH_FINENESS, calculation.refinement * (1 if calculation.cut >= 3 else 2)
        )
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
