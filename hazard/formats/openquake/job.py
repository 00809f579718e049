"""From the keys of a job.ini to a resolved job."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from hazard.errors import InputError, located, unknown
from hazard.formats.job import settings
from hazard.formats.openquake import sites
from hazard.formats.openquake.settings import keys
from hazard.formats.openquake.settings.ini import Parameters, read_ini, with_overrides
from hazard.formats.openquake.sources.reader import SourceReader
from hazard.formats.openquake.trees.branch_sets import BranchSet
from hazard.formats.openquake.trees.end_branches import end_branches
from hazard.formats.openquake.trees.ground_motion import read_ground_motion_sets
from hazard.formats.openquake.trees.source_tree import SourceTree, read_source_sets
from hazard.io import limits
from hazard.io.gis import shapes
from hazard.io.text import PathLike, read_text
from hazard.measures import canonical_im, period_s
from hazard.model import AreaSource, DistanceLimit, FaultSource, Integration, Job, Sites, Source, Statistics
from hazard.model.job import STANDARD_QUANTILES, STANDARD_RETURN_PERIODS_YEARS
from hazard.model.values import Floats, require

_LEVELS = "intensity_measure_types_and_levels"
_MAGNITUDES_OF_A_PLAIN_DISTANCE = (2.5, 10.2)
_NO_TRUNCATION_FROM = 10.0  # jobs write 99 for none; beyond 10 sigma lies less than 1e-23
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
    levels = _levels(parameters)
    statistics, truncation = _statistics(parameters), parameters.number("truncation_level")
    if truncation < 0:
        raise parameters.error("truncation_level", "must not be negative")
    site_model = sites.read_site_model(parameters)
    own_sites = _own_sites(parameters, site_model, overrides, notes)
    paths = parameters.paths("plugins") if "plugins" in parameters else []
    plugins = {path.name: read_text(path, limits.TOML_BYTES) for path in paths}

    reader = SourceReader(parameters, notes)
    sources = SourceTree(source_sets or read_source_sets(parameters, reader, notes), reader, notes)
    ims = settings.requested_ims(overrides) or tuple(levels)
    motion_sets, known_regions = read_ground_motion_sets(parameters, sources.entries, ims, plugins, notes)
    regions = [str(own.region) for own in motion_sets]
    distances = _max_distances(parameters, regions, known_regions)
    ranges = _magnitude_ranges(parameters, distances, known_regions)
    tree, draw = end_branches(parameters, sources, motion_sets, ims, ranges, notes)
    notes += _discretisation_notes(parameters, tree.sources)

    with located(parameters.path):
        job = Job(
            name=name,
            sites=own_sites,
            ims=ims,
            levels=settings.levels_for(ims, levels),
            tree=tree,
            integration=Integration(
                max_distance=distances, truncation=None if truncation >= _NO_TRUNCATION_FROM else truncation
            ),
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


def _levels(parameters: Parameters) -> dict[str, Floats]:
    given = parameters.literal(_LEVELS)
    with parameters.blamed(_LEVELS):
        require(isinstance(given, dict) and given, 'write it as {"PGA": [0.1, 0.2], ...}')
        limits.check_limit(len(given), limits.MEASURES, "measures")
        levels = {}
        for name, values in given.items():
            is_list = isinstance(values, list) and values and all(isinstance(v, float) for v in values)
            require(is_list, f"{name} needs a list of levels")
            require(
                values[0] > 0 and np.all(np.diff(values) > 0),
                f"the levels of {name} must ascend from above 0",
            )
            require(canonical_im(name) not in levels, f"{name} is given twice")
            limits.check_limit(len(values), limits.LEVELS, "levels")
            levels[canonical_im(name)] = np.array(values)
        require(
            len({len(values) for values in levels.values()}) == 1, "all measures need equally many levels"
        )
    return {im: levels[im] for im in sorted(levels, key=lambda im: period_s(im) or 0)}


def _statistics(parameters: Parameters) -> Statistics:
    years = parameters.positive("investigation_time")
    probabilities, quantiles = parameters.numbers("poes"), parameters.numbers("quantiles")
    periods = parameters.numbers("return_periods")
    if not all(0 < probability < 1 for probability in probabilities):
        raise parameters.error("poes", "probabilities must be above 0 and below 1")
    if not all(0 <= quantile <= 1 for quantile in quantiles):
        raise parameters.error("quantiles", "quantiles must be between 0 and 1")
    periods = [-years / math.log1p(-probability) for probability in probabilities] or periods
    with parameters.blamed("return_periods"):
        return Statistics(
            quantiles=tuple(dict.fromkeys(quantiles)) or STANDARD_QUANTILES,
            return_periods_years=tuple(dict.fromkeys(periods)) or STANDARD_RETURN_PERIODS_YEARS,
            rules="openquake",
            investigation_time_years=years,
            use_rates=parameters.flag("use_rates"),
        )


def _by_region(parameters: Parameters, key: str, known_regions: Collection[str]) -> dict[str, Any]:
    given = parameters.literal(key)
    by_region = given if isinstance(given, dict) else {"default": given}
    if not by_region:
        raise parameters.error(key, "is empty")
    for region in by_region:
        if region != "default" and region not in known_regions and "gsim" not in parameters:
            raise parameters.error(key, unknown("tectonic region", region, known_regions))
    return by_region


def _max_distances(
    parameters: Parameters, regions: Sequence[str], known_regions: Collection[str]
) -> dict[str, DistanceLimit]:
    given = _by_region(parameters, "maximum_distance", known_regions)
    with parameters.blamed("maximum_distance"):
        by_region = {region: _distance_limit(value) for region, value in given.items()}
    default = by_region.get("default") or max(by_region.values(), key=lambda limit: max(limit.distances_km))
    return {region: by_region.get(region, default) for region in regions}


def _distance_limit(value: Any) -> DistanceLimit:
    if isinstance(value, float):
        return DistanceLimit((value,))
    match value:
        case [_, _, *_] if all(
            isinstance(pair, list) and [*map(type, pair)] == [float] * 2 for pair in value
        ):
            magnitudes, distances_km = zip(*value, strict=True)
            return DistanceLimit(distances_km, magnitudes)
    raise InputError("must be a number of km, or at least two pairs as in [(5.0, 100), (7.5, 300)]")


def _magnitude_ranges(
    parameters: Parameters, distances: Mapping[str, DistanceLimit], known_regions: Collection[str]
) -> dict[str, tuple[float, float]]:
    key = "minimum_magnitude"
    smallest = _by_region(parameters, key, known_regions) if key in parameters else {"default": 0.0}
    if not all(isinstance(value, float) for value in smallest.values()):
        raise parameters.error(key, "must be a number, or one for each region")
    default, ranges = smallest.get("default", min(smallest.values())), {}
    for region, limit in distances.items():
        low, high = (-math.inf, math.inf) if limit.magnitudes else _MAGNITUDES_OF_A_PLAIN_DISTANCE
        ranges[region] = max(low, smallest.get(region, default)), high
    return ranges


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
