import html
import json
import os
import re
import subprocess
import zipfile

import pytest
from references import EXAMPLE

import deployplan as dp

NAME = "=1+1 <script>x</script> $a_{$ [red] & \x1b[2J"
RADIO = {"name": NAME, "noise_floor": 0.1, "sigma_1m": 0.004, "max_range": 30, "price": 100}
MAKERS = {
    "plan": lambda root: dp.plan(**EXAMPLE, name=NAME),
    "tradeoff": lambda root: dp.tradeoff(EXAMPLE, name=NAME, area=5000, anchor_price=200),
    "optimize": lambda root: dp.optimize(
        {"name": NAME, "area": 5000, "max_outage": 0.05, "trials": 30, "radios": [RADIO]}
    ),
    "curves": lambda root: dp.curves(EXAMPLE, name=NAME),
    "calibrate": lambda root: dp.calibrate(root / "scenarios/ranges/survey.csv"),
}
# The page runs in a frame, because a headless window cannot be made as narrow as a phone.
FRAME = """<iframe src="report.html" style="width:%dpx;height:900px;border:0" onload="
  const page = this.contentDocument, box = s => page.querySelector(s).getBoundingClientRect();
  document.title = JSON.stringify({
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    answer: box('.answer').bottom, figure: [box('svg').top, box('svg').width],
    scripts: page.scripts.length});
"></iframe>"""


@pytest.fixture(scope="module", params=MAKERS)
def result(request, root):
    return MAKERS[request.param](root)


def test_every_result_saves_in_every_format(result, tmp_path):
    starts = {"png": b"\x89PNG", "pdf": b"%PDF", "svg": b"<?xml", "json": b"{", "xlsx": b"PK"}
    for kind, start in starts.items():
        dp.save(result, tmp_path / f"a.{kind}")
        assert (tmp_path / f"a.{kind}").read_bytes().startswith(start)
    with zipfile.ZipFile(tmp_path / "a.xlsx") as book:
        assert any("charts/chart" in name for name in book.namelist())
        assert not any(
            b"<f>" in book.read(name) for name in book.namelist() if "worksheets/" in name
        )
    assert len(result.to_frame()) >= 1
    assert all(axes.get_ylabel() for axes in result.plot().axes)


def test_the_page_is_self_contained_and_keeps_text_as_text(result, tmp_path):
    dp.save(result, tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text("utf-8")
    assert "<script" not in page and "\x1b" not in page
    assert not re.search(r'(src|href)="(?!#|data:)|url\((?!#)', page)
    assert page.index('class="answer') < page.index("<svg") < page.index("Assumptions")
    assert isinstance(result, dp.Calibration) or "&lt;script&gt;x&lt;/script&gt; $a_{$" in page


@pytest.mark.parametrize("width", [1280, 375])
@pytest.mark.slow
def test_the_page_fits_the_screen_in_chromium(result, chromium, tmp_path, width):
    dp.save(result, tmp_path / "report.html")
    (tmp_path / "frame.html").write_text(FRAME % width)
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
    quiet += [
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--host-resolver-rules=MAP * ~NOTFOUND",
    ]
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [chromium, "--headless", *quiet, *as_root, f"--user-data-dir={tmp_path / 'profile'}"]
    command += ["--allow-file-access-from-files", "--dump-dom", (tmp_path / "frame.html").as_uri()]
    dom = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout
    seen = json.loads(html.unescape(re.search("<title>(.*?)</title>", dom)[1]))
    assert (seen["overflow"], seen["scripts"]) == (0, 0)
    assert seen["answer"] < min(500, seen["figure"][0]) and seen["figure"][1] > 300


def test_tables_of_plans_and_layouts_save_too(tmp_path):
    dp.save(dp.plan_many([EXAMPLE, EXAMPLE | {"max_outage": 5}]), tmp_path / "plans.xlsx")
    assert [plan.status for plan in dp.plan_many(tmp_path / "plans.xlsx")] == ["met", "invalid"]

    floor, target = dp.read_floor(room="12x8"), {"noise_floor": 0.1, "accuracy": 0.3}
    corners = [(0, 0), (12, 0), (12, 8), (0, 8)]
    placed = dp.place_anchors(floor, mount_points=corners, max_outage=0.05, **target)
    for result in (placed, dp.check_site(floor, placed.layout, **target)):
        dp.save(result, tmp_path / "layout.dxf")
        assert (
            dp.read_layout(tmp_path / "layout.dxf", floor).xyz.tolist()
            == placed.layout.xyz.tolist()
        )
    with pytest.raises(dp.InputError, match="cannot be saved"):
        dp.save(floor, tmp_path / "floor.json")
