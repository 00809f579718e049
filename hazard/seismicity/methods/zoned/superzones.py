"""Zonations, and the superzones that their zones inherit by overlap."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import shapely

from hazard.errors import InputError, unknown
from hazard.io.gis.features import read_features
from hazard.io.tables import Table, read_table
from hazard.io.text import folded
from hazard.seismicity.estimation.completeness import area_km2
from hazard.seismicity.methods.zoned.keys import SuperzoneKeys, ZonedKeys

PURPOSES = ("b", "mmax", "terrane", "depths", "mechanisms")
WHOLE = "all"  # the one superzone where no attribute groups the zones

_USUAL_HEADERS = {"id": ("name", "superzone", "zone"), "thrust": ("reverse",)}
_TOLERATED_OVERLAP = 0.01


@dataclass(frozen=True, eq=False)
class Zone:
    id: str
    area: shapely.Geometry
    superzones: Mapping[str, str]  # by purpose


@dataclass(frozen=True, eq=False)
class NamedFeatures:
    """The features of a GIS file, and the tables that describe them row for row."""

    ids: list[str]
    geometries: list[shapely.Geometry]
    tables: list[Table]

    def table_with(self, column: str) -> Table:
        """The first table that has the column; failing that the first, which then explains the lack."""
        return next((table for table in self.tables if table.has(column)), self.tables[0])


def read_rows(path: str, *columns: str) -> Table:
    """A table with an id in each row, and these columns."""
    table = read_table(path, _USUAL_HEADERS, required=["id", *columns])
    if not len(table):
        raise InputError("has no rows", path)
    return table


def unique_ids(table: Table) -> list[str]:
    ids, seen = table.texts("id"), set()
    for row, name in enumerate(ids):
        if not name or folded(name) in seen:
            raise table.error(row, f"the id {name!r} is used twice" if name else "the id is missing")
        seen.add(folded(name))
    return ids


def spelt_as(name: str, known: Iterable[str], kind: str) -> str:
    """The known name that differs at most in case."""
    spellings = {folded(other): other for other in known}
    if folded(name) not in spellings:
        raise InputError(unknown(kind, name, spellings.values()))
    return spellings[folded(name)]


def read_shapes(path: str, kind: str, id_column: str | None, attributes: str | None = None) -> NamedFeatures:
    """`kind` is Polygon or LineString."""
    features = read_features(path)
    own = replace(features.attributes, aliases={"id": (id_column,) if id_column else ("id", "name")})
    ids = unique_ids(own)
    geometries = [features.geometry(row, name) for row, name in enumerate(ids)]
    for row, geometry in enumerate(geometries):
        if geometry.geom_type not in (kind, "MultiPolygon" if kind == "Polygon" else kind):
            raise own.error(row, f"{ids[row]} must be a {kind}, not a {geometry.geom_type}")
    if attributes is None:
        return NamedFeatures(ids, geometries, [own])
    joined = read_rows(attributes)
    row_of = {folded(name): row for row, name in enumerate(unique_ids(joined))}
    if missing := [name for name in ids if folded(name) not in row_of]:
        raise InputError(f"has no row for {', '.join(missing[:20])}", attributes)
    return NamedFeatures(ids, geometries, [joined.take([row_of[folded(name)] for name in ids]), own])


def _read_zonation(path: str, id_column: str | None, attributes: str | None = None) -> NamedFeatures:
    shapes = read_shapes(path, "Polygon", id_column, attributes)
    areas = shapely.make_valid(shapes.geometries, method="structure", keep_collapsed=False)
    for one, other in shapely.STRtree(areas).query(areas, predicate="intersects").T:
        smaller = min(areas[one].area, areas[other].area)
        if one < other and areas[one].intersection(areas[other]).area > _TOLERATED_OVERLAP * smaller:
            pair = f"{shapes.ids[one]} and {shapes.ids[other]}"
            raise InputError(f"{pair} overlap, so their events would count twice", path)
    return replace(shapes, geometries=list(areas))


class Superzones:
    def __init__(self, keys: ZonedKeys) -> None:
        own, first = keys.superzones, keys.models[0]
        id_column = own.id_column or (None if own.file else first.id_column)
        shapes = _read_zonation(own.file or first.file, id_column, own.attributes)
        labels = {purpose: _labels(shapes, own, purpose) for purpose in PURPOSES}
        self.zones = [
            Zone(name, area, {purpose: labels[purpose][row] for purpose in PURPOSES})
            for row, (name, area) in enumerate(zip(shapes.ids, shapes.geometries, strict=True))
        ]
        self._index = shapely.STRtree(shapes.geometries)

    def zones_in(self, purpose: str) -> dict[str, list[Zone]]:
        groups = defaultdict(list)
        for zone in self.zones:
            groups[zone.superzones[purpose]].append(zone)
        return {label: groups[label] for label in sorted(groups, key=lambda label: (len(label), label))}

    def areas(self, purpose: str) -> dict[str, shapely.Geometry]:
        groups = self.zones_in(purpose).items()
        return {label: shapely.union_all([zone.area for zone in zones]) for label, zones in groups}

    def read_zones(self, path: str, id_column: str | None) -> list[Zone]:
        """A zonation. For each purpose a zone joins the superzone that covers most of it."""
        shapes, zones = _read_zonation(path, id_column), []
        for name, area in zip(shapes.ids, shapes.geometries, strict=True):
            near = [self.zones[index] for index in np.sort(self._index.query(area))]
            overlaps = [(zone, area_km2(zone.area.intersection(area))) for zone in near]
            if sum(km2 for _, km2 in overlaps) < _TOLERATED_OVERLAP * area_km2(area):
                raise InputError("lies in no superzone", path, name)
            zones.append(Zone(name, area, {purpose: _largest(overlaps, purpose) for purpose in PURPOSES}))
        return zones


def _labels(shapes: NamedFeatures, keys: SuperzoneKeys, purpose: str) -> list[str]:
    column = getattr(keys, purpose)
    if column is None:
        return [WHOLE] * len(shapes.ids)
    table = shapes.table_with(column)
    labels, spellings = table.texts(column), dict[str, str]()
    if "" in labels:
        raise table.error(labels.index(""), "the superzone is missing", column)
    return [spellings.setdefault(folded(label), label) for label in labels]


def _largest(overlaps: list[tuple[Zone, float]], purpose: str) -> str:
    covered: Counter[str] = Counter()
    for zone, km2 in overlaps:
        covered[zone.superzones[purpose]] += round(km2 * 1e6)  # square metres, so that ties are exact
    return covered.most_common(1)[0][0]
