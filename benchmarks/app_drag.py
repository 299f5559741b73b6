"""How soon the app's map follows a dragged anchor, measured in Chromium on the sample warehouse.

    python benchmarks/app_drag.py

An update runs from the request to the frame that draws its answer. The baseline is the estimate
made afresh, as when a wall is moved.
"""

import shutil
import statistics
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import expect, sync_playwright
from site_place import FIELDS, ROOT

import deployplan as dp

sys.path.insert(0, str(ROOT / "tests/support"))
from app_driver import Person, Server

TIMES = """() => {
    const times = performance.getEntriesByName("estimate").map((entry) => entry.duration);
    performance.clearMeasures();
    return times;
}"""


def drag(user: Person, x: float, y: float) -> list[float]:
    user.page.mouse.move(*user.pixel(x, y))
    user.page.mouse.down()
    for step in range(1, 150):
        user.page.mouse.move(*user.pixel(x + step / 10, y + step / 30))
        user.page.wait_for_timeout(10)
    user.page.mouse.up()
    user.page.wait_for_timeout(1000)
    return user.page.evaluate(TIMES)


def main() -> None:
    placed = dp.place_anchors(ROOT / "tests/data/sites/warehouse.geojson", **FIELDS)
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        dp.save(placed, site := Path(folder, "warehouse.site.geojson"))
        server = Server(folder, site, "--port", 0)
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        user = Person(browser.new_page(viewport={"width": 1280, "height": 720}))
        user.visit(server.address)
        expect(user.page.locator("#standing")).to_contain_text("outage", timeout=30_000)
        moved = drag(user, *placed.layout.xyz[placed.anchors // 2, :2])
        user.look("warehouse")
        inside = placed.floor.obstacles[0].shape.point_on_surface().coords[0]
        user.click(inside)
        afresh = drag(user, *inside)
        server.stop()
    median, baseline = statistics.median(moved), statistics.median(afresh)
    print(
        f"{placed.anchors} anchors, {len(moved)} updates: median {median:.0f} ms, 95th percentile "
        f"{statistics.quantiles(moved, n=20)[-1]:.0f} ms; {baseline / median:.1f}× as fast as "
        "afresh"
    )


if __name__ == "__main__":
    main()
