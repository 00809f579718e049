"""The sites of a job.ini, and their ground."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from scipy.spatial import KDTree

from hazard.errors import InputError, located
from hazard.formats.openquake.nrml import read_nrml
from hazard.formats.openquake.settings.ini import Parameters
from hazard.formats.openquake.settings.literals import numbers_in
from hazard.formats.openquake.sources.geometry import checked_ring
from hazard.geometry.openquake.area_grid import (
    area_grid,
    bounding_box,
    box_centre,
    follow_great_circles,
    orthographic_km,
)
from hazard.geometry.sphere import east_and_north, lon_lat, unit_vectors
from hazard.io import limits
from hazard.io.tables import LATITUDE, LONGITUDE, Table, read_table
from hazard.model import Ring, Sites
from hazard.model.sites import GROUND
from hazard.model.values import EARTH_RADIUS_KM, Floats, check_coordinates, require

_NEAREST_ROW_KM = 8.0
_DERIVE_FROM_VS30 = -999.0
_UNNAMED = ("column 1", "column 2", "column 3")
_COLUMNS = {
    "lon": (*LONGITUDE, _UNNAMED[0]),
    "lat": (*LATITUDE, _UNNAMED[1]),
    "depth": (_UNNAMED[2],),
    "custom_site_id": ("site_id",),
}
_IS_MEASURED = {"1": True, "1.0": True, "true": True, "measured": True}
_IS_MEASURED |= {"0": False, "0.0": False, "false": False, "inferred": False}

Columns = dict[str, Any]


def read_sites(parameters: Parameters, site_model: Sites | None, notes: list[str]) -> Sites:
    given = [key for key in ("sites", "sites_csv", "region") if key in parameters]
    if len(given) > 1:
        raise parameters.error(given[1], f"give only one of {' and '.join(given)}")
    if given == ["sites_csv"]:
        if site_model is not None:
            raise parameters.error("sites_csv", "give this or site_model_file, not both")
        return _listed_in_file(parameters, notes)
    if not given and site_model is None:
        raise parameters.error(
            "sites", "there are no sites: give sites, sites_csv, region or site_model_file"
        )
    if site_model is not None and not given and "region_grid_spacing" not in parameters:
        return site_model
    is_grid = given != ["sites"]
    with parameters.blamed(given[0] if given else "region_grid_spacing"):
        points = _grid(parameters, site_model) if is_grid else _points(parameters.text("sites"))
        columns = _sorted({"lon": points[:, 0], "lat": points[:, 1], "depth_km": points[:, 2]})
        if site_model is None:
            return _sites(columns | reference_ground(parameters))
        return with_nearest_ground(_sites(columns | {"vs30": 1.0}), site_model, notes if is_grid else None)


def read_site_model(parameters: Parameters) -> Sites | None:
    if "site_model_file" not in parameters:
        return None
    paths = parameters.paths("site_model_file")
    parts = [
        _xml_columns(path, parameters)
        if ".xml" in path.name.lower()
        else _table_columns(read_table(path, _COLUMNS, required=["lon", "lat"]), parameters)
        for path in paths
    ]
    shared = [name for name in parts[0] if all(name in part for part in parts)]
    with located(paths[0]) if len(paths) == 1 else parameters.blamed("site_model_file"):
        return _sites({name: np.concatenate([part[name] for part in parts]) for name in shared})


def reference_ground(parameters: Parameters, needs_vs30: bool = True) -> Columns:
    has_vs30 = needs_vs30 or "reference_vs30_value" in parameters
    ground: Columns = {
        "vs30": parameters.positive("reference_vs30_value") if has_vs30 else None,
        "vs30_measured": parameters.choice("reference_vs30_type", "inferred", "measured") == "measured",
    }
    for name, key in (("z1pt0_m", "1pt0km"), ("z2pt5_km", "2pt5km")):
        key = f"reference_depth_to_{key}_per_sec"
        ground[name] = parameters.number(key, _DERIVE_FROM_VS30)
        if _DERIVE_FROM_VS30 != ground[name] < 0:
            raise parameters.error(key, "must not be negative, except for -999, which derives it from Vs30")
    return ground


def with_nearest_ground(sites: Sites, site_model: Sites, notes: list[str] | None) -> Sites:
    """Sites far from every row are refused, or with `notes` only noted."""
    rows = KDTree(unit_vectors(site_model.lon, site_model.lat))
    chords, nearest = rows.query(unit_vectors(sites.lon, sites.lat))
    if (far := np.flatnonzero(chords * EARTH_RADIUS_KM > _NEAREST_ROW_KM)).size:
        cause = (
            f"{far.size} of the sites, such as {sites.lon[far[0]]:g} {sites.lat[far[0]]:g}, are more than "
            f"{_NEAREST_ROW_KM:g} km from every row of the site model"
        )
        if notes is None:
            raise InputError(cause)
        notes.append(f"{cause}; they take the nearest")
    return replace(sites, **{name: getattr(site_model, name)[nearest] for name in GROUND})


def region_ring(parameters: Parameters) -> Ring:
    with parameters.blamed("region"):
        return checked_ring(_points(parameters.text("region"))[:, :2])


def _points(text: str) -> Floats:
    """Rows of lon, lat and depth from `lon lat [depth], ...`."""
    rows = [numbers_in(item) for item in text.split(",") if item.strip()]
    require(rows and all(len(row) in (2, 3) for row in rows), "write points as: lon lat, lon lat, ...")
    points = np.array([[*row, 0.0][:3] for row in rows])
    check_coordinates(points[:, 0], points[:, 1])
    return np.round(points, 5)


def _grid(parameters: Parameters, site_model: Sites | None) -> Floats:
    """OpenQuake grows the region by one spacing before it lays the grid."""
    spacing_km = parameters.positive("region_grid_spacing")
    if is_hull := site_model is not None and "region" not in parameters:
        assert site_model is not None
        corners = np.column_stack([site_model.lon, site_model.lat])
    else:
        corners = follow_great_circles(region_ring(parameters).vertices)
    centre = box_centre(*bounding_box(corners))
    flat = orthographic_km(corners[:, 0], corners[:, 1], centre)
    region = shapely.MultiPoint(flat).convex_hull if is_hull else shapely.Polygon(flat)
    grown = shapely.get_coordinates(region.buffer(spacing_km).exterior)[:-1] / EARTH_RADIUS_KM
    height_squared = 1 - np.sum(grown**2, axis=1, keepdims=True)
    require(np.all(height_squared > 0), "the region, grown by one spacing, is larger than a hemisphere")
    vectors = grown @ np.array(east_and_north(*centre)) + np.sqrt(height_squared) * unit_vectors(*centre)
    lon, lat = area_grid([Ring(np.column_stack(lon_lat(vectors)))], spacing_km)
    return np.column_stack([lon, lat, np.zeros_like(lon)])


def _listed_in_file(parameters: Parameters, notes: list[str]) -> Sites:
    table = read_table(parameters.file("sites_csv"), _COLUMNS, required=["lon", "lat"], headerless=_UNNAMED)
    columns = _table_columns(table, parameters)
    if table.headers[0] == _UNNAMED[0]:
        columns = _sorted(columns)
    if "reference_vs30_value" in parameters:
        columns |= reference_ground(parameters)
        if any(map(table.has, ("vs30", "vs30measured", "z1pt0", "z2pt5"))):
            notes.append("As in OpenQuake, the reference_* values replace the ground parameters in sites_csv")
    with located(table.path):
        return _sites(columns)


def _table_columns(table: Table, parameters: Parameters) -> Columns:
    ground = reference_ground(parameters, needs_vs30=not table.has("vs30"))
    columns: Columns = {
        "lon": table.numbers("lon"),
        "lat": table.numbers("lat"),
        "depth_km": table.numbers("depth", 0.0),
        "vs30": table.numbers("vs30", ground["vs30"]),
        "vs30_measured": np.full(len(table), ground["vs30_measured"]),
        "z1pt0_m": table.numbers("z1pt0", ground["z1pt0_m"]),
        "z2pt5_km": table.numbers("z2pt5", ground["z2pt5_km"]),
    }
    for name, header in (("z1pt0_m", "z1pt0"), ("z2pt5_km", "z2pt5")):
        if table.has(header):  # -999 asks for the depth that Vs30 implies, not for the reference value
            is_marked = np.isnan(table.numbers(header, np.nan)) & (np.array(table.texts(header)) != "")
            columns[name][is_marked] = _DERIVE_FROM_VS30
    for row, text in enumerate(table.texts("vs30measured") if table.has("vs30measured") else ()):
        if text.lower() not in _IS_MEASURED:
            raise table.error(row, f"{text[:40]!r} is neither 0 nor 1", "vs30measured")
        columns["vs30_measured"][row] = _IS_MEASURED[text.lower()]
    if table.has("custom_site_id"):
        columns["ids"] = np.array(table.texts("custom_site_id"), dtype=object)
    return columns


def _xml_columns(path: Path, parameters: Parameters) -> Columns:
    ground, rows = reference_ground(parameters, needs_vs30=False), []
    for site in read_nrml(path, "siteModel").allow(["name"], ["site"]).children:
        kind = site.attributes.get("vs30Type", str(ground["vs30_measured"])).lower()
        if kind not in _IS_MEASURED:
            raise site.error(f"vs30Type must be measured or inferred; found {kind[:40]!r}")
        defaults = {"depth": 0.0, "z1pt0": ground["z1pt0_m"], "z2pt5": ground["z2pt5_km"]}
        optional = [site.number(name) if name in site.attributes else defaults[name] for name in defaults]
        rows.append([*map(site.number, ("lon", "lat", "vs30")), _IS_MEASURED[kind], *optional])
    names = ("lon", "lat", "vs30", "vs30_measured", "depth_km", "z1pt0_m", "z2pt5_km")
    return dict(zip(names, np.reshape(rows, (-1, len(names))).T, strict=True))


def _sorted(columns: Columns) -> Columns:
    order = np.lexsort([columns[name] for name in ("depth_km", "lat", "lon")])
    return {name: values[order] for name, values in columns.items()}


def _sites(columns: Columns) -> Sites:
    """Sites without a name of their own are named by OpenQuake's site number."""
    limits.check_limit(len(columns["lon"]), limits.SITES, "sites")
    ids = tuple(columns.pop("ids", map(str, range(len(columns["lon"])))))
    require(len(set(ids)) == len(ids), "two sites have the same custom_site_id")
    lon, lat = np.round(np.array([columns.pop("lon"), columns.pop("lat")]), 5)
    for name in {"z1pt0_m", "z2pt5_km"}.intersection(columns):
        columns[name] = np.where(np.equal(columns[name], _DERIVE_FROM_VS30), np.nan, columns[name])
    sites = Sites(ids, np.where(lon == 180, -180, lon), lat, **columns)
    places, counts = np.unique(np.column_stack([sites.lon, lat, sites.depth_km]), axis=0, return_counts=True)
    repeated = places[counts.argmax()]
    require(counts.max() == 1, f"the site {repeated[0]:g} {repeated[1]:g} is given twice")
    return sites


def one_site(ground: Columns) -> Sites:
    return _sites({"lon": np.zeros(1), "lat": np.zeros(1), **ground})
