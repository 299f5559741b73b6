"""A shorter range and longer delays, against checks that are given such a radio outright."""

import pytest
from site_floors import block, check, room, wall

FLOOR = room(40, 20, walls=(wall((14, 0), (14, 14)), wall((27, 6), (27, 20))))
SIX = [(1, 1, 3), (1, 19, 3), (20, 1, 3), (20, 19, 3), (39, 1, 3), (39, 19, 3)]
WALLS = {"obstruction_delay": 0.2, "wall_delay": 0.2, "wall_loss_db": 2, "max_range": 30}
WALLS |= {"clutter_distance": 60, "accuracy": 0.4}


def rests_on(result):
    return [warning for warning in result.warnings if "outage would be about" in warning]


@pytest.mark.parametrize(
    "more",
    [
        {},
        pytest.param({"mount_tolerance": 0.3}, marks=pytest.mark.slow),
        pytest.param({"criterion": "error", "solver": "likelihood"}, marks=pytest.mark.slow),
    ],
    ids=str,
)
def test_each_figure_is_that_of_a_check_with_such_a_radio(more):
    fields = WALLS | more
    result = check(FLOOR, SIX, **fields)
    shorter = check(FLOOR, SIX, **fields | {"max_range": 20})
    longer = check(FLOOR, SIX, **fields | {"obstruction_delay": 0.28, "wall_delay": 0.28})
    found = result.installation
    assert min(shorter.p_out, longer.p_out) > result.p_out + 0.03
    assert (found.shorter_range, found.delay_factor) == (20, 1.4)
    assert found.p_out_shorter_range == pytest.approx(shorter.p_out, abs=0.015)
    assert found.p_out_longer_delays == pytest.approx(longer.p_out, abs=0.015)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fields", "words"),
    [({"accuracy": 0.7}, "rests most on max_range"), ({"max_range": 200}, "obstructions' delays")],
)
def test_only_the_one_that_matters_most_is_warned_of(fields, words):
    p_out = check(FLOOR, SIX, **WALLS | fields).p_out
    result = check(FLOOR, SIX, **WALLS | fields, max_outage=p_out + 0.01)
    (warning,) = rests_on(result)
    assert result.status == "met" and words in warning


def test_nothing_is_tried_that_the_radio_does_not_have():
    result = check(room(40, 20), SIX, accuracy=0.5)
    assert result.installation.p_out_shorter_range is None
    assert result.installation.p_out_longer_delays is None
    assert not rests_on(result)


def test_anchors_with_less_room_than_makers_ask_for_are_named():
    floor = room(20, 10, obstacles=(block(5, 4, 6, 6), block(12, 4, 13, 6, height=1)))
    anchors = [(0.1, 5, 3), (6.1, 5, 3), (13.1, 5, 3), (19.85, 5, 3), (10, 9.8, 3)]
    assert "obstacle: anchors A1 and A2. Makers ask" in check(floor, anchors).message
