import csv
import json
from pathlib import Path

import drawings
import ezdxf
import numpy as np
import obstructed
import pytest
from scipy import optimize

import deployplan as dp
from deployplan.geometry.materials import known_materials, material_named
from deployplan.ranging.criteria import OBSTRUCTION
from deployplan.ranging.radio import Radio
from deployplan.ranging.readings import Readings
from deployplan.ranging.solver import best_fit
from deployplan.ranging.solvers import ROBUST

TABLE = Path(__file__).parents[1] / "data/reference/obstructed_site.csv"
ROWS = [
    {k: v for k, v in row.items() if v} for row in csv.DictReader(TABLE.read_text().splitlines())
]
RADIO = {"noise_floor": 0.1, "obstruction_delay": 0.2, "accuracy": 0.3}
# In a 20 m by 10 m room with a wall down the middle, the tag has two of them behind it.
ANCHORS = np.array([(1, 1, 3), (2, 9, 3), (8, 8, 3), (18, 2, 3), (19, 8, 3)], float)
TAG = (5.0, 4.0)
ROOM = [(0, 0), (20, 0), (20, 10), (0, 10), (0, 0)]


def feature(kind, corners, **properties):
    shape = ("Polygon", [corners]) if corners[0] == corners[-1] else ("LineString", corners)
    geometry = dict(zip(("type", "coordinates"), shape, strict=True))
    return {"type": "Feature", "properties": {"kind": kind, **properties}, "geometry": geometry}


def divided(**properties):
    wall = feature("wall", [(10, 0), (10, 10)], **properties)
    return {"type": "FeatureCollection", "features": [feature("area", ROOM), wall]}


def at_tag(floor, **fields):
    fields = RADIO | fields
    return dp.check_site(floor, ANCHORS, at=[TAG], **fields).points[0]


def expected(delay, tdoa=False):
    offsets = ANCHORS - (*TAG, 1)
    rows = offsets[:, :2] / np.linalg.norm(offsets, axis=1)[:, None]
    rows = np.column_stack([rows, np.ones(5)]) if tdoa else rows
    delays = np.array([0, 0, 0, delay, delay])
    return pytest.approx(obstructed.rms_error(rows, delays, np.full(5, 0.1), 0, 0.2))


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["exact_p_out"])
def test_against_the_reference(row, data):
    fields = {
        k: v for k, v in row.items() if k not in ("floor_plan", "layout") and "exact" not in k
    }
    check = dp.check_site(
        data / "sites" / row["floor_plan"], data / "sites" / row["layout"], **fields
    )
    assert check.p_out == pytest.approx(float(row["exact_p_out"]), abs=0.005)
    assert check.outage_causes["obstruction"] > 0.05


@pytest.mark.parametrize(
    ("properties", "fields", "delay"),
    [
        ({}, {"wall_delay": 0.3}, 0.3),
        ({}, {"wall_delay": 0.3, "ranging": "tdoa"}, 0.3),
        ({"material": "Concrete"}, {"wall_delay": 0.9}, 0.26),
        ({"material": "concrete", "thickness": "10 cm"}, {}, 0.13),
        ({"material": "adobe", "delay": "40 cm"}, {}, 0.4),
    ],
)
def test_a_walls_delay(properties, fields, delay):
    assert at_tag(divided(**properties), **fields).error_bound == expected(
        delay, "ranging" in fields
    )


@pytest.mark.parametrize(
    ("properties", "fields", "heard"),
    [
        ({}, {}, 3),
        ({"material": "metal"}, {"wall_delay": 0.2}, 3),
        ({"material": "adobe"}, {"obstruction_delay": None}, 3),
        ({"material": "glass"}, {"obstruction_delay": None}, 3),
        ({"delay": 0.1, "loss_db": 6.02}, {"max_range": 28}, 4),
        ({"delay": 0.1}, {"max_range": 28, "wall_loss_db": 7}, 3),
    ],
)
def test_who_is_heard(properties, fields, heard):
    assert at_tag(divided(**properties), **fields).anchors_heard == heard


def test_materials_that_cannot_be_used_or_trusted():
    with pytest.raises(dp.InputError, match=r"feature 2.*Did you mean concrete"):
        at_tag(divided(material="concret"))
    with pytest.raises(dp.InputError, match="matches nothing"):
        dp.read_floor(divided(), materials="rack=rack")
    warnings = dp.check_site(divided(material="brick"), ANCHORS, **RADIO).warnings
    assert any("lower limits" in warning for warning in warnings)


@pytest.mark.parametrize("name", [n for n, m in known_materials().items() if "permittivity" in m])
def test_computed_delays_follow_from_their_constants(name):
    figures = known_materials()[name]
    slab = (figures["permittivity"] ** 0.5 - 1) * figures["thickness"]
    assert material_named(name).delay == pytest.approx(slab, rel=0.04)
    assert material_named(name).loss_db == pytest.approx(figures["loss_db"])


def test_an_outline_blocks_unless_it_has_a_material():
    notched = [(0, 0), (9.9, 0), (9.9, 9.5), (10.1, 9.5), (10.1, 0), *ROOM[1:]]
    assert at_tag({"features": [feature("area", notched)]}, wall_delay=0.2).anchors_heard == 3
    assert at_tag({"features": [feature("area", notched, delay=0.2)]}).error_bound == expected(0.4)


def test_materials_by_layer_in_a_drawing(results, tmp_path):
    drawing = ezdxf.new(units=6)
    space = drawing.modelspace()
    space.add_lwpolyline(ROOM, dxfattribs={"layer": "WALL-OUTER"})
    for x in (9.9, 10.1):
        space.add_line((x, 0), (x, 10), dxfattribs={"layer": "WALL-INNER"})
    rack = [(14, 0.5), (15, 0.5), (15, 9.5), (14, 9.5)]
    space.add_lwpolyline(rack, close=True, dxfattribs={"layer": "RACKS"})
    (tmp_path / "anchors.json").write_text(json.dumps(ANCHORS.tolist()))
    (check,) = results(
        *(
            "site",
            "check",
            drawings.saved(drawing, tmp_path),
            "--layout",
            tmp_path / "anchors.json",
        ),
        *("--obstacles", "RACKS", "--materials", "*INNER=brick:23cm", "--materials", "rack"),
        *(f"--{name.replace('_', '-')}={value}" for name, value in RADIO.items()),
        "--at=5,4",
    )
    assert check["points"][0]["error_bound"] == expected(0.22 + 0.21)


@pytest.mark.parametrize(
    ("door", "hollow", "passes"), [(0, None, 1), (10, None, 1), (0, 205, 2), (10, 254, 2)]
)
@pytest.mark.slow
def test_each_run_of_occupied_pixels_in_a_map_is_a_pass(tmp_path, door, hollow, passes):
    pixels = np.pad(np.full((98, 198), 254, np.uint8), 1)
    pixels[door:, 97:103] = 0
    if hollow:
        pixels[door + 1 : -1, 98:102] = hollow
    path = drawings.ros_map(tmp_path, pixels)
    assert at_tag(path, wall_delay=0.3).error_bound == expected(0.3 * passes)
    assert at_tag(dp.read_floor(path, materials="rack")).error_bound == expected(0.21 * passes)
    assert at_tag(path).anchors_heard == 3


@pytest.mark.slow
def test_simulated_fixes_have_the_linearised_error_and_a_robust_solver_less():
    point = at_tag(divided(delay=0.1), criterion="error")
    assert point.fix_error == pytest.approx(point.error_bound, rel=0.07)
    assert (
        at_tag(divided(delay=0.1), criterion="error", solver="robust").fix_error < point.fix_error
    )


@pytest.mark.parametrize("tdoa", [False, True])
def test_the_robust_solver_reaches_the_minimum_that_scipy_finds(tdoa):
    rng, shape = np.random.default_rng(0), (8, 40)
    x, y, z = *rng.uniform(-15, 15, (2, *shape)), np.full(shape, 2.0)
    errors = obstructed.readings(rng, np.full(shape, 0.2), 0.1, 5 * tdoa, 0.4)
    measured = np.sqrt(x * x + y * y + 4) + errors
    ranges = Readings(x, y, z, measured, np.full(shape, 100.0), tdoa, Radio(noise_floor=0.1))
    fixes = np.array([1, 1j]) @ best_fit(ranges, ROBUST, None, rng)
    gaps = []
    for tag, fix in enumerate(fixes):

        def residuals(p, k=tag):
            ranges = np.sqrt((x[:, k] - p[0]) ** 2 + (y[:, k] - p[1]) ** 2 + 4)
            return (measured[:, k] - ranges - tdoa * p[2]) * 10

        best = optimize.least_squares(residuals, [0, 0, 5], loss="huber", f_scale=1.345, ftol=1e-13)
        gaps.append(abs(fix - complex(*best.x[:2])))
    assert np.median(gaps) < 0.003 and np.quantile(gaps, 0.9) < 0.02


@pytest.mark.slow
def test_maps_show_obstruction_and_the_chance_of_a_miss():
    bound = dp.check_site(divided(delay=0.3), ANCHORS, **RADIO)
    heat = bound.heat_map(5000)
    assert np.mean(heat.cause == OBSTRUCTION) == pytest.approx(
        bound.outage_causes["obstruction"], abs=0.02
    )
    assert heat.miss_chance is None
    fixes = dp.check_site(divided(delay=0.3), ANCHORS, at=[TAG], criterion="error", **RADIO)
    chance = fixes.heat_map(40_000).miss_chance
    assert np.nanmean(chance) == pytest.approx(fixes.p_out, abs=0.01)
    here = chance[int(0.4 * chance.shape[0]), int(0.25 * chance.shape[1])]
    assert here == pytest.approx(fixes.points[0].fix_p_out, abs=0.08)


@pytest.mark.slow
def test_one_more_anchor_can_be_worse_and_placement_leaves_it_out():
    posts = [(1, 1), (9, 1), (9, 9), (1, 9), (15, 5), (19, 1), (19, 9)]
    floor = divided(delay=2)
    floor["features"].append(feature("exclude", [(10, 0), (20, 0), (20, 10), (10, 10), (10, 0)]))
    fields = RADIO | {"max_outage": 0.01, "accuracy": 0.2}
    assert dp.check_site(floor, posts, **fields).status == "not_met"
    placed = dp.place_anchors(floor, mount_points=posts, **fields)
    assert placed.status == "met" and max(anchor.x for anchor in placed.layout) < 10


@pytest.mark.slow
@pytest.mark.parametrize(
    "fields", [{}, {"ranging": "tdoa"}, {"criterion": "error", "solver": "robust", "accuracy": 0.6}]
)
def test_placing_through_walls_is_confirmed_on_other_points(fields):
    fields = RADIO | {"wall_delay": 0.15, "max_outage": 0.05} | fields
    placed = dp.place_anchors(divided(), **fields)
    assert placed.status == "met" and placed.anchors < (8 if "ranging" in fields else 6)
    assert dp.check_site(divided(), placed.layout, seed=5, **fields).p_out_low <= 0.05
