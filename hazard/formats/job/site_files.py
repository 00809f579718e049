"""The `[sites]` of a job: a list, a table, points in a GIS file, or a grid inside a polygon."""

from collections import Counter
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from hazard.errors import InputError, located
from hazard.formats.job.schema import Point, SitesTable
from hazard.formats.scenario.attributes import coordinates, selected_rows
from hazard.geometry.sphere import KM_PER_DEGREE, unit_vectors
from hazard.io import limits
from hazard.io.gis import shapes
from hazard.io.gis.features import is_gis_file, read_features
from hazard.io.tables import LATITUDE, LONGITUDE, Table, header_key, read_table
from hazard.model import Sites
from hazard.model.sites import GROUND
from hazard.model.values import EARTH_RADIUS_KM, Floats, check_coordinates, require

Places = tuple[list[str], Floats, Floats, dict[str, Floats]]  # ids, lon, lat, own ground (NaN: none)

_COLUMNS = {
    "lon": LONGITUDE,
    "lat": LATITUDE,
    "id": ("site_id", "custom_site_id", "name", "site", "station", "ort", "standort"),
    "vs30": ("vs30_m_s", "vs30_mps"),
    "vs30_measured": (),
    "z1pt0_m": ("z1pt0",),
    "z2pt5_km": ("z2pt5",),
}
_COMPANIONS = {"points": (), "file": ("columns", "sheet"), "polygon": ("spacing_deg", "buffer_km", "select")}


def read_sites(table: SitesTable, notes: list[str]) -> Sites:
    ids, lon, lat, own = read_places(table)
    if table.vs30 is not None and not np.isnan(own.get("vs30", np.nan)).any():
        notes.append("sites.vs30 is not used: every site has a Vs30 of its own")
    return with_ground(
        (ids, lon, lat, own), {name: getattr(table, name) for name in GROUND}, table.spacing_deg
    )


def with_ground(places: Places, defaults: dict[str, Any], spacing_deg: float | None) -> Sites:
    ids, lon, lat, own = places
    ground = {}
    for name in GROUND:
        values, default = own.get(name, np.nan), defaults[name]
        ground[name] = np.where(np.isnan(values), np.nan if default is None else default, values)
    with located(None, "sites"):
        if np.isnan(ground["vs30"]).any():
            which = f", and site {ids[np.isnan(ground['vs30']).argmax()]!r} has none" if "vs30" in own else ""
            raise InputError(f"the key 'vs30' is missing{which}")
        slowest = ground["vs30"].min()
        require(slowest >= 10, f"a Vs30 of {slowest:g} is too slow for any ground: it must be in m/s")
        ground["vs30_measured"] = ground["vs30_measured"] == 1
        return Sites(tuple(ids), lon, lat, spacing_deg=spacing_deg, **ground)


def read_places(table: SitesTable) -> Places:
    given = table.model_fields_set
    forms = [form for form in _COMPANIONS if form in given]
    with located(None, "sites"):
        require(len(forms) == 1, "give one of the keys points, file and polygon")
    for form, keys in _COMPANIONS.items():
        for key in given.intersection(keys) if form != forms[0] else ():
            cause = f"applies only with sites.{form}, but these sites are given by sites.{forms[0]}"
            raise InputError(cause, place=f"sites.{key}")
    with located(None, f"sites.{forms[0]}"):
        if table.points is not None:
            return _listed(table.points)
        if table.file is not None:
            return _from_file(table.file, table)
        outline = _outline(table)
    return grid_places(outline, table)


def _listed(entries: list[Any]) -> Places:
    require(entries, "there are no sites")
    limits.check_limit(len(entries), limits.SITES, "sites")
    tables = {row: entry for row, entry in enumerate(entries) if isinstance(entry, Point)}
    lon, lat = np.array([(it.lon, it.lat) if isinstance(it, Point) else it for it in entries]).T
    check_coordinates(lon, lat)
    ids = [str(row) for row in range(len(entries))]
    own = {name: np.full(len(entries), np.nan) for name in GROUND if tables}
    for row, point in tables.items():
        ids[row] = point.id or ids[row]
        for name in GROUND:
            own[name][row] = np.nan if getattr(point, name) is None else getattr(point, name)
    _check_distinct(ids)
    return ids, lon, lat, own


def _from_file(path: str, sites: SitesTable) -> Places:
    if is_gis_file(path):
        require(sites.sheet is None, "a GIS file has no sheets")
        features = read_features(path)
        table = features.attributes.with_columns(_COLUMNS, sites.columns)
        points = features.geometries()
        for row, point in enumerate(points):
            if point.geom_type != "Point":
                raise table.error(row, f"is a {point.geom_type}, not a point; a grid needs sites.polygon")
        lon, lat = shapely.get_coordinates(points).T
    else:
        table = read_table(
            path,
            _COLUMNS,
            required=("lon", "lat"),
            mapping=sites.columns,
            sheet=sites.sheet,
            headerless=("lon", "lat"),
            max_rows=limits.SITES,
        )
        lon, lat = coordinates(table)
    with located(path):
        require(len(table), "holds no sites")
        limits.check_limit(len(table), limits.SITES, "sites")
        _check_no_stray_vs30(table)
        if table.headers[:2] == ("lon", "lat") and table.headers[2:] and not any(table.headers[2:]):
            require(np.all(table.cells[:, 2:] == ""), "the columns after longitude and latitude need headers")
        names = table.texts("id") if table.has("id") else [""] * len(table)
        ids = [name or str(row) for row, name in enumerate(names)]
        _check_distinct(ids)
    return ids, lon, lat, {name: _ground_column(table, name) for name in GROUND if table.has(name)}


def _check_no_stray_vs30(table: Table) -> None:
    """A column that looks like Vs30 but is not read would leave every site on the default ground."""
    flag = table.header("vs30_measured") if table.has("vs30_measured") else None
    for header in () if table.has("vs30") else table.headers:
        key = header_key(header).replace(".", "")
        looks_like_it = header != flag and (key.startswith("vs30") or key in ("vs", "vsms"))
        require(
            not looks_like_it, f"is the column {header!r} Vs30? Head it vs30, or name it in sites.columns"
        )


def _ground_column(table: Table, name: str) -> Floats:
    if name == "vs30_measured":
        return table.truths(name)
    values = table.numbers(name, np.nan)
    if name != "vs30":
        values[values == -999] = np.nan  # OpenQuake's mark for an unknown depth
    if (wrong := values < (10 if name == "vs30" else 0)).any():
        rule = "a speed in m/s" if name == "vs30" else "a depth"
        raise table.error(int(wrong.argmax()), f"{values[wrong][0]:g} is not {rule}", name)
    return values


def _check_distinct(ids: list[str]) -> None:
    if len(set(ids)) < len(ids):
        name, count = Counter(ids).most_common(1)[0]
        raise InputError(f"{count} sites have the id {name!r}; results are looked up by it")


def _outline(table: SitesTable) -> BaseGeometry:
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


def grid_places(outline: BaseGeometry, table: SitesTable) -> Places:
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
    return [str(row) for row in range(kept.sum())], lon[kept], lat[kept], {}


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
