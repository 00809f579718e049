"""The branch sets of a job's ground-motion trees by region, with their models still as text."""

from collections.abc import Mapping

import numpy as np

from hazard.errors import Problems, unknown
from hazard.formats.openquake.nrml import Element, read_whole_nrml
from hazard.formats.openquake.settings.ini import JobIni
from hazard.formats.openquake.trees.branch_sets import NrmlBranchSet, read_branch_sets
from hazard.model.values import require

EVERY_REGION = "*"
LABELS = "site_labels"

MotionTree = dict[str, NrmlBranchSet]  # by region


def read_motion_trees(ini: JobIni, notes: list[str], problems: Problems) -> dict[int, MotionTree]:
    """By the `ilabel` of the sites that use each. The file's first tree is that of the label 0."""
    if "gsim" in ini:
        for other in ("gsim_logic_tree_file", LABELS):
            if other in ini:
                raise ini.error("gsim", f"give this or {other}, not both")
        only = NrmlBranchSet(
            id="gsim", kind="gmpeModel", branch_ids=("b1",), weights=np.ones(1), models=("gsim",)
        )
        return {0: {EVERY_REGION: only}}
    root = read_whole_nrml(ini.file("gsim_logic_tree_file"), "logicTree")
    if not root.children:
        raise root.error("there is no <logicTree>")
    if len(root.children) > 1 and LABELS not in ini:
        notes.append(f"{root.file.name} has several trees; without {LABELS} all sites take the first")
    elements = {0: root.children[0], **_labelled(ini, root)}
    trees = {label: _by_region(element, notes, problems) for label, element in elements.items()}
    for label, tree in trees.items():
        if _shape(tree) != _shape(trees[0]):
            raise elements[label].error(
                f"{LABELS} needs the same regions, numbers of branches and weights in all trees, since a "
                "branch has one weight at all sites; run the sites of each tree as a job of their own"
            )
    return trees


def _labelled(ini: JobIni, root: Element) -> dict[int, Element]:
    given = ini.literal(LABELS) if LABELS in ini else {}
    by_name = {tree.attributes.get("logicTreeID", ""): tree for tree in root.children}
    with ini.blamed(LABELS):
        is_table = isinstance(given, dict) and all(label in range(1, 256) for label in given.values())
        require(is_table, 'write it as {"logicTreeID": 1, ...}, with numbers from 1 to 255')
        require(len(set(given.values())) == len(given), "two trees have the same number")
        for name in given:
            require(name in by_name, unknown("logicTreeID", name, by_name))
    return {int(label): by_name[name] for name, label in given.items()}


def _by_region(tree: Element, notes: list[str], problems: Problems) -> MotionTree:
    by_region: MotionTree = {}
    for branch_set in read_branch_sets(tree, notes, problems):
        assert branch_set.element is not None
        with problems.collected(), branch_set.element.blamed():
            region = branch_set.element.word("applyToTectonicRegionType")
            is_first = by_region.setdefault(region, branch_set) is branch_set
            require(is_first, f"an earlier set is for the region {region!r} too")
            require(branch_set.kind == "gmpeModel", f"the type must be gmpeModel, not {branch_set.kind!r}")
            require(not branch_set.parents, "applyToBranches is not supported among ground-motion sets")
            require(not branch_set.source_tag, "applyToSourceType is not supported among ground-motion sets")
    return by_region


def _shape(tree: MotionTree) -> Mapping[str, object]:
    return {
        region: {im: np.round(own, 9).tolist() for im, own in {"": each.weights, **each.im_weights}.items()}
        for region, each in tree.items()
    }
