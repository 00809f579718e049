"""The variables of `deaggregation.zarr`. Its header holds all that a task needs beside the model."""

import numpy as np

from hazard.engine.accumulators.deaggregation import Bins
from hazard.engine.accumulators.deaggregation_cases import Cases
from hazard.model import Job
from hazard.store.schema import Header, Variable

DEAGGREGATION = "deaggregation.zarr"
AXES = {"magnitude": "1", "distance": "km", "epsilon": "1"}

_EACH, _RATE = ("site", "case"), "year-1"
COMPUTED = {
    "rate": Variable((*_EACH, *AXES), "mean annual exceedance rate", _RATE),
    "source_rate": Variable((*_EACH, "source"), "mean annual exceedance rate of each source", _RATE),
    "model_rate": Variable((*_EACH, "model"), "weighted annual exceedance rate of each model", _RATE),
    "mean_magnitude": Variable(_EACH, "mean magnitude", "1"),
    "mean_rrup": Variable(_EACH, "mean distance to the rupture", "km"),
    "mean_rjb": Variable(_EACH, "mean Joyner-Boore distance", "km"),
    "mean_epsilon": Variable(_EACH, "mean epsilon", "1"),
}
ASKED = {
    "case_im": Variable(("case",), "intensity measure", None, True),
    "statistic": Variable(("case",), "statistic whose level is deaggregated", None, True),
    "return_period": Variable(("case",), "return period; NaN for a given level", "year", True),
    "design_level": Variable(_EACH, "level that is deaggregated, in the measure's unit"),
    "design_flag": Variable(_EACH, "flag of that level, as of a map's value"),
    "case_weight": Variable(("case", "row"), "weight of each branch or component", "1"),
    "source": Variable(("source",), "source", None, True),
    "model": Variable(("model",), "ground-motion model", None, True),
    **{
        f"{axis}{end}": Variable((axis,), f"{meaning} of the bin of {axis}", unit, True)
        for axis, unit in AXES.items()
        for end, meaning in (("", "centre"), ("_from", "lower edge"), ("_to", "upper edge"))
    },
}


def cases_of(job: Job, header: Header) -> Cases:
    arrays = header.arrays
    magnitude, km, epsilon = (np.append(arrays[f"{it}_from"], arrays[f"{it}_to"][-1]) for it in AXES)
    bins = Bins(magnitude, km, epsilon, f"{header.attributes['distance']}_km")
    return Cases(job, arrays["case_im"].tolist(), arrays["case_weight"], bins)


def asks_the_same(found: Header, wanted: Header) -> bool:
    def is_equal(name: str) -> bool:
        ours, theirs = wanted.arrays[name], found.arrays.get(name)
        return theirs is not None and np.array_equal(ours, theirs, equal_nan=ours.dtype.kind == "f")

    return found.attributes.get("distance") == wanted.attributes["distance"] and all(map(is_equal, ASKED))
