"""Sites at the nodes of a grid inside a polygon."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from hazard.errors import InputError, located
from hazard.formats.job.schema import SitesTable
from hazard.formats.scenario.attributes import selected_rows
from hazard.geometry.sphere import KM_PER_DEGREE, unit_vectors
from hazard.io import limits
from hazard.io.gis import shapes
from hazard.io.gis.features import read_features
from hazard.model.values import EARTH_RADIUS_KM, Floats, require


def outline_of(table: SitesTable) -> BaseGeometry:
    if not isinstance(table.polygon, str):
        require(not table.select, "sites.select needs a polygon in a file")
        return shapes.polygon([[table.polygon]])
    features = read_features(table.polygon)
    rows = selected_rows(features.attributes, table.select, {})
    polygons = [features.geometry(row) for row in rows]
    for row, polygon in zip(rows, polygons, strict=True):
        if not polygon.geom_type.endswith("Polygon"):
            raise features.attributes.error(row, f"is a {polygon.geom_type}, not a polygon")
    return shapely.union_all(shapely.make_valid(polygons, method="structure", keep_collapsed=False))


def grid_nodes(outline: BaseGeometry, table: SitesTable) -> tuple[Floats, Floats]:
    """The multiples of the spacing in, on or near the outline, from south to north and west to east."""
    spacing_deg = table.spacing_deg
    if spacing_deg is None:
        raise InputError("the key 'spacing_deg' is missing", place="sites")
    west, south, east, north = outline.bounds
    margin = table.buffer_km / KM_PER_DEGREE
    south, north = max(south - margin, -90), min(north + margin, 90)
    margin /= max(np.cos(np.radians(max(-south, north))), 0.05)
    with located(None, "sites.spacing_deg"):
        limits.check_limit(0.9 * outline.area / spacing_deg**2, limits.SITES, "or more sites")
        nodes = ((east - west + 2 * margin) / spacing_deg + 1) * ((north - south) / spacing_deg + 1)
        limits.check_limit(nodes, 10 * limits.SITES, "nodes in the box around the polygon")
        axes = _multiples(west - margin, east + margin, spacing_deg), _multiples(south, north, spacing_deg)
        lon, lat = (axis.ravel() for axis in np.meshgrid(*axes))
        kept = shapely.intersects_xy(outline, lon, lat)
        if table.buffer_km and not kept.all():
            kept[~kept] = _near(outline, lon[~kept], lat[~kept], table.buffer_km)
        require(kept.any(), f"no multiple of {spacing_deg:g} degrees lies in the polygon; use a smaller one")
        limits.check_limit(kept.sum(), limits.SITES, "sites")
    return lon[kept], lat[kept]


def _multiples(low: float, high: float, spacing: float) -> Floats:
    return np.round(
        spacing * np.arange(np.ceil(low / spacing - 1e-9), np.floor(high / spacing + 1e-9) + 1), 9
    )


def _near(outline: BaseGeometry, lon: Floats, lat: Floats, km: float) -> np.ndarray:
    from scipy.spatial import KDTree

    step_deg = max(km / KM_PER_DEGREE / 20, outline.length / 1e6)
    border = shapely.get_coordinates(shapely.segmentize(outline, step_deg))
    chord = 2 * np.sin(km / EARTH_RADIUS_KM / 2)
    tree = KDTree(unit_vectors(border[:, 0], border[:, 1]))
    return np.isfinite(tree.query(unit_vectors(lon, lat), distance_upper_bound=chord)[0])
