import gzip
import math
import unicodedata

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hazard.io.cells import parse_number
from hazard.io.output import save_csv
from hazard.io.tables import LATITUDE, LONGITUDE, read_table
from hazard.io.text import decode, read_text
from tests.formats.samples import refusal, write_workbook

CLEAN = "name,lon,lat\nKöln,6.96,50.94\nGroß Gerau,8.485,49.921\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
SAVED = {
    "clean": CLEAN.encode(),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "Windows-1252": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "two encodings": CLEAN.encode().replace("ß".encode(), b"\xdf"),
    "decomposed umlaut": unicodedata.normalize("NFD", CLEAN).encode(),
    "old Mac": CLEAN.replace("\n", "\r").encode(),
    "gzip": gzip.compress(CLEAN.encode()),
    "German Excel": GERMAN.encode("cp1252"),
    "sep line": f"sep=;\n{GERMAN}".encode(),
    "title and empty rows": f'Standorte, "Stand 2024;;\n;;\n{GERMAN};;\n\n'.encode(),
    "units": CLEAN.replace("lat\n", "lat\n,[deg],°N\n").encode(),
    "comments": f"# sites\n{CLEAN}# the end\n".encode(),
    "quoted commas": 'name,lon,lat\nKöln,"6,96","50,94"\nGroß Gerau,"8,485","49,921"'.encode(),
    "other headers": "Latitude (deg), NAME, Länge\n50.94, Köln, 6.96\n49.921, Groß Gerau, 8.485".encode(),
    "comments that name the columns": f"# [name,] lon, lat [, vs30]\n#\n{CLEAN}# name, lon, lat\n".encode(),
    "a title that names the columns": f"Columns, name, lon, lat\n{CLEAN}".encode(),
    "commented header": f"# lon, lat and name of each\n#{CLEAN}".encode(),
    "commented and aligned": '# name lon lat\nKöln 6.96 50.94\n"Groß Gerau" 8.485 49.921\n'.encode(),
    "long preamble": ("Terms of use, line by line\n" * 400 + CLEAN).encode(),
    "line breaks in the header": CLEAN.replace("lon,lat", '"lon\n(°E)","lat\n\n[deg]"').encode(),
    "joined files": CLEAN.replace("Groß", "name,lon,lat\nGroß").encode(),
    "a remark beyond the header": CLEAN.replace("50.94", "50.94,the cathedral").encode(),
    "aligned": 'name   lon   lat\nKöln   6.96  50.94\n"Groß Gerau" 8.485\t49.921\n'.encode(),
}


def sites(path, **options):
    return read_table(path, {"lon": LONGITUDE, "lat": LATITUDE}, required=("lon", "lat"), **options)


def table_of(folder, text):
    (folder / "t.csv").write_text(text, encoding="utf-8")
    return sites(folder / "t.csv")


@pytest.mark.parametrize("form", SAVED)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, form):
    path = tmp_path / "meine Städte (2).CSV"
    path.write_bytes(SAVED[form])
    table = sites(path)
    assert table.texts("name") == ["Köln", "Groß Gerau"]
    assert table.numbers("lon").tolist() == [6.96, 8.485]
    assert table.numbers("lat").tolist() == [50.94, 49.921]


def test_a_workbook_is_searched_for_its_table(tmp_path):
    rows = [("My sites",), (), (None, "Lon", "Lat"), (None, 6.96, "50,94"), (), (None, 7, 51)]
    write_workbook(tmp_path / "t.xlsx", {"Read me": [("about this file",)], "Sites": rows})
    table = sites(tmp_path / "t.xlsx")
    assert table.numbers("lat").tolist() == [50.94, 51]
    assert table.place(1) == "sheet 'Sites', row 6"


def test_two_sheets_that_fit_need_a_choice(tmp_path):
    write_workbook(
        tmp_path / "t.xlsx", {"Mmin high": [("lon", "lat"), (1, 2)], "low": [("lon", "lat"), (3, 4)]}
    )
    assert "name one" in refusal(sites, tmp_path / "t.xlsx")
    assert sites(tmp_path / "t.xlsx", sheet="HIGH").numbers("lon") == [1]
    assert "did you mean 'low'" in refusal(sites, tmp_path / "t.xlsx", sheet="lwo")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "t.csv: is empty"),
        ("lon,height\n1,2", "no column is headed 'lat' or 'latitude'"),
        ("lon,lat\n6,96,50,94", "line 2: has 4 cells, but the header has 2; do commas mark both"),
        ('lon,lat\n"1,2\n3,4', "line 2: a quotation mark is never closed"),
        ("lon,lat\n1,2\n\n3,north", "line 4, column 'lat': 'north' is not a number"),
        ("lon,lat\n1,", "line 2, column 'lat': a number is missing"),
        ("lon,lat\n1,1_0", "'1_0' is not a number"),
        ("lon,lat\n1,1e999", "'1e999' is not a number"),
        ("lon;lat\n1,5;1.234", "'1.234' is ambiguous"),
        ("lon,lat\n1.5,2.5\n1,234.5,2.5", "line 3: has 3 cells, but the header has 2"),
        ("name,n,lon,lat,a,b\nA,1,7.5,50.5,x,y\nB, C,1,7.5,50.5,x,y", "line 3: has 7 cells"),
        ("lon,lat\n1,-99999", "a number is missing"),
        ('lon,lat\n1,"(30,40,50)"', "must be (most likely, least, greatest)"),
        ("lon,lat,Lat\n1,2,3", "2 columns are headed 'lat'"),
    ],
)
def test_what_is_doubtful_is_refused_with_its_place(tmp_path, text, message):
    assert message in refusal(lambda: table_of(tmp_path, text).numbers("lat"))


def test_a_short_row_named_with_a_number_sign_is_no_comment(tmp_path):
    assert table_of(tmp_path, "id,lon,lat,vs30\n#1,7,50\n#2,8,51,400").texts("id") == ["#1", "#2"]


def test_lines_are_counted_through_a_long_table(tmp_path):
    table = table_of(tmp_path, "lon,lat\n" + "".join(f"{row},1\n" for row in range(30_000)))
    assert np.array_equal(table.numbers("lon"), table.lines - 2)
    assert len(table) == 30_000


@pytest.mark.parametrize(
    ("cell", "number"),
    [("1.234,5", 1234.5), ("1,234.5", 1234.5), ("1 234", 1234), ("−2,5", -2.5), ("1D-3", 0.001)],
)
def test_spellings_of_numbers(cell, number):
    assert parse_number(cell) == number
    assert math.isnan(parse_number("n/a"))


def test_files_that_are_not_text_or_not_there(tmp_path):
    (tmp_path / "Zones.csv").write_bytes(b"\xd0\xcf\x11\xe0 old")
    assert "save it as .xlsx" in refusal(sites, tmp_path / "Zones.csv")
    assert "did you mean 'Zones.csv'" in refusal(read_text, tmp_path / "zones.CSV")
    assert "is a folder" in refusal(read_text, tmp_path)
    assert "not a text file" in refusal(decode, b"abc\0defghijk")


def test_written_text_stays_text_in_a_spreadsheet(tmp_path):
    save_csv(tmp_path / "t.csv", ["name", "lon", "lat"], [("=1+1", -1.5, "-2")])
    assert read_text(tmp_path / "t.csv").splitlines()[1] == "'=1+1,-1.5,-2"
    assert sites(tmp_path / "t.csv").texts("name") == ["=1+1"]


@given(st.lists(st.tuples(*[st.floats(min_value=-990, allow_infinity=False)] * 2), min_size=1), st.booleans())
def test_any_numbers_survive_either_convention(tmp_path_factory, rows, german):
    text = "lon,lat\n" + "".join(f"{x!r},{y!r}\n" for x, y in rows)
    table = table_of(
        tmp_path_factory.getbasetemp(), text.replace(",", ";").replace(".", ",") if german else text
    )
    assert list(zip(table.numbers("lon"), table.numbers("lat"), strict=True)) == rows


def test_a_choice_between_columns_is_told(tmp_path):
    (tmp_path / "t.csv").write_text("x,y,lon,lat,latitude\n350000,5600000,7,50,50\n")
    notes = []
    assert sites(tmp_path / "t.csv", notes=notes).numbers("lon").tolist() == [7]
    assert notes == [f"{tmp_path / 't.csv'}: 'lon' is read as lon, not 'x'"]


@given(st.sampled_from(["-1", "0.0", "-99", "-999.9", "-99999", "99", "-3.4028235e38", "?"]))
def test_marks_are_missing_values_where_they_cannot_be_true(tmp_path_factory, mark):
    table = table_of(tmp_path_factory.getbasetemp(), f"lon,lat,mmax\n1,2,{mark}\n1,2,6.5\n")
    assert table.numbers("mmax", 7.0, within=(4, 10)).tolist() == [7, 6.5]
