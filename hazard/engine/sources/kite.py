"""Ruptures that float on a kite mesh."""

from collections.abc import Iterator

import numpy as np

from hazard.cache import remembered
from hazard.engine.ruptures.fault_ruptures import Ruptures
from hazard.engine.ruptures.faults import floating_pairs
from hazard.engine.ruptures.pairs import Pairs, Request, surface_reach_km
from hazard.engine.sources.protocol import SourceKind, kind_of
from hazard.geometry.openquake.kite_ruptures import kite_corners, kite_windows, mesh_of, rupture_cells
from hazard.geometry.outlines import surface_cap, surface_outline
from hazard.gmm import magnitude_area
from hazard.model import KiteSource
from hazard.model.values import Floats, Indices

_mesh_of = remembered(mesh_of)


@kind_of.register(KiteSource)
class KiteKind(SourceKind[KiteSource]):
    def pairs(self, magnitudes: Floats, patterns: Floats | None, request: Request) -> Iterator[Pairs]:
        limit_km = max(request.max_distance.at(magnitudes).max(), 0)
        centre, radius_km, deepest_km = surface_cap([self.source.surface], self.source.mesh_km)
        sites = request.within(centre, radius_km + surface_reach_km(limit_km, deepest_km)).astype(np.int32)
        if sites.size:
            yield from floating_pairs(_ruptures(self.source, magnitudes), magnitudes, request, sites)

    def floats_on_a_mesh(self) -> bool:
        return True

    def outline(self) -> Floats:
        return surface_outline(self.source.surface)

    def review(self, magnitudes: Floats) -> list[str]:
        lost = [magnitude for magnitude in magnitudes if not len(_places(self.source, magnitude)[1])]
        if not lost:
            return []
        return [
            f"source {self.source.id!r}: ruptures as large as magnitude {min(lost):g} fit nowhere on the "
            "kite fault, so their rates are lost, as in OpenQuake"
        ]


def _places(source: KiteSource, magnitude: float) -> tuple[Floats, Indices]:
    """The mesh, and the windows of that magnitude on it."""
    assert source.scaling is not None
    area_km2 = float(
        magnitude_area.relation(source.scaling.relation).area_km2(magnitude, source.mechanisms[0].rake_deg)
    )
    aspect_ratio = float(source.scaling.aspect_ratio_at(magnitude))
    mesh = _mesh_of(source.surface, source.mesh_km, source.mesh_km / aspect_ratio)
    return mesh, kite_corners(mesh, *rupture_cells(area_km2, aspect_ratio, source.mesh_km), source.strides)


@remembered
def _ruptures(source: KiteSource, magnitudes: Floats) -> list[Ruptures]:
    found = []
    for index, magnitude in enumerate(magnitudes):
        mesh, corners = _places(source, magnitude)
        if count := len(corners):
            rakes_deg, shares = (
                np.full(count, float(source.mechanisms[0].rake_deg)),
                np.full(count, 1 / count),
            )
            found.append(Ruptures(kite_windows(mesh, corners), np.full(count, index), rakes_deg, shares))
    return found
