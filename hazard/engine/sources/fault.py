"""A fault: hypocentres spread over it, ruptures floating on it, or the whole of it breaking."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hazard.cache import remembered
from hazard.engine.calculation import Calculation, Member
from hazard.engine.ruptures.epicentres import Epicentres
from hazard.engine.ruptures.faults import fault_pairs
from hazard.engine.ruptures.hypocentral import point_pairs
from hazard.engine.ruptures.pairs import Pairs, Request
from hazard.engine.sources.protocol import SourceKind, kind_of
from hazard.engine.tables.points.distributions import Spread, spreads_of_fault
from hazard.geometry.meshes import openquake_mesh
from hazard.geometry.outlines import densified, plane_patches
from hazard.geometry.triangles import fault_triangles
from hazard.model import FaultSource, SimpleSurface
from hazard.model.values import Floats


@kind_of.register(FaultSource)
class FaultKind(SourceKind[FaultSource]):
    def pairs(self, magnitudes: Floats, patterns: Floats | None, request: Request) -> Iterator[Pairs]:
        source = self.source
        if source.ruptures != "hypocentres":
            return fault_pairs(source, magnitudes, request)
        assert isinstance(source.surface, SimpleSurface)
        mechanisms = tuple(replace(each, dip_deg=source.surface.dip_deg) for each in source.mechanisms)
        return point_pairs(
            _hypocentres(source.surface, source.mesh_km), mechanisms, (), magnitudes, None, request
        )

    def outline(self) -> Floats:
        surface = self.source.surface
        if isinstance(surface, SimpleSurface):
            return plane_patches(surface)[0][..., :3].reshape(-1, 3)
        return np.vstack([densified(line[:, :2]) for line in surface.lines])

    def point_distributions(self, member: Member, calculation: Calculation) -> list[Spread] | None:
        if self.source.ruptures != "hypocentres" or self.source.mesh_km is not None:
            return None
        return spreads_of_fault(member, self.source, calculation)


@remembered
def _hypocentres(surface: SimpleSurface, mesh_km: float | None) -> Epicentres:
    if mesh_km is None:
        return Epicentres.over(*fault_triangles(surface))
    nodes = openquake_mesh(surface, mesh_km).reshape(-1, 4)
    return Epicentres.at(nodes[:, :3], nodes[:, 3])
