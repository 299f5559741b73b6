"""The page in real Chromium, from start to finish. Any error in its console fails a test."""

import json
import re

import ezdxf
import numpy as np
import openpyxl
import pytest
from app_driver import Person, Server
from PIL import Image, ImageDraw
from playwright.sync_api import expect, sync_playwright

import deployplan as dp

pytestmark = pytest.mark.slow
expect.set_options(timeout=90_000)
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@pytest.fixture
def browser(chromium):
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


@pytest.fixture
def servers(tmp_path):
    started = []

    def start(*arguments):
        started.append(Server(tmp_path / "state", *arguments))
        return started[-1]

    yield start
    for server in started:
        if server.process.poll() is None:
            assert server.stop() == (0, "deployplan is at that address. Ctrl-C stops it.\n")


def arrive(browser, address):
    person = Person(browser.new_page(viewport={"width": 1280, "height": 720}))
    person.page.set_default_timeout(90_000)
    person.visit(address)
    return person


@pytest.fixture
def user(browser, servers):
    person = arrive(browser, servers().address)
    yield person
    assert person.errors == []


def standing(user, text):
    expect(user.page.locator("#standing")).to_contain_text(text)


def of_kind(content, kind):
    return [f for f in content["features"] if f["properties"]["kind"] == kind]


def test_from_a_picture_to_a_site_file_that_the_command_agrees_with(user, tmp_path, results):
    picture = Image.new("L", (1000, 600), 255)
    pen = ImageDraw.Draw(picture)
    pen.rectangle([100, 100, 900, 500], outline=0, width=8)
    pen.line([500, 100, 500, 380], fill=0, width=8)
    picture.save(tmp_path / "scan.png")
    page = user.page
    user.look("start")
    user.drop(tmp_path / "scan.png")
    expect(page.locator("#notice")).to_contain_text("has no scale")
    user.click((100, 500), (900, 500))
    page.locator("#scale-form-distance").fill("20 metres or so")
    page.keyboard.press("Enter")
    expect(page.locator("#scale-form-distance-problem")).to_contain_text("distance")
    user.look("scale")
    page.locator("#scale-form-distance").fill("20 m")
    page.keyboard.press("Enter")
    standing(user, "m² to serve")
    user.look("traced")

    user.press("Wall")
    user.click((17, 2.7), (17.05, 7), (17, 7))
    user.press("Obstacle")
    user.drag((5, 5), (7, 6))
    page.locator("#shape-height").fill("1.5 m")
    user.press("Zone")
    user.click((18, 9), (21, 9), (21, 11), (18, 11), (18, 9))
    page.locator("#shape-accuracy").fill("20 cm")
    user.press("Keep-out")
    user.drag((8, 9), (10, 11))
    user.press("Anchor")
    user.click((4, 11))
    page.get_by_label("Chosen: Lock A1").check()
    user.look("drawn")
    user.press("Place anchors")
    standing(user, "✓ Met")
    user.look("placed")
    user.press("Check")
    expect(page.locator("#working")).to_be_hidden()
    outage = re.search(r"Outage (\S+)%", page.locator("#findings").inner_text())[1]

    path, content = user.saved(tmp_path)
    (result,) = results("site", "check", path)
    assert (result["status"], 100 * result["p_out"]) == ("met", pytest.approx(float(outage), 0.01))
    assert 180 < result["floor_area"] < 200 and result["zones"][0]["accuracy"] == 0.2
    first = of_kind(content, "anchor")[0]
    assert first["properties"]["locked"] and first["geometry"]["coordinates"] == pytest.approx(
        [4, 11], abs=0.1
    )
    (start, end) = of_kind(content, "wall")[-1]["geometry"]["coordinates"]
    assert start[0] == end[0] and "backdrop" in content

    user.press("New or open…")
    user.press("Create the room")
    standing(user, "600 m²")
    user.drop(path)
    standing(user, "outage")
    assert user.saved(tmp_path)[1]["backdrop"] == content["backdrop"]
    user.press("Check")
    expect(page.locator("#findings")).to_contain_text(f"Outage {outage}%")


def test_a_drag_withdraws_the_verdict_and_changes_it(user, root, tmp_path):
    page = user.page
    user.press("Workshop")
    user.press("Check")
    standing(user, "✓ Met")
    page.mouse.move(*user.pixel(20, 4))
    expect(page.locator("#probe")).to_contain_text(re.compile(r"Error bound .* cm · \d clear"))
    user.look("checked")
    anchor = dp.read_layout(root / "scenarios/sites/workshop-8.csv").xyz[1, :2]
    user.drag(anchor, (2, 28))
    standing(user, "not a verdict")
    expect(page.locator("#findings")).to_be_empty()
    user.look("dragged")
    user.press("Check")
    standing(user, "✕ Not met")
    user.press("Read the whole report")
    user.look("report")
    page.keyboard.press("Escape")
    user.press("Undo")
    user.press("Check")
    standing(user, "✓ Met")
    for item in page.locator("#export-list button").all():
        page.get_by_text("Download", exact=True).click()
        user.look("downloads")
        path = user.download(tmp_path, item.click)
        if "anchors" in path.name or path.suffix in (".xlsx", ".json"):
            assert dp.read_layout(path).xyz[1, :2].tolist() == anchor.tolist()
        assert path.stat().st_size > 100
    user.press("Redo")
    assert of_kind(user.saved(tmp_path)[1], "anchor")[1]["geometry"][
        "coordinates"
    ] == pytest.approx([2, 28], abs=0.3)


def test_a_survey_is_verified_on_the_map_and_a_table_of_anchors_is_not_taken_for_one(user, root):
    user.press("Workshop")
    user.page.locator("#site-form-radio").select_option("uwb-drawn")
    user.drop(root / "scenarios/ranges/workshop-walk.csv")
    standing(user, "as measured")
    expect(user.page.locator("#findings")).to_contain_text("A2")
    user.look("verified")
    user.drop(root / "scenarios/sites/hall-grid18.csv")
    expect(user.page.locator("#anchors-title")).to_have_text("Anchors (18)")
    user.drop(root / "scenarios/sites/workshop-5.yaml")
    expect(user.page.locator("#anchors-title")).to_have_text("Anchors (5)")


def test_a_check_by_likelihood_shows_what_each_solver_would_do(user, tmp_path, results):
    user.press("Workshop")
    for name, choice in (("radio", "uwb-drawn"), ("criterion", "error"), ("solver", "likelihood")):
        user.page.locator(f"#site-form-{name}").select_option(choice)
    user.press("Check")
    findings = user.page.locator("#findings")
    expect(findings).to_contain_text("Outage ")
    user.look("likelihood")
    outage = re.search(r"Outage (\S+)%", findings.inner_text())[1]
    (result,) = results("site", "check", user.saved(tmp_path)[0])
    assert result["solver"] == "likelihood"
    assert 100 * result["p_out"] == pytest.approx(float(outage), 0.01)
    user.press("Read the whole report")
    expect(user.page.get_by_text("an engine tuned to the site")).to_be_visible()
    user.look("solvers")


def test_a_layer_takes_a_role_and_a_material_and_a_plan_a_new_scale(user, tmp_path):
    drawing = ezdxf.new(units=4)
    for layer, corners in {
        "WALL": [(0, 0), (20, 0), (20, 10), (0, 10)],
        "RACKS": [(4, 4), (14, 4), (14, 6), (4, 6)],
    }.items():
        drawing.modelspace().add_lwpolyline(
            np.multiply(corners, 1000), close=True, dxfattribs={"layer": layer}
        )
    drawing.saveas(tmp_path / "store.dxf")
    user.drop(tmp_path / "store.dxf")
    for role, area in (("ignored", "200 m²"), ("obstacle", "180 m²")):
        user.page.get_by_label("Role of RACKS").select_option(role)
        standing(user, area)
    user.page.get_by_label("Material of RACKS").select_option("rack")
    expect(user.page.locator("#notice")).to_be_hidden()
    user.look("layers")
    user.press("Scale")
    user.click((0, 0), (20, 0))
    user.page.locator("#scale-form-distance").fill("40")
    user.press("Set the scale")
    standing(user, "720 m²")
    content = user.saved(tmp_path)[1]
    (rack,) = of_kind(content, "obstacle")
    assert content["units"] == "mm" and rack["properties"]["material"] == "rack"
    assert np.max(rack["geometry"]["coordinates"]) == 28_000


def test_the_keyboard_alone_draws_a_wall_and_adds_moves_and_deletes_an_anchor(user, tmp_path):
    page = user.page
    page.locator("#room-form-room").press("Enter")
    standing(user, "600 m²")
    page.locator("#map").focus()
    far = ["Shift+ArrowRight", "Shift+ArrowUp"]
    for key in (
        "w",
        far[0],
        "Enter",
        far[1],
        "Enter",
        "Enter",
        "a",
        far[0],
        "Enter",
        far[0],
        "Enter",
    ):
        page.keyboard.press(key)
    for key in ("v", "Enter", "Delete", "Control+z", "Enter", "ArrowDown"):
        page.keyboard.press(key)
    content = user.saved(tmp_path)[1]
    ((x0, y0), (x1, y1)) = of_kind(content, "wall")[0]["geometry"]["coordinates"]
    one, other = (f["geometry"]["coordinates"] for f in of_kind(content, "anchor"))
    assert x0 == x1 < one[0] < other[0] and y0 < y1 == one[1] > other[1]


def test_size_follows_its_form_and_a_spreadsheet_comes_back_planned(user, root, tmp_path):
    page, answer = user.page, user.page.locator("#size-answer")
    user.press("Size")
    expect(page.locator("#size-tradeoff img")).to_be_visible()
    user.look("size")
    page.locator("#size-form-accuracy").fill("4 kg")
    expect(page.locator("#size-form-accuracy-problem")).to_contain_text("'kg'")
    user.look("size-error")
    page.locator("#size-form-accuracy").fill("60 cm")
    plan = dp.plan(d_max=25, accuracy=0.6, max_outage=0.01, radio="uwb-cluttered")
    expect(answer).to_contain_text(f"{plan.anchors} anchors within 25 m keep the error under 60 cm")
    path = user.download(tmp_path, lambda: user.drop(root / "scenarios/portfolio.csv"))
    user.look("workbook")
    assert openpyxl.load_workbook(path).sheetnames[0] == "Results"
    assert len(dp.read_scenarios(path)) == len(dp.read_scenarios(root / "scenarios/portfolio.csv"))


def test_bad_files_are_explained_and_text_stays_text(user, root, tmp_path):
    page, mark = user.page, "<img src=x onerror=alert(1)>"
    for name in ("plan.dxf", "plan.pdf", "plan.png", "plan.dwg", "plan.geojson"):
        (tmp_path / name).write_bytes(b"\x00 not a plan")
        user.drop(tmp_path / name)
        expect(page.locator("#unread-title")).to_have_text(f"{name} could not be read")
        assert name in (text := page.locator("#unread-form").inner_text()) and "drop-" not in text
    user.look("bad-file")
    content = json.loads((root / "deployplan/app/examples/workshop.site.geojson").read_text())
    for feature in of_kind(content, "zone") + of_kind(content, "anchor")[:1]:
        feature["properties"]["id" if "id" in feature["properties"] else "name"] = mark
    (tmp_path / "odd.geojson").write_text(json.dumps(content))
    user.drop(tmp_path / "odd.geojson")
    page.locator("#site-form-max_outage").fill("5")
    expect(page.locator("#site-form-max_outage-problem")).to_contain_text("if you mean 5%")
    user.look("bad-field")
    page.locator("#site-form-max_outage").fill("5%")
    user.press("Check")
    user.press("Read the whole report")
    expect(page.locator("#full-report")).to_contain_text(mark)
    assert page.locator("img[src=x]").count() == 0


def test_a_grave_doubt_must_be_accepted_before_any_verdict(user, tmp_path):
    drawing = ezdxf.new(units=4)
    for west in (0, 30):
        corners = np.multiply([(west, 0), (west + 20, 0), (west + 20, 10), (west, 10)], 1000)
        drawing.modelspace().add_lwpolyline(corners, close=True, dxfattribs={"layer": "WALL"})
    drawing.saveas(tmp_path / "two-buildings.dxf")
    user.drop(tmp_path / "two-buildings.dxf")
    expect(user.page.locator("#doubts")).to_contain_text("Is this the right floor?")
    user.press("Place anchors")
    expect(user.page.locator("#notice")).to_contain_text("First settle")
    user.look("doubt")
    user.press("Accept this floor")
    assert of_kind(user.saved(tmp_path)[1], "area")


def test_a_long_search_leaves_the_page_alive_and_can_be_stopped(user):
    page = user.page
    user.press("Warehouse")
    page.get_by_text("Placing", exact=True).first.click()
    page.locator("#site-form-time_limit").fill("5 min")
    page.locator("#site-form-max_outage").fill("4%")
    user.press("Place anchors")
    expect(page.locator("#progress")).to_have_attribute("value", re.compile("0"))
    user.look("placing")
    user.press("Stop")
    expect(page.locator("#findings")).to_contain_text("An interrupt ended the search")
    user.look("stopped")


def test_work_outlasts_a_reload_a_closed_tab_and_a_stopped_server(browser, servers, tmp_path):
    first = servers()
    user = arrive(browser, first.address)
    user.press("Workshop")
    user.press("Anchor")
    user.click((30, 5))
    user.press("Check")
    standing(user, "✓ Met")
    user.visit(first.address)
    standing(user, "with 9 anchors")
    user.page.close()
    assert first.stop()[0] == 0 and user.errors == []

    second = servers()
    user = arrive(browser, second.address)
    standing(user, "with 9 anchors")
    user.page.get_by_text("Download", exact=True).click()
    assert "9 anchors" in user.download(tmp_path, lambda: user.press("Report (.html)")).read_text()
    assert second.stop()[0] == 0 and user.errors == []
    user.press("Anchor")
    user.click((32, 5))
    expect(user.page.locator("#notice")).to_contain_text("Your work is kept")
    user.look("server-gone")
    user.visit(servers("--port", second.port).address)
    expect(user.page.locator("#anchors-title")).to_have_text("Anchors (10)")


def test_the_file_named_on_the_command_line_is_opened(browser, servers, root):
    user = arrive(browser, servers(root / "scenarios/sites/house.svg", "--port", 0).address)
    expect(user.page.locator("#notice")).to_contain_text("house.svg has no scale")
    user.look("sheet")
    assert user.errors == []
