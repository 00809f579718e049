"""From the keys of a job.ini to a resolved job."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from hazard.errors import InputError, located
from hazard.formats.job import settings
from hazard.formats.openquake import sites
from hazard.formats.openquake.settings import keys
from hazard.formats.openquake.settings.bounds import read_bounds
from hazard.formats.openquake.settings.entries import read_ini, with_overrides
from hazard.formats.openquake.settings.ini import Parameters
from hazard.formats.openquake.settings.levels import read_levels
from hazard.formats.openquake.settings.statistics import check_mode, read_statistics
from hazard.formats.openquake.sources.reader import SourceReader
from hazard.formats.openquake.trees.branch_sets import BranchSet
from hazard.formats.openquake.trees.end_branches import end_branches
from hazard.formats.openquake.trees.ground_motion import read_ground_motion_sets
from hazard.formats.openquake.trees.source_tree import SourceTree, read_source_sets
from hazard.io import limits
from hazard.io.gis import shapes
from hazard.io.text import PathLike, read_text
from hazard.model import AreaSource, FaultSource, Job, Sites, Source

_NEW_SITES = ("sites.points", "sites.file", "sites.polygon")


def read_job_ini(path: PathLike, overrides: Mapping[str, Any] | None = None) -> Job:
    """An OpenQuake job. `overrides` takes the keys of a job.ini, and the dotted keys of every job."""
    file = Path(path)
    general, own = split_overrides(overrides)
    parameters = Parameters(file, with_overrides(read_ini(file), own))
    return resolve(parameters, general, name=file.resolve().parent.name if file.stem == "job" else file.stem)


def split_overrides(overrides: Mapping[str, Any] | None) -> tuple[dict[str, Any], dict[str, Any]]:
    """The keys of every job, and those of a job.ini. `sites` is the latter's when it is text."""
    general, own = settings.split_overrides(overrides)
    if isinstance(general.get("sites"), str):
        own["sites"] = general.pop("sites")
    return general, own


def resolve(
    parameters: Parameters, overrides: Mapping[str, Any], name: str, source_sets: Sequence[BranchSet] = ()
) -> Job:
    """`source_sets` stand in for the source-model logic tree of the parameters."""
    if "integration.magnitude_step" in overrides:
        raise InputError("an OpenQuake job has its own bins: set width_of_mfd_bin", "--set")
    notes: list[str] = []
    parameters.check_keys(notes)
    check_mode(parameters, notes)
    levels, statistics = read_levels(parameters), read_statistics(parameters)
    site_model = sites.read_site_model(parameters)
    own_sites = _own_sites(parameters, site_model, overrides, notes)
    paths = parameters.paths("plugins") if "plugins" in parameters else []
    plugins = {path.name: read_text(path, limits.TOML_BYTES) for path in paths}

    reader = SourceReader(parameters, notes)
    sources = SourceTree(source_sets or read_source_sets(parameters, reader, notes), reader, notes)
    ims = settings.requested_ims(overrides) or tuple(levels)
    motion_sets, known_regions = read_ground_motion_sets(parameters, sources.entries, ims, plugins, notes)
    regions = [str(own.region) for own in motion_sets]
    bounds = read_bounds(parameters, regions, known_regions, notes)
    tree, draw = end_branches(parameters, sources, motion_sets, ims, bounds.magnitude_range, notes)
    notes += _discretisation_notes(parameters, tree.sources)

    with located(parameters.path):
        job = Job(
            name=name,
            sites=own_sites,
            ims=ims,
            levels=settings.levels_for(ims, levels),
            tree=tree,
            integration=bounds.integration,
            statistics=statistics,
            plugins=plugins,
            notes=tuple(dict.fromkeys(notes)),
            provenance={"sampling": draw} if draw else {},
        )
    return _overridden(job, parameters, site_model, overrides)


def _own_sites(
    parameters: Parameters, site_model: Sites | None, overrides: Mapping[str, Any], notes: list[str]
) -> Sites:
    if not _replaces_sites(parameters, overrides):
        return sites.read_sites(parameters, site_model, notes)
    # Only the ground of this one site lives on.
    has_other_vs30 = site_model is not None or "sites.vs30" in overrides
    ground = sites.reference_ground(parameters, needs_vs30=not has_other_vs30)
    return sites.one_site(ground | {"vs30": ground["vs30"] or 1.0})


def _replaces_sites(parameters: Parameters, overrides: Mapping[str, Any]) -> bool:
    return any(key in overrides for key in _NEW_SITES) or (
        "sites.spacing_deg" in overrides and "region" in parameters
    )


def _overridden(
    job: Job, parameters: Parameters, site_model: Sites | None, overrides: Mapping[str, Any]
) -> Job:
    region = shapes.polygon([[sites.region_ring(parameters).vertices]]) if "region" in parameters else None
    job = settings.overridden(job, overrides, region)
    if site_model is None or not _replaces_sites(parameters, overrides) or "sites.vs30" in overrides:
        return job
    notes = ["The new sites take their ground from the nearest row of the site model"]
    with parameters.blamed("site_model_file"):
        placed = sites.with_nearest_ground(job.sites, site_model, notes if job.sites.spacing_deg else None)
    kept = {name: getattr(job.sites, name) for name in sites.GROUND if f"sites.{name}" in overrides}
    return replace(job, sites=replace(placed, **kept), notes=(*job.notes, *notes))


def _discretisation_notes(parameters: Parameters, sources: Sequence[Source]) -> list[str]:
    notes = []
    grids = {source.grid_km for source in sources if isinstance(source, AreaSource) and source.grid_km}
    meshes = {source.mesh_km for source in sources if isinstance(source, FaultSource) and source.mesh_km}
    kept = [
        f"{what} of {', '.join(f'{km:g}' for km in sorted(spacings))} km"
        for what, spacings in (("area grid", grids), ("fault mesh", meshes))
        if spacings
    ]
    if kept:
        notes.append(
            f"The job's own {' and '.join(kept)} {'are' if len(kept) > 1 else 'is'} kept, as in OpenQuake; "
            "--set meshes=converged gives the converged integral"
        )
    shortcuts = [key for key in keys.SHORTCUTS if key in parameters]
    if "pointsource_distance" not in shortcuts and not all(isinstance(s, FaultSource) for s in sources):
        shortcuts.append("pointsource_distance, which is 100 km unless set")
    if shortcuts:
        notes.append(
            f"OpenQuake's shortcuts are not applied, every rupture is computed: {', '.join(shortcuts)}"
        )
    return notes
