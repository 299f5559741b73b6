"""Small plans, each of a kind that is easily misread, with the right result."""

import shutil

import pytest

import deployplan as dp

RADIO = {"radio": "uwb-indoor", "max_range": 30, "accuracy": 0.3, "max_outage": 0.02}


@pytest.fixture
def cases(data):
    return data / "cases/floors"


@pytest.mark.parametrize(
    ("name", "options", "area"),
    [
        ("wide-opening.dxf", {}, 1328),
        ("chinese-wall-layer.dxf", {}, 360),
        ("open-ended-walls.dxf", {}, 93.2),
        ("open-ended-walls-capped.dxf", {}, 93.2),
        ("model-layout-renamed.dxf", {}, 96),
        ("wide-polyline.dxf", {}, 980),
        ("inches-under-mm.dxf", {"units": "in"}, 780 * 540 * 0.0254**2),
        ("floor-tiles.dxf", {"outline": "0"}, 216),
        ("white-margin.yaml", {}, 200),
        ("osm-platforms.geojson", {"level": 0}, 280),
        ("osm-clipped-way.geojson", {"level": 0}, 280),
        ("imdf-two-levels.geojson", {"level": 0}, 1000),
        ("imdf-two-levels.geojson", {"level": "L0"}, 1000),
    ],
)
def test_floor_area(cases, name, options, area):
    assert dp.read_floor(cases / name, **options).served.area == pytest.approx(area, rel=1e-3)


@pytest.mark.parametrize(
    ("name", "said"),
    [("floor-tiles.dxf", "90% of the outline"), ("inches-under-mm.dxf", "--units")],
)
def test_a_grave_doubt_stops_a_check(cases, run, name, said):
    outcome = run(
        "site", "place", cases / name, "--radio", "uwb-indoor", "--accuracy", 1, "--anchors", 4
    )
    assert outcome.exit_code == 2
    assert said in outcome.stderr
    assert not outcome.stdout


def test_a_doubtful_reading_is_drawn_and_converted_only_once_accepted(cases, run, tmp_path):
    outputs = ["-o", tmp_path / "a.png", "-o", tmp_path / "a.geojson"]
    show = ["site", "show", cases / "floor-tiles.dxf", *outputs]
    assert run(*show).exit_code == 2
    assert [path.name for path in tmp_path.iterdir()] == ["a.png"]
    accepted = run(*show, "--accept")
    assert accepted.exit_code == 0
    assert "Warning: 90%" in accepted.stderr
    assert dp.read_floor(tmp_path / "a.geojson").served.area == pytest.approx(24)


def test_a_layer_of_doors_and_windows_is_open(cases):
    plan = cases / "doors-windows-layer.dxf"
    check = dp.check_site(plan, plan.with_suffix(".csv"), at=[(6, 3)], **RADIO)
    assert check.points[0].anchors_heard == 2


def test_a_frozen_layer_is_taken_only_by_its_full_name(cases):
    assert dp.show_site(cases / "frozen-wall.dxf", walls="WALL*").rooms == (1000,)
    assert dp.show_site(cases / "frozen-wall.dxf", walls="WALL,WALL-OLD").rooms == (500, 500)


def test_imdf_as_a_folder_or_a_zip(cases, tmp_path):
    packed = shutil.make_archive(tmp_path / "venue", "zip", cases, "imdf")
    for source, level in ((cases / "imdf", 0), (packed, "Level 1")):
        check = dp.check_site(
            dp.read_floor(source, level=level), cases / "imdf.csv", at=[(10.00009, 0.5001)], **RADIO
        )
        # A metre behind the opening: the two far anchors are seen through it.
        assert check.points[0].anchors_heard == 2
    with pytest.raises(dp.InputError, match="0 'Level 0' or 1 'Level 1'"):
        dp.read_floor(packed)


def test_a_wall_fixture_blocks(cases):
    plan = cases / "imdf-fixture-wall.geojson"
    check = dp.check_site(plan, plan.with_suffix(".csv"), noise_floor=0.05, accuracy=0.2)
    assert check.p_out == pytest.approx(0.492, abs=0.005)


def test_a_height_in_feet_and_inches(cases):
    assert dp.read_floor(cases / "osm-feet-inches.geojson").walls[-1].height == 2.2352


def test_a_map_that_counts_its_angles_in_grads(cases):
    floor = dp.read_floor(cases / "crs-grads.geojson")
    assert floor.area.bounds[:2] == pytest.approx((0, 0), abs=0.1)
