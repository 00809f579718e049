"""A rupture that breaks several planes at once."""

import numpy as np

from hazard.cache import remembered
from hazard.engine.ruptures.fault_ruptures import Windows, windows_on
from hazard.geometry.outlines import enclosing_cap, frames_at
from hazard.geometry.sphere import lon_lat, unit_vectors
from hazard.model import PlanarSurfaces
from hazard.model.values import EARTH_RADIUS_KM, Floats


@remembered
def plane_windows(surface: PlanarSurfaces) -> tuple[list[Windows], Floats, Floats]:
    """Each plane; then the hypocentre, and the sizes averaged by area, of the whole, as in `Windows`."""
    lon, lat, depth_km = np.moveaxis(surface.corners, -1, 0)
    meshes = np.dstack([unit_vectors(lon, lat), depth_km]).reshape(-1, 2, 2, 4)
    planes = [windows_on(mesh, np.array([[0, 1, 0, 1]])) for mesh in meshes]
    hypocentres, sizes = np.vstack([p.hypocentres for p in planes]), np.vstack([p.sizes for p in planes])
    east = (lon - lon[0, 0] + 180) % 360 - 180
    centre = unit_vectors(lon[0, 0] + (east.min() + east.max()) / 2, (lat.min() + lat.max()) / 2)
    middle = np.argmax(hypocentres[:, :3] @ centre)
    return planes, hypocentres[middle][None], np.average(sizes, axis=0, weights=sizes[:, 3])[None]


def generalised_rx_km(surface: PlanarSurfaces, ups: Floats) -> Floats:
    """The coordinate T of Spudich & Chiou (2015), USGS Open-File Report 2015-1028, from the top edges."""
    ends = unit_vectors(surface.corners[:, :2, 0], surface.corners[:, :2, 1])
    frame = frames_at(*lon_lat(enclosing_cap(ends.reshape(-1, 3))[0]))

    def mapped(vectors: Floats) -> np.ndarray:
        up, east, north = np.moveaxis(vectors @ frame.T, -1, 0)
        return EARTH_RADIUS_KM * (east + 1j * north) / np.sinc(np.arccos(np.minimum(up, 1)) / np.pi)

    edges, sites = mapped(ends), mapped(ups)
    spans = (edges.reshape(-1, 1) - edges.ravel()).ravel()
    agreement = ((edges[:, 1] - edges[:, 0]) / spans[np.abs(spans).argmax()]).real
    starts, stops = np.where((agreement * agreement.sum() < 0)[:, None], edges[:, ::-1], edges).T
    length_km = np.abs(stops - starts)
    local = (sites[:, None] - starts) * length_km / (stops - starts)
    along_km, across_km = local.real, np.where(np.abs(local.imag) < 1e-6, 1e-6, -local.imag)
    weight = (np.arctan((length_km - along_km) / across_km) + np.arctan(along_km / across_km)) / across_km
    return (weight * across_km).sum(axis=1) / weight.sum(axis=1)
