import itertools
import math

import ezdxf
import numpy as np
import pytest
import shapely
from drawings import drawing, on, ring, saved
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import affinity

from deployplan.api.reading import read_floor
from deployplan.core.errors import InputError
from deployplan.io.floorplans.drawn.outline import outline_of
from deployplan.io.floorplans.names import is_wall_name


def blocked(floor, start, end):
    link = shapely.LineString([start, end])
    return any(barrier.shape.intersects(link) for barrier in floor.barriers)


@pytest.mark.parametrize(("code", "metres"), [(1, 0.0254), (2, 0.3048), (4, 0.001), (5, 0.01)])
def test_insunits(tmp_path, code, metres):
    floor = read_floor(saved(drawing(code, 1 / metres)[0], tmp_path))
    assert floor.area.bounds == pytest.approx((0, 0, 20, 10))
    assert floor.warnings == ()


@pytest.mark.slow
def test_implausible_size_stops_and_units_override(tmp_path):
    path = saved(drawing(units=6, scale=1000)[0], tmp_path)
    with pytest.raises(InputError, match=r"(?s)implausible.*--units.*--accept"):
        read_floor(path)
    assert "implausible" in read_floor(path, accept=True).warnings[0]
    assert read_floor(path, units="mm").area.area == 200


def test_too_small_to_use_names_the_unit(tmp_path):
    with pytest.raises(InputError, match=r"set units to m \(20 m across\)"):
        read_floor(saved(drawing(units=4)[0], tmp_path))


@pytest.mark.parametrize(("scale", "unit"), [(1, "m"), (1000, "mm")])
@pytest.mark.parametrize("version", ["R12", "R2010"])
def test_no_unit_is_guessed_aloud(tmp_path, version, scale, unit):
    doc = ezdxf.new(version, units=0)
    doc.modelspace().add_polyline2d(ring(0, 0, 20 * scale, 10 * scale))
    floor = read_floor(saved(doc, tmp_path))
    assert floor.area.area == 200
    assert f"read in {unit}, as 20 m by 10 m" in floor.warnings[0]


def test_no_unit_and_no_sound_guess(tmp_path):
    with pytest.raises(InputError, match="states no unit"):
        read_floor(saved(drawing(units=0, scale=100)[0], tmp_path))


@pytest.mark.parametrize(
    "name", ["A-WALL-FULL", "Drywall", "ExtWalls", "S-COLS", "Außenwände", "MUR"]
)
def test_wall_names(name):
    assert is_wall_name(name)


@pytest.mark.parametrize("name", ["A-WALL-IDEN", "wall text", "colour", "Furniture", "0", "Mural"])
def test_other_names(name):
    assert not is_wall_name(name)


def test_layers_by_default_and_by_pattern(tmp_path):
    doc, space = drawing()
    space.add_line((5, 0), (5, 8), on("Screens"))
    space.add_line((15, 0), (15, 8), on("old wall"))
    space.add_lwpolyline(ring(8, 2, 12, 6), dxfattribs=on("RACK-1"))
    doc.layers.add("old wall").freeze()
    path = saved(doc, tmp_path)
    default = read_floor(path)
    assert not blocked(default, (1, 4), (19, 4))
    assert "'Screens' (1)" in default.warnings[0]
    chosen = read_floor(path, walls="wall,scr*", obstacles="rack*")
    assert blocked(chosen, (1, 4), (6, 4))
    assert chosen.free.area == 200 - 16
    with pytest.raises(InputError, match=r"'nope' matches nothing.*'RACK-1' \(1\)"):
        read_floor(path, walls="nope")


def test_no_wall_layer_lists_the_layers(tmp_path):
    doc = ezdxf.new()
    for layer in ("Furniture", "Roof"):
        doc.modelspace().add_lwpolyline(ring(0, 0, 20, 10), dxfattribs=on(layer))
    with pytest.raises(InputError, match=r"'Furniture' \(1\) and 'Roof' \(1\)"):
        read_floor(saved(doc, tmp_path))
    assert read_floor(tmp_path / "plan.dxf", outline="Roof").area.area == 200


def test_nested_blocks_are_moved_turned_and_scaled(tmp_path):
    doc, space = drawing()
    doc.blocks.new("inner", base_point=(1, 0)).add_line((1, 0), (2, 0))
    doc.blocks.new("outer").add_blockref("inner", (1, 0), {"xscale": 2})
    space.add_blockref("outer", (10, 2), {"rotation": 90, "xscale": 1.5, "layer": "WALL"})
    space.add_blockref("outer", (3, 5), on("Doors"))
    inner = [w.shape for w in read_floor(saved(doc, tmp_path)).walls if w.shape.length < 10]
    assert [shape.bounds for shape in inner] == [(10, 3.5, 10, 6.5)]


def test_array_of_columns_and_mirrored_arc(tmp_path):
    doc, space = drawing()
    doc.blocks.new("column").add_lwpolyline(ring(0, 0, 0.5, 0.5))
    space.add_blockref("column", (2, 2), on("WALL")).grid((2, 3), (3, 2))
    # Mirroring flips the extrusion, and with it the sign of x.
    space.add_arc((-15, 5), 2, 90, 270, dxfattribs={"layer": "WALL", "extrusion": (0, 0, -1)})
    floor = read_floor(saved(doc, tmp_path))
    assert floor.free.area == pytest.approx(200 - 6 * 0.25)
    assert not floor.free.contains(shapely.Point(6.25, 5.25))
    assert blocked(floor, (15, 5), (19, 5))
    assert not blocked(floor, (15, 5), (11, 5))


def test_bulge_is_an_arc(tmp_path):
    doc = ezdxf.new()
    doc.modelspace().add_lwpolyline(
        [(0, 0, 0), (20, 0, 1), (20, 10, 0), (0, 10, 0)], "xyb", close=True
    )
    floor = read_floor(saved(doc, tmp_path))
    # The arc may move by 5 mm over its length of 16 m.
    assert floor.area.area == pytest.approx(200 + math.pi * 25 / 2, abs=0.08)


@pytest.mark.parametrize("thickness", [0.3, 1.0])
def test_inside_of_a_double_line_wall_is_no_floor(tmp_path, thickness):
    doc, space = drawing()
    corners = ring(thickness, thickness, 20 - thickness, 10 - thickness)
    for start, end in itertools.pairwise(corners):
        space.add_line(start, end, on("WALL"))
    floor = read_floor(saved(doc, tmp_path))
    assert floor.free.area == pytest.approx(shapely.Polygon(corners).area)


def test_hatches_and_wide_polylines_are_solid_and_stray_edges_are_not(tmp_path):
    doc, space = drawing()
    space.add_lwpolyline([(2, 8), (12, 8)], dxfattribs={"layer": "WALL", "const_width": 0.2})
    hatch = space.add_hatch(dxfattribs=on("WALL"))
    hatch.paths.add_polyline_path(ring(2, 2, 7, 7))
    hatch.paths.add_polyline_path(ring(3, 3, 6, 6))
    stray = hatch.paths.add_edge_path()
    stray.add_line((9, 1), (9, 2))
    stray.add_line((19, 2), (19, 1))
    assert read_floor(saved(doc, tmp_path)).free.area == pytest.approx(200 - 2 - 16)


@settings(max_examples=15)
@given(st.floats(0, 360), st.floats(0.5, 3))
def test_outline_bridges_doors_and_keeps_corners(angle, door):
    corners = [(5 + door, 0), (30, 0), (30, 10), (12, 10), (12, 25), (0, 25), (0, 0), (5, 0)]
    walls = affinity.rotate(shapely.LineString(corners), angle, (0, 0))
    outline, stray, *_ = outline_of([walls])
    assert not stray
    # A corner may lose a triangle whose sides are the 25 cm between the points along a wall.
    assert outline.symmetric_difference(shapely.Polygon(walls)).area < 0.25


def test_an_open_sided_hall_is_closed_aloud(tmp_path):
    doc = ezdxf.new()
    doc.modelspace().add_lwpolyline([(0, 0), (0, 20), (30, 20), (30, 0)])
    doc.modelspace().add_lwpolyline(ring(0, 15, 5, 20))
    floor = read_floor(saved(doc, tmp_path))
    assert floor.area.area == 600
    assert "opening of 30 m" in floor.warnings[0]


def test_what_cannot_be_read_is_told(tmp_path):
    doc, space = drawing()
    space.add_polyface(on("WALL")).append_face([(1, 1, 0), (2, 1, 0), (2, 1, 3)])
    doc.add_xref_def("core.dwg", "core")
    space.add_blockref("core", (0, 0))
    warnings = " ".join(read_floor(saved(doc, tmp_path)).warnings)
    assert "'POLYLINE' (1)" in warnings
    assert "left out: 'core'" in warnings


def test_block_bomb_and_cycle_are_refused(tmp_path):
    doc, space = drawing()
    doc.blocks.new("b0").add_line((0, 0), (1, 1))
    for depth in range(1, 20):
        block = doc.blocks.new(f"b{depth}")
        for _ in range(10):
            block.add_blockref(f"b{depth - 1}", (0, 0))
    bomb = space.add_blockref("b19", (0, 0), on("Plants"))
    assert read_floor(saved(doc, tmp_path)).area.area == 200
    bomb.dxf.layer = "WALL"
    with pytest.raises(InputError, match="limit is 200,000"):
        read_floor(saved(doc, tmp_path))
    doc.blocks["b0"].add_blockref("b19", (0, 0))
    with pytest.raises(InputError, match="contains itself"):
        read_floor(saved(doc, tmp_path))


def test_padded_lines(tmp_path):
    path = saved(drawing()[0], tmp_path)
    path.write_bytes(path.read_bytes().replace(b"\n", b"  \r\n"))
    assert read_floor(path).area.area == 200


def test_curved_hatches_splines_and_multilines(tmp_path):
    doc, space = drawing()
    half_disc = space.add_hatch(dxfattribs=on("WALL")).paths.add_edge_path()
    half_disc.add_arc((3, 3), 1, 0, 180, ccw=False)
    half_disc.add_line((2, 3), (4, 3))
    parabola = space.add_hatch(dxfattribs=on("WALL")).paths.add_edge_path()
    parabola.add_spline(None, [(6, 3), (7, 6), (8, 3)], [0, 0, 0, 1, 1, 1], degree=2)
    parabola.add_line((8, 3), (6, 3))
    space.add_spline([(10, 1), (11, 5), (10, 9)], dxfattribs=on("WALL"))
    space.add_mline([(15, 1), (15, 9)], dxfattribs={"layer": "WALL", "scale_factor": 0.2})
    floor = read_floor(saved(doc, tmp_path))
    assert floor.free.area == pytest.approx(200 - math.pi / 2 - 2 - 1.6, abs=0.04)
    assert blocked(floor, (10.9, 5), (11.1, 5))
    assert blocked(floor, (14, 5), (16, 5))


def test_binary_and_code_page(tmp_path):
    doc = ezdxf.new("R2000")
    doc.encoding = "cp1251"
    doc.modelspace().add_lwpolyline(ring(0, 0, 20, 10), dxfattribs=on("Стены"))
    for form in ("asc", "bin"):
        assert read_floor(saved(doc, tmp_path, fmt=form), walls="стены").area.area == 200


@pytest.mark.parametrize("share", np.linspace(0, 0.99, 12))
def test_truncated_file_is_refused(tmp_path, share):
    path = saved(drawing()[0], tmp_path)
    data = path.read_bytes()
    path.write_bytes(data[: int(share * len(data))])
    with pytest.raises(InputError, match=r"plan\.dxf is not a sound DXF"):
        read_floor(path)


def test_option_that_would_do_nothing_is_refused(tmp_path):
    with pytest.raises(InputError, match="level cannot be used with a DXF plan"):
        read_floor(saved(drawing()[0], tmp_path), level=2)


def test_a_layer_can_be_ignored(tmp_path):
    doc, space = drawing()
    space.add_lwpolyline(ring(4, 4, 5, 5), dxfattribs=on("COLUMN"))
    path = saved(doc, tmp_path)
    assert blocked(read_floor(path), (3, 4.5), (6, 4.5))
    assert not blocked(read_floor(path, ignore="col*"), (3, 4.5), (6, 4.5))
