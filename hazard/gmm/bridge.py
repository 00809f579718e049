"""Any model of `openquake.hazardlib` by name, where the user has installed it. Nothing else imports it."""

import inspect
import threading
from collections.abc import Mapping, Sequence
from functools import cache
from importlib import import_module, util
from typing import Any

import numpy as np

from hazard.errors import InputError, unknown
from hazard.gmm.base import Floats, GroundMotionModel, Inputs, Provenance
from hazard.gmm.plugins import blamed_on, check_results
from hazard.gmm.settings import checked_number
from hazard.gmm.terms import positive
from hazard.measures import INTENSITY

FIELDS = {
    "mag": "mag",
    "rake": "rake_deg",
    "dip": "dip_deg",
    "hypo_depth": "depth_km",
    "ztor": "ztor_km",
    "width": "width_km",
    "vs30": "vs30",
    "vs30measured": "vs30_measured",
    "z1pt0": "z1pt0_m",
    "z2pt5": "z2pt5_km",
    **{name: f"{name}_km" for name in ("rrup", "rjb", "rx", "rhypo", "repi")},
}
_FOR_RY0 = ("rjb_km", "rx_km", "width_km", "dip_deg")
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
ADVICE_ON_MODELS = "Any OpenQuake model works by name once openquake.hazardlib is installed"
ADVICE_ON_OPTIONS = "Any option of OpenQuake's class works once openquake.hazardlib is installed"
_LOCK = threading.RLock()  # its models are not written for threads


def is_installed() -> bool:
    return util.find_spec("openquake") is not None and util.find_spec("openquake.hazardlib") is not None


def _hazardlib(module: str) -> Any:
    with _LOCK, blamed_on("openquake.hazardlib"):
        return import_module(f"openquake.hazardlib.{module}")


def _registry() -> Mapping[str, Any]:
    return _hazardlib("gsim.base").registry


def names() -> list[str]:
    return sorted(_registry())


@cache
def _derives_basin_depths(name: str) -> bool:
    """Whether its code knows -999 for an unknown depth. Others would take that as a depth."""
    make = _registry()[name]
    model_class = make if inspect.isclass(make) else type(make())
    modules = {inspect.getmodule(each) for each in model_class.__mro__[:-1] if each.__module__ != "abc"}
    return any("-999" in inspect.getsource(each) for each in modules if each and ".base" not in each.__name__)


class OpenQuakeModel(GroundMotionModel):
    """The option `inputs` gives constants for inputs that the engine does not have, such as `backarc`."""

    def __init__(self, name: str, options: Mapping[str, Any]):
        self.name, self._origin = name, f"OpenQuake's {name}"
        arguments = {key: value for key, value in options.items() if key != "inputs"}
        make = _registry()[name]
        if arguments and not inspect.isclass(make):
            raise InputError(f"{self._origin} is an alias, which takes no options")
        with _LOCK, blamed_on(self._origin):
            self._model = model = make(**arguments)
        self._needed = {
            "mag",
            *model.REQUIRES_RUPTURE_PARAMETERS,
            *model.REQUIRES_DISTANCES,
            *model.REQUIRES_SITES_PARAMETERS,
        }
        self._constants = self._checked_constants(options.get("inputs", {}))
        fields = {FIELDS[key] for key in self._needed if key in FIELDS}
        self.requires = frozenset(fields.union(_FOR_RY0 if "ry0" in self._needed else ()))
        self.citation = f"openquake.hazardlib, {type(model).__module__}"
        self.component = _COMPONENTS.get(getattr(model.DEFINED_FOR_INTENSITY_MEASURE_COMPONENT, "name", ""))
        self.provenance = Provenance(
            _REGIMES.get(getattr(model.DEFINED_FOR_TECTONIC_REGION_TYPE, "value", ""))
        )
        self._covered: set[str] = set()

    def _checked_constants(self, given: Any) -> dict[str, Any]:
        foreign = sorted(self._needed - {*FIELDS, "ry0"})
        if not isinstance(given, Mapping):
            raise InputError(f"the option `inputs` of {self.name} must be a table")
        for key, value in given.items():
            if key not in foreign:
                raise InputError(unknown(f"constant input of {self.name}", key, foreign))
            if not isinstance(value, bool | str):
                checked_number(value, key, -1e9, 1e9)
        if missing := [key for key in foreign if key not in given]:
            raise InputError(
                f"{self.name} needs {', '.join(missing)}, which the engine does not have; "
                f"if a constant will do, give it as options = {{ inputs = {{ {missing[0]} = ... }} }}"
            )
        return {key: value.encode() if isinstance(value, str) else value for key, value in given.items()}

    def check_im(self, im: str) -> None:
        if im in self._covered:
            return
        kinds = {kind.__name__ for kind in self._model.DEFINED_FOR_INTENSITY_MEASURE_TYPES}
        if _openquake_im(im).partition("(")[0] not in kinds:
            raise InputError(f"{self.name} does not cover {im}; it has {', '.join(sorted(kinds))}")
        # Only a trial shows whether a period is within its tables. Some refuse small magnitudes.
        for mag in (6.0, 8.0):
            trial = dict.fromkeys(self.requires, 10.0) | {"mag": mag, "vs30": 800.0}
            try:
                self._computed(Inputs(**trial).arrays(self.requires, self.name), [im])
            except InputError as error:
                cause = error.cause
            else:
                self._covered.add(im)
                return
        raise InputError(f"{self.name} does not cover {im} ({cause})")

    def evaluate(self, inputs: Inputs, ims: Sequence[str]) -> tuple[Floats, Floats]:
        for im in ims:
            self.check_im(im)
        arrays = inputs.arrays(self.requires, self.name)
        for name in ("z1pt0_m", "z2pt5_km"):
            if name in arrays and np.isnan(arrays[name]).any():
                if not _derives_basin_depths(self.name):
                    raise InputError(f"{self._origin} needs {name} for every site")
                arrays[name] = np.nan_to_num(arrays[name], nan=-999)
        results = self._computed(arrays, ims)
        check_results(self._origin, arrays, ims, results)
        return results

    def _computed(self, arrays: Mapping[str, Floats], ims: Sequence[str]) -> tuple[Floats, Floats]:
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
        columns: dict[str, Any] = {key: arrays[FIELDS[key]] for key in self._needed if key in FIELDS}
        if "vs30measured" in columns:
            columns["vs30measured"] = columns["vs30measured"].astype(bool)
        if "width" in columns:  # its ruptures always have one, and models divide by it
            columns["width"] = np.maximum(columns["width"], 0.001)
        if "ry0" in self._needed:
            columns["ry0"] = _beyond_the_ends_km(*(arrays[name] for name in _FOR_RY0))
        columns |= {"sids": np.uint32(0), **self._constants}
        flat = {key: np.broadcast_to(value, shape).ravel() for key, value in columns.items()}
        rows = np.rec.fromarrays(list(flat.values()), dtype=[(key, flat[key].dtype) for key in flat])
        measures = [_hazardlib("imt").from_string(_openquake_im(im)) for im in ims]
        results = np.empty((2, len(ims), len(rows)))
        # Its models may assume that all rows have one magnitude.
        order = np.argsort(rows.mag, kind="stable")
        for same in np.split(order, np.flatnonzero(np.diff(rows.mag[order])) + 1) if len(rows) else ():
            mean_and_sigmas = np.zeros((4, len(ims), len(same)))
            with _LOCK, blamed_on(self._origin):
                self._model.compute(rows[same], measures, *mean_and_sigmas)
            results[:, :, same] = mean_and_sigmas[:2]
        return results[0].reshape(len(ims), *shape), results[1].reshape(len(ims), *shape)


def _openquake_im(im: str) -> str:
    return "MMI" if im == INTENSITY else im


def _beyond_the_ends_km(rjb_km: Floats, rx_km: Floats, width_km: Floats, dip_deg: Floats) -> Floats:
    """Ry0: exact for a rectangle, where Rjb is made of it and of the distance across strike."""
    across_km = rx_km - np.clip(rx_km, 0, width_km * np.cos(np.radians(dip_deg)))
    return np.sqrt(positive(rjb_km**2 - across_km**2))
