"""Models by name: built in, from a job's Python files, from entry points, then from OpenQuake."""

import inspect
import pkgutil
from collections.abc import Mapping, Sequence
from functools import cache
from importlib import import_module
from typing import Any

from hazard.errors import InputError, located, unknown
from hazard.gmm import bridge, models
from hazard.gmm.base import GroundMotionModel
from hazard.gmm.plugins import Guarded, classes_in, classes_in_text, entry_point_class, entry_point_names


@cache
def _built_in() -> dict[str, type[GroundMotionModel]]:
    found: dict[str, type[GroundMotionModel]] = {}
    for module in pkgutil.iter_modules(models.__path__, f"{models.__name__}."):
        found |= classes_in(import_module(module.name))
    return found


def _from_files(plugins: Mapping[str, str]) -> dict[str, tuple[str, type[GroundMotionModel]]]:
    found: dict[str, tuple[str, type[GroundMotionModel]]] = {}
    for file, text in plugins.items():
        for name, model_class in classes_in_text(file, text).items():
            if name in found or name in _built_in():
                other = f"defined in {found[name][0]}" if name in found else "built in"
                raise InputError(f"a model {name} is {other} already; give this one another name", file)
            found[name] = file, model_class
    return found


def names(plugins: Mapping[str, str] = {}) -> list[str]:
    """Every model but those that only OpenQuake has."""
    return sorted({*_built_in(), *_from_files(plugins), *entry_point_names()})


def build(
    name: str,
    options: Mapping[str, Any] = {},
    adjustments: Sequence[Mapping[str, Any]] = (),
    plugins: Mapping[str, str] = {},
) -> GroundMotionModel:
    """The named model, wrapped in each adjustment in turn. `plugins` maps file names to Python text."""
    model = _plain(name, options, plugins)
    if not adjustments:
        return model
    from hazard.gmm.adjustments import adjusted  # it brings in scipy

    return adjusted(model, adjustments)


def _plain(name: str, options: Mapping[str, Any], plugins: Mapping[str, str]) -> GroundMotionModel:
    from_files = _from_files(plugins)
    if name in _built_in():
        _check_options(name, _built_in()[name], options)
        with located(None, name):
            return _built_in()[name](**options)
    if name in from_files or name in entry_point_names():
        origin, model_class = from_files.get(name) or entry_point_class(name)
        _check_options(name, model_class, options)
        return Guarded(name, origin, model_class, options)
    if not bridge.is_installed():
        advice = "Any OpenQuake model works by name once openquake.hazardlib is installed"
    elif name in bridge.names():
        return bridge.OpenQuakeModel(name, options)
    else:
        advice = "openquake.hazardlib has no such model either"
    known = names(plugins) + (bridge.names() if bridge.is_installed() else [])
    cause = unknown("ground-motion model", name, known)
    raise InputError(f"{cause}{'' if cause.endswith('?') else '.'} {advice}; your own go into `plugins`")


def _check_options(name: str, model_class: type[GroundMotionModel], options: Mapping[str, Any]) -> None:
    accepted = inspect.signature(model_class).parameters
    if not any(parameter.kind is parameter.VAR_KEYWORD for parameter in accepted.values()):
        for option in options:
            if option not in accepted:
                raise InputError(unknown(f"option of {name}", option, accepted))
