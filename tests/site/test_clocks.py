"""Wireless clocks, against the same layouts checked group by group."""

import numpy as np
import pytest
from site_floors import block, check, room, wall

TDOA = {"ranging": "tdoa", "accuracy": 0.3}
WEST = [(0, 0, 3), (9, 0, 3), (9, 8, 3), (0, 8, 3), (4, 0, 3)]
EAST = [(x + 21, y, z) for x, y, z in WEST[:4]]


def test_a_tag_uses_only_the_group_that_it_hears_most_of():
    result = check(room(30, 8), WEST + EAST, at=[(25, 4)], sync_range=10, **TDOA)
    alone = check(room(30, 8), WEST, at=[(25, 4)], **TDOA)
    assert result.to_dict()["sync_groups"] == [
        ["A1", "A2", "A3", "A4", "A5"],
        ["A6", "A7", "A8", "A9"],
    ]
    assert result.points[0].error_bound == alone.points[0].error_bound
    assert result.p_out_low < alone.p_out_high and alone.p_out_low < result.p_out_high


@pytest.mark.slow
def test_groups_within_reach_of_each_other_are_one():
    assert check(room(30, 8), WEST + EAST, sync_range=12, **TDOA).p_out == 0


@pytest.mark.slow
def test_wired_clocks_are_assumed_with_a_warning_if_groups_cannot_see_each_other():
    floor = room(30, 8, walls=(wall((15, 0), (15, 8)),))
    result = check(floor, WEST + EAST, **TDOA)
    assert len(result.sync_groups) == 2 and any("give sync_range" in w for w in result.warnings)
    assert not any("groups" in w for w in check(room(30, 8), WEST + EAST, **TDOA).warnings)
    assert check(floor, WEST + EAST).sync_groups == ()


@pytest.mark.parametrize(("height", "groups"), [(2.9, 1), (3.1, 2)])
@pytest.mark.slow
def test_a_link_must_be_clear_even_where_ranges_pass_through(height, groups):
    floor = room(30, 8, obstacles=(block(14, 0, 15, 8, height=height),))
    through = {"obstruction_delay": 0.1, "wall_delay": 0.1}
    inside = [(x, 0.1 + 0.97 * y, z) for x, y, z in WEST + EAST]
    assert len(check(floor, inside, sync_range=50, **TDOA | through).sync_groups) == groups


@pytest.mark.parametrize("seed", [1, 4])
def test_clocks_that_split_in_some_installations_put_that_share_in_outage(seed):
    """Only A2 to A3 can break. They are 9.6 m apart, and each is within 30 cm of its spot."""
    anchors = [(2, 2, 3), (5, 8, 3), (14.6, 8, 3), (17, 2, 3)]
    rng = np.random.default_rng(0)
    moves = 0.3 * np.sqrt(rng.random((2, 10**6))) * np.exp(2j * np.pi * rng.random((2, 10**6)))
    split = np.mean(np.abs(9.6 + moves[0] - moves[1]) > 10)
    fields = {"noise_floor": 0.02, "accuracy": 1, "max_outage": 0.01, "seed": seed}
    result = check(room(20, 10), anchors, sync_range=10, mount_tolerance=0.3, **TDOA | fields)
    (clocks,) = (finding for finding in result.findings if finding.requirement == "clocks")
    assert result.status == clocks.status == "not_met" and clocks.low < split < clocks.high
    assert result.installation.share_split == pytest.approx(split, abs=0.01)
    assert result.installation.share_met == pytest.approx(1 - split, abs=0.01)
    assert len(result.sync_groups) == 1
    # No place misses a third of the time.
    assert result.largest_gap == 0


@pytest.mark.slow
@pytest.mark.parametrize("far", [[], [(40, 0, 3), (40, 8, 3)]], ids=["one group", "two"])
def test_each_failure_is_what_a_check_without_that_anchor_gives(far):
    anchors, fields = [*WEST, (15, 4, 3), *EAST, *far], TDOA | {"sync_range": 9.5, "max_range": 19}
    result = check(room(40, 8), anchors, survive_loss=1, **fields | {"max_outage": None})
    assert result.sync_cut_anchors == ("A6",)
    for failure in result.failures[::3]:
        rest = np.delete(anchors, int(failure.id[1:]) - 1, axis=0)
        alone = check(room(40, 8), rest, **fields | {"max_outage": None})
        assert failure.p_out == pytest.approx(alone.p_out, abs=1e-9)
