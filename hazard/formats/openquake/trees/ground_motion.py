"""The ground-motion logic tree: one branch set for each tectonic region."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from hazard import gmm
from hazard.errors import Problems, each_or_errors, unknown
from hazard.formats.openquake.nrml import Element
from hazard.formats.openquake.settings.ini import Parameters
from hazard.formats.openquake.sources.selection import Selection
from hazard.formats.openquake.trees.branch_sets import NrmlBranchSet, read_branch_sets
from hazard.formats.openquake.trees.model_text import name_and_options
from hazard.gmm.data_files import with_files
from hazard.model import GroundMotion
from hazard.model.values import require

_EVERY_REGION = "*"
_FACTOR = "adjustment_factor"
_COLLAPSE = "collapse_gsim_logic_tree"
_TO_GEOMETRIC_MEAN = {"kind": "openquake_geometric_mean"}


class GroundMotionReader:
    """What it has learnt stays known when a branch is refused, so that the rest of a job can be checked."""

    def __init__(
        self, parameters: Parameters, ims: Sequence[str], plugins: Mapping[str, str], notes: list[str]
    ):
        self._parameters, self._ims, self._plugins, self._notes = parameters, ims, plugins, notes
        self.regions: list[str] = []  # of all sets, with or without sources
        self.model_that_reads: dict[str, str] = {}  # for each input that any reads

    def read(self, selection: Selection) -> list[NrmlBranchSet]:
        """The sets of the regions that have sources, sorted by region. With no source known, all sets."""
        given = self._given_sets()
        self.regions = list(given)
        first_source_of = selection.first_source_of
        regions = sorted(first_source_of or given.keys() - selection.discarded_regions)
        if list(given) == [_EVERY_REGION] and (len(regions) == 1 or len(given[_EVERY_REGION].models) == 1):
            given = {region: replace(given[_EVERY_REGION], region=region) for region in regions}

        def built(region: str) -> NrmlBranchSet:
            if region not in given:
                cause = f"the ground-motion logic tree has no set for it: {unknown('region', region, given)}"
                raise first_source_of[region].error(cause)
            return replace(given[region], models=tuple(each_or_errors(self._choice, given[region].models)))

        with Problems() as problems:
            with problems.collected():
                collapsed = self._ids_to_collapse([own.id for own in given.values()])
            sets = each_or_errors(built, regions)
        sets = [self._collapsed(own) if own.id in collapsed else own for own in sets]
        if collapsed and (whole := [own.id for own in sets if len(own.models) > 1]):
            self._notes.append(
                f"Results may differ from OpenQuake's: beside collapsed sets it can lose all but the "
                f"last branch of {', '.join(whole)}, while here every branch counts, as the logic tree says"
            )
        self._warn_of_missing_weights(sets)
        return sets

    def _given_sets(self) -> dict[str, NrmlBranchSet]:
        parameters = self._parameters
        if "gsim" in parameters:
            if "gsim_logic_tree_file" in parameters:
                raise parameters.error("gsim", "give this or gsim_logic_tree_file, not both")
            only = NrmlBranchSet(
                id="gsim", kind="gmpeModel", branch_ids=("b1",), weights=np.ones(1), models=("gsim",)
            )
            return {_EVERY_REGION: only}
        by_region: dict[str, NrmlBranchSet] = {}

        def add(branch_set: NrmlBranchSet) -> None:
            assert branch_set.element is not None
            with branch_set.element.blamed():
                require(
                    branch_set.kind == "gmpeModel", f"the type must be gmpeModel, not {branch_set.kind!r}"
                )
                require(not branch_set.parents, "applyToBranches is not supported among ground-motion sets")
                region = branch_set.element.word("applyToTectonicRegionType")
                require(region not in by_region, f"an earlier set is for the region {region!r} too")
            by_region[region] = branch_set

        each_or_errors(add, read_branch_sets(parameters.file("gsim_logic_tree_file"), self._notes))
        return by_region

    def _choice(self, given: Element | str) -> GroundMotion:
        """From an <uncertaintyModel>, or from the key of the job that stands for one."""
        if isinstance(given, str):
            with self._parameters.blamed(given):
                setting = self._parameters.settings[given]
                return self._read_model(setting.text, {}, setting.folder)
        with given.allow(given.attributes).blamed():
            return self._read_model(given.text, given.attributes, given.file.parent)

    def _read_model(self, text: str, attributes: Mapping[str, str], folder: Path) -> GroundMotion:
        name, options = name_and_options(text, attributes, self._notes)
        return self._checked(name, with_files(options, folder))

    def _checked(self, name: str, options: dict[str, Any]) -> GroundMotion:
        adjustments = (_TO_GEOMETRIC_MEAN,) if self._parameters.flag("horiz_comp_to_geom_mean") else ()
        model = gmm.build(name, options, adjustments, self._plugins)
        self.model_that_reads = dict.fromkeys(model.requires, name) | self.model_that_reads
        each_or_errors(model.check_im, self._ims)
        # As a scale, the factor lets branches share one evaluation of the model.
        scale = options.pop(_FACTOR) if _FACTOR in options and name in gmm.names() else 1.0
        return GroundMotion(name, float(scale), options, adjustments)

    def _ids_to_collapse(self, known: Collection[str]) -> list[str]:
        ids = self._parameters.words(_COLLAPSE)
        for name in ids:
            if name not in known:
                raise self._parameters.error(_COLLAPSE, unknown("branchSetID", name, known))
        return ids

    def _collapsed(self, branch_set: NrmlBranchSet) -> NrmlBranchSet:
        """One branch, whose chance of exceedance for each rupture is the weighted mean of the set's."""
        members = {}
        for number, (choice, weight) in enumerate(zip(branch_set.models, branch_set.weights, strict=True)):
            factor = {_FACTOR: choice.scale} if choice.scale != 1 else {}
            members[f"b{number}"] = {choice.name: {**choice.options, **factor, "weight": float(weight)}}
        if ims := [im for im in self._ims if im in branch_set.im_weights]:
            self._notes.append(
                f"As in OpenQuake, {branch_set.id} is collapsed with its default weights, "
                f"not with those for {', '.join(ims)}"
            )
        with self._parameters.blamed(_COLLAPSE):
            models = (self._checked("AvgPoeGMPE", members),)
        return replace(
            branch_set, branch_ids=("collapsed",), weights=np.ones(1), models=models, im_weights={}
        )

    def _warn_of_missing_weights(self, sets: list[NrmlBranchSet]) -> None:
        for im in (im for im in self._ims if any(im in own.im_weights for own in sets)):
            if uneven := [own.id for own in sets if im not in own.im_weights and np.ptp(own.weights) > 0]:
                self._notes.append(
                    f"Statistics of {im} will differ from OpenQuake's: it weighs the branches of "
                    f"{', '.join(uneven)} equally, as they have no weights for {im}; here they keep their own"
                )
