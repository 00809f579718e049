"""Which keys of `[rates]` an entry inherits."""

from hazard.errors import InputError
from hazard.formats.scenario.rates.parameter_rates import ONLY_FOR_SLIP
from hazard.formats.scenario.schema import Rates, SourceEntry
from hazard.formats.scenario.tree.changes import SLIP_RATE
from hazard.model.values import require

TABLE_KEYS = {"file", "id", "sheet", "sheet_level", "row_level"}
_INCREMENTAL_KEYS = {"magnitudes", "annual_rates"}
_OF_A_VALUES = {"a", "convention", "caa", "cab", "cbb"}
_WAYS_TO_MMAX = {"mmax", "mmax_from_area"}


def with_defaults(entry: SourceEntry, defaults: Rates | None) -> Rates:
    """The entry's `rates`, filled in from `[rates]` with what suits the way that it gives them."""
    own = entry.rates or Rates()
    given, suitable = own.model_fields_set, set(Rates.model_fields)
    if entry.kind == "grid" or "annual_rates" in given:
        suitable = {"cut_at"} | (set() if entry.kind == "grid" else _INCREMENTAL_KEYS)
        for key in sorted(given - suitable):
            raise InputError(f"the key {key!r} of 'rates' does not apply to incremental rates")
    elif SLIP_RATE in given:
        suitable -= _INCREMENTAL_KEYS | _OF_A_VALUES | (set() if "file" in given else TABLE_KEYS)
    elif given & {"a", "file"}:
        suitable -= _INCREMENTAL_KEYS | {*ONLY_FOR_SLIP} | (TABLE_KEYS if isinstance(own.a, float) else set())
    if entry.kind != "fault":
        suitable -= {*ONLY_FOR_SLIP, "mmax_from_area"}
    if given & _WAYS_TO_MMAX:
        suitable -= _WAYS_TO_MMAX
    inherited = (defaults.model_fields_set & suitable) - given if defaults else set()
    rates = own.model_copy(update={key: getattr(defaults, key) for key in inherited})
    for key in sorted(given & TABLE_KEYS) if rates.file is None else ():
        raise InputError(f"the key {key!r} of 'rates' needs a 'file'")
    require(rates.mmax is None or not rates.mmax_from_area, "give either 'mmax' or 'mmax_from_area'")
    require(not (rates.sheet and rates.sheet_level), "give either 'sheet' or 'sheet_level'")
    require((rates.magnitudes is None) == (rates.annual_rates is None), "'magnitudes' needs 'annual_rates'")
    require(isinstance(rates.mmax, list) or "mmax_level" not in given, "'mmax_level' needs a list as 'mmax'")
    return rates
