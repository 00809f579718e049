"""Which path each source takes, and which table it shares. Decided once for the whole job."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from hazard.engine.groups import Calculation, Member
from hazard.engine.layouts import Ground, Layout
from hazard.engine.plan import Group, calculation_of, groups_of
from hazard.engine.spreads import Spread, spreads_of
from hazard.model import Job, Sites
from hazard.model.values import Indices

_GROUND_INPUTS = ("vs30", "vs30_measured", "z1pt0_m", "z2pt5_km")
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
            spreads = None if buried_sites else spreads_of(member, route.calculation)
            if spreads is None:
                route.direct.append(member)
            for spread in spreads or ():
                alike[route.calculation, spread.ruptures].append((route, spread))
    for (calculation, _), users in alike.items():
        # The softest ground, not the first site's, so that the order of the sites changes nothing.
        softest = job.sites.take(np.lexsort([getattr(job.sites, name) for name in _GROUND_INPUTS[::-1]])[:1])
        _share_layouts(users, calculation, ground_classes(softest, calculation)[0][0])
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


def ground_classes(sites: Sites, calculation: Calculation) -> list[tuple[Ground, Indices]]:
    """The sites that the calculation's models cannot tell apart, with their common ground."""
    names = [name for name in _GROUND_INPUTS if any(name in m.model.requires for m in calculation.motions)]
    columns = np.column_stack([np.zeros(len(sites)), *(getattr(sites, name) for name in names)])
    _, first, kind = np.unique(np.nan_to_num(columns, nan=-1), axis=0, return_index=True, return_inverse=True)
    return [
        (
            {name: getattr(sites, name)[example] for name in names},
            np.flatnonzero(kind == number).astype(np.int32),
        )
        for number, example in enumerate(first)
    ]
