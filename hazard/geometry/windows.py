"""Ruptures as windows of a mesh: their sizes, their directions and their distances from sites."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hazard.geometry.mesh_distances import window_distances
from hazard.geometry.meshes import cell_sizes, nodes_at, row_azimuths, steps_km, summed_table
from hazard.geometry.openquake.meshes import plunging_azimuths
from hazard.geometry.sphere import east_and_north, lon_lat
from hazard.model.values import EARTH_RADIUS_KM, Floats, Indices, Ints, Singles


@dataclass(frozen=True, eq=False)
class Windows:
    """Ruptures on one mesh."""

    nodes: Floats  # (x y z depth, node), flat by rows
    columns: int
    corners: Ints  # (rupture, top row, bottom row, first column, last column)
    middles: Floats  # (rupture, x y z depth)
    hypocentres: Floats  # the same, unless a source says otherwise
    fields: dict[str, Floats]  # dip_deg, ztor_km, zbot_km, width_km and perhaps strike_deg, as in Inputs
    area_km2: Floats
    to_nodes: bool  # Rrup, and Rjb from afar, are to the nearest node, as in OpenQuake

    @property
    def mesh(self) -> Floats:
        return self.nodes.T.reshape(-1, self.columns, 4)

    @cached_property
    def strike_deg(self) -> Floats:
        """The mean direction of its rows, weighted by area, unless `fields` has another."""
        if "strike_deg" in self.fields:
            return self.fields["strike_deg"]
        directions = np.exp(1j * (plunging_azimuths if self.to_nodes else row_azimuths)(self.mesh))
        weighted = cell_sizes(self.mesh).area_km2 * (directions[:-1] + directions[1:])
        north, east = window_sums(np.array([weighted.real, weighted.imag]), self.corners)
        return np.degrees(np.arctan2(east, north)) % 360

    def parameters(self, wanted: Collection[str]) -> dict[str, Floats]:
        return self.fields | ({"strike_deg": self.strike_deg} if "strike_deg" in wanted else {})

    def distances(self, wanted: Collection[str], frames: Floats, depths_km: Floats) -> dict[str, Singles]:
        """Rrup, and Rjb, Rx and Ry0 if wanted, as (rupture, site). `frames` come from `frames_at`."""
        found = {
            name: np.empty(
                (len(self.corners), len(frames) if name in {"rrup_km", *wanted} else 0), np.float32
            )
            for name in ("rrup_km", "rjb_km", "rx_km")
        }
        window_distances(
            self.nodes, self.columns, self.corners, self.to_nodes, frames, depths_km, *found.values()
        )
        if "ry0_km" in wanted:
            found["ry0_km"] = self._beyond_the_ends_km(frames[:, 0])
        return {name: km for name, km in found.items() if km.size}

    def _beyond_the_ends_km(self, ups: Floats) -> Singles:
        """From the great circles through the ends of the top edge, at right angles to the strike."""
        top, _, first, last = self.corners.T
        strike = np.radians(self.strike_deg)[:, None]

        def ahead_of(column: Ints) -> Singles:
            east, north = east_and_north(*lon_lat(self.nodes[:3, top * self.columns + column].T))
            return ((np.sin(strike) * east + np.cos(strike) * north) @ ups.T).astype(np.float32)

        start, end = ahead_of(first), ahead_of(last)
        return EARTH_RADIUS_KM * np.arcsin(np.minimum(np.abs(start), np.abs(end)) * (start * end > 0))


def window_sums(cells: Floats, corners: Indices) -> Floats:
    """(quantity, row, column) values summed over each window, as (quantity, window)."""
    top, bottom, first, last = corners.T
    sums = summed_table(cells)
    return sums[:, bottom, last] - sums[:, top, last] - sums[:, bottom, first] + sums[:, top, first]


def windows_on(mesh: Floats, corners: Indices, to_nodes: bool, middles: Floats | None = None) -> Windows:
    """Dip and width are means by area. Unless given, a middle is that of the indices."""
    top, bottom, first, last = corners.T
    if middles is None:
        middles = nodes_at(mesh, (top + bottom) / 2, (first + last) / 2)
    cells, down_km = cell_sizes(mesh), steps_km(mesh)
    weighted_km = cells.area_km2 * (down_km[:, :-1] + down_km[:, 1:]) / 2
    summed = np.array([weighted_km, cells.area_km2, cells.upright_km2, cells.level_km2])
    weighted_km, area_km2, upright_km2, level_km2 = window_sums(summed, corners)
    fields = {
        "dip_deg": np.degrees(np.arctan2(upright_km2, level_km2)),
        "ztor_km": _along_rows(np.minimum, mesh[..., 3], top, first, last),
        "zbot_km": _along_rows(np.maximum, mesh[..., 3], bottom, first, last),
        "width_km": weighted_km * (bottom - top) / np.maximum(area_km2, 1e-12),
    }
    nodes, corners = np.ascontiguousarray(mesh.reshape(-1, 4).T), np.ascontiguousarray(corners, np.int32)
    return Windows(nodes, mesh.shape[1], corners, middles, middles, fields, area_km2, to_nodes)


def whole_window(mesh: Floats, to_nodes: bool) -> Windows:
    return windows_on(mesh, np.array([[0, len(mesh) - 1, 0, mesh.shape[1] - 1]]), to_nodes)


def _along_rows(extreme: np.ufunc, depths_km: Floats, row: Indices, first: Indices, last: Indices) -> Floats:
    if np.ptp(depths_km, axis=1).max() < 1e-9:
        return depths_km[row, 0]
    bounds = (row[:, None] * depths_km.shape[1] + np.column_stack([first, last + 1])).ravel()
    return extreme.reduceat(np.append(depths_km, 0)[: bounds.max() + 1], bounds)[::2]
