import numpy as np
import pytest
from drawings import box, collection, feature
from matplotlib.backends.backend_agg import FigureCanvasAgg

import deployplan as dp
from deployplan.api.reading import read_floor
from deployplan.api.sites import check_site


def test_colours_are_where_the_floor_is_served_and_where_it_is_not():
    """Anchors in the south of a floor that a wall cuts in two, with a hole in it."""
    outline = box(0, 0, 20, 20)
    outline["coordinates"] += box(14, 14, 18, 18)["coordinates"]
    plan = collection(feature(outline, kind="area"), feature(box(0, 10, 20, 11), kind="wall"))
    anchors = [(0, 0), (20, 0), (20, 9), (0, 9)]
    figure = check_site(plan, anchors, noise_floor=0.1, accuracy=0.3).plot()
    canvas = FigureCanvasAgg(figure)
    canvas.draw()

    def colour(x, y):
        column, row = figure.axes[0].transData.transform((x, y)).astype(int)
        return np.asarray(canvas.buffer_rgba())[-row, column, :3].tolist()

    red, _, blue = colour(10, 4)
    assert blue > red + 50
    assert colour(5, 15) == [0xA7, 0x79, 0xBC]
    assert colour(10, 10.5) == [0x22] * 3
    assert colour(16, 16) == [0xEC] * 3


def test_a_layout_that_serves_nothing_is_still_drawn():
    figure = check_site(read_floor(room="70x3"), [(500, 1)], noise_floor=0.1, accuracy=0.3).plot()
    FigureCanvasAgg(figure).draw()
    assert "on 100% of the floor" in figure.axes[0].get_title()
    assert figure.axes[0].get_xlim()[1] < 100


@pytest.mark.parametrize("room", ["70x3", "48x30", "10x60"])
def test_nothing_is_cut_off(room):
    result = check_site(
        read_floor(room=room), [(0, 0)], noise_floor=0.1, accuracy=0.3, name="N" * 99
    )
    figure = result.plot()
    FigureCanvasAgg(figure).draw()
    drawn = figure.get_tightbbox()
    assert (drawn.min >= 0).all()
    assert (drawn.max <= figure.get_size_inches()).all()


@pytest.mark.slow
def test_no_outage_is_drawn_at_no_outage():
    corners = [(0, 0), (10, 0), (10, 8), (0, 8)]
    target = {"noise_floor": 0.1, "accuracy": 0.2, "max_outage": 0.05}
    placed = dp.place_anchors(read_floor(room="10x8"), mount_points=corners, anchors=4, **target)
    axes = placed.plot().axes[-1]
    ticks = {label.get_position()[1]: label.get_text() for label in axes.get_yticklabels()}
    assert placed.p_out == 0 and ticks[axes.lines[0].get_ydata()[-1]] == "0%"
