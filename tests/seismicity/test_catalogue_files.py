import datetime

import numpy as np
import openpyxl
import pytest
import shapely

from hazard.errors import InputError
from hazard.io.toml_files import validated
from hazard.seismicity.catalogue.events import Catalogue
from hazard.seismicity.catalogue.files import read_catalogue
from hazard.seismicity.catalogue.merging import merge
from hazard.seismicity.estimation.counts import count_events
from hazard.seismicity.recipe.catalogue_section import CatalogueSpec, prepare_catalogue

CLEAN = "time,lon,lat,depth,mag\n1356-10-18T21:00:00,7.6,47.47,,6.6\n1978-09-03T05:08:00,9.03,48.29,6.5,5.1\n"
QUAKEML = """<?xml version="1.0"?>
<q:quakeml xmlns:q="http://quakeml.org/xmlns/quakeml/1.2" xmlns="http://quakeml.org/xmlns/bed/1.2">
<eventParameters>
<event publicID="a">
 <origin><time><value>1356-10-18T21:00:00Z</value></time>
  <longitude><value>7.6</value></longitude><latitude><value>47.47</value></latitude></origin>
 <magnitude><mag><value>6.6</value></mag></magnitude></event>
<event publicID="b"><preferredMagnitudeID>second</preferredMagnitudeID>
 <origin><time><value>1978-09-03T06:08:00+01:00</value></time><depth><value>6500</value></depth>
  <longitude><value>9.03</value></longitude><latitude><value>48.29</value></latitude></origin>
 <magnitude publicID="first"><mag><value>5.7</value></mag><type>ML</type></magnitude>
 <magnitude publicID="second"><mag><value>5.1</value></mag><type>Mw</type></magnitude></event>
</eventParameters></q:quakeml>"""
SAME_EVENTS = {
    "clean": CLEAN.encode(),
    "utf-16 with tabs": CLEAN.replace(",", "\t").upper().encode("utf-16"),
    "german": "Bebenliste\nDatum;Uhrzeit;Länge;Breite;Tiefe;Mw\n18.10.1356;21:00;7,6;47,47;;6,6\n"
    "03.09.1978;05:08;9,03;48,29;6,5;5,1\n".encode("cp1252"),
    "parts and metres": b"Year,Mo,Da,Ho,Mi,Lon,Lat,Depth,Mw\n1356,10,18,21,,7.6,47.47,,6.6\n"
    b"1978,9,3,5,8,9.03,48.29,6500,5.1\n",
    "fdsn": b"#EventID | Time | Latitude | Longitude | Depth/km | MagType | Magnitude | EventLocationName\n"
    b"a|1356-10-18T21:00:00|47.47|7.6||Mw|6.6|Basel, CH\n"
    b"b|1978-09-03T05:08:00.000|48.29|9.03|6.5|Mw|5.1|Alb\n",
    "quakeml": QUAKEML.encode(),
}


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "events.txt"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_catalogue(path, **options)

    return read


def assert_are_the_two_events(events):
    assert events.time.astype("datetime64[m]").astype(str).tolist() == [
        "1356-10-18T21:00",
        "1978-09-03T05:08",
    ]
    columns = [events.lon, events.lat, events.depth_km, events.magnitude]
    np.testing.assert_equal(columns, [[7.6, 9.03], [47.47, 48.29], [np.nan, 6.5], [6.6, 5.1]])


@pytest.mark.parametrize("form", SAME_EVENTS)
def test_every_form_gives_the_same_events(read, form):
    assert_are_the_two_events(read(SAME_EVENTS[form]))


def test_a_workbook_with_its_own_headers(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["A note on the first sheet"])
    sheet = book.create_sheet("events")
    sheet.append(["When", "Ost", "Nord", "depth", "MMw"])
    sheet.append(["1356-10-18 21:00", 7.6, 47.47, None, 6.6])
    sheet.append([datetime.datetime(1978, 9, 3, 5, 8), 9.03, 48.29, 6.5, 5.1])
    book.save(tmp_path / "events.xlsx")
    columns = {"time": "When", "lon": "Ost", "lat": "Nord", "magnitude": "MMw"}
    assert_are_the_two_events(read_catalogue(tmp_path / "events.xlsx", columns=columns))


def test_unknown_months_and_days_are_the_first(read):
    events = read("year,month,day,lon,lat,mw\n858,,,8,50,5\n1021,5,0,8,50,5\n1500,2,29,8,50,5\n")
    assert events.time.astype("datetime64[D]").astype(str).tolist() == [
        "0858-01-01",
        "1021-05-01",
        "1500-03-01",
    ]


def test_every_dropped_row_is_accounted_for_with_its_line(read):
    events = read(
        "id,time,lon,lat,mag,type\na,2001-01-01,8,50,4,Earthquake\na,2001-01-01,8,50,4,earthquake\n"
        "b,2002-01-01,8,50,2,quarry blast\nc,,8,50,4,\nd,2003-01-01,8,50,-99,\ne,2004-01-01,,50,4,\n"
    )
    lines = {rows.reason: rows.line.tolist() for rows in events.dropped}
    expected = {"listed twice": 3, "event type 'quarry blast'": 4, "no date": 5, "no magnitude": 6}
    assert lines == {reason: [line] for reason, line in {**expected, "no epicentre": 7}.items()}
    assert (len(events), events.rows_read) == (1, 6)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("01/02/2003,8,50,5,4", "line 2: the date '01/02/2003' is ambiguous"),
        ("01.02.03,8,50,5,4", "line 2: the date '01.02.03' is ambiguous"),
        ("59000,8,50,5,4", "line 2, column 'time': the date '59000' is ambiguous"),
        ("2003-02-30,8,50,5,4", "line 2: in this month, day 30"),
        ("2003-02-01,8,120,5,4", "line 2, column 'lat': 120 is not a latitude"),
        ("2003-02-01,8,50,5,45", "line 2, column 'mag': 45 is not between"),
        ("2003-02-01,8,50,5,", "every row was dropped"),
    ],
)
def test_what_cannot_be_right_is_refused_by_its_line(read, row, cause):
    with pytest.raises(InputError, match=f"events.txt: {cause}"):
        read(f"time,lon,lat,depth,mag\n{row}\n")


def test_the_order_of_day_and_month_is_given_or_settled_by_another_date(read):
    text = "date,lon,lat,mag\n01/02/2003,8,50,4\n"
    assert str(read(text, date_order="month-first").time[0]).startswith("2003-01-02")
    assert str(read(text + "25/02/2003,8,50,4\n").time[0]).startswith("2003-02-01")


def test_magnitudes_are_converted_by_type_and_none_is_left_over(read):
    text = "time,lon,lat,mag,mag_type\n2001,8,50,4,ML\n2002,8,50,4,Mww\n2003,8,50,4,mb\n"
    local = {"types": ["ml"], "coefficients": [0.5, 0.5, 0.1]}
    assert read(text, conversions=[local, {"coefficients": [0.2, 1]}]).magnitude == pytest.approx(
        [4.1, 4, 4.2]
    )
    assert "1 ML, 1 mb" in read(text).notes[0]
    with pytest.raises(InputError, match=r"no conversion covers 1 .*'mb'"):
        read(text, conversions=[local])


def test_merging_keeps_the_first_listing_and_the_aftershocks_that_only_one_has():
    def catalogue(times, magnitudes):
        return Catalogue(time=np.array(times, "datetime64[ms]"), magnitude=magnitudes, lon=8, lat=50)

    first = catalogue(["1756-02-18T08:10", "2000-05-05T10:10:10"], [5.7, 4.5])
    second = catalogue(
        ["1756-01-01", "2000-05-05T10:10:12", "2000-05-05T10:10:50", "2001-03-04"], [6, 4.6, 4, 5]
    )
    merged = merge([first, second])
    assert merged.magnitude.tolist() == [5.7, 4.5, 4, 5]
    assert merged.account() == {"duplicate of an event in an earlier catalogue": 2}


def test_a_zone_is_not_taken_as_observed_beyond_the_catalogue_s_bounds(tmp_path):
    (tmp_path / "events.csv").write_text(CLEAN)
    keys = {
        "files": [{"path": "events.csv"}],
        "completeness": [{"years": [[4, 1879]]}],
        "bounds": [7, 47, 10, 50],
    }
    events, completeness = prepare_catalogue(validated(CatalogueSpec, keys, tmp_path / "recipe.toml"))
    assert count_events(events, completeness, shapely.box(8, 47, 12, 50)).years[0] == pytest.approx(50)
    with pytest.raises(InputError, match="zone Far: it lies in no completeness region"):
        count_events(events, completeness, shapely.box(11, 47, 12, 50), name="zone Far")


@pytest.mark.parametrize(
    ("name", "rows", "events"),
    [
        ("EPICA_v1.1.xlsx", 5703, 5703 - 282),
        ("eshm20_above_mc_1700_2014.csv", 29115, 29115),
        ("emec2021_extract_2014_2021.csv", 361, 361),
        ("sed_ch_1972_2021.csv", 22526, 22526),
        ("sed_ch_1972_2022_with_depths.csv", 27908, 22807),
    ],
)
def test_published_catalogues_load(shared, name, rows, events):
    catalogue = read_catalogue(shared / "data" / "catalogues" / name)
    assert (catalogue.rows_read, len(catalogue)) == (rows, events)
    assert not np.any(catalogue.depth_km > 200)
