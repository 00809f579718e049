"""The inputs of ground-motion models for ruptures that have a place of their own. Columns are sites."""

from typing import Any

import numpy as np

from hazard.engine.ruptures.pairs import Pairs, Request
from hazard.geometry.sphere import SHORTEST_KM, east_and_north, lon_lat
from hazard.model import Mechanism
from hazard.model.values import EARTH_RADIUS_KM, Floats, Ints


def wanted_of(request: Request) -> frozenset[str]:
    """The distances and rupture parameters that are needed."""
    wanted = request.distances | request.parameters
    return wanted | {"strike_deg"} if "azimuth_deg" in wanted else wanted


def surface_inputs(
    fields: dict[str, Floats], hypocentres: Floats, middles: Floats, request: Request, sites: Ints
) -> dict[str, Any]:
    """The fields as (rupture, 1), with what follows from the (rupture, x y z depth) points."""
    inputs = {name: values[:, None] for name, values in fields.items()}
    inputs["depth_km"] = depth_km = hypocentres[:, 3:]
    if request.distances & {"rhypo_km", "repi_km"}:
        versines = (1 - hypocentres[:, :3] @ request.ups[sites].T).astype(np.float32)
        inputs["repi_km"] = repi_km = 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.clip(versines / 2, 0, 1)))
        below_km = np.subtract(depth_km, request.sites.depth_km[sites], dtype=np.float32)
        inputs["rhypo_km"] = np.maximum(np.sqrt(repi_km**2 + below_km**2), SHORTEST_KM)
    if "azimuth_deg" in request.distances:
        east, north = (axis @ request.ups[sites].T for axis in east_and_north(*lon_lat(middles[:, :3])))
        azimuth_deg = (np.degrees(np.arctan2(east, north)) - inputs["strike_deg"]) % 360
        inputs["azimuth_deg"] = azimuth_deg.astype(np.float32)
    return inputs


def breaking_whole(
    magnitudes: Floats,
    mechanisms: tuple[Mechanism, ...],
    inputs: dict[str, Any],
    request: Request,
    sites: Ints,
) -> Pairs:
    """Every magnitude and rake on the one surface that `inputs` describe."""
    magnitude_of, mechanism_of = np.indices((len(magnitudes), len(mechanisms))).reshape(2, -1)
    rake_deg, weight = np.array([(m.rake_deg, m.weight) for m in mechanisms], np.float64)[mechanism_of].T
    mag = magnitudes[magnitude_of, None]
    shares = weight[:, None] * (inputs["rrup_km"] <= request.max_distance.at(mag))
    return Pairs(
        magnitude_of,
        sites,
        shares.astype(np.float32)[None],
        inputs | {"mag": mag, "rake_deg": rake_deg[:, None]},
    )
