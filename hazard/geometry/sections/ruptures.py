"""Ruptures that break one or more whole sections: their parameters, and their distances from sites."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hazard.errors import InputError
from hazard.geometry.openquake.area_grid import bounding_box
from hazard.geometry.openquake.kite_ruptures import mesh_of
from hazard.geometry.openquake.meshes import openquake_mesh
from hazard.geometry.openquake.sections import gridded_section, kite_section
from hazard.geometry.outlines import frames_at
from hazard.geometry.sections import gc2
from hazard.geometry.sections.distances import (
    least_of_sections,
    nearest_sections,
    rupture_boxes,
    section_distances,
    sums_of_sections,
)
from hazard.geometry.sections.shapes import (
    Section,
    Shapes,
    meshed_section,
    plane_section,
    shapes_of,
    starts_of,
)
from hazard.geometry.sphere import lon_lat, unit_vectors
from hazard.geometry.windows import Windows
from hazard.model import ComplexSurface, GriddedSurface, KiteSurface, PlanarSurfaces, SimpleSurface, Surface
from hazard.model.values import EARTH_RADIUS_KM, Floats, Indices, Ints, Singles

_MEANS = ("dip_deg", "ztor_km", "zbot_km", "width_km")
NOT_OF_A_GRID = frozenset({"width_km", "strike_deg", "rx_km", "ry0_km", "azimuth_deg"})


def lacking_in(sections: Sequence[Surface]) -> frozenset[str]:
    return NOT_OF_A_GRID if any(isinstance(each, GriddedSurface) for each in sections) else frozenset()


def check_kites(sections: Sequence[Surface], mesh_km: float) -> None:
    """Refuse one that is too small for its mesh."""
    for surface in sections:
        if isinstance(surface, KiteSurface):
            mesh_of(surface, mesh_km, mesh_km)


def section_of(
    surface: Surface, mesh_km: float | None, with_outline: bool, multi_fault: bool = False
) -> Section:
    match surface:
        case PlanarSurfaces() if len(surface.corners) == 1:
            return plane_section(surface.corners[0])
        case GriddedSurface():
            return gridded_section(surface, with_outline)
        case KiteSurface() if mesh_km:
            return kite_section(surface, mesh_km, may_be_alone=not multi_fault)
        case SimpleSurface() | ComplexSurface() if mesh_km:
            return meshed_section(openquake_mesh(surface, mesh_km))
    raise InputError("a section must be one plane, a grid of points, or a fault with a mesh spacing")


@dataclass(frozen=True, eq=False)
class SectionedRuptures:
    shapes: Shapes
    sections: Ints  # those of all ruptures, end to end
    starts: Indices
    fields: dict[str, Floats]  # (rupture,), by their names in Inputs: means over the sections, by area
    middles: Floats  # (rupture, x y z depth)
    edges: tuple[gc2.TopEdges, gc2.TopEdges] | None  # for distances and for lengths; None if any is a grid
    windows: dict[int, Windows]  # of the sections that have one
    openquake_origin: bool


def sectioned_ruptures(
    parts: Sequence[Section], sections: Ints, counts: Ints, openquake_origin: bool, straight: bool = False
) -> SectionedRuptures:
    """With `straight`, the length that Ry0 is measured against is that of the sections' chords."""
    sections = sections.view()
    sections.flags.writeable = False  # as a source's are, so that the kernels are compiled once
    shapes, starts = shapes_of(parts), starts_of(counts)
    values = np.array([[part.fields.get(name, np.nan) for name in (*_MEANS, "strike_deg")] for part in parts])
    strikes, areas_km2 = np.radians(values[:, -1]), np.array([[part.area_km2] for part in parts])
    weighted = areas_km2 * np.column_stack(
        [values[:, :-1], np.sin(strikes), np.cos(strikes), np.ones(len(parts))]
    )
    *sums, east, north, total_km2 = sums_of_sections(weighted, sections, starts).T
    fields = {name: own / total_km2 for name, own in zip(_MEANS, sums, strict=True)}
    fields["dip_deg"] = np.minimum(fields["dip_deg"], 90)
    fields["strike_deg"] = np.degrees(np.arctan2(east, north)) % 360
    middles = np.array([part.middle for part in parts])[_central_sections(parts, shapes, sections, starts)]
    edges = None
    if all(len(part.top_edge) for part in parts):
        own = gc2.top_edges([part.top_edge for part in parts])
        edges = own, gc2.top_edges(list(own.ends)) if straight else own
    windows = {index: part.window for index, part in enumerate(parts) if part.window}
    return SectionedRuptures(shapes, sections, starts, fields, middles, edges, windows, openquake_origin)


def _central_sections(parts: Sequence[Section], shapes: Shapes, sections: Ints, starts: Indices) -> Ints:
    """Each rupture's section with the least Rrup from the middle of the rupture's bounding box."""
    if len(sections) == len(starts) - 1:
        return sections
    boxes = np.array([bounding_box(np.column_stack(lon_lat(part.nodes[:, :3]))) for part in parts])
    west, east, south, north = rupture_boxes(boxes, sections, starts).T
    frames = frames_at(*lon_lat(unit_vectors(west, north) + unit_vectors(east, south)))
    return nearest_sections(
        shapes, frames, sections, starts, 1 - max(shapes.nodes[:, 3].max(), 0) / EARTH_RADIUS_KM
    )


class SeenSections:
    """The sections as seen from some sites. Each distance is found once for a section."""

    def __init__(self, ruptures: SectionedRuptures, frames: Floats, depths_km: Floats, reach_km: float):
        self._ruptures, self._frames, self._depths_km, self._reach_km = ruptures, frames, depths_km, reach_km
        self.rrup_km = section_distances(ruptures.shapes, frames, depths_km, reach_km, False)

    @cached_property
    def least_rrup_km(self) -> Singles:
        """(rupture,), over all the sites."""
        own = self._ruptures
        least_km = self.rrup_km.min(axis=1, keepdims=True)
        return least_of_sections(least_km, own.sections, own.starts, np.arange(len(own.middles)))[:, 0]

    @cached_property
    def _rjb_km(self) -> Singles:
        return section_distances(self._ruptures.shapes, self._frames, self._depths_km, self._reach_km, True)

    @cached_property
    def _gc2_sums(self) -> Singles:
        own = self._ruptures
        assert own.edges is not None
        used = np.zeros(len(self.rrup_km), bool)
        used[own.sections[np.repeat(self.least_rrup_km <= self._reach_km, np.diff(own.starts))]] = True
        return gc2.section_sums(own.edges[0], used, np.ascontiguousarray(self._frames[:, 0]))

    def distances(self, rows: Indices, wanted: Collection[str]) -> dict[str, Singles]:
        """Rrup, and Rjb, Rx and Ry0 if wanted, as (row, site), of ruptures that are in reach of some site."""
        own = self._ruptures
        lists = (own.sections, own.starts, rows)
        found = {"rrup_km": least_of_sections(self.rrup_km, *lists)}
        if "rjb_km" in wanted:
            found["rjb_km"] = least_of_sections(self._rjb_km, *lists)
        if directed := {"rx_km", "ry0_km"}.intersection(wanted):
            assert own.edges is not None
            found["rx_km"], found["ry0_km"] = gc2.rx_and_ry0(
                *own.edges, self._gc2_sums, *lists, own.openquake_origin, "ry0_km" in wanted
            )
            for row, rupture in enumerate(rows if own.windows else ()):
                first, *others = own.sections[own.starts[rupture] : own.starts[rupture + 1]]
                if first in own.windows and not others:
                    exact = own.windows[first].distances(directed, self._frames, self._depths_km)
                    for name in directed:
                        found[name][row] = exact[name][0]
        return found
