"""Adjustments wrap a model and are models themselves, so they compose and the engine tabulates them."""

from collections.abc import Mapping, Sequence
from typing import Any

from hazard.errors import InputError, located
from hazard.gmm.adjustments.base import Adjusted
from hazard.gmm.adjustments.component import ComponentConversion, OpenQuakeGeometricMean
from hazard.gmm.adjustments.distance import DistanceConversion
from hazard.gmm.adjustments.faulting import FaultingFactor
from hazard.gmm.adjustments.host_to_target import HostToTarget
from hazard.gmm.adjustments.magnitude import MagnitudeConversion
from hazard.gmm.base import GroundMotionModel
from hazard.gmm.settings import Settings

_KINDS: dict[str, type[Adjusted]] = {
    "component": ComponentConversion,
    "magnitude": MagnitudeConversion,
    "distance": DistanceConversion,
    "faulting": FaultingFactor,
    "host_to_target": HostToTarget,
    "openquake_geometric_mean": OpenQuakeGeometricMean,
}


def adjusted(model: GroundMotionModel, adjustments: Sequence[Mapping[str, Any]]) -> GroundMotionModel:
    applied: list[str] = []
    for number, table in enumerate(adjustments, start=1):
        with located(None, f"{model.name}, adjustment {number}"):
            given = [str(key).lower() for key in table] if isinstance(table, Mapping) else []
            kind = Settings(table, given).choice("kind", _KINDS)
            if kind in applied:
                raise InputError(f"the model has a {kind} adjustment already")
            # Wrapped the other way round, the stochastic source would be handed the converted value.
            if kind in ("magnitude", "distance") and "host_to_target" in applied:
                raise InputError(f"a {kind} adjustment must come before host_to_target")
            # Simulated ruptures take their size from Mw.
            if kind == "magnitude" and "distance" in applied:
                raise InputError("a magnitude adjustment must come before distance")
            model = _KINDS[kind](model, Settings(table, ("kind", *_KINDS[kind].keys)))
            applied.append(kind)
    return model
