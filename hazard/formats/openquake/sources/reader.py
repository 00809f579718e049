"""The sources of an NRML source-model file."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

from hazard.formats.openquake.nrml import Element, finite_number
from hazard.formats.openquake.settings.ini import Parameters
from hazard.formats.openquake.sources import geometry
from hazard.formats.openquake.sources.distributions import SINGLE_TAGS, read_recurrence, row_count
from hazard.formats.openquake.sources.entry import Entry
from hazard.formats.openquake.sources.files import read_source_file
from hazard.formats.openquake.sources.selection import Selection
from hazard.geometry.openquake.area_grid import area_grid
from hazard.gmm import magnitude_area
from hazard.model import (
    AreaSource,
    ComplexSurface,
    Depth,
    FaultSource,
    Mechanism,
    PlanarSurfaces,
    PointSource,
    Scaling,
    Source,
    Surface,
)
from hazard.model.values import require, rescaled_weights

_GEOMETRY_TAGS = {
    "pointSource": "pointGeometry",
    "multiPointSource": "multiPointGeometry",
    "areaSource": "areaGeometry",
    "simpleFaultSource": "simpleFaultGeometry",
    "complexFaultSource": "complexFaultGeometry",
    "characteristicFaultSource": "surface",
}
_SCALING_TAGS = ("magScaleRel", "ruptAspectRatio")
_INDEPENDENT = {"src_interdep": "indep", "rup_interdep": "indep", "cluster": "false", "tom": "PoissonTOM"}


class SourceReader:
    """Reads sources with the job's meshes and bin width."""

    def __init__(self, parameters: Parameters, notes: list[str]):
        self._parameters, self._notes = parameters, notes
        self.converged = parameters.choice("meshes", "job", "converged") == "converged"
        self.selection = Selection(parameters)

    def read(self, path: Path, named_ids: Collection[str] = ()) -> list[Entry]:
        """Point sources that the logic tree names stay sources of their own."""
        return read_source_file(path, self._entry, self._bin_width, self.selection, named_ids)

    def _bin_width(self) -> float:
        return self._parameters.positive("width_of_mfd_bin")

    def mesh_km(self, surface: Surface, own_km: float | None = None) -> float | None:
        if self.converged or isinstance(surface, PlanarSurfaces):
            return None
        if own_km is not None:
            require(own_km > 0, "the spacing must be positive")
            mesh_km = own_km
        elif isinstance(surface, ComplexSurface) and "complex_fault_mesh_spacing" in self._parameters:
            mesh_km = self._parameters.positive("complex_fault_mesh_spacing")
        else:
            mesh_km = self._parameters.positive("rupture_mesh_spacing", 5.0)
        geometry.check_mesh(surface, mesh_km)
        return mesh_km

    def _entry(self, element: Element, containers: tuple[Element, ...]) -> Entry:
        kind, group_region = element.tag, _checked_containers(element, containers)
        rate_tags = ("multiMFD",) if kind == "multiPointSource" else SINGLE_TAGS
        is_fault = kind.endswith("FaultSource")
        own_tags = ["rake"] if is_fault else ["nodalPlaneDist", "hypoDepthDist"]
        if kind != "characteristicFaultSource":
            own_tags += _SCALING_TAGS
        element.allow(["id", "name", "tectonicRegion", "tom"], [_GEOMETRY_TAGS[kind], *own_tags, *rate_tags])
        _check_independent(element)
        region = element.attributes.get("tectonicRegion") or group_region or element.word("tectonicRegion")
        require(group_region in (None, region), f"is in the region {region!r}, its group in {group_region!r}")
        shape, common = element.one(_GEOMETRY_TAGS[kind]), {"id": element.word("id"), "region": region}
        source = self._fault(element, shape, common) if is_fault else self._epicentres(element, shape, common)
        recurrences = read_recurrence(element.one(*rate_tags), self._bin_width)
        if isinstance(source, PointSource):
            points, rows = source.lon.size, sum(map(row_count, recurrences))
            require(points == rows, f"has {points} points but {rows} distributions")
        return Entry(source, recurrences, kind, element.file, element.place)

    def _fault(self, element: Element, shape: Element, common: dict[str, Any]) -> FaultSource:
        floats = shape.tag != "surface"
        surface = geometry.read_surface([shape] if floats else geometry.surface_parts(shape))
        return FaultSource(
            **common,
            mechanisms=(Mechanism(1.0, element.only("rake").number()),),
            scaling=_scaling(element) if floats else None,
            surface=surface,
            ruptures="floating" if floats else "whole",
            mesh_km=self.mesh_km(surface),
        )

    def _epicentres(self, element: Element, shape: Element, common: dict[str, Any]) -> Source:
        upper_km, lower_km = geometry.layer_km(shape)
        planes = self._weighted(element.one("nodalPlaneDist"), "nodalPlane", ("rake", "dip", "strike"))
        depths = self._weighted(element.one("hypoDepthDist"), "hypoDepth", ("depth",))
        common |= {
            "mechanisms": tuple(Mechanism(*row) for row in planes),
            "depths": tuple(Depth(*row) for row in depths),
            "scaling": _scaling(
                element,
                upper_depth_km=upper_km,
                lower_depth_km=lower_km,
                shift_hypocentre=self._parameters.flag("shift_hypo"),
            ),
        }
        if shape.tag == "areaGeometry":
            return self._area(shape.allow(["discretization"], ["Polygon", *geometry.DEPTH_TAGS]), common)
        path = ("Point", "pos") if shape.tag == "pointGeometry" else ("posList",)
        points = geometry.positions(shape.allow(children=[path[0], *geometry.DEPTH_TAGS]).only(*path))
        return PointSource(**common, lon=points[:, 0], lat=points[:, 1])

    def _area(self, shape: Element, common: dict[str, Any]) -> AreaSource:
        if self.converged:
            grid_km = None
        elif "discretization" in shape.attributes:
            grid_km = shape.number("discretization")
        else:
            grid_km = self._parameters.positive("area_source_discretization")
        source = AreaSource(
            **common, rings=(geometry.read_ring(shape),), great_circle_edges=True, grid_km=grid_km
        )
        if grid_km is not None:
            area_grid(source.rings, grid_km)  # refuses a grid that misses the polygon
        return source

    def _weighted(self, element: Element, tag: str, names: tuple[str, ...]) -> list[tuple[float, ...]]:
        """Rows of the weight and the named attributes."""
        items = [item.allow(["probability", *names]) for item in element.allow(children=[tag]).children]
        with element.blamed():
            given, rescaled = [item.number("probability") for item in items], list[str]()
            weights = rescaled_weights(given, f"the probabilities of <{tag}>", rescaled)
        self._notes += [f"{element.file.name}: {note}" for note in rescaled]
        return [(weight, *map(item.number, names)) for weight, item in zip(weights, items, strict=True)]


def _checked_containers(element: Element, containers: tuple[Element, ...]) -> str | None:
    """The region of the source's group: NRML 0.5 has groups, 0.4 has none."""
    model, *groups = containers
    model.allow(["name", "investigation_time", "start_time"])
    for group in groups:
        _check_independent(group)
        # srcs_weights count only among mutually exclusive sources.
        group.allow(["id", "name", "tectonicRegion", "srcs_weights", "grp_probability", *_INDEPENDENT])
    if element.tag not in _GEOMETRY_TAGS:
        raise element.error(f"<{element.tag}> is not supported; supported: {', '.join(_GEOMETRY_TAGS)}")
    return containers[-1].attributes.get("tectonicRegion")


def _check_independent(element: Element) -> None:
    for name, value in element.attributes.items():
        if value.lower() != _INDEPENDENT.get(name, value).lower() or (
            name == "grp_probability" and finite_number(value) != 1
        ):
            raise element.error(
                f'{name}="{value}" is not supported: sources must be independent and Poissonian'
            )


def _scaling(element: Element, **layer: Any) -> Scaling:
    relation = element.only("magScaleRel")
    with relation.blamed():
        name = magnitude_area.relation(relation.text).name
    return Scaling(name, element.only("ruptAspectRatio").number(), **layer)
