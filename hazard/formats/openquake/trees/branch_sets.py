"""The branch sets of an NRML logic tree, and the paths through them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from hazard.errors import unknown
from hazard.formats.openquake.nrml import Element, read_nrml
from hazard.io import limits
from hazard.measures import canonical_im
from hazard.model.values import Floats, Indices, rescaled_weights

SKIPPED = -1
_FILTERS = ("applyToBranches", "applyToSources", "applyToTectonicRegionType")


@dataclass(frozen=True, eq=False, kw_only=True)
class BranchSet:
    id: str
    kind: str  # the uncertaintyType
    branch_ids: tuple[str, ...]
    weights: Floats
    models: tuple[Any, ...]  # for each branch its <uncertaintyModel>, or what a reader has made of that
    element: Element | None = None  # None for a set that stands for a key of the job
    im_weights: dict[str, Floats] = field(default_factory=dict)
    parents: tuple[tuple[int, int], ...] = ()  # (set, branch): it exists only on paths through one of these
    source_ids: frozenset[str] = frozenset()
    region: str | None = None

    def weights_for(self, im: str) -> Floats:
        return self.im_weights.get(im, self.weights)


def read_branch_sets(path: Path, notes: list[str]) -> list[BranchSet]:
    tree = read_nrml(path, "logicTree").allow(
        ["logicTreeID"], ["logicTreeBranchingLevel", "logicTreeBranchSet"]
    )
    sets: list[BranchSet] = []
    earlier: dict[str, tuple[int, int]] = {}
    for child in tree.children:
        is_level = child.tag == "logicTreeBranchingLevel"
        for element in (
            child.allow(["branchingLevelID"], ["logicTreeBranchSet"]).children if is_level else [child]
        ):
            sets.append(_branch_set(element, earlier, notes))
            earlier |= {name: (len(sets) - 1, branch) for branch, name in enumerate(sets[-1].branch_ids)}
    if not sets:
        raise tree.error("the logic tree has no branch set")
    return sets


def _branch_set(element: Element, earlier: dict[str, tuple[int, int]], notes: list[str]) -> BranchSet:
    element.allow(["branchSetID", "uncertaintyType", *_FILTERS], ["logicTreeBranch"])
    branches = [b.allow(["branchID"], ["uncertaintyModel", "uncertaintyWeight"]) for b in element.children]
    if not branches:
        raise element.error("the branch set has no branch")
    ids = tuple(branch.word("branchID") for branch in branches)
    if (repeated := Counter(ids).most_common(1)[0])[1] > 1:
        raise element.error(f"the branchID {repeated[0]!r} is given twice")
    parents, source_ids, region = (element.attributes.get(name, "") for name in _FILTERS)
    for name in parents.split():
        if name not in earlier:
            raise element.error(f"applyToBranches: {unknown('earlier branch', name, earlier)}")
    if source_ids and region:
        raise element.error("give applyToSources or applyToTectonicRegionType, not both")
    given = [_weights(branch) for branch in branches]
    weights, rescaled = {}, list[str]()
    with element.blamed():
        for im in dict.fromkeys(im for own in given for im in own):
            column = [own.get(im, own[""]) for own in given]
            weights[im] = np.array(rescaled_weights(column, f"the weights{im and ' for '}{im}", rescaled))
    notes += [f"{element.file.name}: {element.place}: {note}" for note in rescaled]
    return BranchSet(
        id=element.word("branchSetID"),
        kind=element.word("uncertaintyType"),
        branch_ids=ids,
        weights=weights.pop(""),
        models=tuple(branch.one("uncertaintyModel") for branch in branches),
        element=element,
        im_weights=weights,
        parents=tuple(earlier[name] for name in parents.split()),
        source_ids=frozenset(source_ids.split()),
        region=region or None,
    )


def _weights(branch: Element) -> dict[str, float]:
    """By measure, with the default under the empty name."""
    weights = {}
    for element in branch.all("uncertaintyWeight"):
        with element.allow(["imt"]).blamed():
            im = canonical_im(element.word("imt")) if "imt" in element.attributes else ""
        if im in weights:
            raise element.error(f"the weight{im and ' for '}{im} is given twice")
        weights[im] = element.number()
    if "" not in weights:
        raise branch.error("the branch needs an <uncertaintyWeight> without imt")
    return weights


def count_paths(sets: Sequence[BranchSet]) -> int:
    """Without listing them: paths that switch on the same later sets are counted together."""
    opens: dict[tuple[int, int], set[int]] = {}
    for index, branch_set in enumerate(sets):
        for parent in branch_set.parents:
            opens.setdefault(parent, set()).add(index)
    counts: Counter[frozenset[int]] = Counter({frozenset(): 1})
    for index, branch_set in enumerate(sets):
        following: Counter[frozenset[int]] = Counter()
        for opened, count in counts.items():
            if branch_set.parents and index not in opened:
                following[opened] += count
                continue
            for branch in range(len(branch_set.branch_ids)):
                following[opened.union(opens.get((index, branch), ())) - {index}] += count
            limits.check_limit(len(following), limits.BRANCHES // 10, "combinations of applyToBranches")
        counts = following
    return counts.total()


def all_paths(sets: Sequence[BranchSet]) -> Indices:
    """(path, set): the branch taken, or SKIPPED. The last set varies fastest."""
    paths = np.zeros((1, 0), np.int32)
    for branch_set in sets:
        passes = _passes(branch_set, paths)
        copies = np.where(passes, len(branch_set.branch_ids), 1)
        row = np.repeat(np.arange(len(paths)), copies)
        branch = np.arange(row.size) - (np.cumsum(copies) - copies)[row]
        paths = np.column_stack([paths[row], np.where(passes[row], branch, SKIPPED).astype(np.int32)])
    return paths


def sampled_paths(sets: Sequence[BranchSet], count: int, seed: int, by_weight: bool, latin: bool) -> Indices:
    generator = np.random.Generator(np.random.PCG64(seed))
    paths = np.zeros((count, len(sets)), np.int32)
    for index, branch_set in enumerate(sets):
        draws = generator.random(count)
        if latin:
            draws = (np.argsort(generator.random(count)) + draws) / count
        bounds = np.cumsum(branch_set.weights if by_weight else np.ones_like(branch_set.weights))
        branch = np.searchsorted(bounds, draws * bounds[-1], side="right")
        paths[:, index] = np.where(_passes(branch_set, paths), branch, SKIPPED)
    return paths


def path_product(paths: Indices, factors: Sequence[Floats]) -> Floats:
    """The product of one factor for each branch taken."""
    product = np.ones(len(paths))
    for taken, own in zip(paths.T, factors, strict=True):
        product *= np.append(own, 1.0)[taken]
    return product


def path_labels(branch_set: BranchSet, taken: Indices, skipped: str) -> tuple[str, ...]:
    return tuple(np.array([*branch_set.branch_ids, skipped], dtype=object)[taken])


def _passes(branch_set: BranchSet, paths: Indices) -> np.ndarray:
    passes = np.full(len(paths), not branch_set.parents)
    for index, branch in branch_set.parents:
        passes |= paths[:, index] == branch
    return passes
