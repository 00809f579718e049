"""Any model of `openquake.hazardlib` by name, where the user has installed it. Nothing else imports it."""

import copy
import inspect
import re
import threading
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache, cached_property
from importlib import import_module, util
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hazard.errors import InputError, unknown
from hazard.gmm.base import Estimate, Floats, GroundMotionModel, Inputs, Provenance
from hazard.gmm.composite import Parts
from hazard.gmm.data_files import with_paths
from hazard.gmm.inputs import typical_values
from hazard.gmm.plugins import blamed_on, check_results
from hazard.measures import INTENSITY
from hazard.parameters import PARAMETERS

# Its own requirements include GDAL, which has no wheels and which its ground-motion models do not use.
INSTALL_COMMANDS = (
    "pip install --no-deps openquake.engine==3.26.2",
    "pip install h5py toml decorator fiona h3 alpha_shapes pyzmq",
)
_ONCE_INSTALLED = "once openquake.hazardlib is installed (`{}`, then `{}`)".format(*INSTALL_COMMANDS)
ADVICE_ON_MODELS = f"Any OpenQuake model works by name {_ONCE_INSTALLED}"
ADVICE_ON_OPTIONS = f"Any option of OpenQuake's class works {_ONCE_INSTALLED}"

_COMPONENTS = {
    "GEOMETRIC_MEAN": "geometric_mean",
    "RotD50": "rotd50",
    "GMRotI50": "gmroti50",
    "RANDOM_HORIZONTAL": "random",
    "GREATER_OF_TWO_HORIZONTAL": "larger_envelope",
}
_REGIMES = {
    "Active Shallow Crust": "active_crust",
    "Stable Shallow Crust": "stable_crust",
    "Subduction Interface": "subduction_interface",
    "Subduction IntraSlab": "subduction_slab",
    "Volcanic": "volcanic",
}
_TRIAL_IMS = ("PGA", "PGV", "SA(1.0)", "SA(10.0)")  # a class may borrow those at its ends from another
_UNKNOWN_DEPTH = -999
_LOCK = threading.RLock()  # its models are not written for threads


def is_installed() -> bool:
    return util.find_spec("openquake") is not None and util.find_spec("openquake.hazardlib") is not None


@contextmanager
def _running(origin: str) -> Iterator[None]:
    with _LOCK, blamed_on(origin), warnings.catch_warnings(action="ignore"):
        yield


def _hazardlib(module: str) -> Any:
    with _running("openquake.hazardlib"):
        return import_module(f"openquake.hazardlib.{module}")


def _registry() -> Mapping[str, Any]:
    return _hazardlib("gsim.base").registry


def names() -> list[str]:
    return sorted(_registry())


class OpenQuakeModel(GroundMotionModel):
    """The option `inputs` gives constants in place of inputs, also for those that the engine lacks."""

    _shift = 0.0  # of one part of a mixture, in units of the model's own epistemic step

    def __init__(self, name: str, options: Mapping[str, Any]):
        self.name, self._origin = name, f"OpenQuake's {name}"
        arguments = with_paths({key: value for key, value in options.items() if key != "inputs"})
        with _running(self._origin):
            self._model = model = _instance(name, arguments)
        if hasattr(model, "mixture_model") or (hasattr(model, "gsims") and hasattr(model, "weights")):
            raise InputError(
                f"{self._origin} averages exceedance curves in a way that the bridge cannot follow"
            )
        needed = {"mag", *model.REQUIRES_RUPTURE_PARAMETERS, *model.REQUIRES_DISTANCES}
        needed |= set(model.REQUIRES_SITES_PARAMETERS)
        ours = {each.openquake_name: each.name for each in PARAMETERS.values()}
        self._constants = self._checked_constants(options.get("inputs", {}), needed, needed - ours.keys())
        self._columns = {key: ours[key] for key in sorted(needed - self._constants.keys())}
        self.requires = frozenset(self._columns.values())
        self.citation = f"openquake.hazardlib, {type(model).__module__}"
        self.component = _COMPONENTS.get(getattr(model.DEFINED_FOR_INTENSITY_MEASURE_COMPONENT, "name", ""))
        regime = _REGIMES.get(getattr(model.DEFINED_FOR_TECTONIC_REGION_TYPE, "value", ""))
        self.provenance = Provenance(regime)
        deviations = map(str, getattr(model, "DEFINED_FOR_STANDARD_DEVIATION_TYPES", ()))
        self._has_tau = any("inter" in each.lower() for each in deviations)
        self._weights_and_shifts = tuple(getattr(model, "weights_signs", ()))
        self._covered: set[str] = set()
        # A few classes read an input that they do not declare, and count on another model to ask for it.
        while (key := self._undeclared_input()) in ours.keys() - self._columns.keys():
            self._columns[key] = ours[key]
            self.requires |= {ours[key]}

    def _undeclared_input(self) -> str:
        found = re.search(
            r"has no attribute (\w+)", " ".join(self._failure(im, mag=7.0) for im in _TRIAL_IMS)
        )
        return found[1] if found else ""

    def _failure(self, im: str, mag: float) -> str:
        """Why a trial fails, if it does."""
        trial = Inputs(**typical_values(self.requires) | {"mag": mag})
        try:
            self._computed(trial.arrays(self.requires, self.name), [im])
        except InputError as error:
            return error.cause
        return ""

    def _checked_constants(self, given: Any, needed: set[str], foreign: set[str]) -> dict[str, Any]:
        if not isinstance(given, Mapping):
            raise InputError(f"the option `inputs` of {self.name} must be a table")
        for key, value in given.items():
            if key not in needed - {"mag"}:
                raise InputError(unknown(f"constant input of {self.name}", key, needed - {"mag"}))
            if not (isinstance(value, str) or (isinstance(value, int | float) and np.isfinite(value))):
                raise InputError(f"must be a number or text; found {value!r}", place=key)
        if missing := sorted(foreign - given.keys()):
            raise InputError(
                f"{self.name} needs {', '.join(missing)}, which the engine does not have; "
                f"if a constant will do, give the model the option inputs = {{ {missing[0]} = ... }}"
            )
        return {key: value.encode() if isinstance(value, str) else value for key, value in given.items()}

    @property
    def mixture(self) -> Parts:
        return self._shifted_parts if self._weights_and_shifts else ((1.0, self),)

    @cached_property
    def _shifted_parts(self) -> Parts:
        """The US national `Mean` forms average the curves of a lower, a central and an upper median."""
        parts = []
        for weight, shift in self._weights_and_shifts:
            part = copy.copy(self)
            part._weights_and_shifts, part._shift = (), shift
            parts.append((float(weight), part))
        return tuple(parts)

    def check_im(self, im: str) -> None:
        if im in self._covered:
            return
        kinds = {kind.__name__ for kind in self._model.DEFINED_FOR_INTENSITY_MEASURE_TYPES}
        # A wrapper's list may be that of the model inside it, so the trial decides.
        wraps = any(hasattr(self._model, name) for name in ("gmpe", "gsim"))
        if _openquake_im(im).partition("(")[0] not in kinds and not wraps:
            raise InputError(f"{self.name} does not cover {im}; it has {', '.join(sorted(kinds))}")
        # Only a trial shows whether a period is within its tables. Some refuse small magnitudes.
        if self._failure(im, mag=6.0) and (cause := self._failure(im, mag=8.0)):
            raise InputError(f"{self.name} does not cover {im} ({cause})")
        self._covered.add(im)

    def evaluate(self, inputs: Inputs, ims: Sequence[str]) -> tuple[Floats, Floats]:
        return self.estimate(inputs, ims)[:2]

    def estimate(self, inputs: Inputs, ims: Sequence[str]) -> Estimate:
        for im in ims:
            self.check_im(im)
        arrays = inputs.arrays(self.requires, self.name)
        for name in arrays:
            if PARAMETERS[name].may_be_unknown and np.isnan(arrays[name]).any():
                if not _knows_unknown_depths(self._model):
                    raise InputError(f"{self._origin} needs {name} for every site")
                arrays[name] = np.nan_to_num(arrays[name], nan=_UNKNOWN_DEPTH)
        results = self._computed(arrays, ims)
        check_results(self._origin, arrays, ims, results[:2])
        return Estimate(*results[: 4 if self._has_tau else 2])

    def _computed(self, arrays: Mapping[str, NDArray[Any]], ims: Sequence[str]) -> list[Floats]:
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
        columns = {key: _as_its_column(name, arrays[name]) for key, name in self._columns.items()}
        columns |= {"sids": np.array(0, np.uint32), **self._constants}
        flat = {key: np.broadcast_to(value, shape).ravel() for key, value in columns.items()}
        rows = np.rec.fromarrays(list(flat.values()), dtype=[(key, flat[key].dtype) for key in flat])
        from_string = _hazardlib("imt").from_string
        results = np.empty((4, len(ims), len(rows)))
        # Its models may assume that all rows have one magnitude.
        order = np.argsort(rows.mag, kind="stable")
        with _running(self._origin):
            measures = [from_string(_openquake_im(im)) for im in ims]
            for same in np.split(order, np.flatnonzero(np.diff(rows.mag[order])) + 1) if len(rows) else ():
                mean_and_sigmas = np.zeros((4, len(ims), len(same)))
                step = self._model.compute(rows[same], measures, *mean_and_sigmas)
                if self._shift:
                    mean_and_sigmas[0] += self._shift * step
                results[:, :, same] = mean_and_sigmas
        return list(results.reshape(4, len(ims), *shape))


def _instance(name: str, arguments: Mapping[str, Any]) -> Any:
    make = _registry()[name]
    if arguments and not inspect.isclass(make):
        raise InputError(f"{name} is an alias in OpenQuake, and takes no options; name its class instead")
    return make(**arguments)


def _as_its_column(name: str, values: NDArray[Any]) -> NDArray[Any]:
    kind = PARAMETERS[name].kind
    if kind is str:
        return np.char.encode(values)
    if name == "width_km":  # its ruptures always have one, and models divide by it
        return np.maximum(values, 0.001)
    return values.astype(kind)


def _openquake_im(im: str) -> str:
    return "MMI" if im == INTENSITY else im


def _knows_unknown_depths(model: Any) -> bool:
    """Whether it derives a depth given as -999. Others would take that as a depth."""
    inner = [getattr(model, name) for name in ("gmpe", "gsim") if hasattr(model, name)]
    return _mentions_unknown_depths(model.__class__) or any(map(_knows_unknown_depths, inner))


@cache
def _mentions_unknown_depths(model_class: type) -> bool:
    modules = {inspect.getmodule(each) for each in model_class.__mro__[:-1] if each.__module__ != "abc"}
    texts = (inspect.getsource(each) for each in modules if each and ".base" not in each.__name__)
    return any(str(_UNKNOWN_DEPTH) in text for text in texts)
