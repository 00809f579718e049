"""Models by name. The built-in ones are found by scanning `hazard/gmm/models`."""

import inspect
import pkgutil
from collections.abc import Mapping, Sequence
from functools import cache
from importlib import import_module
from typing import Any

from hazard.errors import InputError, unknown
from hazard.gmm import models
from hazard.gmm.base import GroundMotionModel


@cache
def _built_in() -> dict[str, type[GroundMotionModel]]:
    found = {}
    for module in pkgutil.iter_modules(models.__path__, f"{models.__name__}."):
        for name, value in vars(import_module(module.name)).items():
            is_model = inspect.isclass(value) and issubclass(value, GroundMotionModel)
            if is_model and value.__module__ == module.name and not name.startswith("_"):
                found[name] = value
    return found


def names() -> list[str]:
    return sorted(_built_in())


def build(
    name: str,
    options: Mapping[str, Any] = {},
    adjustments: Sequence[Mapping[str, Any]] = (),
    plugins: Mapping[str, str] = {},
) -> GroundMotionModel:
    if name not in _built_in():
        raise InputError(unknown("ground-motion model", name, names()))
    if adjustments:
        raise InputError("adjustments are not supported")
    model_class = _built_in()[name]
    accepted = inspect.signature(model_class).parameters
    for option in options:
        if option not in accepted:
            raise InputError(unknown(f"option of {name}", option, accepted))
    return model_class(**options)
