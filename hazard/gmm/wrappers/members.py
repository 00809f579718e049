"""How a wrapper's options name the models inside it."""

from collections.abc import Mapping
from typing import Any

from hazard.errors import InputError
from hazard.gmm.base import GroundMotionModel
from hazard.gmm.composite import Builder


def name_and_options(table: Any, key: str) -> tuple[str, dict[str, Any]]:
    """Of `key.Name = { options }`."""
    if isinstance(table, Mapping) and len(table) == 1:
        ((name, options),) = table.items()
        if isinstance(options, Mapping):
            return name, dict(options)
    raise InputError(f"must name one model and its options, as in {key}.BooreEtAl2014 = {{}}", place=key)


def wrapped(build: Builder, name: str, options: Mapping[str, Any]) -> GroundMotionModel:
    """A model whose median and sigma a wrapper changes."""
    # Inside a wrapper, OpenQuake's AvgGMPE averages medians and variances, as its documentation says.
    model = build(name, {"paper_form": True, **options} if name == "AvgGMPE" else options)
    if len(model.mixture) > 1:
        model.notes += ("each part of its mixture is wrapped, where OpenQuake wraps only the central model",)
    return model
