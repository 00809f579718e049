"""The models to compare: names, or the branches of a ground-motion file as jobs read it."""

import itertools
import logging
import math
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import Field

from hazard import gmm
from hazard.bundled import bundled_files
from hazard.errors import InputError, located
from hazard.files import PathLike
from hazard.formats.scenario.schema import MotionLevel
from hazard.formats.scenario.tree.levels import fork_of
from hazard.formats.scenario.tree.motions import motion_of
from hazard.gmm.base import Floats
from hazard.io import limits
from hazard.io.text import read_text
from hazard.io.toml_files import FileName, TomlTable, check_format_version, read_toml, toml_text, validated
from hazard.measures import is_lognormal
from hazard.model import GroundMotion
from hazard.model.logic_tree.paths import weights_of
from hazard.model.motion_choices import choice_labels, choice_weights, region_index, rows_of_region

logger = logging.getLogger("hazard")
Models = PathLike | Sequence[PathLike]
_MOST_CANDIDATES = 1000


class _MotionFile(TomlTable):
    format_version: int = 1
    description: str = ""
    notice: str = ""
    plugins: list[FileName] = Field(default=[])
    ground_motion: list[MotionLevel] = Field(min_length=1)


@dataclass(frozen=True, eq=False)
class Candidate:
    label: str
    motion: GroundMotion
    plugin_files: tuple[PathLike, ...]
    model: gmm.GroundMotionModel
    weights: Mapping[str | None, float] | None = None  # in a job's tree: by measure, and under None otherwise

    def evaluate(self, inputs: gmm.Inputs, ims: Sequence[str]) -> tuple[Floats, Floats]:
        if self.motion.scale != 1 and not all(map(is_lognormal, ims)):
            raise InputError(f"{self.label}: a scale factor cannot be applied to macroseismic intensity")
        ln_median, sigma = self.model.evaluate(inputs, ims)
        return ln_median + math.log(self.motion.scale), sigma

    def log_notes(self) -> None:
        for note in self.model.notes:
            logger.info("%s: %s", self.label, note)


def plugin_texts(files: Iterable[PathLike]) -> dict[str, str]:
    paths = {Path(file).resolve(): file for file in files}
    texts = {path.name: read_text(file, limits.TOML_BYTES) for path, file in paths.items()}
    if len(texts) < len(paths):
        raise InputError("two plug-in files have the same name")
    return texts


def candidate(label: str, motion: GroundMotion, plugins: Sequence[PathLike]) -> Candidate:
    model = gmm.build(motion.name, motion.options, motion.adjustments, plugin_texts(plugins))
    return Candidate(label, motion, tuple(plugins), model)


def candidates(models: Models, plugins: Sequence[PathLike] = ()) -> list[Candidate]:
    found = []
    for item in [str(models)] if isinstance(models, str | os.PathLike) else map(str, models):
        is_file = item.lower().endswith(".toml")
        found += _in_file(item, plugins) if is_file else [candidate(item, GroundMotion(item), plugins)]
    labels = [each.label for each in found]
    if not labels:
        raise InputError("name at least one model")
    if twice := next((label for label in labels if labels.count(label) > 1), None):
        raise InputError(f"two models are called {twice!r}; give an adjusted branch a `label` of its own")
    return found


def of_job(job: PathLike, region: str | None) -> list[Candidate]:
    """Every ground motion of a job's tree in one region, with its weight."""
    from hazard.formats.load import load_job

    loaded = load_job(job)
    tree, index = loaded.tree, region_index(loaded.tree, region)
    choices, rows = tree.ground_motion_sets[index].choices, rows_of_region(tree, index)
    limits.check_limit(len(choices), _MOST_CANDIDATES, "ground motions")
    by_im: dict[str | None, Floats] = {None: tree.weight}
    if tree.components:
        sets = tree.components.branch_sets
        by_im |= {im: tree.components.probabilities(weights_of(sets, im)) for im in loaded.ims}
    elif tree.im_weight is not None:
        by_im |= zip(loaded.ims, tree.im_weight.T, strict=True)
    weights = {im: choice_weights(tree, index, own * rows) for im, own in by_im.items()}
    return [
        Candidate(
            label,
            motion,
            (),
            gmm.build(motion.name, motion.options, motion.adjustments, loaded.plugins),
            {im: float(own[number]) for im, own in weights.items()},
        )
        for number, (label, motion) in enumerate(zip(choice_labels(tree, index), choices, strict=True))
    ]


def is_job(item: PathLike) -> bool:
    """As opposed to a model's name, or a file of ground-motion branches."""
    name = str(item).lower()
    if name.endswith(".toml"):
        return bool({"ims", "scenario", "openquake"} & {key.lower() for key in read_toml(item)})
    return name.endswith(".ini") or name in bundled_files("jobs")


def _in_file(path: str, plugins: Sequence[PathLike]) -> list[Candidate]:
    """One for each way through the file's levels. Their weights play no part."""
    document = read_toml(path)
    with located(path):
        check_format_version(document, 1)
        file = validated(_MotionFile, document, path)
        forks = [fork_of(level, f"ground_motion.{n}", []) for n, level in enumerate(file.ground_motion)]
        limits.check_limit(math.prod(len(fork.labels) for fork in forks), _MOST_CANDIDATES, "branches")
        if any(level.when or level.regions for level in file.ground_motion):
            raise InputError("models are compared for one region: leave out `when` and `regions`")
    found = []
    for taken in itertools.product(*(zip(fork.labels, fork.branches, strict=True) for fork in forks)):
        label, branches = " ".join(label for label, _ in taken), [branch for _, branch in taken]
        with located(path, f"branch {label!r}"):
            named = [branch.model for branch in branches if branch.model]
            if len(named) != 1:
                raise InputError("exactly one level must name a model")
            found.append(candidate(label, motion_of(named[0], branches), [*plugins, *file.plugins]))
    return found


def branch_set_text(
    chosen: Sequence[Candidate], weights: Sequence[float], folder: PathLike, comment: str
) -> str:
    """A file for a job's `ground_motion = "FILE"`, to be saved in `folder`."""
    branches: list[dict[str, Any]] = [
        {
            "model": each.motion.name,
            "label": each.label if each.label != each.motion.name else None,
            "weight": weight / sum(weights),
            "scale": each.motion.scale if each.motion.scale != 1 else None,
            "options": each.motion.options or None,
            "adjustments": each.motion.adjustments or None,
        }
        for each, weight in zip(chosen, weights, strict=True)
    ]
    files = {Path(file).resolve() for each in chosen for file in each.plugin_files}
    plugins = sorted(Path(os.path.relpath(file, Path(folder).resolve())).as_posix() for file in files)
    level = {"level": "gmm", "branches": branches}
    return toml_text({"format_version": 1, "plugins": plugins or None, "ground_motion": [level]}, comment)
