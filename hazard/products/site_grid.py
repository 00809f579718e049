"""Where a result's sites lie: the nearest to a point, and values laid out as latitude by longitude."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import xarray as xr

from hazard.errors import InputError
from hazard.geometry.sphere import KM_PER_DEGREE, distance_km, unit_vectors
from hazard.model.values import EARTH_RADIUS_KM, Floats, Indices, check_coordinates, require
from hazard.products.geography import Box, signed_lon

_LISTED_SITE_REACH_KM = 10.0
TIE_KM = 1e-6  # sites whose distances from a point differ by less are equally near
_MOST_MARKED_SITES = 100
_MOST_CELLS = 25_000_000
LONGEST_SIDE = 3  # of a triangle that is interpolated in, in usual distances between sites
_ON_A_NODE = 0.01  # of a step
_LEAST_FILLED_SHARE = 0.25  # of its box, for a list of sites to count as a grid


class GridAxis(NamedTuple):
    nodes: Floats
    step_deg: float
    node_of: Indices  # for each site


class SiteGrid:
    def __init__(self, lon: Floats, lat: Floats, spacing_deg: float | None):
        self.lon, self.lat = _unbroken(lon), lat
        self.box = Box(self.lon.min(), lat.min(), self.lon.max(), lat.max())
        self.axes = _grid_axes(self.lon, lat, spacing_deg)

    @cached_property
    def neighbour_km(self) -> float:
        """The median distance between neighbouring sites."""
        from scipy.spatial import KDTree

        points = np.unique(unit_vectors(self.lon, self.lat), axis=0)
        if len(points) < 2:
            return 0.0
        return float(np.median(KDTree(points).query(points, k=2)[0][:, 1]) * EARTH_RADIUS_KM)

    @property
    def is_dense(self) -> bool:
        """Whether maps show the sites as cells, and not as markers."""
        return bool(self.axes) or len(self.lon) > _MOST_MARKED_SITES

    @property
    def reach_km(self) -> float:
        """How far a listed site stands for its surroundings. Many sites are a mesh, as from a grid in km."""
        is_mesh = self.is_dense and not self.axes
        return max(_LISTED_SITE_REACH_KM, 0.8 * self.neighbour_km if is_mesh else 0)

    @property
    def cell_size_deg(self) -> tuple[Floats | float, float]:
        """Width and height of the patch that a site stands for."""
        if self.axes:
            return self.axes[0].step_deg, self.axes[1].step_deg
        height = 1.1 * self.neighbour_km / KM_PER_DEGREE
        return height / np.maximum(np.cos(np.radians(self.lat)), 0.05), height

    def nearest(self, lon: float, lat: float, max_distance_km: float | None = None) -> tuple[int, float]:
        """The nearest site and its distance in km. A point that no site stands for is refused.

        Of equally near sites the western is taken, and then the southern, as in the viewer's data.js.
        """
        check_coordinates(lon, lat)
        km = distance_km(lon, lat, self.lon, self.lat)
        tied = np.flatnonzero(km <= km.min() + TIE_KM)
        site = int(tied[np.lexsort((self.lat[tied].round(9), self.lon[tied].round(9)))[0]])
        if self.reaches(lon, lat, max_distance_km):
            return site, float(km[site])
        where = "off the grid" if self.axes and max_distance_km is None else "not at a site of this result"
        nearest = f"the nearest site, {self.lon[site]:g},{self.lat[site]:g}, is {km[site]:,.1f} km away"
        swapped = abs(lon) <= 90 and self.reaches(lat, lon, max_distance_km)
        hint = f". Longitude comes first: did you mean {lat:g},{lon:g}?" if swapped else ""
        raise InputError(f"{lon:g},{lat:g} is {where}: {nearest}{hint}")

    def reaches(self, lon: float, lat: float, max_distance_km: float | None) -> bool:
        if self.axes and max_distance_km is None:
            east, north = np.abs((lon - self.lon + 180) % 360 - 180), np.abs(lat - self.lat)
            steps = np.maximum(east / self.axes[0].step_deg, north / self.axes[1].step_deg)
            return bool(steps.min() < 1 - 1e-6)
        reach_km = self.reach_km if max_distance_km is None else max_distance_km
        return bool(distance_km(lon, lat, self.lon, self.lat).min() <= reach_km + 1e-6)

    def grid(self, values: xr.DataArray, spacing_deg: float | None = None) -> xr.DataArray:
        require(values.sizes.get("site") == len(self.lon), "a grid needs a value for every site")
        if "lon" in values.coords and "lat" in values.coords:
            moved = distance_km(values["lon"].values, values["lat"].values, self.lon, self.lat) > 1e-3
            require(not moved.any(), "a grid needs the sites in their stored order")
        by_site = values.transpose(..., "site")
        numbers = by_site.values.astype(np.result_type(values.dtype, np.float32))
        blend = not values.attrs.get("classes")
        if spacing_deg is None:
            require(
                self.axes, "the sites are not on a longitude-latitude grid: give a spacing to interpolate"
            )
            assert self.axes
            (lon, lon_step, _), (lat, lat_step, _) = self.axes
            gridded = self._on_nodes(numbers)
        else:
            lon, lat = self._finer_nodes(spacing_deg, numbers.size // len(self.lon))
            lon_step = lat_step = spacing_deg
            gridded = (self._bilinear if self.axes else self._triangulated)(numbers, lon, lat, blend)
        coordinates = {name: array for name, array in values.coords.items() if "site" not in array.dims}
        coordinates["lat"] = xr.DataArray(lat, dims="lat", attrs={"units": "degrees_north", "step": lat_step})
        coordinates["lon"] = xr.DataArray(lon, dims="lon", attrs={"units": "degrees_east", "step": lon_step})
        return xr.DataArray(
            gridded, coordinates, (*by_site.dims[:-1], "lat", "lon"), values.name, values.attrs
        )

    def _on_nodes(self, numbers: Floats) -> Floats:
        assert self.axes
        east, north = self.axes
        shape = (*numbers.shape[:-1], len(north.nodes), len(east.nodes))
        gridded = np.full(shape, np.nan, numbers.dtype)
        gridded[..., north.node_of, east.node_of] = numbers
        return gridded

    def _finer_nodes(self, spacing_deg: float, layers: int) -> tuple[Floats, Floats]:
        require(0 < spacing_deg < np.inf, "the spacing must be a positive number of degrees")
        west, south, east, north = self.box
        columns, rows = (np.floor(span / spacing_deg + 1e-6) + 1 for span in (east - west, north - south))
        cause = f"a spacing of {spacing_deg:g} degrees makes more than {_MOST_CELLS:,} values"
        require(columns * rows * layers <= _MOST_CELLS, cause)
        lon, lat = west + spacing_deg * np.arange(columns), south + spacing_deg * np.arange(rows)
        return lon.round(9), lat.round(9)

    def _bilinear(self, numbers: Floats, lon: Floats, lat: Floats, blend: bool) -> Floats:
        """NaN wherever a node that would count has no value: nothing is extrapolated."""
        assert self.axes
        gridded = self._on_nodes(numbers)
        for axis, (nodes, step, _), wanted in ((-1, self.axes[0], lon), (-2, self.axes[1], lat)):
            position = np.clip(((wanted - nodes[0]) / step).round(6), 0, len(nodes) - 1)
            position = position if blend else position.round()
            low, high = (gridded.take(side(position).astype(int), axis) for side in (np.floor, np.ceil))
            share = (position % 1).astype(numbers.dtype)
            gridded = low + (high - low) * (share if axis == -1 else share[:, None])
        return gridded

    def _triangulated(self, numbers: Floats, lon: Floats, lat: Floats, blend: bool) -> Floats:
        """Linear in the sites' triangles, except in long ones, which span gaps or run along the edge."""
        from scipy.interpolate import LinearNDInterpolator, NearestNDInterpolator
        from scipy.spatial import Delaunay, QhullError

        scale = KM_PER_DEGREE * np.array([np.cos(np.radians(self.lat.mean())), 1])
        sites = np.column_stack([self.lon, self.lat]) * scale
        nodes = np.stack(np.meshgrid(lon, lat), axis=-1) * scale
        try:
            mesh = Delaunay(sites)
        except (QhullError, ValueError):
            raise InputError("interpolation needs at least three sites that are not on one line") from None
        by_site = np.moveaxis(numbers, -1, 0)
        gridded = (LinearNDInterpolator(mesh, by_site) if blend else NearestNDInterpolator(sites, by_site))(
            nodes
        )
        first, second = mesh.simplices, np.roll(mesh.simplices, 1, axis=1)
        sides_km = distance_km(self.lon[first], self.lat[first], self.lon[second], self.lat[second])
        too_long = sides_km.max(axis=1) > LONGEST_SIDE * self.neighbour_km
        gridded[np.append(too_long, True)[mesh.find_simplex(nodes)]] = np.nan  # outside all is -1
        return np.moveaxis(gridded, (0, 1), (-2, -1)).astype(numbers.dtype)


def _unbroken(lon: Floats) -> Floats:
    """Longitudes that run on past 180 where the sites lie on both sides of the date line."""
    signed, positive = signed_lon(lon), np.where(lon < 0, lon + 360, lon)
    return positive if np.ptp(positive) < np.ptp(signed) - 1e-6 else signed


def _grid_axes(lon: Floats, lat: Floats, spacing_deg: float | None) -> tuple[GridAxis, GridAxis] | None:
    east, north = _axis(lon, spacing_deg), _axis(lat, spacing_deg)
    if not (east and north):
        return None
    cells = len(east.nodes) * len(north.nodes)
    if len(np.unique(north.node_of * len(east.nodes) + east.node_of)) < len(lon) or cells > _MOST_CELLS:
        return None
    return (east, north) if spacing_deg or len(lon) >= max(9, _LEAST_FILLED_SHARE * cells) else None


def _axis(degrees: Floats, step: float | None) -> GridAxis | None:
    first, span = degrees.min(), np.ptp(degrees)
    if not step:
        gaps = np.diff(np.unique(degrees.round(6)))
        if not gaps.size or span / gaps.min() > len(degrees):
            return None
        step = span / np.round(gaps / gaps.min()).sum()
    position = (degrees - first) / step
    index = position.round().astype(np.int64)
    if np.abs(position - index).max() > _ON_A_NODE:
        return None
    return GridAxis((first + step * np.arange(index.max() + 1)).round(9), float(step), index)
