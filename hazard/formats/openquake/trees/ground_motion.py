"""The ground-motion logic tree: one branch set for each tectonic region."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from hazard import gmm
from hazard.errors import InputError, unknown
from hazard.formats.openquake.nrml import finite_number
from hazard.formats.openquake.settings.entries import unquoted
from hazard.formats.openquake.settings.ini import Parameters
from hazard.formats.openquake.sources.reader import Entry
from hazard.formats.openquake.trees.branch_sets import BranchSet, read_branch_sets
from hazard.io.toml_files import parse_toml
from hazard.model import GroundMotion
from hazard.model.values import require

_EVERY_REGION = "*"
_TO_GEOMETRIC_MEAN = {"kind": "openquake_geometric_mean"}
_COMPOSITES = ("ModifiableGMPE", "MultiGMPE", "AvgGMPE", "AvgPoeGMPE", "GMPETable")


def read_ground_motion_sets(
    parameters: Parameters,
    entries: Sequence[Entry],
    ims: Sequence[str],
    plugins: Mapping[str, str],
    notes: list[str],
) -> tuple[list[BranchSet], set[str]]:
    """The sets of the regions that have sources, sorted by region, and all regions that the job knows."""
    example_of = {entry.source.region: entry for entry in reversed(entries)}
    regions = sorted(example_of)
    converted = parameters.flag("horiz_comp_to_geom_mean")
    ground_motion = partial(_ground_motion, ims, plugins, (_TO_GEOMETRIC_MEAN,) if converted else ())
    if "gsim" in parameters:
        if "gsim_logic_tree_file" in parameters:
            raise parameters.error("gsim", "give this or gsim_logic_tree_file, not both")
        with parameters.blamed("gsim"):
            choice = ground_motion(parameters.text("gsim"), {})
        only = BranchSet(
            id="gsim", kind="gmpeModel", branch_ids=("b1",), weights=np.ones(1), models=(choice,)
        )
        return [replace(only, region=region) for region in regions], set(regions)

    given = _by_region(read_branch_sets(parameters.file("gsim_logic_tree_file"), notes))
    if list(given) == [_EVERY_REGION] and (len(regions) == 1 or len(given[_EVERY_REGION].models) == 1):
        given = {region: replace(given[_EVERY_REGION], region=region) for region in regions}
    sets = []
    for region in regions:
        if region not in given:
            cause = f"the ground-motion logic tree has no set for it: {unknown('region', region, given)}"
            raise InputError(cause, example_of[region].file, example_of[region].place)
        choices = []
        for model in given[region].models:
            with model.allow(model.attributes).blamed():
                choices.append(ground_motion(model.text, model.attributes))
        sets.append(replace(given[region], models=tuple(choices)))
    _warn_of_missing_weights(sets, ims, notes)
    return sets, set(given)


def _by_region(sets: list[BranchSet]) -> dict[str, BranchSet]:
    by_region: dict[str, BranchSet] = {}
    for branch_set in sets:
        assert branch_set.element is not None
        with branch_set.element.blamed():
            require(branch_set.kind == "gmpeModel", f"the type must be gmpeModel, not {branch_set.kind!r}")
            require(not branch_set.parents, "applyToBranches is not supported among ground-motion sets")
            region = branch_set.element.word("applyToTectonicRegionType")
            require(region not in by_region, f"an earlier set is for the region {region!r} too")
        by_region[region] = branch_set
    return by_region


def _ground_motion(
    ims: Sequence[str],
    plugins: Mapping[str, str],
    adjustments: tuple[Mapping[str, Any], ...],
    text: str,
    attributes: Mapping[str, str],
) -> GroundMotion:
    """From a model's name, or from TOML with the name as its one table."""
    name, options = unquoted(text), dict[str, Any]()
    if name.startswith("["):
        tables = parse_toml(name)
        require(len(tables) == 1, "needs exactly one [model]")
        ((name, options),) = tables.items()
    require(name not in _COMPOSITES, f"{name} is not supported")
    require(
        isinstance(options, dict) and not any(isinstance(value, dict) for value in options.values()),
        f"nested tables in {name} are not supported",
    )
    options |= {key: _attribute_value(value) for key, value in attributes.items()}
    model = gmm.build(name, options, adjustments, plugins)
    for im in ims:
        model.check_im(im)
    # As a scale, the factor lets branches share one evaluation of the model.
    scale = options.pop("adjustment_factor", 1.0) if name in gmm.names() else 1.0
    return GroundMotion(name, float(scale), options, adjustments)


def _attribute_value(text: str) -> object:
    number = finite_number(text)
    return {"true": True, "false": False}.get(text.lower(), text) if number is None else number


def _warn_of_missing_weights(sets: list[BranchSet], ims: Sequence[str], notes: list[str]) -> None:
    for im in (im for im in ims if any(im in own.im_weights for own in sets)):
        if uneven := [own.id for own in sets if im not in own.im_weights and np.ptp(own.weights) > 0]:
            notes.append(
                f"Statistics of {im} will differ from OpenQuake's: it weighs the branches of "
                f"{', '.join(uneven)} equally, as they have no weights for {im}; here they keep their own"
            )
