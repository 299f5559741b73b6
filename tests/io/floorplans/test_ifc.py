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
        matrix[:2, :2], matrix[:3, 3] = [[0, -1], [1, 0]] if turned else np.eye(2), (x, y, z)
        api.run("geometry.edit_object_placement", file, product=item, matrix=matrix)

    make("IfcProject")
    api.run("unit.assign_unit", file)
    parent = api.run("context.add_context", file, context_type="Model")
    body = {"context_identifier": "Body", "target_view": "MODEL_VIEW", "parent": parent}
    context = api.run("context.add_context", file, context_type="Model", **body)
    for name, z, width in (("Ground", 0, 10), ("Level 1", 3, 4)):
        put(storey := make("IfcBuildingStorey", name), 0, 0, z)
        walls = [
            (-0.2, -0.2, width + 0.4, False),
            (-0.2, 6, width + 0.4, False),
            (0, 0, 6, True),
            (width + 0.2, 0, 6, True),
        ]
        for number, (x, y, length, turned) in enumerate(
            [*walls, *([] if z else [(5, 0, 4, True)])]
        ):
            put(wall := make("IfcWall"), x, y, z, turned)
            shape = api.run(
                "geometry.add_wall_representation",
                file,
                context=context,
                length=length,
                height=3,
                thickness=0.2,
            )
            api.run("geometry.assign_representation", file, product=wall, representation=shape)
            api.run("spatial.assign_container", file, products=[wall], relating_structure=storey)
            material = api.run(
                "material.add_material",
                file,
                name="Gypsum board" if number > 3 else "Stahlbeton C25",
            )
            api.run("material.assign_material", file, products=[wall], material=material)
    path = tmp_path_factory.mktemp("ifc") / "model.ifc"
    file.write(str(path))
    return path


def test_storeys_units_and_materials(model):
    ground, upper = (dp.show_site(model, level=level) for level in ("ground", 1))
    assert (ground.floor_area, upper.floor_area, ground.unit) == (
        pytest.approx(59.2),
        pytest.approx(24),
        "mm",
    )
    materials = {(wall.material.name, wall.material.thickness) for wall in ground.floor.walls}
    assert materials == {("concrete", 0.2), ("drywall", 0.2)}
    with pytest.raises(dp.InputError, match="--level to 'Ground' or 'Level 1'"):
        dp.read_floor(model)


@pytest.mark.parametrize("seed", range(8))
def test_a_damaged_model_is_a_floor_or_a_message(model, tmp_path, seed):
    lines, rng = model.read_text().splitlines(), np.random.default_rng(seed)
    for row in rng.integers(8, len(lines) - 2, 4):
        lines[row] = [lines[row].replace("#", "#9", 2), "", lines[row].replace("(", "($,", 1)][
            seed % 3
        ]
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
