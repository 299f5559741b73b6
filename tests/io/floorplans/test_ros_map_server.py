"""Maps are read by the rules of the ROS map server."""

import math

import numpy as np
import pytest
import shapely
from drawings import ros_map, walled_pixels, write
from hypothesis import given
from hypothesis.extra.numpy import arrays

from deployplan.api.reading import read_floor
from deployplan.core.errors import InputError
from deployplan.io.floorplans.raster import traced


def with_block(shade):
    """A block of 1 by 1 m near the top left of the image."""
    pixels = walled_pixels()
    pixels[12:22, 12:22] = shade
    return pixels


def test_origin_is_the_lower_left_corner(tmp_path):
    floor = read_floor(ros_map(tmp_path, with_block(0), origin=[-5, 3, 0]))
    assert floor.area.bounds == (-4.8, 3.2, 5.2, 9.2)
    assert floor.obstacles[0].shape.bounds == (-3.8, 7.2, -2.8, 8.2)


def test_yaw_turns_anticlockwise_about_the_origin(tmp_path):
    floor = read_floor(ros_map(tmp_path, with_block(0), origin=[1, 0, math.pi / 2]))
    assert floor.area.bounds == (-5.2, 0.2, 0.8, 10.2)
    assert "yaw" in floor.warnings[-1]


@pytest.mark.parametrize(
    ("shade", "settings", "area"),
    [
        (205, {}, 59),  # (255 - 205) / 255 is 0.19608, just over the usual threshold.
        (206, {}, 60),
        (205, {"free_thresh": 0.25}, 60),
        (150, {"mode": "scale"}, 59),
    ],
)
def test_thresholds(tmp_path, shade, settings, area):
    floor = read_floor(ros_map(tmp_path, with_block(shade), **settings))
    assert floor.free.area == pytest.approx(area)


def transparent(pixels):
    return np.dstack([walled_pixels()] * 3 + [np.where(pixels == 0, 0, 255).astype(np.uint8)])


@pytest.mark.parametrize(
    ("convert", "settings"),
    [
        (lambda p: 255 - p, {"negate": 1}),
        (lambda p: 255 - p, {"negate": "true"}),
        (lambda p: np.where(p == 0, 100, 0).astype(np.uint8), {"mode": "raw"}),
        (lambda p: np.where(p == 0, 255, 0).astype(np.uint8), {"mode": "raw"}),
        (lambda p: p.astype(np.uint16) * 257, {}),
        (lambda p: np.dstack([p, np.full_like(p, 255), p]), {"name": "map.png"}),
        (transparent, {"name": "map.png", "mode": "scale"}),
        (lambda p: p, {"image": "/home/robot/maps/map.pgm", "origin": "[0, 0, -nan]"}),
    ],
)
def test_other_ways_to_save_one_map(tmp_path, convert, settings):
    floor = read_floor(ros_map(tmp_path, convert(with_block(0)), **settings))
    assert floor.free.area == pytest.approx(59)
    assert floor.area.bounds == (0.2, 0.2, 10.2, 6.2)


def test_unseen_surroundings_are_no_floor_even_where_the_threshold_frees_them(tmp_path):
    pixels = np.pad(walled_pixels(), 50, constant_values=205)
    floor = read_floor(ros_map(tmp_path, pixels, free_thresh=0.25))
    assert floor.free.area == pytest.approx(60)
    assert "left out" in floor.warnings[1]


def test_slanted_wall_of_single_pixels_does_not_leak(tmp_path):
    pixels = walled_pixels()
    pixels[np.arange(2, 62), np.arange(22, 82)] = 0
    left, right = shapely.get_parts(read_floor(ros_map(tmp_path, pixels)).free)
    assert left.distance(right) > 0.02


@given(arrays(bool, (7, 9)).filter(np.any))
def test_tracing_covers_exactly_the_cells(cells):
    rows, columns = np.indices(cells.shape)
    shape = traced(cells)
    assert (shapely.contains_xy(shape, columns + 0.5, rows + 0.5) == cells).all()
    assert shape.area == cells.sum()


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"resolution": 0}, "resolution: '0' is out of range"),
        ({"origin": [0, 0]}, r"is not \[x, y, yaw\]"),
        ({"free_thresh": 0.9}, "above occupied_thresh"),
        ({"free_thresh": 0}, "no free space"),
        ({"mode": "fancy"}, "trinary, scale or raw"),
        ({"image": "gone.pgm"}, "gone.pgm: no such file"),
        ({"image": "map.yaml"}, "not a whole PGM or PNG"),
        ({"image": ""}, "needs image"),
    ],
)
def test_bad_map(tmp_path, settings, words):
    with pytest.raises(InputError, match=words):
        read_floor(ros_map(tmp_path, walled_pixels(), **settings))


@pytest.mark.parametrize(
    ("header", "words"),
    [
        (b"P5 9000 9000 255 ", "limit"),
        (b"P5 99999 99999 255 ", "limit"),
        (b"P5 90 90 255 x", "whole"),
    ],
)
def test_huge_or_cut_image(tmp_path, header, words):
    path = ros_map(tmp_path, walled_pixels())
    (tmp_path / "map.pgm").write_bytes(header)
    with pytest.raises(InputError, match=words):
        read_floor(path)


def test_yaml_aliases_cannot_blow_up(tmp_path):
    lines = [f"a{k}: &a{k} [{', '.join([f'*a{k - 1}'] * 9)}]" for k in range(1, 12)]
    for text in ("\n".join(["a0: &a0 [1]", *lines]), "a: &a [*a]"):
        with pytest.raises(InputError, match="without aliases"):
            read_floor(write(tmp_path / "map.yaml", text))


def test_map_of_noise_is_refused(tmp_path):
    pixels = np.full((1100, 1100), 254, np.uint8)
    pixels[5::10, 5::10] = 0
    with pytest.raises(InputError, match="12,100 separate obstacles"):
        read_floor(ros_map(tmp_path, pixels))
