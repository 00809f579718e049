"""Listed ruptures, each of which breaks whole sections: non-parametric and multi-fault sources."""

from collections.abc import Iterator

import numpy as np

from hazard.cache import remembered
from hazard.engine.ruptures.pairs import Pairs, Request, surface_reach_km
from hazard.engine.ruptures.sections import section_inputs
from hazard.engine.sources.protocol import SourceKind, kind_of
from hazard.errors import located
from hazard.geometry.meshes import nodes_of
from hazard.geometry.outlines import surface_cap
from hazard.geometry.sections.ruptures import (
    SectionedRuptures,
    check_kites,
    lacking_in,
    section_of,
    sectioned_ruptures,
)
from hazard.model import RuptureListSource
from hazard.model.values import Floats

_SAME_MAGNITUDE = 1e-8  # readers round the magnitudes of distributions


@kind_of.register(RuptureListSource)
class RuptureListKind(SourceKind[RuptureListSource]):
    def pairs(self, magnitudes: Floats, patterns: Floats | None, request: Request) -> Iterator[Pairs]:
        source, limits_km = self.source, request.max_distance.at(self.source.magnitudes)
        centre, radius_km, deepest_km = _bounds(source)
        if not request.within(centre, radius_km + surface_reach_km(max(limits_km.max(), 0), deepest_km)).size:
            return
        magnitude_of = np.searchsorted(magnitudes, source.magnitudes - _SAME_MAGNITUDE).clip(
            max=len(magnitudes) - 1
        )
        rates = source.rates * (np.abs(magnitudes[magnitude_of] - source.magnitudes) <= _SAME_MAGNITUDE)
        order = np.flatnonzero(rates)[np.argsort(magnitude_of[rates > 0], kind="stable")]
        totals = np.bincount(magnitude_of, rates)
        ruptures = _ruptures(source, "rjb_km" in request.distances)
        hypocentres = ruptures.middles if source.hypocentres is None else nodes_of(source.hypocentres)
        for rows, sites, inputs in section_inputs(ruptures, order, limits_km, hypocentres, request):
            inputs |= {"mag": source.magnitudes[rows, None], "rake_deg": source.rakes_deg[rows, None]}
            own = (rates[rows] / totals[magnitude_of[rows]]).astype(np.float32)
            shares = own[:, None] * (inputs["rrup_km"] <= limits_km[rows, None])
            yield Pairs(magnitude_of[rows], sites, shares[None], inputs, rupture_of=rows)

    def listed_ruptures(self) -> int:
        return len(self.source.magnitudes)

    def lacking_inputs(self) -> frozenset[str]:
        return lacking_in(self.source.sections)

    def review(self, magnitudes: Floats) -> list[str]:
        check_kites(self.source.sections, self.source.mesh_km)
        return []

    def hypocentre_depths_km(self) -> list[float]:
        hypocentres = self.source.hypocentres
        return [] if hypocentres is None else [hypocentres[:, 2].min(), hypocentres[:, 2].max()]


@remembered
def _bounds(source: RuptureListSource) -> tuple[Floats, float, float]:
    return surface_cap(source.sections, source.mesh_km)


@remembered
def _ruptures(source: RuptureListSource, with_outline: bool) -> SectionedRuptures:
    parts = []
    for number, surface in enumerate(source.sections, start=1):
        with located(None, f"source {source.id!r}, surface {number}"):
            parts.append(section_of(surface, source.mesh_km, with_outline, source.is_multi_fault))
    lists = source.section_indices, source.section_counts
    return sectioned_ruptures(
        parts, *lists, source.openquake_origin, source.is_multi_fault and source.openquake_origin
    )
