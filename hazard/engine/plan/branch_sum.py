"""The part of each route that a block of branches needs, and how its curves are copied out to them."""

from dataclasses import dataclass, replace

import numpy as np

from hazard.engine.calculation import Calculation, Member
from hazard.engine.plan.choose_path import Route
from hazard.kernels import kernel
from hazard.model import ABSENT, Branches
from hazard.model.values import Indices, Singles


@dataclass(frozen=True, eq=False)
class Selection:
    route: Route
    variants: Indices
    calculation: Calculation  # with only the motions in use
    direct: tuple[Member, ...]  # with only the variants in use
    targets: list[Indices]  # for each variant, rows of (branch in the block, motion)


def select(routes: list[Route], tree: Branches, branches: slice) -> list[Selection]:
    # Every group of a region takes the same motions, so that they share their tables.
    calculations: dict[Calculation, Calculation] = {}
    selections = []
    for route in routes:
        variant_of = route.group.variant_of[tree.rate_model_of[branches]]
        rows = np.flatnonzero(variant_of != ABSENT)
        if not rows.size:
            continue
        motions, motion_of = np.unique(
            tree.ground_motion_of[branches, route.group.set_index], return_inverse=True
        )
        whole = route.calculation
        calculation = calculations.setdefault(
            whole, replace(whole, motions=tuple(whole.motions[i] for i in motions))
        )
        rows = rows[np.argsort(variant_of[rows], kind="stable")]
        variants, starts = np.unique(variant_of[rows], return_index=True)
        targets = np.split(np.column_stack([rows, motion_of[rows]]), starts[1:])
        direct = tuple(replace(member, rates=member.rates[variants]) for member in route.direct)
        selections.append(Selection(route, variants, calculation, direct, targets))
    return selections


@kernel()
def add_to_branches(rates: Singles, begun: np.ndarray, curves: Singles, targets: Indices) -> None:
    """rates[branch] += curves[motion] over flat rows. A branch's first term is copied: nothing is zeroed."""
    for target in range(len(targets)):
        branch = targets[target, 0]
        total, term = rates[branch], curves[targets[target, 1]]
        if begun[branch]:
            for cell in range(total.size):
                total[cell] += term[cell]
        else:
            for cell in range(total.size):
                total[cell] = term[cell]
        begun[branch] = True
