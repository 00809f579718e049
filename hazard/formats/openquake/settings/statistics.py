"""What a job.ini asks to be made of the curves: its calculation mode, quantiles and probabilities."""

import math

from hazard.errors import Problems
from hazard.formats.openquake.settings.ini import Parameters
from hazard.model import Statistics
from hazard.model.job import STANDARD_QUANTILES, STANDARD_RETURN_PERIODS_YEARS

_MODES_OF_CURVES_ALONE = ("classical", "classical_tiling", "psha")  # the last two of older releases
_MODES_THAT_BEGIN_WITH_CURVES = {
    "disaggregation": "`hazard deaggregate` then splits them by magnitude, distance and epsilon",
    "conditional_spectrum": "its conditional spectra are not computed",
}


def check_mode(parameters: Parameters, notes: list[str]) -> None:
    key = "calculation_mode"
    mode = parameters.text(key).lower() if key in parameters else "classical"
    if mode in _MODES_THAT_BEGIN_WITH_CURVES:
        notes.append(f"This {mode} job gives its hazard curves; {_MODES_THAT_BEGIN_WITH_CURVES[mode]}")
    elif mode not in _MODES_OF_CURVES_ALONE:
        raise parameters.error(
            key,
            f"{key} = {mode[:40]} is not supported, only classical and disaggregation; "
            f"--set {key}=classical gives the hazard curves of its model",
        )
    if "postproc_func" in parameters:
        notes.append(
            f"The curves are computed, but not the step after them, {parameters.text('postproc_func')}"
        )


def read_statistics(parameters: Parameters) -> Statistics:
    key = "poes" if "poes" in parameters or "return_periods" in parameters else "poes_disagg"
    with Problems() as problems:
        with problems.collected():
            years = parameters.positive("investigation_time")
        with problems.collected():
            probabilities = parameters.numbers(key)
            if not all(0 < probability < 1 for probability in probabilities):
                raise parameters.error(key, "probabilities must be above 0 and below 1")
        quantiles = parameters.numbers("quantiles")
        if not all(0 <= quantile <= 1 for quantile in quantiles):
            raise parameters.error("quantiles", "quantiles must be between 0 and 1")
    periods = [-years / math.log1p(-probability) for probability in probabilities]
    with parameters.blamed("return_periods"):
        return Statistics(
            quantiles=tuple(dict.fromkeys(quantiles)) or STANDARD_QUANTILES,
            return_periods_years=tuple(dict.fromkeys(periods or parameters.numbers("return_periods")))
            or STANDARD_RETURN_PERIODS_YEARS,
            rules="openquake",
            investigation_time_years=years,
            use_rates=parameters.flag("use_rates"),
        )
