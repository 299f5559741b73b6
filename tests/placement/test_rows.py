import dataclasses
import math

import numpy as np
import pytest
import shapely
from placing import FIELDS, least_spacing, placed, share_in_lines
from shapely import affinity
from site_floors import L_SHAPE, block, check, room, sample_floor, wall

from deployplan.geometry.floor import Floor, Zone
from deployplan.placement.rows.axes import Axes
from deployplan.placement.rows.walking import walking_order

pytestmark = pytest.mark.usefixtures("short_search")

DEPOT = {"radio": "uwb-drawn", "noise_floor": 0.11, "max_range": 30, "anchor_height": 6}
DEPOT |= {"accuracy": 0.5, "ranging": "tdoa"}


def turned(floor, degrees):
    def turn(shape):
        return affinity.rotate(shape, degrees, origin=(0, 0))

    walls, obstacles = (
        tuple(dataclasses.replace(each, shape=turn(each.shape)) for each in barriers)
        for barriers in (floor.walls, floor.obstacles)
    )
    return Floor(turn(floor.area), walls, obstacles)


def turned_back(xyz, degrees):
    points = (xyz[:, 0] + 1j * xyz[:, 1]) * np.exp(-1j * math.radians(degrees))
    return np.column_stack([points.real, points.imag])


@pytest.fixture(scope="module")
def depot(data):
    return sample_floor(data / "sites" / "depot.geojson")


@pytest.mark.parametrize("degrees", [0, 27, -44, 0.4])
def test_the_axes_and_the_aisles_are_found_at_any_angle(depot, degrees):
    floor = turned(depot, degrees)
    axes = Axes(floor)
    corners = axes.from_plan(shapely.get_coordinates(floor.area))
    assert corners.min(axis=0) == pytest.approx((0, 0), abs=1e-6)
    assert corners.max(axis=0) == pytest.approx((120, 60), abs=1e-6)
    assert axes.periods[0][:2] == (5.4, 10.8)
    assert axes.to_plan(corners) == pytest.approx(shapely.get_coordinates(floor.area))


def test_an_open_hall_has_no_period():
    assert Axes(room(150, 100)).periods == ((), ())


def test_anchors_are_numbered_up_one_aisle_and_down_the_next():
    floor = room(20, 30, obstacles=(block(4, 3, 6, 27), block(9, 3, 11, 27)))
    walk = [(2, 5), (3, 15), (2, 25), (7, 25), (8, 15), (7, 5), (12, 5), (13, 15), (12, 25)]
    xyz = np.random.default_rng(1).permutation([(x, y, 3.0) for x, y in walk])
    assert list(map(tuple, xyz[walking_order(floor, xyz), :2])) == walk


@pytest.mark.slow
def test_the_shed_gets_even_rows_at_round_coordinates(data, monkeypatch):
    monkeypatch.undo()
    floor = sample_floor(data / "sites" / "shed.geojson")
    fields = {"max_range": 30, "anchor_height": 6, "accuracy": 0.25, "ranging": "tdoa"}
    free = placed(floor, **fields)
    rows = placed(floor, **fields, pattern="rows")
    xy = rows.layout.xyz[:, :2]
    assert rows.status == "met" and rows.anchors <= min(1.2 * free.anchors, rows.grid_anchors)
    assert share_in_lines(free.layout.xyz[:, :2]) < 0.5 < 0.8 <= share_in_lines(xy)
    assert np.mean(xy % 0.5 == 0) >= 0.5
    steps = np.linalg.norm(np.diff(xy, axis=0), axis=1)
    assert steps.mean() < 1.5 * math.sqrt(floor.area.area / rows.anchors)


@pytest.mark.slow
def test_a_depot_at_an_angle_gets_rows_along_its_own_aisles(depot, monkeypatch):
    monkeypatch.undo()
    floor = turned(depot, 27)
    free = placed(floor, **DEPOT)
    rows = placed(floor, **DEPOT, pattern="rows")
    assert rows.status == "met" and rows.anchors <= 1.2 * free.anchors
    assert share_in_lines(turned_back(rows.layout.xyz, 27)) >= 0.8


FLYING = {"tag_height": "0.3m:2.5m", "anchor_height": "0.2m,3m", "vertical_accuracy": 0.4}


@pytest.mark.slow
@pytest.mark.parametrize("pattern", ["free", "rows"])
def test_eight_anchors_in_a_box_go_to_its_corners(pattern, monkeypatch):
    monkeypatch.undo()
    result = placed(room(6, 4), anchors=8, accuracy=0.3, pattern=pattern, **FLYING)
    corners = np.array([(x, y, z) for x in (0, 6) for y in (0, 4) for z in (0.2, 3)])
    distances = np.linalg.norm(corners[:, None] - result.layout.xyz, axis=2)
    assert distances.min(axis=1).max() < 0.5


FEATURES = [
    {"ranging": "tdoa", "accuracy": 0.25},
    {"mount": "walls"},
    {"existing": [(1, 1, 2.5), (1.5, 1, 2.5)]},
    {"min_spacing": 3, "clearance": 0.4},
    {"link_availability": 0.95},
    {"anchors": 14},
    {"survive_loss": 1},
    {"max_gap": 6},
    {"mount_tolerance": 0.3},
]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_rows_keep_every_rule_that_they_are_combined_with(seed):
    rng = np.random.default_rng(seed)
    fields = {}
    for chosen in (seed, (seed + 6) % len(FEATURES), rng.integers(len(FEATURES))):
        fields |= FEATURES[chosen]
    banned = shapely.box(8, 0, 12, 5)
    zones = (Zone(shapely.box(20, 2, 24, 6), accuracy=0.15),)
    floor = Floor(L_SHAPE, (wall((18, 0), (18, 8)),), (block(4, 4, 6, 7),), zones, (banned,))
    result = placed(floor, pattern="rows", seed=seed, **fields)
    new = result.layout.xyz[result.existing_anchors :]
    assert not any("placed freely" in warning for warning in result.warnings)
    assert result.anchors == fields.get("anchors", result.anchors)
    assert "anchors" in fields or result.status == "met"
    assert least_spacing(floor, new) >= fields.get("min_spacing", 2) - 1e-6
    assert not shapely.intersects_xy(banned, new[:, :2]).any()
    assert len(new) < 14 or share_in_lines(new[:, :2]) >= 0.8
    placing_only = {"mount", "existing", "min_spacing", "clearance", "anchors"}
    judged = {name: value for name, value in fields.items() if name not in placing_only}
    again = check(floor, result.layout.xyz, **FIELDS | judged, seed=99)
    assert result.status != "met" or again.status != "not_met"


@pytest.mark.slow
def test_rows_are_the_same_on_one_core(monkeypatch):
    both = placed(Floor(L_SHAPE), pattern="rows").layout.xyz
    monkeypatch.setattr("deployplan.placement.effort.cores", lambda: 1)
    assert placed(Floor(L_SHAPE), pattern="rows").layout.xyz.tolist() == both.tolist()


@pytest.mark.slow
def test_rows_that_fail_their_proof_give_way_to_the_free_layout(monkeypatch):
    def wrongly_passed(state):
        state.free_layout = state.best.xyz
        state.candidates = [dataclasses.replace(state.best, xyz=state.best.xyz[:3])]
        state.in_rows = True

    monkeypatch.setattr("deployplan.placement.search.find_fewest_in_rows", wrongly_passed)
    monkeypatch.setattr("deployplan.placement.search.best_grid", lambda *_: None)
    result = placed(Floor(L_SHAPE), pattern="rows")
    assert result.status == "met" and any("placed freely" in each for each in result.warnings)


def test_a_search_that_is_stopped_before_its_rows_says_so(monkeypatch):
    def interrupted(state):
        raise KeyboardInterrupt

    monkeypatch.setattr("deployplan.placement.search.find_fewest_in_rows", interrupted)
    result = placed(Floor(L_SHAPE), pattern="rows")
    assert (result.status, result.stopped) == ("met", "interrupt")
    assert any("placed freely" in warning for warning in result.warnings)
