"""Shapes of sources: polygons on the ground and fault surfaces below it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hazard.errors import InputError
from hazard.model.stored import stored_as
from hazard.model.values import Floats, check_coordinates, freeze_arrays, require

HIGHEST_KM, DEEPEST_KM = -10.0, 1000.0


@stored_as("Ring", "vertices is_hole")
@dataclass(frozen=True, eq=False)
class Ring:
    """A boundary of an area, as rows of (lon, lat) in either direction. The last joins the first."""

    vertices: Floats
    is_hole: bool = False

    def __post_init__(self) -> None:
        freeze_arrays(self, "vertices")
        require(self.vertices.ndim == 2 and len(self.vertices) >= 3, "a polygon needs at least 3 vertices")
        check_coordinates(self.vertices[:, 0], self.vertices[:, 1])


@stored_as("SimpleSurface", "trace dip_deg upper_depth_km lower_depth_km trace_depth_km")
@dataclass(frozen=True, eq=False)
class SimpleSurface:
    """A trace of (lon, lat) rows at `trace_depth_km`, swept down dip to the right of first-to-last."""

    trace: Floats
    dip_deg: float
    upper_depth_km: float
    lower_depth_km: float
    trace_depth_km: float = 0.0

    def __post_init__(self) -> None:
        freeze_arrays(self, "trace")
        require(self.trace.ndim == 2 and len(self.trace) >= 2, "a fault trace needs at least 2 points")
        check_coordinates(self.trace[:, 0], self.trace[:, 1])
        require(np.any(self.trace[0] != self.trace[-1]), "the fault trace ends where it starts")
        require(0 < self.dip_deg <= 90, f"dip {self.dip_deg:g} is not above 0 and at most 90 degrees")
        check_depth_range(self.upper_depth_km, self.lower_depth_km)
        check_depths(self.trace_depth_km)

    @property
    def lines(self) -> tuple[Floats, ...]:
        return (self.trace,)


@stored_as("ComplexSurface", "edges")
@dataclass(frozen=True, eq=False)
class ComplexSurface:
    """Edges from top to bottom, each with rows of (lon, lat, depth in km), all in the same direction."""

    edges: tuple[Floats, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "edges", tuple(np.array(edge, dtype=np.float64) for edge in self.edges))
        require(len(self.edges) >= 2, "a complex fault needs a top and a bottom edge")
        for edge in self.edges:
            require(edge.shape[1:] == (3,) and len(edge) >= 2, "an edge needs 2 points of lon, lat, depth")
            _check_points(edge)

    @property
    def lines(self) -> tuple[Floats, ...]:
        return self.edges


@stored_as("PlanarSurfaces", "corners")
@dataclass(frozen=True, eq=False)
class PlanarSurfaces:
    """Planes as (plane, corner, lon lat depth): top left, top right, bottom left, bottom right."""

    corners: Floats

    def __post_init__(self) -> None:
        freeze_arrays(self, "corners")
        require(self.corners.shape[1:] == (4, 3), "a plane needs 4 corners of lon, lat, depth")
        _check_points(self.corners.reshape(-1, 3))

    @property
    def lines(self) -> tuple[Floats, ...]:
        return tuple(self.corners)


@stored_as("KiteSurface")
@dataclass(frozen=True, eq=False)
class KiteSurface:
    """Profiles in order along the fault, each with rows of (lon, lat, depth in km) from the top down."""

    profiles: tuple[Floats, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "profiles", tuple(np.array(line, np.float64) for line in self.profiles))
        require(len(self.profiles) >= 2, "a kite surface needs at least 2 profiles")
        for line in self.profiles:
            require(line.shape[1:] == (3,) and len(line) >= 2, "a profile needs 2 points of lon, lat, depth")
        _check_points(np.vstack(self.profiles))

    @property
    def lines(self) -> tuple[Floats, ...]:
        return self.profiles


@stored_as("GriddedSurface")
@dataclass(frozen=True, eq=False)
class GriddedSurface:
    """Rows of (lon, lat, depth in km) in no order. It has no strike, no width and no ends."""

    points: Floats

    def __post_init__(self) -> None:
        freeze_arrays(self, "points")
        require(self.points.shape[1:] == (3,) and len(self.points), "a gridded surface needs points")
        _check_points(self.points)

    @property
    def lines(self) -> tuple[Floats, ...]:
        return (self.points,)


@stored_as("MultiSurface")
@dataclass(frozen=True, eq=False)
class MultiSurface:
    """Single planes or kite surfaces that break together."""

    sections: tuple["Surface", ...]
    openquake_origin: bool = False  # Ry0 is measured from its westernmost or easternmost end

    def __post_init__(self) -> None:
        require(self.sections, "the surface has no sections")

    @property
    def lines(self) -> tuple[Floats, ...]:
        return tuple(line for section in self.sections for line in section.lines)


Surface = SimpleSurface | ComplexSurface | PlanarSurfaces | KiteSurface | GriddedSurface | MultiSurface


def sections_of(surface: Surface) -> tuple[Surface, ...]:
    """The parts of a surface that can only break whole; none for one on which ruptures may float."""
    match surface:
        case SimpleSurface() | ComplexSurface():
            return ()
        case PlanarSurfaces():
            return tuple(PlanarSurfaces(plane[None]) for plane in surface.corners)
        case MultiSurface():
            return surface.sections
    return (surface,)


def _check_points(points: Floats) -> None:
    check_coordinates(points[:, 0], points[:, 1])
    check_depths(points[:, 2])


def check_depths(depths_km: ArrayLike) -> None:
    """Depths are below sea level, so they are negative in mountains."""
    depths = np.ravel(depths_km)
    outside = depths[~((depths >= HIGHEST_KM) & (depths <= DEEPEST_KM))]
    if outside.size:
        raise InputError(f"depth {outside[0]:g} is not between {HIGHEST_KM:g} and {DEEPEST_KM:g} km")


def check_depth_range(upper_km: float, lower_km: float) -> None:
    require(
        HIGHEST_KM <= upper_km < lower_km <= DEEPEST_KM,
        f"depths from {upper_km:g} to {lower_km:g} km: the upper must be above the lower, "
        f"between {HIGHEST_KM:g} and {DEEPEST_KM:g} km",
    )
