"""The ground motion that each path gives each tectonic region."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from hazard import gmm
from hazard.errors import InputError, located
from hazard.formats.scenario.schema import MotionBranch, MotionLevel
from hazard.formats.scenario.tree.levels import Fork, Levels, described
from hazard.io import limits
from hazard.io.text import folded
from hazard.model import GroundMotion, GroundMotionSet
from hazard.model.logic_tree.paths import CaseTable, Paths
from hazard.model.values import fingerprint


def ground_motion_sets(
    levels: Levels, regions: Sequence[str], ims: Sequence[str], plugins: Mapping[str, str]
) -> tuple[tuple[GroundMotionSet, ...], tuple[CaseTable, ...]]:
    """A set for each region, and which of its choices holds where."""
    sets, tables = [], []
    checked: set[str] = set()
    for region in regions:
        forks = [column for column, fork in enumerate(levels.forks) if _is_for(fork, region)]
        with located(None, "ground_motion"):
            paths = levels.paths(forks)
            examples, combination_of = paths.distinct(forks)
            limits.check_limit(
                len(examples), limits.GROUND_MOTIONS, f"ground motions of the region {region!r}"
            )
        choices: dict[str, tuple[int, GroundMotion]] = {}
        numbers = []
        for path in examples:
            place, motion = _motion(levels, paths, path, forks, region)
            if (key := fingerprint(replace(motion, scale=1.0))) not in checked:
                checked.add(key)
                _check(motion, place, ims, plugins)
            numbers.append(choices.setdefault(fingerprint(motion), (len(choices), motion))[0])
        sets.append(GroundMotionSet(region, tuple(motion for _, motion in choices.values())))
        tables.append(CaseTable.of(paths, np.array(numbers)[combination_of]))
    return tuple(sets), tuple(tables)


def _is_for(fork: Fork, region: str) -> bool:
    if not isinstance(fork.entry, MotionLevel):
        return False
    return fork.entry.regions is None or folded(region) in map(folded, fork.entry.regions)


def _motion(
    levels: Levels, paths: Paths, path: int, forks: Sequence[int], region: str
) -> tuple[str, GroundMotion]:
    taken = [(fork, fork.branches[choice]) for fork, choice in levels.taken(paths, path, forks)]
    named = [(fork.place, branch.model) for fork, branch in taken if branch.model is not None]
    if len(named) != 1:
        found = f"{len(named)} levels name a model" if named else "no level names a model"
        where = f" on the branch {described(paths, path)}" if forks else ""
        raise InputError(f"{found} for the region {region!r}{where}", place="ground_motion")
    with located(None, named[0][0]):
        return named[0][0], motion_of(named[0][1], [branch for _, branch in taken])


def motion_of(name: str, branches: Sequence[MotionBranch]) -> GroundMotion:
    """Of the branches along one path. Sigmas come last, so that no adjustment alters what they state."""
    scales = [branch.scale for branch in branches]
    return GroundMotion(
        name=name,
        scale=math.prod(scale if isinstance(scale, float) else 1.0 for scale in scales),
        options={key: value for branch in branches for key, value in branch.options.items()},
        adjustments=(
            *(item for branch in branches for item in branch.adjustments),
            *({"kind": "scale", "factors": scale} for scale in scales if isinstance(scale, dict)),
            *({**branch.sigma, "kind": "sigma"} for branch in branches if branch.sigma),
        ),
    )


def _check(motion: GroundMotion, place: str, ims: Sequence[str], plugins: Mapping[str, str]) -> None:
    with located(None, place):
        model = gmm.build(motion.name, motion.options, motion.adjustments, plugins)
    with located(None, "ims"):
        for im in ims:
            model.check_im(im)
