"""The branch sets of an NRML logic tree, as its file gives them."""

import itertools
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hazard.errors import Problems, each_or_errors, unknown
from hazard.formats.openquake.nrml import Element
from hazard.measures import canonical_im
from hazard.model.logic_tree.paths import BranchSet, Condition
from hazard.model.values import Floats, rescaled_weights

_FILTERS = ("applyToBranches", "applyToSources", "applyToTectonicRegionType", "applyToSourceType")
_SOURCE_TYPES = (
    "point",
    "multiPoint",
    "area",
    "simpleFault",
    "complexFault",
    "characteristicFault",
    "kiteFault",
)


@dataclass(frozen=True, eq=False, kw_only=True)
class NrmlBranchSet:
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
    source_tag: str | None = None  # from applyToSourceType, of older releases
    is_emptied: bool = False  # the job has taken the files of some branches away

    def as_level(self, level: str) -> BranchSet:
        when = (Condition(self.parents),) if self.parents else ()
        return BranchSet(
            level=level,
            labels=_unique(self.branch_ids),
            weights=self.weights,
            when=when,
            weights_by_im=self.im_weights,
        )


def read_branch_sets(tree: Element, notes: list[str], problems: Problems) -> list[NrmlBranchSet]:
    """Of a <logicTree>. A fault that leaves a set usable goes into `problems`, so that reading goes on."""
    tree.allow(["logicTreeID"], ["logicTreeBranchingLevel", "logicTreeBranchSet"])
    sets: list[NrmlBranchSet] = []
    earlier: dict[str, list[tuple[int, int]]] = {}
    for child in tree.children:
        is_level = child.tag == "logicTreeBranchingLevel"
        for element in (
            child.allow(["branchingLevelID"], ["logicTreeBranchSet"]).children if is_level else [child]
        ):
            sets.append(_branch_set(element, earlier, notes, problems))
            # An id that several sets use means that of the nearest.
            earlier |= {name: [] for name in sets[-1].branch_ids}
            for branch, name in enumerate(sets[-1].branch_ids):
                earlier[name].append((len(sets) - 1, branch))
    if not sets:
        raise tree.error("the logic tree has no branch set")
    return sets


def _branch_set(
    element: Element, earlier: dict[str, list[tuple[int, int]]], notes: list[str], problems: Problems
) -> NrmlBranchSet:
    branches = element.all("logicTreeBranch")
    with problems.collected():
        element.allow(["branchSetID", "uncertaintyType", *_FILTERS], ["logicTreeBranch"])
        for branch in branches:
            branch.allow(["branchID"], ["uncertaintyModel", "uncertaintyWeight"])
    if not branches:
        raise element.error("the branch set has no branch")
    ids = tuple(branch.word("branchID") for branch in branches)
    if (repeated := Counter(ids).most_common(1)[0])[1] > 1:
        notes.append(
            f"{element.file.name}: {element.place}: the branchID {repeated[0]!r} is repeated; "
            f"in the result the later ones are labelled {repeated[0]}-2 and so on"
        )
    parents, source_ids, region, source_type = (element.attributes.get(name, "") for name in _FILTERS)
    if parents == "ALL" and parents not in earlier:  # as OpenQuake writes a tree
        parents = ""
    for name in parents.split():
        if name not in earlier:
            problems.add(element.error(f"applyToBranches: {unknown('earlier branch', name, earlier)}"))
    if source_ids and region:
        problems.add(element.error("give applyToSources or applyToTectonicRegionType, not both"))
    if source_type not in ("", *_SOURCE_TYPES):
        raise element.error(f"applyToSourceType: {unknown('type', source_type, _SOURCE_TYPES)}")
    weights, rescaled = {"": np.full(len(ids), 1 / len(ids))}, list[str]()
    with problems.collected(), element.blamed():
        given = each_or_errors(_weights, branches)
        for im in dict.fromkeys(im for own in given for im in own):
            column = [own.get(im, own[""]) for own in given]
            weights[im] = np.array(rescaled_weights(column, f"the weights{im and ' for '}{im}", rescaled))
    notes += [f"{element.file.name}: {element.place}: {note}" for note in rescaled]
    return NrmlBranchSet(
        id=element.word("branchSetID"),
        kind=element.word("uncertaintyType"),
        branch_ids=ids,
        weights=weights.pop(""),
        models=tuple(branch.one("uncertaintyModel") for branch in branches),
        element=element,
        im_weights=weights,
        parents=tuple(pair for name in parents.split() for pair in earlier.get(name, ())),
        source_ids=frozenset(source_ids.split()),
        region=region or None,
        source_tag=f"{source_type}Source" if source_type else None,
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


def _unique(ids: Sequence[str]) -> tuple[str, ...]:
    """Older releases let a set repeat an id. As labels, the later ones get a number."""
    labels: dict[str, None] = {}
    for name in ids:
        numbered = (name if number == 1 else f"{name}-{number}" for number in itertools.count(1))
        labels[next(it for it in numbered if it not in labels and (it == name or it not in ids))] = None
    return tuple(labels)
