import itertools
import json
import re

import ezdxf
import pytest
import yaml
from drawings import on, saved, write
from office import convert

import deployplan as dp

ROOM = dp.read_floor(room="40x25")


def places(layout):
    return sorted(map(tuple, layout.xyz[:, :2].round(6).tolist()))


@pytest.mark.parametrize(
    ("name", "anchors", "said"),
    [
        ("frozen-layer.dxf", 3, "Frozen or off, and so left out: 'ANCHORS_OLD'"),
        ("anchor-bolts.dxf", 3, "layers 'ANCHORS' (3). Also left out: 'S-ANCHOR-BOLTS'"),
        ("nested-blocks.dxf", 9, "layers 'ANCHORS' (9)"),
        ("filtered-rows.xlsx", 5, "Hidden or filtered rows count as anchors too: 2 rows"),
        ("named-points.yaml", 4, ""),
    ],
)
def test_the_small_cases(data, name, anchors, said):
    layout = dp.read_layout(data / "cases" / name, ROOM)
    assert len(layout) == anchors
    assert said in " ".join(layout.warnings)


@pytest.mark.parametrize("kind", ["ods", "xls"])
@pytest.mark.slow
def test_hidden_rows_in_other_workbooks(libreoffice, data, tmp_path, kind):
    (path,) = convert(libreoffice, [data / "cases/filtered-rows.xlsx"], kind, tmp_path / kind)
    assert re.search("2 rows, from .*row 5", dp.read_layout(path, ROOM).warnings[0])


@pytest.fixture
def drawing():
    """With a symbol that has screw holes and a part of its own, drawn around its base point."""
    doc = ezdxf.new(units=6)
    doc.blocks.new("Antenna").add_line((0, 0), (0, 0.2))
    symbol = doc.blocks.new("UWB_ANCHOR", base_point=(5, 5))
    symbol.add_blockref("Antenna", (5, 5.1))
    for x in (4.9, 5, 5.1):
        symbol.add_circle((x, 5), 0.02)
    return doc


def test_arrays_and_nested_blocks_are_where_ezdxf_explodes_them(drawing, tmp_path):
    bay = drawing.blocks.new("Bay", base_point=(1, 0))
    bay.add_blockref("UWB_ANCHOR", (2, 1)).grid((2, 3), (4, 3))
    bay.add_point((0, 3), on("ANCHORS"))
    bay.add_circle((1, 1), 0.5, on("Columns"))
    drawing.blocks.new("Hall").add_blockref("Bay", (10, 4), {"rotation": 30, "xscale": -1})
    drawing.modelspace().add_blockref("Hall", (8, 6), on("Building"))

    def exploded(entities):
        for entity in entities:
            if entity.dxftype() == "POINT":
                yield entity.dxf.location
            elif entity.dxftype() == "INSERT" and entity.dxf.name == "UWB_ANCHOR":
                yield entity.ocs().to_wcs(entity.dxf.insert)
            elif entity.dxftype() == "INSERT":
                yield from exploded(entity.virtual_entities())

    found = places(dp.read_layout(saved(drawing, tmp_path), ROOM))
    drawing.blocks.get("Bay").delete_entity(bay.query("INSERT")[0])
    for x, y in itertools.product((2, 5, 8), (1, 5)):
        bay.add_blockref("UWB_ANCHOR", (x, y))
    expected = sorted((round(p.x, 6), round(p.y, 6)) for p in exploded(drawing.modelspace()))
    assert found == expected
    assert len(found) == 7


def test_what_does_not_show_does_not_count(drawing, tmp_path):
    space = drawing.modelspace()
    drawing.layers.add("Phase 2").freeze()
    drawing.layers.add("ANCHORS-SPARE").off()
    drawing.blocks.new("Wing").add_point((1, 1), on("ANCHORS"))
    drawing.blocks.new("ANCHOR BOLT M16").add_circle((0, 0), 0.01)
    space.add_blockref("UWB_ANCHOR", (3, 4))
    space.add_blockref("UWB_ANCHOR", (4, 4), on("Phase 2"))
    space.add_blockref("UWB_ANCHOR", (5, 4), on("ANCHORS-SPARE"))
    space.add_blockref("UWB_ANCHOR", (6, 4), {"invisible": 1})
    space.add_blockref("Wing", (7, 4), on("Phase 2"))
    space.add_blockref("ANCHOR BOLT M16", (8, 4), on("ANCHORS"))
    space.add_point((9, 4), on("AnchorBolts"))
    for radius in (0.2, 9):
        space.add_circle((20, 9), radius, on("ANCHORS"))
    assert places(dp.read_layout(saved(drawing, tmp_path), ROOM)) == [(3, 4), (20, 9)]


def test_layers_can_be_named(drawing, tmp_path):
    drawing.modelspace().add_point((1, 2), on("ANCHORS"))
    drawing.modelspace().add_circle((3, 4), 1, on("E-RTLS"))
    path = saved(drawing, tmp_path)
    assert places(dp.read_layout(path, ROOM, layout_layers="e-rt*")) == [(3, 4)]
    with pytest.raises(dp.InputError, match=r"'UWB' matches nothing.*'E-RTLS' \(1\)"):
        dp.read_layout(path, ROOM, layout_layers="UWB")


def test_blocks_of_blocks_are_refused_before_they_are_expanded(drawing, tmp_path):
    inner = "UWB_ANCHOR"
    for level in range(8):
        drawing.blocks.new(f"L{level}").add_blockref(inner, (0, 0)).grid((30, 30), (5, 5))
        inner = f"L{level}"
    drawing.modelspace().add_blockref(inner, (0, 0))
    with pytest.raises(dp.InputError, match="limit of 20,000 anchors"):
        dp.read_layout(saved(drawing, tmp_path), ROOM)


@pytest.mark.parametrize("suffix", ["yaml", "json"])
@pytest.mark.parametrize(
    "record",
    [
        lambda n, x, y, z: {"name": n, "point": [x, y, z]},
        lambda n, x, y, z: {"name": n, "where": {"x": x, "y": y, "z": z}, "rpy": [0, 0, 1]},
        lambda n, x, y, z: {"id": n, "p": [x, y], "height": z, "color": [1, 0, 0]},
        lambda n, x, y, z: {"name": n, "at": f"{x}, {y}, {z}"},
        lambda n, x, y, z: {"name": n, "position": f"{x} {y} {z}"},
        lambda n, x, y, z: {"name": n, "wkt": f"POINT Z ({x} {y} {z})"},
        lambda n, x, y, z: {"name": n, "loc": f"x={x}, y={y}, z={z}"},
        lambda n, x, y, z: {"name": n, "mount": {"transform": {"t": [x, y, z]}}},
        lambda n, x, y, z: {n: [x, y, z]},
        lambda n, x, y, z: {n: {"x": x, "y": y, "z": z}},
        lambda n, x, y, z: [n, x, y, z],
        lambda n, x, y, z: [n, [x, y, z]],
    ],
)
@pytest.mark.parametrize("under", [None, "nodes"])
def test_a_list_of_named_positions_is_one_layout(tmp_path, suffix, record, under):
    anchors = [("door", 1, 2, 3), ("dock", 19, 9.5, 2.5), ("desk", 7, 7, 2)]
    content = [record(*anchor) for anchor in anchors]
    dump = yaml.safe_dump if suffix == "yaml" else json.dumps
    path = write(tmp_path / f"l.{suffix}", dump({under: content} if under else content))
    assert list(dp.read_layout(path, ROOM)) == anchors


def test_a_record_with_two_positions_or_none_is_queried():
    two = [{"name": name, "planned": [1, 2], "built": [1, 3]} for name in "ab"]
    with pytest.raises(dp.InputError, match="'planned' and 'built' could each be"):
        dp.read_layout(two)
    with pytest.raises(dp.InputError, match="anchor '3' is"):
        dp.read_layout([{"name": "a", "p": [1, 2]}, {"name": "b", "p": [3, 4]}, {"name": "c"}])
