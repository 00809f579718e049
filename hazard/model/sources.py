"""Where earthquakes happen and how they break. How often is the logic tree's business."""

from dataclasses import dataclass
from typing import Literal

from hazard.model.stored import stored_as
from hazard.model.surfaces import PlanarSurfaces, Ring, SimpleSurface, Surface, check_depth_range
from hazard.model.values import Floats, check_coordinates, check_weights, freeze_arrays, require


@stored_as("Depth", "weight depth_km")
@dataclass(frozen=True)
class Depth:
    weight: float
    depth_km: float

    def __post_init__(self) -> None:
        require(0 <= self.depth_km <= 1000, f"depth {self.depth_km:g} is not between 0 and 1000 km")


@stored_as("Mechanism", "weight rake_deg dip_deg strike_deg")
@dataclass(frozen=True)
class Mechanism:
    """On a fault only the rake counts: the surface has its own dip and strike."""

    weight: float
    rake_deg: float
    dip_deg: float = 90.0
    strike_deg: float = 0.0

    def __post_init__(self) -> None:
        require(-180 <= self.rake_deg <= 180, f"rake {self.rake_deg:g} is not between -180 and 180 degrees")
        require(0 < self.dip_deg <= 90, f"dip {self.dip_deg:g} is not above 0 and at most 90 degrees")
        require(0 <= self.strike_deg <= 360, f"strike {self.strike_deg:g} is not between 0 and 360 degrees")


@stored_as("Scaling", "relation aspect_ratio upper_depth_km lower_depth_km from_magnitude shift_hypocentre")
@dataclass(frozen=True)
class Scaling:
    """The size of finite ruptures. The fields after `aspect_ratio` do not apply to faults."""

    relation: str  # a magnitude-area relation of hazard.gmm.magnitude_area
    aspect_ratio: float = 1.0
    upper_depth_km: float = 0.0
    lower_depth_km: float = 1000.0
    from_magnitude: float = 0.0  # smaller events are points
    shift_hypocentre: bool = False  # the hypocentre takes the depth of the fitted rupture's centre

    def __post_init__(self) -> None:
        require(0 < self.aspect_ratio < 1e6, f"aspect ratio {self.aspect_ratio:g} must be positive")
        check_depth_range(self.upper_depth_km, self.lower_depth_km)


@dataclass(frozen=True, eq=False, kw_only=True)
class _Source:
    """Without `scaling` a rupture is a point: it has no width, Rrup is Rhypo and Rjb is Repi."""

    id: str
    region: str  # selects the ground-motion set
    mechanisms: tuple[Mechanism, ...]
    scaling: Scaling | None = None

    def __post_init__(self) -> None:
        check_weights([mechanism.weight for mechanism in self.mechanisms], "mechanism weights")


@dataclass(frozen=True, eq=False, kw_only=True)
class _EpicentreSource(_Source):
    depths: tuple[Depth, ...]

    def __post_init__(self) -> None:
        super().__post_init__()
        check_weights([depth.weight for depth in self.depths], "depth weights")
        for depth in self.depths if self.scaling else ():
            assert self.scaling is not None
            upper_km, lower_km = self.scaling.upper_depth_km, self.scaling.lower_depth_km
            require(
                upper_km <= depth.depth_km <= lower_km,
                f"hypocentre depth {depth.depth_km:g} km is outside the layer {upper_km:g}-{lower_km:g} km",
            )


@stored_as("PointSource", "id region mechanisms scaling depths lon lat")
@dataclass(frozen=True, eq=False, kw_only=True)
class PointSource(_EpicentreSource):
    """One epicentre, or many (gridded rates). `PointRates` gives each its own rates; others are shared."""

    lon: Floats
    lat: Floats

    def __post_init__(self) -> None:
        super().__post_init__()
        freeze_arrays(self, "lon", "lat")
        require(self.lon.ndim == 1 and 0 < self.lon.size == self.lat.size, "needs a list of points")
        check_coordinates(self.lon, self.lat)


@stored_as("AreaSource", "id region mechanisms scaling depths rings great_circle_edges grid_km")
@dataclass(frozen=True, eq=False, kw_only=True)
class AreaSource(_EpicentreSource):
    """Epicentres uniform inside the rings that are not holes. Readers check that the rings are valid."""

    rings: tuple[Ring, ...]
    great_circle_edges: bool = False  # else straight in longitude and latitude, as a GIS draws them
    grid_km: float | None = None  # OpenQuake's grid of epicentres, in place of the converged integral

    def __post_init__(self) -> None:
        super().__post_init__()
        require(any(not ring.is_hole for ring in self.rings), "the area has no outer boundary")
        require(self.grid_km is None or self.grid_km > 0, "the grid spacing must be positive")


@stored_as("FaultSource", "id region mechanisms scaling surface ruptures mesh_km")
@dataclass(frozen=True, eq=False, kw_only=True)
class FaultSource(_Source):
    """Point hypocentres spread evenly over the surface, ruptures floating on it, or the whole of it."""

    surface: Surface
    ruptures: Literal["hypocentres", "floating", "whole"]
    mesh_km: float | None = None  # OpenQuake's mesh, in place of the converged integral

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.mesh_km is None or self.mesh_km > 0, "the mesh spacing must be positive")
        if self.ruptures == "floating":
            require(self.scaling, "floating ruptures need a magnitude-area relation")
            require(not isinstance(self.surface, PlanarSurfaces), "ruptures cannot float over planes")
        if self.ruptures == "hypocentres":
            require(isinstance(self.surface, SimpleSurface), "spread hypocentres need a trace and a dip")


Source = PointSource | AreaSource | FaultSource
