import numpy as np
import pytest
import shapely
from site_floors import PLAIN, room, wall

from deployplan.placement.mount_rule import MountRule
from deployplan.placement.mounts import Listed, mounts_of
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
    mounts, _ = mounts_of(Site(FLOOR, settings, 3), settings, None)
    return MountRule(mounts, settings.min_spacing)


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
    spaced = MountRule(Listed(pair), min_spacing=2)
    assert spaced.allows(pair) is allowed
    assert spaced.has_room(pair[1:], pair[:1]).tolist() == [allowed]


def test_existing_anchors_stand_as_they_like_and_new_ones_keep_clear_of_them():
    existing = [(1, 1, 2), (1, 1.5, 2)]
    assert rule(min_spacing=3).allows(rows(*existing, (6, 4, 3)), existing=2)
    assert not rule(min_spacing=3).allows(rows(*existing, (3, 2, 3)), existing=2)


def test_two_anchors_never_share_a_spot():
    assert not rule(min_spacing=0).allows(rows((5, 4, 3), (5.05, 4, 3)))
