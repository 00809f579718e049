import json
import zipfile

import numpy as np
import pytest
import shapely

from hazard.io.gis import shapes
from hazard.io.gis.features import read_features, write_features
from tests.formats.samples import SQUARE, refusal, write_shapefile

HOLE = [[6.5, 50.5], [7.0, 50.5], [7.0, 51.0]]
ISLAND = [[9.0, 50.0], [9.5, 50.0], [9.5, 50.5]]
EXPECTED = shapely.MultiPolygon([(SQUARE, [HOLE]), (ISLAND, [])])


def assert_expected(features, tolerance_deg=1e-7):
    assert features.geometry(0).normalize().equals_exact(EXPECTED.normalize(), tolerance_deg)
    assert features.attributes.texts("name") == ["Süd"]


@pytest.mark.parametrize("epsg", [None, 4326, 25832, 31467], ids=["bare", "WGS84", "UTM", "Gauss-Krüger"])
@pytest.mark.parametrize("direction", [1, -1])
def test_a_shapefile_in_any_system_and_ring_direction(tmp_path, epsg, direction):
    rings = [ring[::direction] for ring in (HOLE, ISLAND, SQUARE)]
    write_shapefile(tmp_path / "z.shp", [(rings, {"NAME": "Süd"})], epsg)
    assert_expected(read_features(tmp_path / "z.shp"))


def test_utm_by_its_definition(tmp_path):
    """Zone 32 has its central meridian at 9 E and 500 km east; the meridian to 45 N is 4984.944 km long."""
    point = {"type": "Point", "coordinates": [500_000, 0.9996 * 4_984_944.4]}
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::25832"}}
    (tmp_path / "p.json").write_text(json.dumps({"type": "Feature", "geometry": point, "crs": crs}))
    assert read_features(tmp_path / "p.json").geometry(0).coords[0] == pytest.approx((9, 45), abs=1e-5)


def test_a_zipped_shapefile_from_windows(tmp_path):
    write_shapefile(tmp_path / "z.shp", [([SQUARE, HOLE, ISLAND], {"Name": "Süd"})], 25832, encoding="cp1252")
    with zipfile.ZipFile(tmp_path / "Zonen ä.zip", "w") as archive:
        for suffix in ("shp", "shx", "dbf", "prj"):
            archive.write(tmp_path / f"z.{suffix}", f"folder/Z.{suffix.upper()}")
        archive.writestr("__MACOSX/folder/._Z.shp", "junk")
    assert_expected(read_features(tmp_path / "Zonen ä.zip"))


def test_geojson_round_trip_in_utf16(tmp_path):
    path = tmp_path / "z.geojson"
    write_features(path, [(EXPECTED, {"name": "Süd"})])
    path.write_bytes(path.read_text("utf-8").encode("utf-16"))
    assert_expected(read_features(path), 0)


def test_missing_parts_of_a_shapefile_are_named(tmp_path):
    write_shapefile(tmp_path / "z.shp", [([SQUARE], {"Name": "Z"})], 25832)
    (tmp_path / "z.prj").unlink()
    assert "look like metres, but no .prj" in refusal(read_features(tmp_path / "z.shp").geometries)
    (tmp_path / "z.dbf").unlink()
    assert ".dbf file" in refusal(read_features, tmp_path / "z.shp")


@pytest.mark.parametrize(
    ("ring", "message"),
    [
        ([[6, 50], [8, 52], [8, 50], [6, 52]], "crosses itself near 7, 51"),
        ([[6, 50], [7, 50], [8, 50]], "no area"),
        ([[6, 50], [7, 50]], "at least 3 points"),
        ([[50, 6], [50, 95], [51, 7]], "latitude 95"),
    ],
)
def test_impossible_polygons_name_their_feature(tmp_path, ring, message):
    (tmp_path / "z.json").write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))
    error = refusal(read_features(tmp_path / "z.json").geometry, 0, "Z1")
    assert "z.json: feature 1 (Z1): " in error
    assert message in error


def test_a_ring_may_touch_itself():
    pinched = [[0, 0], [2, 0], [1, 1], [3, 1], [2, 0], [4, 0], [4, 4], [0, 4]]
    assert shapes.polygon([[pinched]]).area == 15


def test_vertices_in_no_order_are_refused_without_mending_them(monkeypatch):
    monkeypatch.delattr(shapely, "make_valid")
    assert "crosses itself" in refusal(shapes.nested, [np.random.default_rng(1).random((20_000, 2)), SQUARE])


def test_a_polygon_across_180_degrees_is_the_small_one():
    assert shapes.polygon([[[[179, 0], [-179, 0], [-179, 1], [179, 1]]]]).area == 2
