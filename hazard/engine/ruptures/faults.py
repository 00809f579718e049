"""Pairs for the finite ruptures of faults. A row is a rupture and a column is a site."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from hazard.cache import remembered
from hazard.engine.ruptures.fault_ruptures import (
    Ruptures,
    Windows,
    converged_ruptures,
    meshed_ruptures,
    whole_surface,
)
from hazard.engine.ruptures.pairs import PAIRS_AT_ONCE, Pairs, Request, surface_reach_km
from hazard.engine.ruptures.planes import generalised_rx_km, plane_windows
from hazard.geometry.floating import Spacing, extent_km
from hazard.geometry.mesh_distances import window_distances
from hazard.geometry.outlines import enclosing_cap
from hazard.geometry.sphere import SHORTEST_KM, unit_vectors
from hazard.model import FaultSource, PlanarSurfaces, SimpleSurface
from hazard.model.values import EARTH_RADIUS_KM, Floats, Ints, Singles

_STEP_KM = 0.4  # between positions of a rupture, for a site on the fault
_STEP_PER_KM = 0.025  # and what each km of distance adds
_STEPS_TO_THE_LIMIT = 8
_MOST_POSITIONS = 300


def fault_pairs(source: FaultSource, magnitudes: Floats, request: Request) -> Iterator[Pairs]:
    limits_km = request.max_distance.at(magnitudes)
    centre, radius_km, deepest_km = _bounds(source)
    sites = request.within(centre, radius_km + surface_reach_km(max(limits_km.max(), 0), deepest_km))
    if not sites.size:
        return
    to_nodes = source.mesh_km is not None and not isinstance(source.surface, PlanarSurfaces)
    wanted = request.distances if source.ruptures == "whole" else () if to_nodes else ("rjb_km",)
    whole = [_distances([part], to_nodes, wanted, request, sites) for part in _parts(source)]
    nearest = {name: np.min([each[name] for each in whole], axis=0) for name in whole[0]}
    near = nearest["rrup_km"][0] <= limits_km.max()
    sites, nearest = sites[near].astype(np.int32), {name: km[:, near] for name, km in nearest.items()}
    if not sites.size:
        return
    if source.ruptures == "whole":
        yield _whole_pairs(source, magnitudes, nearest, request, sites)
    elif to_nodes:
        yield from _floating_pairs([meshed_ruptures(source, magnitudes)], True, magnitudes, request, sites)
    else:
        steps_km = _steps_km(source, nearest["rrup_km"][0], nearest["rjb_km"][0], limits_km.max(), request)
        for step_km in np.unique(steps_km):
            spacing = Spacing(float(step_km), round(_MOST_POSITIONS * request.refinement), request.cut >= 0.5)
            ruptures = converged_ruptures(source, magnitudes, spacing)
            yield from _floating_pairs(ruptures, False, magnitudes, request, sites[steps_km == step_km])


def _parts(source: FaultSource) -> list[Windows]:
    surface = source.surface
    return plane_windows(surface)[0] if isinstance(surface, PlanarSurfaces) else [whole_surface(source)]


@remembered
def _bounds(source: FaultSource) -> tuple[Floats, float, float]:
    """The centre and radius of a cap that holds the fault, and its greatest depth. A trace needs no mesh."""
    surface = source.surface
    if isinstance(surface, SimpleSurface):
        centre, radius_km = enclosing_cap(unit_vectors(surface.trace[:, 0], surface.trace[:, 1]))
        step_km = source.mesh_km or 0.0  # a mesh may overshoot by a step, along strike and down dip
        depth_km = max(surface.lower_depth_km, surface.trace_depth_km)
        return (
            centre,
            radius_km + depth_km / np.tan(np.radians(surface.dip_deg)) + 2 * step_km,
            depth_km + step_km,
        )
    nodes = np.hstack([part.nodes for part in _parts(source)])
    return *enclosing_cap(nodes[:3].T), float(nodes[3].max())


def _steps_km(
    source: FaultSource, rrup_km: Singles, rjb_km: Singles, limit_km: float, request: Request
) -> Floats:
    """For each site, a power of 2 times the finest step, so that sites share their ruptures."""
    steps = 1 + (rrup_km + rjb_km) / 2 * _STEP_PER_KM / _STEP_KM
    assert not isinstance(source.surface, PlanarSurfaces)
    length_km, width_km = extent_km(source.surface)
    reaches_limit = rrup_km + length_km + width_km > limit_km
    within = np.maximum((limit_km - rrup_km) / _STEPS_TO_THE_LIMIT / _STEP_KM, 0.5)
    steps = np.where(reaches_limit, np.minimum(steps, within), steps)
    return _STEP_KM / request.fineness * 2.0 ** np.floor(np.log2(steps))


def _distances(
    parts: Sequence[Windows], to_nodes: bool, wanted: Iterable[str], request: Request, sites: np.ndarray
) -> dict[str, Singles]:
    """Rrup, and Rjb and Rx if wanted, as (rupture, site)."""
    names, count = {"rrup_km", *wanted}, sum(len(part.corners) for part in parts)
    found = {
        name: np.empty((count, len(sites) if name in names else 0), np.float32)
        for name in ("rrup_km", "rjb_km", "rx_km")
    }
    frames, depths_km, start = request.frames[sites], request.sites.depth_km[sites], 0
    for part in parts:
        rows = slice(start, start := start + len(part.corners))
        own = (km[rows] for km in found.values())
        window_distances(part.nodes, part.columns, part.corners, to_nodes, frames, depths_km, *own)
    return {name: km for name, km in found.items() if name in names}


def _rupture_inputs(hypocentres: Floats, sizes: Floats, request: Request, sites: Ints) -> dict[str, Floats]:
    inputs = {"dip_deg": sizes[:, :1], "ztor_km": sizes[:, 1:2], "width_km": sizes[:, 2:3]}
    inputs["depth_km"] = depth_km = hypocentres[:, 3:]
    if request.distances & {"rhypo_km", "repi_km"}:
        versines = (1 - hypocentres[:, :3] @ request.ups[sites].T).astype(np.float32)
        inputs["repi_km"] = repi_km = 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.clip(versines / 2, 0, 1)))
        below_km = np.subtract(depth_km, request.sites.depth_km[sites], dtype=np.float32)
        inputs["rhypo_km"] = np.maximum(np.sqrt(repi_km**2 + below_km**2), SHORTEST_KM)
    return inputs


def _whole_pairs(
    source: FaultSource, magnitudes: Floats, distances: dict[str, Singles], request: Request, sites: Ints
) -> Pairs:
    if isinstance(source.surface, PlanarSurfaces):
        planes, hypocentre, sizes = plane_windows(source.surface)
        if len(planes) > 1 and "rx_km" in distances:
            distances["rx_km"] = generalised_rx_km(source.surface, request.ups[sites]).astype(np.float32)[
                None
            ]
    else:
        hypocentre, sizes = whole_surface(source).hypocentres, whole_surface(source).sizes
    magnitude_of, mechanism_of = np.indices((len(magnitudes), len(source.mechanisms))).reshape(2, -1)
    rake_deg, weight = np.array([(m.rake_deg, m.weight) for m in source.mechanisms], np.float64)[
        mechanism_of
    ].T
    mag = magnitudes[magnitude_of, None]
    shares = weight[:, None] * (distances["rrup_km"] <= request.max_distance.at(mag))
    inputs = {"mag": mag, "rake_deg": rake_deg[:, None]} | _rupture_inputs(hypocentre, sizes, request, sites)
    return Pairs(magnitude_of, sites, shares.astype(np.float32)[None], inputs | distances)


def _floating_pairs(
    ruptures: Iterable[Ruptures], to_nodes: bool, magnitudes: Floats, request: Request, sites: Ints
) -> Iterator[Pairs]:
    for batch in _batches(ruptures, PAIRS_AT_ONCE // len(sites)):
        magnitude_of = np.concatenate([each.magnitude_of for each in batch])
        rake_deg = np.concatenate([each.rake_deg for each in batch])
        weight = np.concatenate([each.shares for each in batch]).astype(np.float32)[:, None]
        windows = [each.windows for each in batch]
        hypocentres, sizes = (
            np.vstack([w.hypocentres for w in windows]),
            np.vstack([w.sizes for w in windows]),
        )
        mag = magnitudes[magnitude_of, None]
        limits_km = request.max_distance.at(mag).astype(np.float32)
        step = max(2 * PAIRS_AT_ONCE // len(mag), 1)
        for start in range(0, len(sites), step):
            own = sites[start : start + step]
            distances = _distances(windows, to_nodes, request.distances, request, own)
            shares = weight * _inside(batch, distances["rrup_km"], limits_km)
            inputs = {"mag": mag, "rake_deg": rake_deg[:, None]} | _rupture_inputs(
                hypocentres, sizes, request, own
            )
            yield Pairs(magnitude_of, own, shares[None], inputs | distances)


def _batches(ruptures: Iterable[Ruptures], size: int) -> Iterator[list[Ruptures]]:
    batch, count = [], 0
    for each in ruptures:
        batch.append(each)
        count += len(each.shares)
        if count >= size:
            yield batch
            batch, count = [], 0
    if batch:
        yield batch


def _inside(batch: list[Ruptures], rrup_km: Singles, limits_km: Singles) -> np.ndarray:
    """A position of a converged integral stands for those around it, and counts with their share in reach."""
    if batch[0].neighbours is None or rrup_km.max() < 0.8 * limits_km.min():
        return rrup_km <= limits_km
    starts = np.cumsum([0, *(len(each.shares) for each in batch[:-1])])
    along, down = np.vstack([each.neighbours + start for each, start in zip(batch, starts, strict=True)]).T
    spread_km = np.sqrt((rrup_km[along] - rrup_km) ** 2 + (rrup_km[down] - rrup_km) ** 2)
    return np.clip(0.5 + (limits_km - rrup_km) / np.maximum(spread_km, 1e-6), 0, 1) * (limits_km >= 0)
