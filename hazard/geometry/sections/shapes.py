"""Sections: surfaces that break whole, alone or with others, packed into arrays for the kernels."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hazard.geometry.meshes import nodes_of, on_sphere
from hazard.geometry.outlines import enclosing_cap
from hazard.geometry.windows import Windows, whole_window
from hazard.model.values import Floats, Indices


@dataclass(frozen=True, eq=False)
class Section:
    nodes: Floats  # (node, x y z depth)
    cells: Floats  # (cell, its corners in turn, x y z depth)
    to_nodes: tuple[bool, bool]  # whether Rrup, and whether Rjb from afar, is to the nearest node
    top_edge: Floats  # unit vectors
    middle: Floats
    area_km2: float
    fields: dict[str, float]  # the rupture parameters that it has, by their names in Inputs
    window: Windows | None = None  # gives its Rx and Ry0 when it breaks alone, if those are not GC2's


class Shapes(NamedTuple):
    """The nodes and cells of all sections, end to end. Each array of starts also has the last one's end."""

    nodes: Floats
    node_starts: Indices
    cells: Floats
    cell_starts: Indices
    to_nodes: np.ndarray
    centres: Floats  # with the radii, caps that hold the sections
    radii_km: Floats


def starts_of(counts: Sequence[int] | Indices) -> Indices:
    return np.concatenate([[0], np.cumsum(counts, dtype=np.int64)])


def shapes_of(sections: Sequence[Section]) -> Shapes:
    centres, radii_km = zip(*(enclosing_cap(each.nodes[:, :3]) for each in sections), strict=True)
    return Shapes(
        np.concatenate([each.nodes for each in sections]),
        starts_of([len(each.nodes) for each in sections]),
        np.ascontiguousarray(np.concatenate([each.cells for each in sections])),
        starts_of([len(each.cells) for each in sections]),
        np.array([each.to_nodes for each in sections]),
        np.array(centres),
        np.array(radii_km),
    )


def cells_of(mesh: Floats) -> Floats:
    return np.stack([mesh[:-1, :-1], mesh[:-1, 1:], mesh[1:, 1:], mesh[1:, :-1]], axis=2).reshape(-1, 4, 4)


def plane_section(corners: Floats) -> Section:
    """From (lon, lat, depth) of the top left, top right, bottom left and bottom right corners."""
    nodes = nodes_of(corners)
    middle = on_sphere((nodes[0] + nodes[3]) / 2)
    return _of_window(whole_window(nodes.reshape(2, 2, 4), to_nodes=False), middle, lone=False)


def meshed_section(mesh: Floats) -> Section:
    window = whole_window(mesh, to_nodes=True)
    return _of_window(window, window.middles[0], lone=True)


def _of_window(window: Windows, middle: Floats, lone: bool) -> Section:
    mesh, fields = (
        window.mesh,
        {name: values[0] for name, values in window.parameters(["strike_deg"]).items()},
    )
    return Section(
        mesh.reshape(-1, 4),
        cells_of(mesh),
        (window.to_nodes, window.to_nodes),
        mesh[0, [0, -1], :3],
        middle,
        max(window.area_km2[0], 1e-9),
        fields,
        window if lone else None,
    )
