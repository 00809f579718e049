"""A positive number that users give once, or for each measure."""

from collections.abc import Mapping

from hazard.errors import InputError
from hazard.gmm.coefficients import CoefficientTable, table_of

ByMeasure = float | dict[str, float]


def table_by_measure(values: Mapping[str, float]) -> CoefficientTable:
    """Its column `k` is linear in ln period between the rows. Keys are measures, or periods in s."""
    if min(values.values(), default=0) <= 0:
        raise InputError("must be positive")
    return table_of({label.strip(): {"k": float(value)} for label, value in values.items()})


def check_covers(table: CoefficientTable, im: str) -> None:
    if im not in table:
        span = f"{table.periods_s[0]:g} to {table.periods_s[-1]:g} s" if table.periods_s else ""
        raise InputError(f"does not cover {im}; it has {', '.join(filter(None, (*table.named_ims, span)))}")
