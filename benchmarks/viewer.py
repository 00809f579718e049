"""How long the viewer takes to open and to answer a click: python -m benchmarks.viewer RESULT_FOLDER"""

import json
import statistics
import subprocess
import sys
import time
from pathlib import Path

from tests.browser import chromium

_OPENINGS = 3
_CLICKS_PX = [(right, down) for right in (-70, -25, 25, 70) for down in (-40, 40, 120, 200)]
# Both clocks stop at the first frame after the page has answered.
_STOPWATCH = """
window.times = { clicks: [] };
addEventListener("pointerup", (event) => (times.clickedAt = event.timeStamp), true);
new MutationObserver((changes) => requestAnimationFrame(() => setTimeout(() => {
  if (changes.some((change) => change.attributeName === "data-ready")) times.open = performance.now();
  if (times.clickedAt) times.clicks.push(performance.now() - times.clickedAt);
}))).observe(document, { subtree: true, attributeFilter: ["data-ready", "data-updates"] });
"""


def measure(folder: Path) -> dict:
    """`folder` is a finished result. Each opening has a new server, and each click a site not yet loaded."""
    starts, openings, clicks = [], [], []
    with chromium() as page:
        page.driver.execute_cdp_cmd("Page.addScriptToEvaluateOnNewDocument", {"source": _STOPWATCH})
        for _ in range(_OPENINGS):
            began = time.perf_counter()
            command = [sys.executable, "-m", "hazard", "view", str(folder)]
            with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
                try:
                    address = server.stdout.readline().strip()
                    starts.append(time.perf_counter() - began)
                    page.open(address)
                    page.wait("times.open")
                    openings.append(page.driver.execute_script("return times.open") / 1000)
                    for count, (right, down) in enumerate(_CLICKS_PX, 1):
                        page.click_map(right, down)
                        page.wait(f"times.clicks.length >= {count}")
                        if page.find("#site").is_displayed():
                            clicks.append(page.driver.execute_script("return times.clicks.at(-1)") / 1000)
                finally:
                    server.terminate()
    return {
        "server_start_s": round(statistics.median(starts), 2),
        "page_open_s": round(statistics.median(openings), 2),
        "slowest_page_open_s": round(max(openings), 2),
        "clicks": len(clicks),
        "click_s": round(statistics.median(clicks), 3),
        "slowest_click_s": round(max(clicks), 3),
    }


if __name__ == "__main__":
    print(json.dumps(measure(Path(sys.argv[1])), indent=2))
