"""Connected patches of points on a floor. A wall divides them."""

import numpy as np
import shapely

from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.geometry.floor import Floor
from deployplan.geometry.segments import as_lines, lines_of, segments_of
from deployplan.site.clocks import connected_groups
from deployplan.site.raster import Raster


def joined_pairs(floor: Floor, xy: Floats, pairs: Ints) -> Ints:
    """Those pairs of points that have no wall between them."""
    tall = [barrier.shape for barrier in floor.barriers if barrier.height is None]
    walls = shapely.STRtree(as_lines(segments_of([floor.area, *tall])))
    crossing, _ = walls.query(as_lines(xy[pairs].reshape(-1, 4)), "intersects")
    return np.delete(pairs, crossing, axis=0)


def joined_cells(floor: Floor, raster: Raster, cells: Bools) -> Ints:
    """The pairs of these `cells` that touch, with no wall between them.

    A shadow's edge is a slanting sliver, so cells that touch at a corner are joined too.
    """
    pairs = raster.neighbours(cells)
    if not len(pairs):
        return pairs
    # Only beside a wall or the floor's edge can anything stand between two cells.
    edges = shapely.multilinestrings(lines_of([floor.area, *(b.shape for b in floor.barriers)]))
    shapely.prepare(edges)
    beside_edge = np.zeros(len(cells), dtype=bool)
    beside_edge[cells] = shapely.dwithin(edges, shapely.points(raster.xy[cells]), raster.diagonal)
    doubtful = beside_edge[pairs].all(axis=1)
    return np.vstack([pairs[~doubtful], joined_pairs(floor, raster.xy, pairs[doubtful])])


def patches_of(missed: Bools, pairs: Ints) -> Ints:
    """Each point's patch. One that is served is a patch of its own."""
    return connected_groups(len(missed), pairs[missed[pairs[:, 0]] & missed[pairs[:, 1]]])


def patch_sizes(missed: Bools, pairs: Ints) -> tuple[Ints, Ints]:
    """Each point's patch, and the number of points in that; 0 for one that is served."""
    patch = patches_of(missed, pairs)
    return patch, np.where(missed, np.bincount(patch)[patch], 0)


def middle_of(xy: Floats) -> Floats:
    """The point that is nearest to their mean, and so is on the floor whatever their shape."""
    return np.array(xy[np.linalg.norm(xy - xy.mean(axis=0), axis=1).argmin()])
