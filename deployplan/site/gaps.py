"""The largest connected patch of floor in outage."""

import math

import numpy as np
import shapely
from scipy import sparse

from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.geometry.floor import Floor
from deployplan.geometry.segments import as_lines, lines_of, segments_of
from deployplan.ranging.criteria import SERVED
from deployplan.site.heat_map import Raster
from deployplan.site.network import Network
from deployplan.site.outcomes import observe
from deployplan.site.records import Gap

# Cells over the floor; and with a max_gap, over that area and at most: exactness against time.
_CELLS, _CELLS_IN_MAX_GAP, _MOST_CELLS = 40_000, 600, 400_000
_MAX_LINKS = 1e7


def joined_pairs(floor: Floor, xy: Floats, pairs: Ints) -> Ints:
    """Those pairs of points that have no wall between them."""
    tall = [barrier.shape for barrier in floor.barriers if barrier.height is None]
    walls = shapely.STRtree(as_lines(segments_of([floor.area, *tall])))
    crossing, _ = walls.query(as_lines(xy[pairs].reshape(-1, 4)), "intersects")
    return np.delete(pairs, crossing, axis=0)


def patches_of(missed: Bools, pairs: Ints) -> Ints:
    """Each point's patch. One that is served is a patch of its own."""
    one, other = pairs[missed[pairs].all(axis=1)].T
    graph = sparse.csr_array((np.ones(len(one), bool), (one, other)), (len(missed),) * 2)
    return np.asarray(sparse.csgraph.connected_components(graph, directed=False)[1])


def largest_gap(network: Network) -> Gap:
    """Of floor whose bound misses, with every anchor on its spot and every link up."""
    served, limit = network.site.floor.served, network.site.settings.max_gap
    wanted = min(max(_CELLS, _CELLS_IN_MAX_GAP * served.area / (limit or math.inf)), _MOST_CELLS)
    spread = min(served.envelope.area / served.area, 25)
    raster = Raster.over(served, min(wanted, _MAX_LINKS / network.load) * spread)
    missed = observe(network, raster.xy).cause != SERVED
    if not missed.any():
        return Gap(area=0.0, x=None, y=None, shape=shapely.Polygon())
    xy, number = raster.xy[missed], raster.image(np.where(missed, np.cumsum(missed) - 1, -1), -1)
    # A shadow's edge is a slanting sliver, so cells that touch at a corner are joined.
    sides = (number[:, :-1], number[:, 1:]), (number[:-1], number[1:])
    corners = (number[:-1, :-1], number[1:, 1:]), (number[:-1, 1:], number[1:, :-1])
    pairs = np.vstack([np.stack(each, axis=-1).reshape(-1, 2) for each in (*sides, *corners)])
    pairs = pairs[(pairs >= 0).all(axis=1)]
    # Only beside a wall or the floor's edge can anything stand between two cells.
    floor, pitch = (
        network.site.floor,
        float(
            np.hypot(raster.x_edges[1] - raster.x_edges[0], raster.y_edges[1] - raster.y_edges[0])
        ),
    )
    edges = shapely.MultiLineString(lines_of([floor.area, *(b.shape for b in floor.barriers)]))  # type: ignore[arg-type]
    shapely.prepare(edges)
    doubtful = shapely.dwithin(edges, shapely.points(xy), pitch)[pairs].all(axis=1)
    pairs = np.vstack([pairs[~doubtful], joined_pairs(floor, xy, pairs[doubtful])])
    patch = patches_of(np.ones(len(xy), bool), pairs)
    largest = patch == np.bincount(patch).argmax()
    x, y = middle_of(xy[largest]).round(3).tolist()
    shape = raster.outline((number >= 0) & largest[number])
    return Gap(area=served.area * int(largest.sum()) / len(missed), x=x, y=y, shape=shape)


def middle_of(xy: Floats) -> Floats:
    return np.array(xy[np.linalg.norm(xy - xy.mean(axis=0), axis=1).argmin()])
