"""What a job.ini asks to be made of the curves: its calculation mode, quantiles and probabilities."""

import math

from hazard.errors import Problems
from hazard.formats.openquake.settings.ini import JobIni
from hazard.model import Statistics
from hazard.model.job import STANDARD_QUANTILES, STANDARD_RETURN_PERIODS_YEARS

_MODES_OF_CURVES_ALONE = ("classical", "classical_tiling", "psha")  # the last two of older releases
_MODES_THAT_BEGIN_WITH_CURVES = ("disaggregation", "conditional_spectrum")


def check_mode(ini: JobIni) -> None:
    key = "calculation_mode"
    mode = ini.text(key).lower() if key in ini else "classical"
    if mode not in (*_MODES_OF_CURVES_ALONE, *_MODES_THAT_BEGIN_WITH_CURVES):
        raise ini.error(
            key,
            f"{key} = {mode[:40]} is not supported, only classical and disaggregation; "
            f"--set {key}=classical gives the hazard curves of its model",
        )


def read_statistics(ini: JobIni) -> Statistics:
    key = "poes" if "poes" in ini or "return_periods" in ini else "poes_disagg"
    with Problems() as problems:
        with problems.collected():
            years = ini.positive("investigation_time")
        with problems.collected():
            probabilities = ini.numbers(key)
            if not all(0 < probability < 1 for probability in probabilities):
                raise ini.error(key, "probabilities must be above 0 and below 1")
        quantiles = ini.numbers("quantiles")
        if not all(0 <= quantile <= 1 for quantile in quantiles):
            raise ini.error("quantiles", "quantiles must be between 0 and 1")
    periods = [-years / math.log1p(-probability) for probability in probabilities]
    with ini.blamed("return_periods"):
        return Statistics(
            quantiles=tuple(dict.fromkeys(quantiles)) or STANDARD_QUANTILES,
            return_periods_years=tuple(dict.fromkeys(periods or ini.numbers("return_periods")))
            or STANDARD_RETURN_PERIODS_YEARS,
            rules="openquake",
            investigation_time_years=years,
            use_rates=ini.flag("use_rates"),
        )
