"""The intensity measures of a job.ini, and their levels."""

from typing import Any

import numpy as np

from hazard.errors import each_or_errors
from hazard.formats.openquake.nrml import finite_number
from hazard.formats.openquake.settings.ini import JobIni
from hazard.io import limits
from hazard.measures import canonical_im, period_s
from hazard.model.values import Floats, require

_LEVELS = "intensity_measure_types_and_levels"
_IN_PLACE_OF_LEVEL_0 = 1e-10  # as in OpenQuake


def read_levels(ini: JobIni) -> dict[str, Floats]:
    """Sorted by period. A disaggregation job may give one level for each measure instead."""
    key = "iml_disagg" if "iml_disagg" in ini and _LEVELS not in ini else _LEVELS
    given = ini.literal(key)
    with ini.blamed(key):
        require(isinstance(given, dict) and given, 'write it as {"PGA": [0.1, 0.2], ...}')
        limits.check_limit(len(given), limits.MEASURES, "measures")
        levels: dict[str, Floats] = {}
        for im, values in each_or_errors(_measure_and_levels, given.items()):
            require(np.array_equal(levels.setdefault(im, values), values), f"{im} is given twice")
    return {im: levels[im] for im in sorted(levels, key=lambda im: period_s(im) or 0)}


def _measure_and_levels(entry: tuple[str, Any]) -> tuple[str, Floats]:
    name, given = entry
    im = canonical_im(name if finite_number(name) is None else f"SA({name})")
    values = given if isinstance(given, list) else [given]
    require(values and all(isinstance(value, float) for value in values), f"{name} needs a list of levels")
    limits.check_limit(len(values), limits.LEVELS, "levels")
    levels = np.array([values[0] or _IN_PLACE_OF_LEVEL_0, *values[1:]])
    require(levels[0] > 0 and np.all(np.diff(levels) > 0), f"the levels of {name} must ascend from above 0")
    return im, levels
