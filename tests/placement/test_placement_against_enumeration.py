import itertools

import numpy as np
import pytest
from site_floors import L_SHAPE, PLAIN, block, clear_by_shapely, layout

from deployplan.geometry.floor import Floor
from deployplan.geometry.sampling import UniformPoints, lattice
from deployplan.placement.place import place
from deployplan.scenario.site_settings import PlaceSettings

FLOOR = Floor(L_SHAPE, obstacles=(block(4, 5, 7, 8),))
FIELDS = PLAIN | {"max_range": 22, "min_spacing": 0}


class Instance:
    """Thirteen mount points, with every subset's outage worked out the plain way."""

    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        xy = UniformPoints(FLOOR.served).draw(13, rng).round(2)
        self.points = np.column_stack([xy, np.full(13, 3.0)])
        tags = lattice(FLOOR.served, 6000, rng)
        x, y = (xy[:, None] - tags).transpose(2, 0, 1)
        squared = x * x + y * y + 4
        heard = np.array([clear_by_shapely(FLOOR, point, tags, 1) for point in self.points])
        heard &= squared <= 22**2
        # For each link a count of 1, and the xx, xy and yy of its information, at 10 cm of noise.
        information = np.array([x * x, x * y, y * y]) / (squared * 0.1**2)
        self.terms = np.where(heard, [np.ones_like(x), *information], 0)

    def outage(self, subset):
        count, xx, xy, yy = self.terms[:, list(subset)].sum(axis=1)
        return np.mean((count < 3) | (xx + yy > 0.2**2 * (xx * yy - xy * xy)))

    def best(self, count):
        return min(map(self.outage, itertools.combinations(range(13), count)))

    def place(self, **fields):
        settings = PlaceSettings.from_fields(FIELDS | fields)
        return place(FLOOR, settings, mount_points=layout(self.points, "M"))


@pytest.mark.parametrize("seed", [1, 2])
def test_the_fewest_is_the_true_minimum(seed):
    instance = Instance(seed)
    # Only just enough for the best five, so that no lesser five will do.
    target = instance.best(5) + 0.005
    assert instance.best(4) > target + 0.005
    result = instance.place(max_outage=target)
    assert (result.status, result.anchors) == ("met", 5)


@pytest.mark.parametrize(("seed", "count"), [(3, 4), (4, 6)])
@pytest.mark.slow
def test_a_given_count_reaches_the_true_optimum(seed, count):
    instance = Instance(seed)
    result = instance.place(anchors=count, max_outage=None)
    chosen = [int(name[1:]) - 1 for name in result.layout.ids]
    assert instance.outage(chosen) <= instance.best(count) + 0.002
