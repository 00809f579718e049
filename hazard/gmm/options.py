"""A model's options, checked against the signature of its constructor."""

import inspect
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

from hazard.errors import InputError, unknown


class UnknownOption(InputError):
    """Not this class's, though OpenQuake's class of the same name may have it."""


def accepted_by(model_class: type) -> dict[str, inspect.Parameter]:
    """A constructor hands `**options` to its base class. Under any other name it takes them all itself."""
    accepted: dict[str, inspect.Parameter] = {}
    rest = None
    for base in model_class.__mro__[:-1]:
        if "__init__" in vars(base):
            own = list(inspect.signature(vars(base)["__init__"]).parameters.values())[1:]
            named = (each for each in own if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY))
            accepted = {each.name: each for each in named} | accepted
            rest = next((each for each in own if each.kind is each.VAR_KEYWORD), None)
            if rest is None or rest.name != "options":
                break
    return accepted | ({"**": rest} if rest else {})


def checked_options(name: str, model_class: type, options: Mapping[str, Any]) -> dict[str, Any]:
    accepted = accepted_by(model_class)
    takes_any = accepted.pop("**", None)
    checked = dict(options)
    for key, value in options.items():
        if key in accepted:
            checked[key] = validated(value, accepted[key].annotation, f"{name}, option {key}")
        elif not takes_any:
            raise UnknownOption(unknown(f"option of {name}", key, accepted))
    for key, each in accepted.items():
        if each.default is each.empty and key not in options:
            raise InputError(f"{name} needs the option {key}")
    return checked


def validated(value: Any, annotation: Any, place: str) -> Any:
    """The value, if it is of that type. Only a truth value may be spelt as text or as a number."""
    if annotation in (inspect.Parameter.empty, Any):
        return value
    from pydantic import ValidationError  # most models have no options, and it is slow to import

    try:
        return _validator(annotation)(value, strict=annotation is not bool)
    except ValidationError as error:
        cause = error.errors()[0]["msg"].replace("Input should", "must", 1)
        raise InputError(f"{cause}; found {value!r}", place=place) from None


@cache
def _validator(annotation: Any) -> Callable[..., Any]:
    from pydantic import ConfigDict, TypeAdapter

    config = ConfigDict(allow_inf_nan=False, arbitrary_types_allowed=True)
    return TypeAdapter(annotation, config=config).validate_python
