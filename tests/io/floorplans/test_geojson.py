import pyproj
import pytest
import shapely
from drawings import box, collection, crs, feature, line, point, write
from hypothesis import given, settings
from hypothesis import strategies as st

from deployplan.api.reading import read_floor
from deployplan.core.errors import InputError

AREA = feature(box(0, 0, 20, 10), kind="area")


@pytest.mark.parametrize(
    ("room", "bounds"),
    [
        ("40x25", (0, 0, 40, 25)),
        ("40 m × 25 m", (0, 0, 40, 25)),
        ("100 X 50 ft", (0, 0, 30.48, 15.24)),
        ("8x9@-4,-4.5", (-4, -4.5, 4, 4.5)),
        ((40, 25.5), (0, 0, 40, 25.5)),
    ],
)
def test_room(room, bounds):
    assert read_floor(room=room).area.bounds == bounds


@pytest.mark.parametrize("room", ["40", "40x25x3", "0x5", "axb", "4x4@1", "1e9x5", "nanx4"])
def test_bad_room(room):
    with pytest.raises(InputError, match="room"):
        read_floor(room=room)


def test_every_native_kind(root):
    floor = read_floor(root / "scenarios/sites/workshop.geojson")
    assert floor.area.area == 48 * 30 - 12 * 10
    assert floor.served.area == floor.area.area - 80 - 20 - 16 - 2 * 15
    assert [barrier.height for barrier in floor.barriers] == [None, 1.6, None, 2.2, 0.9, 0.9]
    assert [(zone.accuracy, zone.excluded) for zone in floor.zones] == [(None, True), (0.15, False)]
    assert floor.keep_out[0].area == 34 * 9
    assert floor.warnings == ()


@pytest.mark.parametrize(
    ("bad", "words"),
    [
        (feature(line([1, 1], [2, 2]), kind="wal"), "feature 2 .*Did you mean wall"),
        (feature(line([1, 1], [2, 2])), "feature 2 has no kind"),
        (feature(None, kind="wall", name="north"), r"feature 2 \('north'\): it has no geometry"),
        (feature(point(1, 1), kind="obstacle"), "cannot be a point"),
        (feature(line([1, 1]), kind="wall"), "too few positions"),
        (feature(line([1, 1], ["2", 2]), kind="wall"), "is not a position"),
        (feature(line([1, 1], [float("nan"), 2]), kind="wall"), "is not a position"),
        (feature(box(1, 1, 2, 2), kind="obstacle", height="tall"), "height: 'tall'"),
        (feature(box(1, 1, 2, 2), kind="zone"), 'needs an "accuracy"'),
        (feature(box(1, 1, 2, 2), kind="zone", exclude="maybe"), "true or false"),
        (feature(line([1, 1], [2, 2]), kind="keep_out"), "encloses nothing"),
        (feature(box(0, 0, 20, 10), kind="obstacle"), "no floor is left"),
        (7, "feature 2 is 7"),
    ],
)
def test_bad_feature_is_named(bad, words):
    with pytest.raises(InputError, match=words):
        read_floor(collection(AREA, bad))


@pytest.mark.parametrize(
    ("properties", "words"),
    [({"heigth": 1}, "Did you mean height"), ({"height": 1800}, "height of 1,800 m")],
)
def test_doubtful_height_warns(properties, words):
    floor = read_floor(collection(AREA, feature(box(1, 1, 2, 2), kind="obstacle", **properties)))
    assert words in floor.warnings[0]


def test_wall_polygon_is_solid_unless_it_is_as_wide_as_a_room():
    thin, wide = (feature(box(1, 1, 5, 1 + depth), kind="wall") for depth in (0.5, 4))
    assert read_floor(collection(AREA, thin)).free.area == 198
    assert read_floor(collection(AREA, wide)).free.area == 200


@settings(max_examples=12)
@given(st.floats(-179, 179), st.floats(-80, 80))
@pytest.mark.slow
def test_degrees_agree_with_geodesics(west, south):
    outline = box(west, south, west + 0.002, south + 0.001)
    floor = read_floor(collection(feature(outline, kind="area")))
    area, perimeter = pyproj.Geod(ellps="WGS84").geometry_area_perimeter(
        shapely.geometry.shape(outline)
    )
    assert floor.area.area == pytest.approx(area, rel=1e-6)
    assert floor.area.length == pytest.approx(perimeter, rel=1e-6)


def test_plan_across_the_antimeridian():
    floor = read_floor(collection(feature(box(179.9999, 0, -179.9999, 0.0001), kind="area")))
    assert floor.area.bounds == pytest.approx((0, 0, 22.264, 11.057), abs=0.001)


def test_web_mercator_metres_are_not_taken_for_real_ones():
    north_60 = 8_399_738
    outline = feature(box(0, north_60, 40, north_60 + 20), kind="area")
    floor = read_floor(collection(outline, crs=crs("urn:ogc:def:crs:EPSG::3857")))
    assert floor.area.bounds[2:] == pytest.approx((20, 10), rel=0.003)


def test_metres_that_a_gis_labelled_as_degrees():
    floor = read_floor(collection(AREA, crs=crs("urn:ogc:def:crs:OGC:1.3:CRS84")))
    assert floor.area.area == 200
    assert "read as metres" in floor.warnings[0]


def test_units():
    plan = collection(feature(box(0, 0, 20_000, 10_000), kind="area"))
    assert "set units to mm (20 m across)" in read_floor(plan).warnings[0]
    assert read_floor(plan, units="mm").area.area == 200
    assert read_floor(plan | {"units": "millimetres"}).area.area == 200


INDOOR = collection(
    feature(box(0, 0, 20, 10), type="building_outline"),
    feature(box(10, 0, 10.2, 8), type="wall", Wall_Material="brick"),
    feature(box(10, 8, 10.2, 9), type="door"),
    feature(box(0, 0, 2, 10), type="corridor"),
    feature(box(15, 5, 17, 7), type="elevator"),
)


def test_feature_types_have_defaults_that_are_told():
    floor = read_floor(INDOOR)
    assert floor.served.area == pytest.approx(200 - 1.6 - 4)
    assert "'wall' as walls" in floor.warnings[0]
    assert "Links pass through 'door' (1)" in floor.warnings[0]


@pytest.mark.parametrize(
    ("walls", "solid"),
    [("wall,d*", 1.8), (["DOOR"], 0.2), ("Wall_Material=brick", 1.6), ("corridor", 0)],
)
def test_walls_by_name_pattern_or_property(walls, solid):
    floor = read_floor(INDOOR, walls=walls)
    assert floor.walls
    assert floor.free.area == pytest.approx(200 - solid)


def test_a_choice_lists_the_types():
    with pytest.raises(InputError, match=r"'wal' matches nothing.*'elevator' \(1\)"):
        read_floor(INDOOR, walls="wall,wal")
    unknown = collection(feature(box(0, 0, 9, 9), type="p"), feature(box(1, 1, 2, 2), type="q"))
    with pytest.raises(InputError, match=r"'p' \(1\) and 'q' \(1\)"):
        read_floor(unknown)
    assert read_floor(unknown, outline="p", obstacles="q").free.area == 80


def test_rooms_have_walls_where_only_columns_are_drawn():
    rooms = [feature(box(x, 0, x + 10, 10), type="room") for x in (0, 10)]
    floor = read_floor(collection(*rooms, feature(box(2, 2, 3, 3), type="column")))
    assert any(wall.shape.intersects(shapely.Point(10, 5)) for wall in floor.walls)


OSM = collection(
    feature(box(0, 0, 10, 10), indoor="room", level="0"),
    feature(box(10, 0, 14, 10), indoor="corridor", level="0-2"),
    feature(box(14, 0, 19, 10), indoor="room", level=1.0),
    feature(box(0, 0, 10, 5), indoor="room", level="2;3"),
)


@pytest.mark.parametrize(("level", "area"), [(0, 140), ("1", 90), (2, 90), (3, 50)])
def test_levels(level, area):
    floor = read_floor(OSM, level=level)
    assert floor.free.area == pytest.approx(area)
    assert floor.walls


def test_several_levels_need_a_choice():
    with pytest.raises(InputError, match=r"several levels: '0' \(2\)"):
        read_floor(OSM)
    with pytest.raises(InputError, match="'7' is not in the plan"):
        read_floor(OSM, level=7)


def test_zones_are_laid_over_any_plan():
    zones = collection(
        feature(box(0, 0, 5, 10), kind="exclude"), feature(box(0, 0, 15, 99), kind="area")
    )
    assert read_floor(room="20x10", zones=zones).served.bounds == (5, 0, 15, 10)
    storeys = collection(*(feature(box(0, 0, 5, 5), kind="exclude", level=k) for k in (0, 1)))
    with pytest.raises(InputError, match="zones are on several levels"):
        read_floor(room="20x10", zones=storeys)
    with pytest.raises(InputError, match="feature 1 lies outside the plan"):
        read_floor(
            room="20x10", zones=collection(feature(box(500, 500, 900, 900), kind="keep_out"))
        )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "not valid JSON"),
        ("[" * 100_000, "not valid JSON"),
        ("[]", "not GeoJSON"),
        ('{"features": []}', "empty"),
        ('{"format_version": 2, "features": []}', "Upgrade"),
    ],
    ids=range(5),
)
def test_bad_file(tmp_path, text, words):
    with pytest.raises(InputError, match=f"plan.geojson.*{words}"):
        read_floor(write(tmp_path / "plan.geojson", text))


@pytest.mark.slow
def test_too_many_segments():
    zigzag = line(*([k / 1e4, k % 2] for k in range(200_001)))
    with pytest.raises(InputError, match="limit is 200,000"):
        read_floor(collection(AREA, feature(zigzag, kind="wall")))
