import ezdxf
import numpy as np
import pandas as pd
import pytest
from drawings import box, collection, feature, on, plan_in, point, saved, write
from hypothesis import given, settings
from hypothesis import strategies as st

from deployplan.api.reading import read_floor, read_layout
from deployplan.api.sites import check_site
from deployplan.core.errors import InputError
from deployplan.geometry.layout import Layout
from deployplan.io.layouts.export import layout_dxf, layout_geojson, layout_rows
from deployplan.io.tables.csv_writer import csv_text

ROOM = read_floor(room="20x10")
XYZ = [[1, 2, 3], [19, 9.5, 2.5]]
POINTS = [feature(point(*xyz), id=name) for name, xyz in zip("ab", XYZ, strict=True)]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("l.csv", "id,x,y,z\na,1,2,3\nb,19,9.5,2.5\n"),
        ("l.csv", "Anchor;X (cm);Y (cm);Height [m]\na;100;200;3\nb;1900;950;2,5\n"),
        ("l.csv", "name,x_mm,y_mm,z\na,1000,2000,3000\nb,19000,9500,2500\n"),
        ("l.csv", "id,x,y,z,unit\na,10,20,30,dm\nb,190,95,25,dm\n"),
        ("l.yaml", "a: {x: 1, y: 2, z: 3}\nb: {x: 19, y: 9.5, z: 2.5}"),
        ("l.yaml", "a: [1, 2, 3]\nb: [1.9e1, 9.5, 250 cm]"),
        ("l.yaml", "lab:\n  a: '[1, 2, 3]'\n  b: 19 9.5 2.5"),
        ("l.yaml", "units: cm\nanchors:\n  a: [100, 200, 300]\n  b: [1900, 950, 250]"),
        ("l.yaml", "- {id: a, name: q, x: 1, y: 2, z: 3}\n- {id: b, position: [19, 9.5, 2.5]}"),
        ("l.yaml", "ids: [a, b]\nx: [1, 19]\ny: [2, 9.5]\nz: [3, 2.5]"),
        ("l.yaml", "%YAML:1.0\nup: [0, 0, 1]\nanchors: {a: [1, 2, 3], b: [19, 9.5, 2.5]}"),
        ("l.yaml", "a: &h {x: 1, y: 2, z: 3}\nb: {<<: *h, x: 19, y: 9.5, z: 2.5}"),
        ("l.json", {"a": XYZ[0], "b": XYZ[1]}),
        ("l.json", pd.DataFrame(XYZ, columns=list("xyz")).assign(id=["a", "b"]).to_json()),
        ("l.geojson", collection(*POINTS)),
        ("l.geojson", collection(feature(point(1, 2, 0), name="a", height="300 cm"), POINTS[1])),
    ],
)
def test_one_layout_in_many_forms(tmp_path, name, content):
    layout = read_layout(write(tmp_path / name, content), ROOM)
    assert (layout.ids, layout.xyz.tolist(), layout.warnings) == (("a", "b"), XYZ, ())


@pytest.mark.parametrize(
    "source",
    [
        XYZ,
        np.array(XYZ),
        [tuple(row) for row in XYZ],
        pd.DataFrame(XYZ, columns=list("xyz")),
        {"A1": XYZ[0], "A2": tuple(XYZ[1])},
        [dict(zip("xyz", row, strict=True)) for row in np.array(XYZ)],
    ],
)
def test_python_objects(source):
    layout = read_layout(source)
    assert (layout.ids, layout.xyz.tolist()) == (("A1", "A2"), XYZ)


def test_yaml_ids_stay_as_written(tmp_path):
    text = "010: [1, 1]\n0x6A2F: [2, 2]\nno: [3, 3]\nnorth: [4, 4]\neast: [5, 5]\ntag: [6, 6]"
    layout = read_layout(write(tmp_path / "l.yaml", text))
    assert layout.ids == ("010", "0x6A2F", "no", "north", "east")
    assert layout.warnings == ("Not taken as anchors: 'tag'.",)


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("l.csv", "id,x,y\na,1,2\nb,3,4\na,5,6", "4: the id 'a' is a duplicate of .* 2"),
        ("l.csv", "id,x,y\na,1,", "y is blank"),
        ("l.csv", "id,x,y\na,1,two", "'two' is not a number"),
        ("l.csv", "id,x\na,1", "no column for y"),
        ("l.csv", "x,y,z\n1000,1000,3000\n19000,9000,3000", "look like millimetres"),
        ("l.csv", "x,y\n0,0\n2000,0\n2000,1000", "look like centimetres"),
        ("l.csv", "x,y,z\n1,1,3000\n19,9,3000", "z reaches 3,000 m"),
        ("l.csv", "lon,lat\n10,60", "the plan is not"),
        ("l.csv", "x,y\n10,60\n10.0001,60\n10,60.0001", "longitude and latitude"),
        ("l.csv", "x,y,level\n1,1,0\n2,2,1", "several layouts: '0' and '1'"),
        ("l.yaml", "a: [1, 2]\na: [3, 4]", "line 2: 'a' is a duplicate"),
        ("l.yaml", "a1: [1, 2]\na2:", "anchor 'a2' is ''"),
        ("l.yaml", "a: [1, 2, 3, 4]", r"Give it \[x, y\] or"),
        ("l.yaml", "a: {x: 1, z: 2}", "anchor 'a': y"),
        ("l.yaml", "a: [1, 2", "not valid YAML"),
        ("l.yaml", "", "no anchors were found"),
        ("l.geojson", collection(feature(box(0, 0, 1, 1))), "feature 1 is not a point"),
    ],
)
def test_bad_layout(tmp_path, name, content, words):
    with pytest.raises(InputError, match=words):
        read_layout(write(tmp_path / name, content), ROOM)


def test_a_total_is_no_anchor(tmp_path):
    layout = read_layout(write(tmp_path / "l.csv", "id,x,y\na,1,2\nb,3,4\nTotal,4,6"), ROOM)
    assert layout.ids == ("a", "b")
    assert "taken for a total" in layout.warnings[0]


def test_third_coordinate_on_a_map_may_be_an_altitude(tmp_path):
    floor = read_floor(plan_in("degrees", tmp_path))
    high, flat = (read_layout(point(10.0001, 60.00005, z), floor) for z in (45, 0))
    assert "altitudes" in high.warnings[0]
    assert np.isnan(flat.xyz[0, 2])


def test_layout_units_settle_it(tmp_path):
    path = write(tmp_path / "l.csv", "x,y,z\n1000,2000,3000\n19000,9500,2500")
    assert read_layout(path, ROOM, layout_units="mm").xyz.tolist() == XYZ


def test_feet_on_a_plan_in_metres_warn():
    assert "look like feet" in read_layout([(1, 1), (64, 1), (64, 31), (1, 31)], ROOM).warnings[0]


def test_bare_numbers_on_a_plan_in_millimetres(tmp_path):
    floor = read_floor(plan_in("mm", tmp_path))
    own = read_layout((np.array(XYZ) * 1000).tolist(), floor)
    assert (own.xyz.tolist(), own.warnings) == (XYZ, ())
    metres = read_layout(XYZ, floor)
    assert metres.xyz.tolist() == XYZ
    assert "only as metres" in metres.warnings[0]
    with pytest.raises(InputError, match=r"z \(m\)"):
        read_layout([[1000, 2000, 3], [19000, 9500, 3]], floor)


def test_coordinates_on_a_plan_in_degrees(tmp_path):
    floor = read_floor(plan_in("degrees", tmp_path))
    for source in ([(10.0001, 60.00005)], [{"lat": 60.00005, "lng": 10.0001}]):
        # At 60° north a degree is 55,800 m of longitude and 111,412 m of latitude.
        assert read_layout(source, floor).xyz[0, :2] == pytest.approx((5.580, 5.571), abs=0.001)
    assert "metres east and north" in read_layout(XYZ, floor).warnings[0]
    with pytest.raises(InputError, match="swapped"):
        read_layout([(60.00005, 10.0001)], floor)
    with pytest.raises(InputError, match="nowhere near the plan"):
        read_layout([(10.0001, 6.00005)], floor)


@pytest.mark.parametrize(
    ("kind", "at"),
    [("m", "6,3"), ("mm", (6000, 3000)), ("mm", "6m,300cm"), ("degrees", "6m,3m"), ("ros", (6, 3))],
)
def test_at_points_are_in_the_plans_coordinates(tmp_path, kind, at):
    layout = Layout(("a", "b", "c"), [(1, 1, 3), (19, 1, 3), (10, 9, 3)])
    result = check_site(plan_in(kind, tmp_path), layout, at=[at], noise_floor=0.1, accuracy=0.2)
    assert (result.points[0].x, result.points[0].y) == (6, 3)


def test_anchors_drawn_in_cad(tmp_path):
    doc = ezdxf.new(units=4)
    space = doc.modelspace()
    doc.blocks.new("UWB anchor").add_circle((0, 0), 100)
    space.add_blockref("UWB anchor", (1000, 2000)).add_attrib("ID", "dock")
    space.add_circle((1000, 2000), 300, on("Anchors"))
    space.add_circle((19000, 9500), 300, on("Anchors"))
    space.add_point((5000, 5000), on("Survey"))
    layout = read_layout(saved(doc, tmp_path), ROOM)
    assert layout.ids == ("dock", "A2")
    assert layout.at_height(4).xyz.tolist() == [[1, 2, 4], [19, 9.5, 4]]


@pytest.fixture(scope="module", params=["m", "mm", "ft", "degrees", "grid"])
def site(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    return read_floor(plan_in(request.param, folder)), folder


NAMES = st.sampled_from(["=1+1", "007", "Ü%%d", "a,b", "\\U+0041^J", "锚" * 90, "-5", "$x$", "n/a"])
MILLIMETRES = st.tuples(st.integers(0, 18_000), st.integers(0, 9000), st.integers(100, 9000))


@settings(max_examples=8)
@given(st.dictionaries(NAMES, MILLIMETRES, min_size=1, max_size=6))
def test_exports_read_back_exactly(site, anchors):
    floor, folder = site
    layout = Layout(tuple(anchors), np.array(list(anchors.values())) / 1000)
    files = {
        "l.csv": csv_text(layout_rows(layout, floor)).encode(),
        "l.geojson": layout_geojson(layout, floor),
        "l.dxf": layout_dxf(layout, floor),
    }
    for name, data in files.items():
        (folder / name).write_bytes(data)
        again = read_layout(folder / name, floor)
        assert (again.ids, again.warnings) == (layout.ids, ())
        np.testing.assert_allclose(again.xyz, layout.xyz, rtol=0, atol=1e-9)


def test_dxf_export_is_sound_and_in_the_plans_unit(tmp_path):
    path = tmp_path / "l.dxf"
    path.write_bytes(layout_dxf(Layout(("a", "b"), XYZ), read_floor(plan_in("mm", tmp_path))))
    doc = ezdxf.readfile(path)
    assert (doc.units, doc.audit().errors) == (4, [])
    assert doc.modelspace().query("POINT")[1].dxf.location == (19000, 9500, 2500)
    assert [text.dxf.text for text in doc.modelspace().query("TEXT")] == ["a", "b"]
