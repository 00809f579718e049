"""Probabilistic seismic hazard for every branch of a logic tree."""

from importlib import import_module
from typing import Any

from hazard.errors import InputError, RunError
from hazard.version import __version__

# Imported on first use, so that `hazard --help` starts without numpy, numba or dask.
_HOMES = {
    "check": "hazard.runner",
    "load_job": "hazard.formats.load",
    "open": "hazard.products",
    "reduce": "hazard.runner",
    "run": "hazard.runner",
    "status": "hazard.runner",
}

__all__ = ["InputError", "RunError", "__version__", *_HOMES]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'hazard' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted(__all__)
