"""Checked values from the JSON-like tables that describe adjustments."""

from collections.abc import Collection, Mapping
from functools import partial
from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError

from hazard.errors import InputError, unknown


class Settings(BaseModel):
    """Keys and choices may be in any case. Unknown keys are refused. A field's description is a hint."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    @classmethod
    def of(cls, table: Any, **defaults: Any) -> Self:
        """`defaults` are those that depend on the model. None is no default."""
        given = lower_case_keys(table)
        fields = {field.alias or name: field for name, field in cls.model_fields.items()}
        for key in given.keys() - fields.keys():
            raise InputError(unknown("key", key, fields))
        try:
            return cls(**{key: value for key, value in defaults.items() if value is not None} | given)
        except ValidationError as errors:
            error = errors.errors()[0]
            key = str(error["loc"][0]) if error["loc"] else ""
            if error["type"] == "missing":
                hint = fields[key].description
                raise InputError(f"the key {key!r} is missing{f': {hint}' if hint else ''}") from None
            raise InputError(
                str(error.get("ctx", {}).get("error", error["msg"])), place=key or None
            ) from None


def lower_case_keys(table: Any) -> dict[str, Any]:
    if not isinstance(table, Mapping):
        raise InputError(f"must be a table; found {table!r}")
    lowered = {str(key).lower(): value for key, value in table.items()}
    if len(lowered) < len(table):
        raise InputError("a key is given twice")
    return lowered


def between(low: float, high: float) -> BeforeValidator:
    return BeforeValidator(lambda value: checked_number(value, None, low, high))


def each_between(low: float, high: float) -> BeforeValidator:
    """A list, or one number standing for a list of one."""

    def checked(value: Any) -> tuple[float, ...]:
        items = value if isinstance(value, list | tuple) and value else [value]
        return tuple(checked_number(item, None, low, high) for item in items)

    return BeforeValidator(checked)


def one_of(choices: Collection[str]) -> BeforeValidator:
    return BeforeValidator(partial(checked_choice, choices=choices))


def numbers_by_measure(table: Any, largest: float = 1000.0) -> dict[str, float]:
    if not isinstance(table, Mapping) or not table or any(isinstance(it, Mapping) for it in table.values()):
        raise InputError('must be a table such as { PGA = 1.1, "SA(0.2)" = 1.3 }, with the quotes')
    return {im: checked_number(value, im, 0.001, largest) for im, value in table.items()}


Share = Annotated[float, between(0, 1)]
NumbersByMeasure = Annotated[dict[str, float], BeforeValidator(numbers_by_measure)]


def checked_choice(value: Any, choices: Collection[str]) -> str:
    for choice in choices:
        if choice.lower() == str(value).strip().lower():
            return choice
    raise InputError(unknown("value", str(value), choices))


def checked_number(value: Any, key: str | None, low: float, high: float) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not low <= value <= high:
        raise InputError(f"must be a number from {low:g} to {high:g}; found {value!r}", place=key)
    return float(value)
