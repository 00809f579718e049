"""One earthquake of a simple shape, and one site."""

import logging
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from hazard.errors import InputError, unknown
from hazard.gmm import magnitude_area
from hazard.gmm.base import GroundMotionModel
from hazard.gmm.inputs import Inputs, typical_values
from hazard.gmm.settings import checked_number
from hazard.parameters import PARAMETERS, names_of

_ASPECT_RATIO = 1.5
_MAX_WIDTH_KM = 20.0
_NEUTRAL = {"region": 0, "xvf": 150.0}  # ESHM20's default region, and well inside the fore-arc


@dataclass(frozen=True)
class Earthquake:
    """A rectangle around the hypocentre, or a point, seen at right angles from the hanging wall."""

    depth_km: float = 10.0
    rake_deg: float = 0.0
    dip_deg: float = 90.0
    vs30: float = 800.0
    point: bool = False
    site: Mapping[str, Any] = field(default_factory=dict)  # its parameters other than Vs30

    def __post_init__(self) -> None:
        for name, limits in {
            "depth_km": (0, 700),
            "rake_deg": (-180, 180),
            "dip_deg": (1, 90),
            "vs30": (50, 4000),
        }.items():
            checked_number(getattr(self, name), name, *limits)
        known = {name.casefold(): name for name in _site_names() if name != "vs30"}
        for name in (name for name in self.site if name.casefold() not in known):
            raise InputError(unknown("site parameter", name, known.values()))
        given = {known[name.casefold()]: value for name, value in self.site.items()}
        object.__setattr__(self, "site", {name: _checked(name, value) for name, value in given.items()})

    def fitted_to(self, models: Iterable[GroundMotionModel]) -> "Earthquake":
        """With an ordinary value for each site parameter that a model reads and that is not given."""
        required = {name for model in models for name in model.requires}
        lacking = [name for name in _site_names() if name in required - {"vs30", *self.site}]
        chosen = [name for name in lacking if name != "vs30_measured" and not PARAMETERS[name].may_be_unknown]
        site = {}
        for name, typical in typical_values(chosen).items():
            default = PARAMETERS[name].default
            site[name] = _NEUTRAL.get(name, typical) if default is None else default
            logging.getLogger("hazard").warning(
                f"{name} = {site[name]} is assumed; --site {name}=VALUE sets it"
            )
        return replace(self, site={**self.site, **site})

    def __str__(self) -> str:
        size = "Point rupture" if self.point else f"Finite rupture, dip {self.dip_deg:g}°"
        site = "".join(f", {name} {value}" for name, value in self.site.items())
        return f"{size}, rake {self.rake_deg:g}°, depth {self.depth_km:g} km, Vs30 {self.vs30:g} m/s{site}"

    def inputs(self, mag: Any, rjb_km: Any) -> Inputs:
        area_km2 = magnitude_area.relation("WC1994").area_km2(mag, self.rake_deg) * (not self.point)
        width_km = np.minimum(np.sqrt(area_km2 / _ASPECT_RATIO), _MAX_WIDTH_KM)
        sin, cos = math.sin(math.radians(self.dip_deg)), math.cos(math.radians(self.dip_deg))
        up_dip_km = np.minimum(width_km / 2, self.depth_km / sin)
        ztor_km, rx_km = self.depth_km - up_dip_km * sin, rjb_km + width_km * cos
        nearest_km = np.clip(rx_km * cos - ztor_km * sin, 0, width_km)  # down dip from the top edge
        repi_km = rx_km - up_dip_km * cos
        defaults = {name: value for name in _site_names() if (value := PARAMETERS[name].default) is not None}
        return Inputs(
            mag=mag,
            rake_deg=self.rake_deg,
            dip_deg=self.dip_deg,
            depth_km=self.depth_km,
            ztor_km=ztor_km,
            width_km=width_km,
            rrup_km=np.hypot(rx_km - nearest_km * cos, ztor_km + nearest_km * sin),
            rjb_km=rjb_km,
            rx_km=rx_km,
            rhypo_km=np.hypot(repi_km, self.depth_km),
            repi_km=repi_km,
            ry0_km=0.0,
            rvolc_km=0.0,
            strike_deg=0.0,
            azimuth_deg=90.0,
            zbot_km=ztor_km + width_km * sin,
            vs30=self.vs30,
            **defaults | dict(self.site),
        )


def _site_names() -> tuple[str, ...]:
    return names_of("site") + names_of("position")


def _checked(name: str, value: Any) -> Any:
    is_text = PARAMETERS[name].kind is str
    return PARAMETERS[name].checked(f"{value:g}" if is_text and not isinstance(value, str) else value).item()
