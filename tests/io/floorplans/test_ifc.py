import sys

import numpy as np
import pytest

import deployplan as dp


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    """Two storeys in mm: 10 by 6 m inside with a partition, and above it 4 by 6 m."""
    api = pytest.importorskip("ifcopenshell.api")
    file = api.run("project.create_file")

    def make(kind, name=None):
        return api.run("root.create_entity", file, ifc_class=kind, name=name)

    def put(item, x, y, z, turned=False):
        matrix = np.eye(4)
        if turned:
            matrix[:2, :2] = [[0, -1], [1, 0]]
        matrix[:3, 3] = (x, y, z)
        api.run("geometry.edit_object_placement", file, product=item, matrix=matrix)

    make("IfcProject")
    api.run("unit.assign_unit", file)
    parent = api.run("context.add_context", file, context_type="Model")
    body = {"context_identifier": "Body", "target_view": "MODEL_VIEW", "parent": parent}
    context = api.run("context.add_context", file, context_type="Model", **body)

    def add_wall(storey, start, length, turned=False, made_of="Stahlbeton C25"):
        wall = make("IfcWall")
        put(wall, *start, turned)
        size = {"length": length, "height": 3, "thickness": 0.2}
        shape = api.run("geometry.add_wall_representation", file, context=context, **size)
        api.run("geometry.assign_representation", file, product=wall, representation=shape)
        api.run("spatial.assign_container", file, products=[wall], relating_structure=storey)
        material = api.run("material.add_material", file, name=made_of)
        api.run("material.assign_material", file, products=[wall], material=material)

    for name, z, width in (("Ground", 0, 10), ("Level 1", 3, 4)):
        storey = make("IfcBuildingStorey", name)
        put(storey, 0, 0, z)
        add_wall(storey, (-0.2, -0.2, z), width + 0.4)
        add_wall(storey, (-0.2, 6, z), width + 0.4)
        add_wall(storey, (0, 0, z), 6, turned=True)
        add_wall(storey, (width + 0.2, 0, z), 6, turned=True)
        if name == "Ground":
            add_wall(storey, (5, 0, z), 4, turned=True, made_of="Gypsum board")
    path = tmp_path_factory.mktemp("ifc") / "model.ifc"
    file.write(str(path))
    return path


def test_storeys_units_and_materials(model):
    ground = dp.show_site(model, level="ground")
    assert ground.floor_area == pytest.approx(59.2)
    assert ground.unit == "mm"
    assert dp.show_site(model, level=1).floor_area == pytest.approx(24)
    materials = {(wall.material.name, wall.material.thickness) for wall in ground.floor.walls}
    assert materials == {("concrete", 0.2), ("drywall", 0.2)}
    with pytest.raises(dp.InputError, match="--level to 'Ground' or 'Level 1'"):
        dp.read_floor(model)


@pytest.mark.parametrize("seed", range(8))
def test_a_damaged_model_is_a_floor_or_a_message(model, tmp_path, seed):
    lines = model.read_text().splitlines()
    for row in np.random.default_rng(seed).integers(8, len(lines) - 2, 4):
        wrong_references = lines[row].replace("#", "#9", 2)
        extra_argument = lines[row].replace("(", "($,", 1)
        lines[row] = [wrong_references, "", extra_argument][seed % 3]
    (tmp_path / "a.ifc").write_text("\n".join(lines))
    try:
        assert dp.show_site(tmp_path / "a.ifc", level="Ground").floor_area > 0
    except dp.InputError as error:
        assert "a.ifc" in str(error)


def test_without_the_extra_the_message_installs_it(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "ifcopenshell", None)
    monkeypatch.delitem(sys.modules, "deployplan.io.floorplans.ifc", raising=False)
    with pytest.raises(dp.InputError, match=r"pip install .*\[ifc\]"):
        dp.read_floor(tmp_path / "model.ifc")
