"""Each large zone's events, with their yearly rates by magnitude and their bandwidths."""

import math
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.special import ndtr

from hazard.errors import located
from hazard.model.values import Floats, require
from hazard.seismicity.catalogue.events import Catalogue
from hazard.seismicity.catalogue.rounding import MAGNITUDE_TOLERANCE
from hazard.seismicity.estimation.bandwidths import Bandwidth, fit_bandwidth
from hazard.seismicity.estimation.completeness import NOWHERE, first_area_holding
from hazard.seismicity.estimation.smoothing import shares_between
from hazard.seismicity.methods.base import FitInputs
from hazard.seismicity.methods.places import areas_of
from hazard.seismicity.methods.zoneless.keys import GivenBandwidth, KernelZone, ZonelessKeys

_SPREAD_SIGMAS = 4.0
_LARGEST_MAGNITUDE = 10.5


@dataclass(frozen=True, eq=False)
class ZoneEvents:
    zone: KernelZone
    area: shapely.Geometry | None
    events: Catalogue  # complete, and from the smallest magnitude on
    years: Floats
    rates: Floats  # (event, magnitude), a year
    bandwidth: Bandwidth | None  # None in an empty zone
    bandwidths_km: Floats
    mean_depth_km: float  # NaN if no depth is known


def magnitude_nodes(keys: ZonelessKeys) -> Floats:
    """The smallest magnitude, and the multiples of the step above it."""
    step = keys.magnitude_step
    first = math.floor((keys.min_magnitude + MAGNITUDE_TOLERANCE) / step) + 1
    return np.round([keys.min_magnitude, *step * np.arange(first, _LARGEST_MAGNITUDE / step)], 9)


def events_by_zone(keys: ZonelessKeys, inputs: FitInputs) -> tuple[list[ZoneEvents], int]:
    """The zones, and the number of events that would count but lie in none of them."""
    zones, events = keys.filled_zones(), inputs.events
    areas = areas_of(zones)
    zone_of = first_area_holding(areas, events.lon, events.lat)
    years = inputs.completeness.years_of(events)
    counted = (years > 0) & events.at_or_above(keys.min_magnitude)
    require(
        np.any(counted & (zone_of != NOWHERE)),
        f"no zone holds a complete event from magnitude {keys.min_magnitude:g}",
    )
    smallest = keys.min_magnitude if keys.bandwidth_min_magnitude is None else keys.bandwidth_min_magnitude
    spaced = (years > 0) & events.at_or_above(smallest) & (zone_of != NOWHERE)
    common = None
    if any(zone.bandwidth == "common" for zone in zones):
        common = fit_bandwidth(events.take(spaced), "all zones together")
    found = []
    for index, (zone, area) in enumerate(zip(zones, areas, strict=True)):
        inside = zone_of == index
        own, own_years = events.take(inside & counted), years[inside & counted]
        bandwidth, bandwidths_km = None, np.empty(0)
        if len(own):
            bandwidth = common if zone.bandwidth == "common" else _own(zone, events.take(inside & spaced))
            assert bandwidth is not None
            with located(None, f"zone {zone.name}"):
                bandwidths_km = bandwidth.km(own.magnitude, keys.cap_km, keys.bandwidth_quantile)
        shares = magnitude_shares(own.magnitude, keys, events.magnitude[inside].max(initial=0))
        depths = np.maximum(events.depth_km[inside & np.isfinite(events.depth_km)], 0)
        mean_depth_km = float(depths.mean()) if len(depths) else np.nan
        rates = shares / own_years[:, None]
        found.append(ZoneEvents(zone, area, own, own_years, rates, bandwidth, bandwidths_km, mean_depth_km))
    return found, int(np.sum(counted & (zone_of == NOWHERE)))


def _own(zone: KernelZone, events: Catalogue) -> Bandwidth:
    if isinstance(zone.bandwidth, GivenBandwidth):
        return Bandwidth(zone.bandwidth.c_km, zone.bandwidth.d)
    return fit_bandwidth(events, f"zone {zone.name}")


def magnitude_shares(magnitudes: Floats, keys: ZonelessKeys, largest_observed: float) -> Floats:
    """(event, node). A spread is rescaled for its upper cut; its part below the first node is left out."""
    nodes, sigma = magnitude_nodes(keys), keys.magnitude_sigma
    if not sigma:
        return shares_between(magnitudes, nodes)
    increment = np.inf if keys.max_magnitude_increment is None else keys.max_magnitude_increment
    edges = np.concatenate([nodes[:1], (nodes[:-1] + nodes[1:]) / 2, [np.inf]])
    top = np.minimum((largest_observed + increment - magnitudes[:, None]) / sigma, _SPREAD_SIGMAS)
    below = ndtr(np.clip((edges - magnitudes[:, None]) / sigma, -_SPREAD_SIGMAS, top))
    return np.diff(below) / (ndtr(top) - ndtr(-_SPREAD_SIGMAS))
