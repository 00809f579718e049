"""Every stored variable, declared once, and the small ones that describe a result."""

import json
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hazard.cube.interpolation import MapFlag
from hazard.measures import unit_of
from hazard.model import Branches, Job, Statistics
from hazard.model.job import STANDARD_QUANTILES
from hazard.model.logic_tree.elimination import amount
from hazard.model.logic_tree.paths import weights_of
from hazard.model.values import TEXT_KINDS
from hazard.model.weights import at_return_period, combined
from hazard.parameters import PARAMETERS
from hazard.store.tile_plan import TilePlan
from hazard.version import __version__

FORMAT_VERSION = 2
CUBE = "cube.zarr"
COMPONENTS = "components.zarr"
STATS = "stats.zarr"
RATE_STORES = (CUBE, COMPONENTS)  # a result has at most one of them
RATIOS = {"84/16": (0.84, 0.16), "84/50": (0.84, 0.5), "50/16": (0.5, 0.16)}

_PER_YEAR = "year-1"
_LEVEL_UNIT = "as the measure"
_MAP = ("return_period", "site", "im")


class Variable(NamedTuple):
    dims: tuple[str, ...]
    long_name: str
    units: str | None = None
    is_coordinate: bool = False
    dtype: str = "float32"  # of a big array


VARIABLES = {
    "rate": Variable(("branch", "site", "im", "level"), "annual exceedance rate", _PER_YEAR),
    "weight": Variable(("branch",), "branch weight", "1"),
    "im_weight": Variable(("branch", "im"), "branch weight for each measure", "1"),
    "step_weight": Variable(("step_years", "branch"), "branch weight for maps from step_years on", "1"),
    "step_years": Variable(("step_years",), "return period from which step_weight holds", "year", True),
    "lon": Variable(("site",), "longitude", "degrees_east", True),
    "lat": Variable(("site",), "latitude", "degrees_north", True),
    "site_id": Variable(("site",), "name or row of the site in the job", None, True),
    "site_row": Variable(("site",), "position of the site in the job, from 0", "1", True),
    "im": Variable(("im",), "intensity measure", None, True),
    "iml": Variable(("im", "level"), "intensity measure level", _LEVEL_UNIT, True),
    "quantile": Variable(("quantile",), "quantile over branches", "1", True),
    "return_period": Variable(("return_period",), "return period", "year", True),
    "ratio": Variable(("ratio",), "percentiles in the ratio", None, True),
    "map_weight": Variable(("return_period", "branch"), "branch weight for each map", "1"),
    "mean_rate": Variable(("site", "im", "level"), "mean annual exceedance rate", _PER_YEAR),
    "quantile_rate": Variable(
        ("quantile", "site", "im", "level"), "quantile of the annual exceedance rate", _PER_YEAR
    ),
    "mean_map": Variable(_MAP, "level of the mean curve at the return period", _LEVEL_UNIT),
    "quantile_map": Variable(("quantile", *_MAP), "level of the quantile at the return period", _LEVEL_UNIT),
    "ratio_map": Variable(("ratio", *_MAP), "ratio of two percentile maps", "1"),
    "mean_map_flag": Variable(_MAP, "why mean_map is NaN", "1", dtype="int8"),
    "quantile_map_flag": Variable(("quantile", *_MAP), "why quantile_map is NaN", "1", dtype="int8"),
}
REDUCED = tuple(name for name in VARIABLES if name.startswith(("mean_", "quantile_", "ratio_")))
# Statistics from components have these too. Each error is a bound either way, in the unit of its variable.
ERRORS = {
    f"{name}_error": VARIABLES[name]._replace(long_name=f"bound on the error of {name}")
    for name in ("quantile_rate", "quantile_map", "ratio_map")
}
OF_COMPONENTS = {
    "rate": VARIABLES["rate"]._replace(dims=("component", "site", "im", "level")),
    "probability": Variable(("component",), "weight of the paths that have the component", "1"),
}

_THRESHOLD = "display_threshold_m_s2"
_RESERVED = {*VARIABLES, *(dim for variable in VARIABLES.values() for dim in variable.dims), "zarr.json"}


@dataclass(frozen=True, eq=False)
class Header:
    """All of a store but its big arrays: attributes, coordinates and weights."""

    attributes: Mapping[str, Any]
    arrays: Mapping[str, NDArray[Any]]
    variables: Mapping[str, Variable] = field(default_factory=dict)  # beyond VARIABLES, or in their place

    @property
    def plan(self) -> TilePlan:
        return TilePlan(**json.loads(self.attributes["plan"]))

    @property
    def statistics(self) -> Statistics:
        return Statistics(
            quantiles=tuple(self.attributes["quantiles"]),
            return_periods_years=tuple(self.attributes["return_periods_years"]),
            rules=self.attributes["rules"],
            investigation_time_years=self.attributes.get("investigation_time_years"),
            use_rates=bool(self.attributes["use_rates"]),
            quantile_paths=self.attributes.get("quantile_paths", Statistics.quantile_paths),
            display_threshold_m_s2=self.attributes.get(_THRESHOLD, 0.0),
        )

    @property
    def is_of_components(self) -> bool:
        return "paths" in self.attributes

    def with_statistics(self, asked: Statistics) -> "Header":
        sampling = {"quantile_paths": asked.quantile_paths} if self.is_of_components else {}
        kept = {name: value for name, value in self.attributes.items() if name != _THRESHOLD}
        return replace(self, attributes={**kept, **_statistics_attributes(asked), **sampling})

    def variable(self, name: str) -> Variable:
        """Any name that is not declared is a level of the logic tree."""
        declared = self.variables.get(name) or VARIABLES.get(name)
        return declared or Variable(("branch",), f"logic-tree choice of {name}", None, True)

    @property
    def level_names(self) -> list[str]:
        return [name for name in self.arrays if name not in VARIABLES and name not in self.variables]

    def of_sites(self) -> "Header":
        """What every store of a result shares: the attributes, and all about sites, measures and levels."""
        names = [name for name in self.arrays if self.variable(name).dims[0] in ("site", "im")]
        variables = {name: self.variables[name] for name in names if name in self.variables}
        return Header(self.attributes, {name: self.arrays[name] for name in names}, variables)

    def variable_attributes(self, name: str) -> dict[str, Any]:
        variable = self.variable(name)
        attributes: dict[str, Any] = {"long_name": variable.long_name}
        if variable.units:
            attributes["units"] = self._level_units() if variable.units == _LEVEL_UNIT else variable.units
        if name in REDUCED and name.endswith("_flag"):
            attributes["flag_values"] = [int(flag) for flag in MapFlag]
            attributes["flag_meanings"] = " ".join(flag.name.lower() for flag in MapFlag)
        coordinates = [
            other
            for other, found in ((other, self.variable(other)) for other in self.arrays)
            if found.is_coordinate and found.dims != (other,) and set(found.dims) <= set(variable.dims)
        ]
        if coordinates and not variable.is_coordinate:
            attributes["coordinates"] = " ".join(coordinates)
        return attributes

    def map_weight(self, years: float | None) -> NDArray[np.float64]:
        steps = zip(self.arrays.get("step_years", ()), self.arrays.get("step_weight", ()), strict=True)
        return at_return_period(self.arrays["weight"], steps, years)

    def weight_for(self, im: int, years: float | None = None) -> NDArray[np.float64]:
        """The branch weights of a measure's curves, or of its map at a return period. Not rescaled."""
        default = self.arrays["weight"]
        for_im = self.arrays["im_weight"][:, im] if "im_weight" in self.arrays else default
        return combined(default, for_im, self.map_weight(years))

    def _level_units(self) -> str:
        ims = self.arrays["im"].tolist()
        others = [f"{im} in {unit_of(im)}" for im in ims if unit_of(im) != "g"]
        if len({unit_of(im) for im in ims}) == 1:
            return unit_of(ims[0])
        return ", ".join(others) if len(others) == len(ims) else f"g ({', '.join(others)})"


def cube_header(job: Job, site_rows: NDArray[Any], plan: TilePlan, inputs_hash: str, resolved: Any) -> Header:
    """`job` has its sites in stored order, and `resolved` is its summary as JSON values."""
    tree, sites = job.tree, job.sites
    attributes = {
        "format_version": FORMAT_VERSION,
        "software": "hazard",
        "software_version": __version__,
        "job_name": job.name,
        "job": json.dumps(resolved),
        "inputs_hash": inputs_hash,
        "notice": job.notice,
        "valid_for_years": job.valid_for_years,
        "site_spacing_deg": sites.spacing_deg,
        "mantissa_bits": 10 if job.storage.rounding else 23,
        "plan": json.dumps(vars(plan)),
        **_statistics_attributes(job.statistics),
    }
    arrays = {
        "lon": sites.lon,
        "lat": sites.lat,
        "site_id": _texts(sites.ids),
        "site_row": site_rows,
        "im": _texts(job.ims),
        "iml": job.levels,
    }
    variables: dict[str, Variable] = {}
    if components := tree.components:
        count = components.path_count
        attributes |= {"paths": amount(count), "path_count": float(min(count, sys.float_info.max))}
        attributes["quantile_paths"] = job.statistics.quantile_paths
        arrays["probability"] = components.probabilities(weights_of(components.branch_sets))
        variables |= OF_COMPONENTS
    else:
        arrays["weight"] = tree.weight
    for name, values in sites.all_parameters().items():
        stored = _coordinate_name(name, {*_RESERVED, *arrays})
        arrays[stored] = _texts(values) if values.dtype.kind in TEXT_KINDS else values
        variables[stored] = _site_parameter(name)
    if not components:
        arrays |= weight_arrays(tree)
    for level, labels in tree.labels.items():
        arrays[stored := _coordinate_name(level, {*_RESERVED, *arrays})] = _texts(labels)
        if components:
            variables[stored] = Variable(("component",), level.replace("_", " "), None, True)
    return Header({key: value for key, value in attributes.items() if value is not None}, arrays, variables)


def weight_arrays(tree: Branches) -> dict[str, NDArray[Any]]:
    arrays = {"weight": tree.weight}
    if tree.im_weight is not None:
        arrays["im_weight"] = tree.im_weight
    if tree.map_weights:
        arrays["step_years"] = np.array([float(entry.from_years) for entry in tree.map_weights])
        arrays["step_weight"] = np.array([entry.weight for entry in tree.map_weights], dtype=np.float64)
    return arrays


def stats_header(cube: Header, asked: Statistics) -> Header:
    """The header of the statistics of that cube. The standard quantiles are added to those asked for."""
    complete = with_standard_quantiles(asked)
    quantiles, years = complete.quantiles, complete.return_periods_years
    shared = cube.of_sites()
    arrays = dict(shared.arrays)
    arrays |= {"quantile": np.array(quantiles), "return_period": np.array(years), "ratio": _texts(RATIOS)}
    if "step_years" in cube.arrays:
        arrays["map_weight"] = np.array([cube.map_weight(period) for period in years])
    variables = {**shared.variables, **(ERRORS if cube.is_of_components else {})}
    return Header(cube.with_statistics(complete).attributes, arrays, variables)


def with_standard_quantiles(asked: Statistics) -> Statistics:
    """The statistics as they are stored: in ascending order, each once."""
    quantiles = tuple(sorted({*STANDARD_QUANTILES, *map(float, asked.quantiles)}))
    years = tuple(sorted({*map(float, asked.return_periods_years)}))
    return replace(asked, quantiles=quantiles, return_periods_years=years)


def _statistics_attributes(statistics: Statistics) -> dict[str, Any]:
    # Numbers, texts and flat lists only, so that xarray can pass them on to netCDF.
    years = statistics.investigation_time_years
    return {
        "rules": statistics.rules,
        "use_rates": int(statistics.use_rates),
        "quantiles": [float(quantile) for quantile in statistics.quantiles],
        "return_periods_years": [float(period) for period in statistics.return_periods_years],
        **({"investigation_time_years": float(years)} if years else {}),
        **({_THRESHOLD: float(threshold)} if (threshold := statistics.display_threshold_m_s2) else {}),
    }


def _site_parameter(name: str) -> Variable:
    """A user's parameter is declared only once its model is built."""
    declared = PARAMETERS.get(name)
    if declared is None:
        return Variable(("site",), name, None, True)
    return Variable(("site",), declared.meaning, None if declared.kind is str else declared.unit or "1", True)


def _texts(values: Any) -> NDArray[Any]:
    return np.array(list(values), dtype=np.dtypes.StringDType())


def _coordinate_name(level: str, taken: set[str]) -> str:
    """A name that can be a folder, and a word in CF's list of coordinates."""
    name = "".join(letter if letter.isalnum() or letter in "_-" else "_" for letter in level)
    name = name.lstrip("_") or "level"
    while name in taken:
        name += "_label"
    return name
