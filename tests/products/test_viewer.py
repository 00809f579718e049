import csv
import http.client
import json
import re
import signal
import subprocess
import sys
import threading
import time
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from selenium.webdriver.support.select import Select

from hazard.products.viewer import serve
from tests import browser
from tests.closed_form_results import NOTICE, SHAPE, mean_factor, pga_g


@pytest.fixture(scope="module")
def chromium():
    if not (browser.CHROMIUM and browser.DRIVER):
        pytest.skip("needs chromium and chromedriver on the PATH")
    with browser.chromium() as page:
        yield page


@pytest.fixture
def page(chromium):
    yield chromium
    assert not [entry for entry in chromium.driver.get_log("browser") if entry["level"] == "SEVERE"]


@pytest.fixture(scope="module")
def address(grid):
    with serve(grid) as served:
        yield served


def download(page, button, folder):
    folder = folder / button
    page.driver.execute_cdp_cmd(
        "Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(folder)}
    )
    page.find(f"#download-{button}").click()
    deadline = time.monotonic() + 60
    while not (
        done := [
            path
            for path in folder.glob("hazard_*")
            if path.suffix in (".csv", ".json") and path.stat().st_size
        ]
    ):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return done[0]


def test_click_search_download_and_share(page, address, grid, tmp_path):
    page.open(address)
    assert page.find("#notice").text == NOTICE and "below threshold" in page.find("#legend").text
    page.click_map()
    assert "at 7.5° E, 50.5° N" in page.find("#used").text
    assert page.find("#value").text == f"{2.4 * pga_g(7.5, 50.5) * mean_factor():.3g} g"
    for name in ("Köln", "Cologne", "koeln"):
        page.search(name)
        assert page.find("#place").text == "Köln" and "at 7° E, 51° N, 8.2 km away" in page.find("#used").text
    assert "F0 2.4, TB 0.09 s, TC 0.25 s, TD 1.3 s" in page.find("#fit").text

    stored = xr.open_zarr(grid.folder / "stats.zarr", consolidated=False, chunks=None)
    stored = stored.isel(site=int(np.flatnonzero((stored.lon == 7) & (stored.lat == 51))[0]))
    values = np.append(stored.mean_map, stored.quantile_map)
    path = download(page, "csv", tmp_path)
    rows = pd.read_csv(path, comment="#")
    assert NOTICE in path.read_text()
    np.testing.assert_array_equal(rows.query("unit == 'g'").value.astype("f4"), values)
    np.testing.assert_allclose(rows.value[-4:], SHAPE, rtol=1e-4)
    curves = pd.read_csv(download(page, "curves", tmp_path), comment="#")
    np.testing.assert_array_equal(curves.rate.astype("f4"), np.append(stored.mean_rate, stored.quantile_rate))
    document = json.loads(download(page, "json", tmp_path).read_text())
    np.testing.assert_array_equal(np.float32([row["value"] for row in document["spectrum"]]), values)
    assert document["notice"] == NOTICE

    for menu, value in (
        ("im", "SA(1.0)"),
        ("statistic", "0.84"),
        ("return_period", "2475"),
        ("unit", "m/s2"),
    ):
        with page.updating():
            Select(page.find(f"#{menu}")).select_by_value(value)
    page.open(page.driver.current_url)
    expected = 9.80665 * stored.quantile_map.values[2, 2, grid.ims.index("SA(1.0)")]
    assert page.find("#value").text == f"{expected:.3g} m/s²" and page.find("#place").text == "Köln"


def test_at_phone_width_with_coordinates_and_bad_links(page, address):
    page.open(f"{address}#im=SA(9.0)&at=50.94,6.96", 360, 740)
    message = page.find("#message").text
    assert "no measure “SA(9.0)”; there are PGA" in message and "off the grid" in message
    assert "did you mean 6.96,50.94" in message and not page.find("#site").is_displayed()
    page.search("6,02; 51,98")
    assert page.find("#value").text == "below threshold"
    page.search("8.4 49")
    assert page.find("#spectrum canvas").size["width"] > 300 and page.find("#map").size["width"] == 360
    assert page.driver.execute_script("return document.documentElement.scrollWidth") == 360


def test_names_stay_text(page, named, tmp_path):
    with serve(named) as address:
        page.open(f"{address}#at=8.4,49&place=<img src=x>")
        assert page.find("#place").text == "<img src=x>" and page.find("#notice").text == named.notice
        page.search("<script>")
        assert page.find("#place").text == "<script>alert(1)</script>"
        assert not page.driver.execute_script(
            "return document.querySelector('body script, body b, #panel img')"
        )
        page.search("=1+1")
        lines = download(page, "csv", tmp_path).read_text().splitlines()
    assert "=1+1" in lines[1] and not [
        cell for row in csv.reader(lines) for cell in row if cell.startswith("=")
    ]


def test_a_static_site_of_intensity_works_from_a_subfolder(page, intensity, command, tmp_path):
    command("view", intensity.folder, "-o", tmp_path / "site")
    with ThreadingHTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)
    ) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            page.open(f"http://127.0.0.1:{server.server_port}/site/#at=7,51&statistic=84-16")
        finally:
            server.shutdown()
    assert page.find("#value").text == "0.693 EMS-98" and page.find("#curves canvas").is_displayed()
    assert not page.find("#spectrum").is_displayed()


def test_a_static_site_replaces_only_a_site(named, command, tmp_path):
    command("view", named.folder, "-o", tmp_path / "site")
    assert "--force" in command("view", named.folder, "-o", tmp_path / "site", code=2)
    command("view", named.folder, "-o", tmp_path / "site", "--force")
    assert "is not a site" in command("view", named.folder, "-o", tmp_path, "--force", code=2)
    assert (tmp_path / "site/vendor/LICENSE-leaflet.txt").exists()
    assert not re.search(r"(src|href)=\"https?:", (tmp_path / "site/index.html").read_text())


def test_the_server_serves_only_its_own_files(address, grid, command):
    place = urlsplit(address)

    def status(path, **headers):
        connection = http.client.HTTPConnection(place.hostname, place.port)
        connection.request("GET", path, headers=headers)
        with connection.getresponse() as response:
            connection.close()
            return response.status

    assert place.hostname == "127.0.0.1" and status("/") == status("/sites/5.bin?x") == 200
    for path in ("/../content.py", "/%2e%2e/content.py", "/vendor/", "/stats.zarr/zarr.json", "/sites/6.bin"):
        assert status(path) == 404
    assert status(f"/{grid.folder}/stats.zarr/zarr.json") == 404
    assert status("/result.json", Host="elsewhere.invalid") == 403
    assert "cannot listen on port" in command("view", grid.folder, "--port", place.port, code=2)


def test_the_command_prints_its_address_and_ends_on_ctrl_c(named):
    # A process started in the background inherits an ignored SIGINT.
    start = "import signal as s, hazard.cli as c; s.signal(s.SIGINT, s.default_int_handler); exit(c.main())"
    with subprocess.Popen(
        [sys.executable, "-c", start, "view", named.folder], stdout=subprocess.PIPE, text=True
    ) as server:
        try:
            connection = http.client.HTTPConnection(urlsplit(server.stdout.readline().strip()).netloc)
            connection.request("GET", "/result.json")
            assert json.load(connection.getresponse())["notice"] == named.notice
            connection.close()
        finally:
            server.send_signal(signal.SIGINT)
    assert server.returncode == 0


def test_a_tie_between_nodes_is_broken_as_by_the_commands(page, address, grid):
    points = [(west + 0.25, lat) for west in np.arange(6, 9, 0.5).tolist() for lat in (49.1, 50.25, 50.933)]
    page.driver.get(address)
    found = page.driver.execute_async_script(
        """const [points, done] = arguments;
        import("./data.js").then(async ({ load, nearestSite }) => {
          const { sites } = await load("result.json");
          done(points.map(([lon, lat]) => nearestSite(sites, lon, lat).index));
        });""",
        points,
    )
    assert found == [grid.site(*point).index for point in points]
