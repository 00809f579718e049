"""Site models and lists of sites, as tables or in NRML."""

from collections.abc import Collection
from pathlib import Path

import numpy as np

from hazard.errors import located
from hazard.formats.openquake.nrml import stream_nrml
from hazard.formats.openquake.sites.rows import LEFT_OPEN, SITE_DEPTHS_KM, SiteRows
from hazard.formats.site_tables import site_headers, site_parameters, site_units
from hazard.io import limits
from hazard.io.tables import LATITUDE, LONGITUDE, Table, header_key, read_table
from hazard.model.values import check_coordinates, require
from hazard.parameters import PARAMETERS

_UNNAMED = ("column 1", "column 2", "column 3")
_ID, _DEPTH = "custom_site_id", "depth"
_PLACE_HEADERS = {
    "lon": (*LONGITUDE, _UNNAMED[0]),
    "lat": (*LATITUDE, _UNNAMED[1]),
    _DEPTH: (_UNNAMED[2],),
    _ID: ("site_id",),
}
_VS30_TYPE = "vs30Type"


def read_site_file(path: Path, needed: Collection[str], notes: list[str]) -> SiteRows:
    """In the file's order, or sorted if it has no header. `needed` are the parameters that models read."""
    headers, units = site_headers() | _PLACE_HEADERS, site_units() | {_DEPTH: "km"}
    headers["vs30_measured"] = (*headers["vs30_measured"], _VS30_TYPE)
    if {".xml", ".nrml"}.intersection(suffix.lower() for suffix in path.suffixes):
        table = _attribute_table(path, notes).with_columns(headers, units=units)
        table.require_columns(["lon", "lat"])
    else:
        table = read_table(
            path,
            headers,
            required=["lon", "lat"],
            units=units,
            headerless=_UNNAMED,
            max_rows=limits.SITES,
            notes=notes,
        )
    with located(path):
        require(len(table), "holds no sites")
        limits.check_limit(len(table), limits.SITES, "sites")
        lon, lat = table.numbers("lon"), table.numbers("lat")
        check_coordinates(lon, lat)
    ground = site_parameters(table, needed, others=[_ID, _DEPTH], always=["vs30"])
    for name in (name for name in ground if PARAMETERS[name].may_be_unknown):
        ground[name][np.isnan(ground[name]) & (table.cells[:, table.index(name)] != "")] = LEFT_OPEN
    rows = SiteRows(
        lon,
        lat,
        table.numbers(_DEPTH, 0.0, within=SITE_DEPTHS_KM),
        ground,
        tuple(name or str(row) for row, name in enumerate(table.texts(_ID))) if table.has(_ID) else (),
    )
    if table.headers[0] != _UNNAMED[0]:
        return rows
    if np.any(table.cells[:, len(_UNNAMED) :] != ""):
        table.note("without a header the columns are longitude, latitude and depth; the others are not read")
    return rows.sorted()


def _attribute_table(path: Path, notes: list[str]) -> Table:
    """A row for each <site>, and a column for each attribute that any has."""
    sites, lines = [], []
    for site, _ in stream_nrml(path, ["siteModel"], lambda element: element.tag == "siteModel"):
        if site.allow(site.attributes).tag != "site":
            raise site.error(f"<{site.tag}> is not supported in <siteModel>; supported: site")
        sites.append(site.attributes)
        lines.append(site.line)
        with site.blamed():
            limits.check_limit(len(sites), limits.SITES, "sites")
    headers = tuple(dict.fromkeys(name for site in sites for name in site)) or ("lon", "lat")
    with located(path):
        limits.check_limit(len(sites) * len(headers), limits.TABLE_CELLS, "attributes")
    columns = {name: [site.get(name, "") for site in sites] for name in headers}
    if not any(header_key(name) == "vs30measured" for name in headers):
        name = next((name for name in headers if header_key(name) == header_key(_VS30_TYPE)), _VS30_TYPE)
        columns[name] = _vs30_types(columns.get(name, [""] * len(sites)), path, notes)
    cells = np.array(list(columns.values()), np.dtypes.StringDType()).T
    return Table(path, tuple(columns), cells, np.array(lines), notes=notes)


def _vs30_types(words: list[str], path: Path, notes: list[str]) -> list[str]:
    """OpenQuake takes all but `measured` as inferred, and never looks at reference_vs30_type here."""
    for word in sorted(set(words) - {"measured", "inferred"}):
        if not word:
            notes.append(
                f"{path}: Vs30 counts as inferred at the sites without {_VS30_TYPE}, as in OpenQuake"
            )
        elif word.lower() == "measured":
            notes.append(f'{path}: results may differ from OpenQuake\'s, which takes "{word}" for inferred')
        elif word.lower() != "inferred":
            notes.append(f'{path}: {_VS30_TYPE}="{word[:40]}" counts as inferred, as in OpenQuake')
    return ["measured" if word.lower() == "measured" else "inferred" for word in words]
