"""Which sites give the value at each of many points, and with what weights."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import Delaunay, KDTree, QhullError

from hazard.errors import InputError
from hazard.geometry.sphere import KM_PER_DEGREE, distance_km, unit_vectors
from hazard.model.values import EARTH_RADIUS_KM, Floats, Indices
from hazard.products.site_grid import LONGEST_SIDE, TIE_KM, SiteGrid

_AT_A_SITE_KM = 0.001
_NO_WEIGHT = 1e-9


class Stencil(NamedTuple):
    """(point, corner). A point that the sites do not cover has weights of NaN."""

    sites: Indices
    weights: Floats

    @property
    def is_covered(self) -> np.ndarray:
        return np.isfinite(self.weights.sum(axis=1))

    def of(self, by_site: Floats, blend: bool = True) -> Floats:
        """NaN wherever a site that counts has no value. Without `blend`, the value of the weightiest."""
        if not blend:
            heaviest = np.take_along_axis(self.sites, self.weights.argmax(axis=1)[:, None], axis=1)
            return np.where(self.is_covered, by_site[heaviest[:, 0]], np.nan)
        return (np.where(self.weights == 0, 0, by_site[self.sites]) * self.weights).sum(axis=1)


class Stencils:
    def __init__(self, grid: SiteGrid):
        self._grid = grid

    def nearest(self, lon: Floats, lat: Floats, max_distance_km: float | None) -> Stencil:
        """As `SiteGrid.nearest`, which is asked only where there is doubt: it looks at every site."""
        grid = self._grid
        chords, sites = self._tree.query(unit_vectors(lon, lat), k=2)
        km, site = chords * EARTH_RADIUS_KM, sites[:, 0]
        if grid.axes and max_distance_km is None:
            east, north = np.abs(grid.box.unwrap(lon) - grid.lon[site]), np.abs(lat - grid.lat[site])
            is_near = np.maximum(east / grid.axes[0].step_deg, north / grid.axes[1].step_deg) < 0.99
        else:
            reach_km = grid.reach_km if max_distance_km is None else max_distance_km
            is_near = distance_km(lon, lat, grid.lon[site], grid.lat[site]) < reach_km
        weights = np.ones(len(lon))
        for point in np.flatnonzero(~is_near | (km[:, 1] - km[:, 0] < 10 * TIE_KM)):
            try:
                site[point] = grid.nearest(lon[point], lat[point], max_distance_km)[0]
            except InputError:
                weights[point] = np.nan
        return Stencil(site[:, None], weights[:, None])

    def between(self, lon: Floats, lat: Floats) -> Stencil:
        """Bilinear on a grid, and else linear in the sites' triangles. Nothing is extrapolated."""
        lon = self._grid.box.unwrap(lon)
        sites, weights = self._in_cells(lon, lat) if self._grid.axes else self._in_triangles(lon, lat)
        weights[np.abs(weights) < _NO_WEIGHT] = 0
        weights[((weights < 0) | ((sites < 0) & (weights > 0))).any(axis=1)] = np.nan
        chords, nearest = self._tree.query(unit_vectors(lon, lat))
        at_a_site = chords * EARTH_RADIUS_KM < _AT_A_SITE_KM
        sites[at_a_site], weights[at_a_site] = nearest[at_a_site, None], np.eye(sites.shape[1])[0]
        return Stencil(np.maximum(sites, 0), weights)

    def _in_cells(self, lon: Floats, lat: Floats) -> tuple[Indices, Floats]:
        """Corners run round the cell; -1 is a node that is no site."""
        assert self._grid.axes
        lows, shares = [], []
        for degrees, (nodes, step, _) in zip((lon, lat), self._grid.axes, strict=True):
            position = np.clip(((degrees - nodes[0]) / step).round(6), -1, len(nodes))
            lows.append(np.floor(position).astype(np.int64)[:, None])
            shares.append((position % 1)[:, None])
        east, north = np.array([0, 1, 1, 0]), np.array([0, 0, 1, 1])
        sites = self._site_of_node[lows[1] + north + 1, lows[0] + east + 1]
        weights = np.where(east, shares[0], 1 - shares[0]) * np.where(north, shares[1], 1 - shares[1])
        # Along the grid's ragged edge a cell lacks a corner. Moving that corner's weight to its two
        # neighbours, and taking as much from the opposite one, gives the plane through the other three.
        rows = np.flatnonzero((sites < 0).sum(axis=1) == 1)
        lacking = sites[rows].argmin(axis=1)
        signs = np.where((np.arange(4) - lacking[:, None]) % 2, 1, -1)
        weights[rows] += signs * weights[rows, lacking][:, None]
        return sites, weights

    def _in_triangles(self, lon: Floats, lat: Floats) -> tuple[Indices, Floats]:
        if self._mesh is None:
            return np.zeros((len(lon), 3), np.int64), np.full((len(lon), 3), np.nan)
        grid, points = self._grid, self._on_a_plane(lon, lat)
        triangle = self._mesh.find_simplex(points)
        transform, sites = self._mesh.transform[triangle], self._mesh.simplices[triangle].astype(np.int64)
        two = np.einsum("pij,pj->pi", transform[:, :2], points - transform[:, 2])
        weights, following = np.column_stack([two, 1 - two.sum(axis=1)]), np.roll(sites, 1, axis=1)
        sides_km = distance_km(grid.lon[sites], grid.lat[sites], grid.lon[following], grid.lat[following])
        weights[(triangle < 0) | (sides_km.max(axis=1) > LONGEST_SIDE * grid.neighbour_km)] = np.nan
        return sites, weights

    def _on_a_plane(self, lon: Floats, lat: Floats) -> Floats:
        return KM_PER_DEGREE * np.column_stack([lon * np.cos(np.radians(self._grid.lat.mean())), lat])

    @cached_property
    def _tree(self) -> Any:
        return KDTree(unit_vectors(self._grid.lon, self._grid.lat))

    @cached_property
    def _mesh(self) -> Any:
        try:
            return Delaunay(self._on_a_plane(self._grid.lon, self._grid.lat))
        except (QhullError, ValueError):  # fewer than three sites, or all on a line
            return None

    @cached_property
    def _site_of_node(self) -> Indices:
        """(row + 1, column + 1), with a margin of no sites."""
        assert self._grid.axes
        east, north = self._grid.axes
        sites = np.full((len(north.nodes) + 3, len(east.nodes) + 3), -1)
        sites[north.node_of + 1, east.node_of + 1] = np.arange(len(east.node_of))
        return sites
