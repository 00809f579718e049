"""The same invented records under the headers of published flatfiles, and models that read more of a site."""

import logging

import numpy as np
import pytest

from hazard.selection import rank, trellis
from tests.formats.samples import refusal

G_CM_S2 = 980.665
RECORDS = [(5.5, 12, 0, 400, 0.11, 0.2), (6.1, 30, 90, 550, 0.06, 0.1), (6.6, 8, -90, 300, 0.31, 0.7)]
# A header, the row of each record, and the factor on accelerations in g.
OURS = ("mag,rjb_km,rake,vs30,PGA,SA(0.2)", "{},{},{},{},{},{}", 1)
FLATFILES = {
    "NGA": (
        'Record Sequence Number,"TYPE\n(CRjb = 5)",Earthquake Magnitude,Joyner-Boore Dist. (km),'
        "Rake Angle (deg),Vs30 (m/s) selected for analysis,PGA (g),T0.200S",
        "7,-999,{},{},{},{},{},{}",
        1,
    ),
    "ESM": (
        "ML;Mw;JB_dist;es_rake;vs30_m_sec;vs30_m_sec_WA;U_pga;rotD50_pga;rotD50_T0_200",
        "1;{};{};{};{};9;-5;{};{}",
        G_CM_S2,
    ),
    "GeoNet": ("Mw,Rjb_km,Rake,Vs30,PGA,f5.0000SA,f0.1000SA", "{},{},{},{},{},{},-99999", 1),
    "units": (
        "Magnitude (Mw),Rjb [m],rake,Vs30 (m/sec),PGA (cm/sec^2),pSA_0.2 (gal)",
        "{},{}e3,{},{},{},{}",
        G_CM_S2,
    ),
}
SITE_READER = """
import numpy as np
from hazard import gmm

class SiteReader(gmm.Equation):
    requires = frozenset({"mag", "ry0_km", "xvf", "siteclass", "backarc"})

    def predict(self, x, ims):
        for _ in ims:
            yield 0 * x.mag + np.log(0.1) + x.xvf / 100 + (x.siteclass == "D") - x.backarc - x.ry0_km, 0.5
"""


def write(folder, header, row, factor):
    rows = [row.format(*record[:4], *(factor * g for g in record[4:])) for record in RECORDS]
    (folder / "records.csv").write_text("\n".join([header, *rows]), encoding="utf-8")
    return folder / "records.csv"


@pytest.fixture
def plugins(tmp_path):
    (tmp_path / "reader.py").write_text(SITE_READER)
    return [tmp_path / "reader.py"]


@pytest.mark.parametrize("layout", FLATFILES)
def test_every_flatfile_gives_the_same_residuals(tmp_path, layout):
    found, expected = (
        rank(write(tmp_path, *each), ["BooreEtAl2014"], ["PGA", "SA(0.2)"]).residuals["z"]
        for each in (FLATFILES[layout], OURS)
    )
    np.testing.assert_allclose(found, expected, rtol=1e-9)


@pytest.mark.parametrize("mark", ["-1", "0.0", "-999", "-99999"])
def test_a_marked_motion_was_not_recorded(tmp_path, mark):
    path = write(tmp_path, *OURS)
    path.write_text(path.read_text().replace("0.7", mark))
    assert rank(path, ["BooreEtAl2014"]).models[0]["observations"] == 5


def test_an_assumption_does_not_hide_a_column_in_silence(tmp_path, caplog):
    path = write(tmp_path, OURS[0].replace("vs30", "Vs30 proxy"), *OURS[1:])
    with caplog.at_level(logging.WARNING, "hazard"):
        rank(path, ["BooreEtAl2014"], assume={"vs30": 800})
    assert "not read, though it may hold vs30: 'Vs30 proxy'" in caplog.text


def test_records_give_a_model_any_parameter(tmp_path, plugins):
    path = tmp_path / "records.csv"
    path.write_text("mag,Ry0_dist,xvf,Site Class,PGA\n6,0,0,B,0.1\n6,1,50,D,0.1\n6,0,0,,0.1\n")
    assert "needs backarc, which no record has" in refusal(rank, path, ["SiteReader"], plugins=plugins)
    ranking = rank(path, ["SiteReader"], assume={"backarc": 1, "siteclass": "D"}, plugins=plugins)
    assert ranking.residuals["residual"].tolist() == pytest.approx([1, 0.5, 0], abs=1e-9)


def test_a_trellis_names_the_site_parameters_that_it_assumes(plugins, caplog):
    with caplog.at_level(logging.WARNING, "hazard"):
        curves = trellis(
            ["SiteReader"], against=["distance"], plugins=plugins, site={"xvf": -100, "siteclass": "D"}
        )
    assert curves["median"].to_numpy() == pytest.approx(0.1)
    assert "backarc = 0 is assumed" in caplog.text and "xvf" not in caplog.text
    assert "did you mean 'xvf'" in refusal(trellis, ["SiteReader"], plugins=plugins, site={"xfv": 1})
