"""The nine host models of Cotton et al. (2006), J. Seismol. 10, 137-156: Tables 1, 2 and 5."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from hazard.errors import InputError, located
from hazard.gmm.settings import checked_choice, lower_case_keys
from hazard.gmm.stochastic.point_source import PointSourceModel, point_source_from


class Host(NamedTuple):
    point_source: PointSourceModel  # Table 5; its Vs30 is fitted, not measured
    rock_vs30: float  # Table 2: the best estimate for the model's rock class
    magnitudes: tuple[float, float]  # Table 1: where the paper rates the coverage as good
    distances_km: tuple[float, float]
    data: tuple[str, ...]


_EUROPE = "Europe and Middle East"
_STOCHASTIC = {
    "AbrahamsonSilva1997": (79, 0.039, 196, 0.46, 44.6, -1.0, 73.8, -0.25, 0.04, 484),
    "AmbraseysDouglas2003": (132, 0.039, 52, 0.79, 45.6, -0.85, 81.1, 0.0, 0.02, 646),
    "AmbraseysEtAl1996": (18, 0.046, 550, 0.49, 10.0, -0.8, 68.9, -0.95, 0.03, 450),
    "BergeThierryEtAl2003": (46, 0.047, 256, 0.96, 31.9, -1.0, 69.8, -0.9, 0.04, 451),
    "BooreEtAl1997": (77, 0.061, 83, 0.06, 49.9, -0.8, 83.1, -0.3, 0.06, 453),
    "CampbellBozorgnia2003": (89, 0.051, 166, 0.52, 47.3, -0.8, 97.8, -0.65, 0.03, 532),
    "LussouEtAl2001": (44, 0.031, 167, 0.77, 14.5, -1.0, 74.3, -0.9, 0.03, 562),
    "SabettaPugliese1996": (56, 0.044, 89, 0.99, 44.7, -0.8, 102.9, -0.7, 0.03, 504),
    "SpudichEtAl1999": (12, 0.029, 103, 1.00, 18.7, -0.6, 65.8, -1.0, 0.06, 456),
}
_RECORDS = {
    "AbrahamsonSilva1997": (600, (5.0, 7.0), (3, 150), ("California",)),
    "AmbraseysDouglas2003": (800, (4.8, 7.8), (0, 15), ("California",)),
    "AmbraseysEtAl1996": (800, (4.0, 7.3), (0, 100), (_EUROPE,)),
    "BergeThierryEtAl2003": (800, (4.5, 7.3), (10, 100), (_EUROPE, "California")),
    "BooreEtAl1997": (620, (6.0, 7.5), (1, 80), ("California",)),
    "CampbellBozorgnia2003": (600, (5.0, 7.7), (3, 60), ("worldwide",)),
    "LussouEtAl2001": (500, (3.7, 6.3), (10, 200), ("Japan",)),
    "SabettaPugliese1996": (1000, (4.6, 6.8), (10, 100), (_EUROPE,)),
    "SpudichEtAl1999": (800, (5.0, 6.5), (10, 100), ("worldwide",)),
}
HOSTS = {name: Host(PointSourceModel(*row), *_RECORDS[name]) for name, row in _STOCHASTIC.items()}


def host_name_of(model_name: str) -> str | None:
    """The host whose name a model's name begins with, as `BergeThierryEtAl2003Ms` does."""
    return next((name for name in HOSTS if model_name.startswith(name)), None)


def host_from(given: Any) -> tuple[PointSourceModel, float]:
    """The host's parameters, and the Vs30 of the rock that its model stands for."""
    if not isinstance(given, str | Mapping):
        raise InputError(f"must be a name or a table; found {given!r}")
    keys = {"name": given} if isinstance(given, str) else lower_case_keys(given)
    if "name" not in keys:
        own = point_source_from(keys, None)
        return own, own.vs30
    with located(None, "name"):
        published = HOSTS[checked_choice(keys.pop("name"), HOSTS)]
    return point_source_from(keys, published.point_source), published.rock_vs30
