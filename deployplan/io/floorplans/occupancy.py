"""Which cells of a robot's occupancy grid are floor. `resolution` is a cell's side in metres."""

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy import ndimage
from shapely.geometry.base import BaseGeometry

from deployplan.core.arrays import Bools, Ints
from deployplan.core.errors import InputError
from deployplan.io.floorplans.raster import traced

# A sealed pocket smaller than this [m²] is the inside of a pallet or a pillar.
_SMALLEST_ROOM = 4.0
# Nor is it a room if it is nowhere this wide [m].
_NARROWEST_ROOM = 0.5
# Free space narrower than this [m] is a ray that slipped through a wall or a shelf.
_WIDEST_SLIT = 0.2
# If no more than this share of the free space was seen, the shade of unseen space means free.
_LEAST_SEEN = 0.02
# Free space along this share of the map's edge may be the picture's margin.
_MARGIN_OF_EDGE = 0.9
# If it is over this share of all the free space, it is the floor itself.
_LARGEST_MARGIN = 0.85
# Rows of cells counted at once: a limit on memory.
_STRIP = 512


def open_floor(free: Bools, unseen: Bools, resolution: float) -> Bools:
    """The free cells that make up rooms, without pockets or unseen space beyond the walls."""
    slit = max(1, round(_WIDEST_SLIT / resolution))
    opened = ndimage.grey_opening(free, footprint=np.ones((slit, slit), bool), mode="constant")
    free = _without_diagonal_leaks(opened if opened.any() else free)

    # From here on each array has one value for each connected region.
    labels, count = ndimage.label(free)
    sizes = _tally(labels, free, count)
    mostly_seen = _tally(labels, unseen, count) < sizes / 2
    kept = mostly_seen if sizes[mostly_seen].sum() > _LEAST_SEEN * sizes.sum() else sizes > 0
    # On a very small map, a tenth of the largest region is still a room.
    kept &= sizes >= min(_SMALLEST_ROOM / resolution**2, sizes[kept].max() / 10)
    width = max(1, round(_NARROWEST_ROOM / resolution))
    cores = ndimage.minimum_filter(free, width, mode="constant")
    wide = kept & (_tally(labels, cores, count) > 0)
    floor: Bools = (wide if wide.any() else kept)[labels]
    return floor


def edge_of(cells: np.ndarray) -> np.ndarray:
    """The cells along the four sides of the grid."""
    return np.concatenate([cells[0], cells[-1], cells[:, 0], cells[:, -1]])


def without_margin(floor: Bools) -> tuple[Bools, Bools]:
    """The floor, and apart from it any blank paper that runs right round a closed building."""
    # One cell broadcasts to any grid, and takes no memory.
    no_margin = np.zeros((1, 1), bool)
    if edge_of(floor).mean() < _MARGIN_OF_EDGE:
        return floor, no_margin
    labels, _ = ndimage.label(floor)
    # Label 0 is whatever is not floor.
    commonest_on_edge = np.bincount(edge_of(labels))[1:].argmax() + 1
    margin = labels == commonest_on_edge
    if margin.sum() > _LARGEST_MARGIN * floor.sum():
        return floor, no_margin
    return floor & ~margin, margin


def hollows_of(floor: Bools, occupied: Bools, resolution: float) -> BaseGeometry:
    """Gaps inside what is not floor, in pixel units. Each parts a link's pass into two."""
    width = max(2, round(_WIDEST_SLIT / resolution))
    gaps = ndimage.grey_opening(~floor & ~occupied, size=(width, width), mode="constant")
    try:
        return traced(gaps) if gaps.any() else shapely.MultiPolygon()
    except InputError:
        # So many can only be a scan's noise.
        return shapely.MultiPolygon()


def _tally(labels: NDArray[np.integer], where: Bools, count: int) -> Ints:
    """How many of these cells have each label; in strips, as counting widens them to 64 bits."""
    tally = np.zeros(count + 1, np.int64)
    for row in range(0, len(labels), _STRIP):
        strip = slice(row, row + _STRIP)
        tally += np.bincount(labels[strip][where[strip]], minlength=count + 1)
    return tally


def _without_diagonal_leaks(free: Bools) -> Bools:
    """A slanted wall one cell thick touches only at corners; thicken it so that nothing passes."""
    south_west = free[:-1, :-1]
    south_east = free[:-1, 1:]
    north_west = free[1:, :-1]
    north_east = free[1:, 1:]
    sealed = free.copy()
    sealed[:-1, :-1] &= ~(south_west & north_east & ~south_east & ~north_west)
    sealed[:-1, 1:] &= ~(south_east & north_west & ~south_west & ~north_east)
    return sealed
