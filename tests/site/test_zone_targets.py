import pytest
from drawings import box, collection, feature

import deployplan as dp

RADIO = {"noise_floor": 0.1, "accuracy": 100}


def plan(**zone):
    """A twentieth of the floor hears nothing, which is a fifth of the zone."""
    closet = feature(box(15, 0, 20, 8), kind="zone", name="dock", **zone)
    wall = feature({"type": "LineString", "coordinates": [[19, 0], [19, 8]]}, kind="wall")
    return collection(feature(box(0, 0, 20, 8), kind="area"), wall, closet)


ANCHORS = [(0, 0), (18, 0), (18, 8), (0, 8)]


@pytest.mark.parametrize(
    ("zone", "floor", "status"),
    [
        ({"accuracy": 5}, "10%", "not_met"),
        ({"accuracy": 5, "max_outage": "25%"}, "10%", "met"),
        ({"max_outage": 0.25}, "3%", "not_met"),
        ({"Max Outage": "15%"}, "30%", "not_met"),
        ({"delta": "15%"}, None, "not_met"),
        ({"max_outage": "25%"}, None, "met"),
        ({"accuracy": 5}, None, None),
    ],
)
def test_a_zone_is_held_to_its_own_outage(zone, floor, status, tmp_path):
    result = dp.check_site(plan(**zone), ANCHORS, max_outage=floor, **RADIO)
    assert (result.status, result.zones[0].p_out) == (status, pytest.approx(0.2, abs=0.02))
    dp.save(result, tmp_path / "report.xlsx")


@pytest.mark.slow
def test_placement_serves_a_stricter_zone():
    corner = feature(box(0, 0, 12, 20), kind="zone", max_outage="0.5%")
    floor = dp.read_floor(room="50x20", zones=collection(corner))
    target = {"noise_floor": 0.1, "accuracy": 0.2, "max_range": 16, "max_outage": "30%"}
    placed = dp.place_anchors(floor, **target)
    again = dp.check_site(floor, placed.layout, **target, seed=2)
    assert placed.status == "met" and again.zones[0].p_out_low <= 0.005 < 0.1 < again.p_out


def in_unit(unit, size, **zone):
    area = feature(box(0, 0, 20 / size, 8 / size), kind="area")
    return collection(area, feature(box(0, 0, 5 / size, 5 / size), kind="zone", **zone)) | {
        "units": unit
    }


@pytest.mark.parametrize(
    ("unit", "size", "bare"),
    [("mm", 1e-3, 50), ("mm", 1e-3, "50"), ("cm", 0.01, 5), ("in", 0.0254, 2)],
)
def test_a_bare_accuracy_that_may_be_in_the_plans_unit_is_queried(unit, size, bare):
    with pytest.raises(dp.InputError, match=f'Write "{bare} {unit}" or "{bare} m"'):
        dp.read_floor(in_unit(unit, size, accuracy=bare))
    overlay = in_unit(unit, size, accuracy=bare) | {"units": None}
    with pytest.raises(dp.InputError, match="has no unit"):
        dp.read_floor(in_unit(unit, size, accuracy="1 m"), zones=overlay)


@pytest.mark.parametrize(
    ("unit", "size", "zone", "said"),
    [
        ("mm", 1e-3, {"accuracy": 0.05}, None),
        ("mm", 1e-3, {"accuracy": "50 mm"}, None),
        ("ft", 0.3048, {"accuracy": 0.5}, "was read as 50 cm"),
        ("m", 1, {"accuracy": 30}, "was read as 30 m"),
        ("m", 1, {"accuracy": 1, "outage": 0.01}, "Did you mean max_outage?"),
        ("m", 1, {"accuracy": 1, "criterion": "error"}, "cannot be set for one zone"),
    ],
)
def test_lesser_doubts_are_warnings(unit, size, zone, said):
    warnings = dp.read_floor(in_unit(unit, size, **zone)).warnings
    assert said in warnings[0] if said else not warnings
