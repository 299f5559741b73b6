import buildings
import pytest
import shapely
from buildings import as_dxf, as_paper, building, misread
from shapely import affinity

import deployplan as dp


def read(layers, path, **options):
    """Draw the layers and read them back: the floor, and where its origin truly is."""
    if path.suffix == ".dxf":
        corner = as_dxf(layers, path)
        return dp.read_floor(path, **options), corner
    corner = as_paper(layers, path)
    return dp.read_floor(path, scale="1:100", **options), corner


@pytest.mark.parametrize(("seed", "style"), list(enumerate(buildings.STYLES)))
@pytest.mark.parametrize("angle", [0, 33])
def test_every_style_of_wall(tmp_path, seed, style, angle):
    true = building(seed, style, ["furniture"], angle)
    floor, corner = read(true.layers, tmp_path / "plan.dxf")
    assert misread(floor, true.floor, corner) < 0.02


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "extra"), list(enumerate(buildings.EXTRAS)))
@pytest.mark.parametrize(
    ("style", "suffix"), [("single", ".dxf"), ("double", ".pdf"), ("filled", ".svg")]
)
def test_every_kind_of_clutter(tmp_path, seed, extra, style, suffix):
    true = building(seed, style, [extra])
    floor, corner = read(true.layers, tmp_path / f"plan{suffix}")
    assert misread(floor, true.floor, corner) < 0.02


@pytest.mark.slow
def test_a_picture_is_a_draft_that_keeps_its_backdrop(tmp_path):
    true = building(1, "filled", ["dimensions"])
    floor, corner = read(true.layers, tmp_path / "plan.png")
    assert misread(floor, true.floor, corner) < 0.05
    assert "draft" in floor.warnings[0]
    dp.save(dp.show_site(floor), tmp_path / "plan.geojson")
    again = dp.read_floor(tmp_path / "plan.geojson")
    assert again.source.backdrop == floor.source.backdrop
    assert "draft" in again.warnings[0]
    check = dp.check_site(again, [(5, 5), (9, 5), (7, 9)], noise_floor=0.1, accuracy=1)
    assert [image.get_zorder() for image in check.plot().axes[0].images][-1] == 2.5


def test_a_yard_between_wings_is_no_floor(tmp_path):
    outline = shapely.box(0, 0, 26, 20).difference(shapely.box(10, 6, 16, 21))
    floor, _ = read({"walls": [outline.boundary]}, tmp_path / "plan.dxf")
    assert floor.area.area == outline.area
    assert "84 m² between wings" in floor.warnings[0]


def test_several_plans_on_a_sheet(tmp_path):
    one = building(3, "double")
    other = building(4, "double")
    path = tmp_path / "plan.dxf"
    shift = one.floor.bounds[2] + 5
    shifted = [affinity.translate(wall, shift) for wall in other.layers["walls"]]
    sheet = {"walls": [*one.layers["walls"], *shifted]}
    with pytest.raises(dp.InputError, match=r"2 separate buildings.*--building"):
        read(sheet, path)
    areas = [dp.read_floor(path, building=k).served.area for k in (1, 2)]
    assert areas == pytest.approx(sorted([one.floor.area, other.floor.area])[::-1], rel=0.02)
    assert dp.read_floor(path, accept=True).served.area == pytest.approx(sum(areas))
    corners = f"-1000,-1000;{shift - 2:.0f}000,-1000;{shift - 2:.0f}000,99000;-1000,99000"
    assert dp.read_floor(path, outline=corners).area.bounds[2] < shift
    crop = {
        "type": "Feature",
        "properties": {"kind": "area"},
        "geometry": shapely.geometry.mapping(shapely.box(-1e3, -1e3, shift * 1e3 - 2e3, 1e5)),
    }
    assert misread(dp.read_floor(path, zones=crop), one.floor, (0, 0)) < 0.02


@pytest.mark.parametrize(
    ("style", "said"),
    [("double", "taken for the sheet's frame"), ("single", "If it is the sheet's frame")],
)
def test_a_frame_on_the_wall_layer_is_never_floor_in_silence(tmp_path, style, said):
    true = building(0, style, ["frame"])
    floor, _ = read(
        {"all": [*true.layers["walls"], *true.layers["frame"]]}, tmp_path / "a.dxf", accept=True
    )
    assert said in " ".join(floor.warnings)
    if style == "double":
        assert misread(floor, true.floor, (0, 0)) < 0.02


def test_sealed_strips_are_queried(tmp_path):
    shelves = [shapely.box(2, y, 18, y + 1).boundary for y in (2, 4.5, 7)]
    with pytest.raises(dp.InputError, match="24% of the floor is in sealed strips"):
        read({"walls": [shapely.box(0, 0, 20, 10).boundary, *shelves]}, tmp_path / "a.dxf")


def test_furniture_outside_the_walls_is_queried(tmp_path):
    desks = [shapely.box(x, 2, x + 1, 3).boundary for x in range(2, 60, 3)]
    as_dxf(
        {"w": [shapely.box(0, 0, 20, 10).boundary], "f": desks},
        tmp_path / "b.dxf",
        {"w": "Walls", "f": "Furniture"},
    )
    with pytest.raises(dp.InputError, match="furniture lie outside"):
        dp.read_floor(tmp_path / "b.dxf")


def test_a_minor_layer_named_wall_does_not_win(tmp_path):
    true = building(2, "single")
    as_dxf(
        true.layers | {"b": [shapely.box(1, 1, 3, 3).boundary]}, tmp_path / "a.dxf", {"b": "A-WALL"}
    )
    assert dp.read_floor(tmp_path / "a.dxf").area.area == pytest.approx(true.floor.area, rel=0.01)
