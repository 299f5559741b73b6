import json
import pickle

import pytest

import deployplan as dp

TARGET = ["--max-range", "40m", "--accuracy", "30cm", "--max-outage", "10%"]


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("scenarios/sites/workshop.geojson", {"materials": "brick:24cm"}),
        ("tests/data/cases/floors/open-ended-walls.dxf", {"units": "ft"}),
        ("tests/data/cases/floors/white-margin.yaml", {}),
        ("tests/data/cases/floors/imdf", {"level": 0}),
        ("tests/data/cases/floors/crs-grads.geojson", {}),
    ],
)
@pytest.mark.slow
def test_a_site_file_gives_the_same_check(root, tmp_path, name, options):
    floor = pickle.loads(pickle.dumps(dp.read_floor(root / name, accept=True, **options)))
    west, south, east, north = floor.area.buffer(-0.3).bounds
    corners = [(west, south, 3), (east, south, 2), (east, north, 3), (west, north, 3)]
    layout = dp.Layout(tuple("ABCD"), corners)
    before = dp.check_site(
        floor, layout, radio="uwb-drawn", accuracy=0.13, ranging="twr", max_outage=0.5
    )
    dp.save(before, tmp_path / "a.site.geojson")
    after = dp.check_site(tmp_path / "a.site.geojson")
    assert after.settings == before.settings
    assert after.layout.ids == layout.ids
    assert after.floor_area == pytest.approx(before.floor_area, rel=2e-3)
    assert after.mean_anchors_heard == pytest.approx(before.mean_anchors_heard, rel=2e-3)
    assert after.p_out == pytest.approx(before.p_out, abs=0.01)
    assert [b.material for b in after.floor.barriers] == [b.material for b in floor.barriers]
    assert type(after.floor.frame) is type(floor.frame)


@pytest.mark.slow
def test_flags_are_typed_once_and_override_the_file(run, results, root, tmp_path):
    sites = root / "scenarios/sites"
    radio = tmp_path / "radio.toml"
    first = tmp_path / "a.site.geojson"
    second = tmp_path / "b.site.geojson"
    radio.write_text("noise_floor = 0.11\nobstruction_delay = 0.2\nwall_delay = 0.2")
    flags = ["--layout", sites / "workshop-8.csv", "--radio", radio, *TARGET, "--mount", "walls"]
    assert run("site", "show", sites / "workshop.geojson", *flags, "-o", first).exit_code == 0
    radio.write_text("noise_floor = 0.5")
    (saved,) = results("site", "check", first, "-o", second)
    assert (saved["anchors"], saved["noise_floor"], saved["accuracy"]) == (8, 0.11, 0.3)
    assert any("differ from those of" in warning for warning in saved["warnings"])
    assert json.loads(second.read_text())["settings"]["mount"] == "walls"
    (fresh,) = results("site", "check", second, "--radio", radio, "--accuracy", 2)
    assert (fresh["noise_floor"], fresh["wall_delay"], fresh["accuracy"]) == (0.5, None, 2)
    radio.unlink()
    (verified,) = results(
        "site", "verify", second, "--ranges", root / "scenarios/ranges/workshop-walk.csv"
    )
    assert (verified["accuracy"], verified["suspects"][0]["id"]) == (0.3, "A2")


def test_format_1_opens_and_placement_keeps_what_is_locked(data):
    site = data / "format-1/room.site.geojson"
    check = dp.check_site(site)
    assert check.anchors == 4
    assert check.accuracy == 0.3
    assert check.radio == "uwb-indoor"
    assert check.status == "met"
    placed = dp.place_anchors(site, mount_points=[(0, 8), (10, 8), (10, 0)])
    assert (placed.existing_anchors, placed.layout.ids[0], placed.anchors) == (1, "A1", 3)


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"settings": {"acuracy": 1}}, "Did you mean accuracy"),
        ({"settings": [1]}, "not a table"),
        ({"format_version": 2}, "Upgrade"),
        ({"backdrop": {"image": "other.png", "extent": [0, 1, 0, 1]}}, "data URL"),
        (
            {"backdrop": {"image": "data:image/png;base64,AAAA", "extent": [0, 1, 0, 1]}},
            "not a whole",
        ),
    ],
)
def test_a_bad_site_file_is_named(data, tmp_path, change, said):
    content = json.loads((data / "format-1/room.site.geojson").read_text()) | change
    (tmp_path / "a.site.geojson").write_text(json.dumps(content))
    with pytest.raises(dp.InputError, match=f"a.site.geojson.*{said}"):
        dp.check_site(tmp_path / "a.site.geojson")
