"""Which path each source takes, and which table it shares. Decided once for the whole job."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from hazard.engine.calculation import Calculation, Member, calculation_of
from hazard.engine.plan.source_groups import Group, groups_of
from hazard.engine.sources import kind_of
from hazard.engine.tables.points.distributions import Spread
from hazard.engine.tables.points.table_grid import Ground, Layout
from hazard.model import Job, Sites
from hazard.model.sites import GROUND
from hazard.model.values import Indices

_MOST_SHARED_MAGNITUDES = 400


@dataclass(eq=False)
class Route:
    group: Group
    calculation: Calculation
    direct: list[Member] = field(default_factory=list)
    tabulated: list[tuple[Spread, Layout]] = field(default_factory=list)


def routes_of(job: Job) -> list[Route]:
    calculations = [calculation_of(job, choices) for choices in job.tree.ground_motion_sets]
    routes = [Route(group, calculations[group.set_index]) for group in groups_of(job)]
    buried_sites = job.sites.depth_km.any()
    alike = defaultdict(list)
    for route in routes:
        for member in route.group.members:
            spreads = (
                None
                if buried_sites
                else kind_of(member.source).point_distributions(member, route.calculation)
            )
            if spreads is None:
                route.direct.append(member)
            for spread in spreads or ():
                alike[route.calculation, spread.ruptures].append((route, spread))
    for (calculation, _), users in alike.items():
        # The softest ground, not the first site's, so that the order of the sites changes nothing.
        softest = job.sites.take(np.lexsort([getattr(job.sites, name) for name in GROUND[::-1]])[:1])
        _share_layouts(users, calculation, ground_of(softest, calculation))
    return routes


def _share_layouts(users: list[tuple[Route, Spread]], calculation: Calculation, ground: Ground) -> None:
    while users:
        magnitudes, sharing, others = users[0][1].magnitudes, [], []
        for route, spread in users:
            union = np.union1d(magnitudes, spread.magnitudes)
            if len(union) <= max(_MOST_SHARED_MAGNITUDES, len(magnitudes)):
                magnitudes = union
                sharing.append((route, spread))
            else:
                others.append((route, spread))
        layout = Layout(sharing[0][1].ruptures, magnitudes, calculation, ground)
        for route, spread in sharing:
            route.tabulated.append((spread, layout))
        users = others


def ground_of(sites: Sites, calculation: Calculation) -> Ground:
    """The first site's ground, as far as the calculation's models read it."""
    return {name: getattr(sites, name)[0] for name in _read_by([calculation])}


def ground_classes(sites: Sites, calculations: Iterable[Calculation]) -> list[Indices]:
    """The rows of sites that the calculations' models cannot tell apart."""
    names = _read_by(calculations)
    columns = np.column_stack([np.zeros(len(sites)), *(getattr(sites, name) for name in names)])
    kind = np.unique(np.nan_to_num(columns, nan=-1), axis=0, return_inverse=True)[1]
    return [np.flatnonzero(kind == number) for number in range(kind.max() + 1)]


def _read_by(calculations: Iterable[Calculation]) -> list[str]:
    required = {name for each in calculations for motion in each.motions for name in motion.model.requires}
    return [name for name in GROUND if name in required]
