"""From the keys of a job.ini to a resolved job. All that stops it is reported at once."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from hazard.errors import InputError, Problems, located
from hazard.files import PathLike
from hazard.formats.job import settings
from hazard.formats.openquake.amplification import on_soil
from hazard.formats.openquake.differences import notes_on_differences
from hazard.formats.openquake.settings.bounds import read_bounds
from hazard.formats.openquake.settings.entries import read_ini, with_overrides
from hazard.formats.openquake.settings.further_outputs import read_further_outputs
from hazard.formats.openquake.settings.ini import JobIni
from hazard.formats.openquake.settings.levels import read_levels
from hazard.formats.openquake.settings.statistics import check_mode, read_statistics
from hazard.formats.openquake.sites.ground import check_needs
from hazard.formats.openquake.sites.reader import SiteReader
from hazard.formats.openquake.sources.reader import SourceReader
from hazard.formats.openquake.trees.branch_sets import NrmlBranchSet
from hazard.formats.openquake.trees.end_branches import end_branches
from hazard.formats.openquake.trees.ground_motion import GroundMotionReader
from hazard.formats.openquake.trees.source_sets import read_source_sets
from hazard.formats.openquake.trees.source_tree import SourceTree
from hazard.formats.overrides import SET, top_key
from hazard.gmm.plugins import run_plugins
from hazard.io import limits
from hazard.io.text import read_text
from hazard.model import Job
from hazard.model.job import FURTHER_OUTPUTS
from hazard.model.levels import with_equally_many
from hazard.model.occurrence import time_caveat, valid_years


def read_job_ini(path: PathLike, overrides: Mapping[str, Any] | None = None) -> Job:
    """An OpenQuake job. `overrides` takes the keys of a job.ini, and the dotted keys of every job."""
    file = Path(path)
    general, own = split_overrides(overrides)
    with Problems() as problems:
        ini = JobIni(file, with_overrides(read_ini(file, problems), own))
        return resolve(ini, general, file.resolve().parent.name if file.stem == "job" else file.stem)


def split_overrides(overrides: Mapping[str, Any] | None) -> tuple[dict[str, Any], dict[str, Any]]:
    """The keys of every job, and those of a job.ini. `sites` is the latter's when it is text."""
    general, own = settings.split_overrides(overrides)
    if isinstance(general.get("sites"), str):
        own["sites"] = general.pop("sites")
    if isinstance(general.get("sites"), Mapping):
        general |= {f"sites.{key}": value for key, value in general.pop("sites").items()}
    return general, own


def resolve(
    ini: JobIni, overrides: Mapping[str, Any], name: str, source_sets: Sequence[NrmlBranchSet] = ()
) -> Job:
    """`source_sets` stand in for the source-model logic tree of the job.ini."""
    if "integration.magnitude_step" in overrides:
        raise InputError("an OpenQuake job has its own bins: set width_of_mfd_bin", SET)
    of_sites = {key.lower(): value for key, value in overrides.items() if top_key(key) == "sites"}
    others = {key: value for key, value in overrides.items() if top_key(key) != "sites"}
    notes: list[str] = []
    ims: tuple[str, ...] = ()
    sources = motion_sets = bounds = None  # until they are read; later steps check what they can without
    with Problems() as problems:
        with problems.collected():
            ini.check_keys(notes)
        with problems.collected():
            check_mode(ini)
            further_outputs = read_further_outputs(ini, notes)
        with problems.collected():
            statistics = read_statistics(ini)
        with problems.collected():
            levels = read_levels(ini)
            ims = settings.requested_ims(others) or tuple(levels)
        plugins = _plugins(ini)
        reader = SourceReader(ini, notes)
        selection, motions = reader.selection, GroundMotionReader(ini, ims, plugins, notes, problems)
        with problems.collected():
            sets = source_sets or read_source_sets(ini, reader, notes, problems)
            sources = SourceTree(sets, reader, notes)
        with problems.collected():
            motion_sets = motions.read(selection)
        known_regions = {*motions.regions, *selection.regions}
        with problems.collected():
            selection.check_regions(known_regions, notes)
        with problems.collected():
            bounds = read_bounds(ini, sorted(selection.first_source_of), known_regions, notes)
        if sources and motion_sets and bounds:
            with problems.collected():
                tree, draw = end_branches(
                    ini,
                    sources,
                    motion_sets,
                    ims,
                    bounds.magnitude_range,
                    notes,
                    settings.requested_components(others),
                )
        sites = SiteReader(ini, motions.model_that_reads, notes).read(of_sites)
        with ini.blamed("site_model_file"):
            check_needs(sites, motions.model_that_reads, notes)
        motions.check_labels(sites)

    assert bounds is not None
    notes += notes_on_differences(ini, tree, bounds.integration)
    with located(ini.path):
        job = Job(
            name=name,
            sites=sites,
            ims=ims,
            levels=with_equally_many(settings.levels_of_each(ims, levels)),
            tree=tree,
            integration=bounds.integration,
            statistics=statistics,
            plugins=plugins,
            notice=time_caveat(years) if (years := valid_years(tree.sources)) else "",
            notes=tuple(dict.fromkeys(notes)),
            provenance={
                name: it for name, it in (("sampling", draw), (FURTHER_OUTPUTS, further_outputs)) if it
            },
        )
    return on_soil(settings.overridden(job, others), ini)


def _plugins(ini: JobIni) -> dict[str, str]:
    paths = ini.paths("plugins") if "plugins" in ini else []
    plugins = {path.name: read_text(path, limits.TOML_BYTES) for path in paths}
    run_plugins(plugins)
    return plugins
