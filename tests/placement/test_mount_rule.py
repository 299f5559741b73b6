import numpy as np
import pytest
import shapely
from site_floors import PLAIN, block, room, wall

from deployplan.placement.mount_rule import MountRule
from deployplan.placement.mounts import Listed, mounts_of
from deployplan.placement.spacing import Spacing
from deployplan.scenario.site_settings import PlaceSettings
from deployplan.site.network import Site

# Two rooms with a doorway at (10, 4), and a corner in which nothing may be mounted.
FLOOR = room(
    16,
    8,
    walls=(wall((10, 0), (10, 3.5)), wall((10, 4.5), (10, 8))),
    keep_out=(shapely.box(0, 0, 2, 2),),
)


def rule(**fields):
    settings = PlaceSettings.from_fields(PLAIN | {"clearance": 0.3} | fields)
    site = Site(FLOOR, settings, 3)
    mounts, _ = mounts_of(site, settings, None)
    return MountRule(mounts, Spacing.asked(site, settings.min_spacing, mounts.anchor_size))


def rows(*points):
    return np.array(points, dtype=float)


@pytest.mark.parametrize(
    ("fields", "point", "allowed"),
    [
        ({}, (5, 4, 3), True),
        ({}, (5, 4, 2), False),
        ({}, (9.8, 2, 3), False),
        ({}, (1, 1, 3), False),
        ({}, (17, 4, 3), False),
        ({}, (10, 4, 3), True),
        ({"door_height": 2.1}, (10, 4, 3), False),
        ({"mount": "walls"}, (5, 4, 3), False),
    ],
    ids=str,
)
def test_an_anchor_must_be_on_a_mount(fields, point, allowed):
    assert rule(**fields).allows(rows(point)) is allowed


@pytest.mark.parametrize(
    ("other", "allowed"),
    [
        ((0, 0, 2.4), True),
        ((0, 0, 1.9), False),
        ((1.2, 0, 1.6), True),
        ((1.2, 0, 1.5), False),
        ((0, 2, 0), True),
    ],
)
def test_spacing_is_a_distance_in_space_whoever_asks(other, allowed):
    pair = rows((0, 0, 0), other)
    spaced = MountRule(Listed(pair), Spacing(FLOOR, usual=2, least=2))
    assert spaced.allows(pair) is allowed
    assert spaced.has_room(pair[1:], pair[:1]).tolist() == [allowed]


def test_existing_anchors_stand_as_they_like_and_new_ones_keep_clear_of_them():
    existing = [(1, 1, 2), (1, 1.5, 2)]
    assert rule(min_spacing=3).allows(rows(*existing, (6, 4, 3)), existing=2)
    assert not rule(min_spacing=3).allows(rows(*existing, (3, 2, 3)), existing=2)


def test_two_anchors_never_share_a_spot():
    assert not rule(min_spacing=0).allows(rows((5, 4, 3), (5.05, 4, 3)))


@pytest.mark.parametrize(
    ("barriers", "allowed"),
    [
        ({}, False),
        ({"walls": (wall((5, 0), (5, 8)),)}, True),
        ({"walls": (wall((5, 0), (5, 3.9)),)}, False),
        ({"walls": (wall((5, 0), (5, 8), height=2),)}, False),
        ({"obstacles": (block(4.8, 3.8, 5.2, 4.2),)}, False),
    ],
    ids=["open", "wall", "past its end", "low wall", "column"],
)
def test_only_a_wall_that_reaches_them_lets_two_anchors_stand_close(barriers, allowed):
    pair = rows((4.5, 4, 3), (5.5, 4, 3))
    assert MountRule(Listed(pair), Spacing(room(10, 8, **barriers), 2, 2)).allows(pair) is allowed


def test_crowding_agrees_with_shapely_among_walls_at_random():
    rng = np.random.default_rng(5)
    walls = tuple(wall(*ends) for ends in rng.uniform(0, 8, (12, 2, 2)))
    xyz = rng.uniform(0, 8, (60, 3)) * (1, 1, 0.3)
    found = Spacing(room(8, 8, walls=walls), 2, 2).crowding(xyz, xyz)
    one, other = np.triu_indices(len(xyz), 1)
    lines = shapely.linestrings(np.stack([xyz[one, :2], xyz[other, :2]], axis=1))
    parted = shapely.intersects(lines, shapely.union_all([each.shape for each in walls]))
    near = np.linalg.norm(xyz[one] - xyz[other], axis=1) < 2
    assert (near & parted).any() and (near & ~parted).any()
    assert (found[one, other] == (near & ~parted)).all()
