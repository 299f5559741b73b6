"""Opening a picture, and from a grid of cells to polygons."""

import contextlib
import io
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import shapely
from numpy.typing import NDArray
from PIL import Image
from scipy import ndimage
from shapely.geometry.base import BaseGeometry

from deployplan.core.arrays import Bools, Ints
from deployplan.core.errors import InputError
from deployplan.core.reading import read_bytes

MAX_PIXELS = 64_000_000
MAX_IMAGE_BYTES = 200_000_000
MAX_CORNERS = 400_000
MAX_OBJECTS = 10_000

# A sealed pocket smaller than this, in m², is the inside of a pallet or a pillar.
_SMALLEST_ROOM = 4.0
# Nor is it a room if nowhere this wide, in metres.
_NARROWEST_ROOM = 0.5
# Free space narrower than this is a ray that slipped through a wall or a shelf.
_WIDEST_SLIT = 0.2
# An outline with more corners is a scan, whose steps of one pixel are noise.
_MOST_EXACT_CORNERS = 400
_STRIP = 512
_IMAGE_FORMATS = ("PPM", "PNG", "BMP", "JPEG", "TIFF", "GIF", "WEBP")


@contextlib.contextmanager
def open_image(path: Path | str, data: bytes | None = None) -> Iterator[Image.Image]:
    """Its pixels are decoded only when they are used, so that is guarded too."""
    data = read_bytes(Path(path), MAX_IMAGE_BYTES) if data is None else data
    try:
        with warnings.catch_warnings(action="ignore"):
            image = Image.open(io.BytesIO(data), formats=_IMAGE_FORMATS)
            if image.width * image.height > MAX_PIXELS:
                raise Image.DecompressionBombError
            yield image
    except Image.DecompressionBombError:
        raise InputError(
            f"{path} has more than the limit of {MAX_PIXELS:,} pixels. Crop it or scale it down."
        ) from None
    except (OSError, ValueError, SyntaxError):
        raise InputError(
            f"{path} is not a whole PGM or PNG image, nor a JPEG. Save it again."
        ) from None


def open_floor(free: Bools, unseen: Bools, resolution: float) -> Bools:
    """The free cells that make up rooms, without pockets or unseen space beyond the walls."""
    slit = np.ones((max(1, round(_WIDEST_SLIT / resolution)),) * 2, bool)
    opened = ndimage.grey_opening(free, footprint=slit, mode="constant")
    free = _without_diagonal_leaks(opened if opened.any() else free)
    labels, count = ndimage.label(free)
    sizes = _tally(labels, free, count)
    seen = _tally(labels, unseen, count) < sizes / 2
    kept = seen if sizes[seen].sum() > 0.02 * sizes.sum() else sizes > 0
    kept &= sizes >= min(_SMALLEST_ROOM / resolution**2, sizes[kept].max() / 10)
    width = max(1, round(_NARROWEST_ROOM / resolution))
    cores = ndimage.minimum_filter(free, width, mode="constant")
    wide = kept & (_tally(labels, cores, count) > 0)
    floor: Bools = (wide if wide.any() else kept)[labels]
    return floor


def edge_of(cells: np.ndarray) -> np.ndarray:
    return np.concatenate([cells[0], cells[-1], cells[:, 0], cells[:, -1]])


def without_margin(floor: Bools) -> tuple[Bools, Bools]:
    """The floor, and any blank paper that runs right round a closed building."""
    if edge_of(floor).mean() < 0.9:
        return floor, np.zeros((1, 1), bool)
    labels, _ = ndimage.label(floor)
    margin = labels == np.bincount(edge_of(labels))[1:].argmax() + 1
    if margin.sum() > 0.85 * floor.sum():
        return floor, np.zeros((1, 1), bool)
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
    sealed = free.copy()
    a, b, c, d = free[:-1, :-1], free[:-1, 1:], free[1:, :-1], free[1:, 1:]
    sealed[:-1, :-1] &= ~(a & d & ~b & ~c)
    sealed[:-1, 1:] &= ~(b & c & ~a & ~d)
    return sealed


def traced(cells: Bools) -> BaseGeometry:
    """The cells as polygons in pixel units, true to within one pixel."""
    padded = np.pad(cells, 1)
    corners = np.count_nonzero(
        padded[:-1, :-1] ^ padded[:-1, 1:] ^ padded[1:, :-1] ^ padded[1:, 1:]
    )
    objects = ndimage.label(~padded)[1] - 1
    if corners > MAX_CORNERS or objects > MAX_OBJECTS:
        raise InputError(
            f"the map has {objects:,} separate obstacles with {corners:,} corners, and the limits "
            f"are {MAX_OBJECTS:,} and {MAX_CORNERS:,}. Clean the noise from it, or scale it down."
        )
    exact = shapely.simplify(shapely.union_all(shapely.box(*_rectangles(padded))), 0)
    return exact if corners <= _MOST_EXACT_CORNERS else shapely.simplify(exact, 1.0)


def _rectangles(padded: Bools) -> tuple[Ints, Ints, Ints, Ints]:
    """West, south, east and north of each run of cells, joined with equal runs above it."""
    rows, edges = np.nonzero(padded[1:-1, 1:] != padded[1:-1, :-1])
    order = np.lexsort((rows[::2], edges[1::2], edges[::2]))
    row, west, east = rows[::2][order], edges[::2][order], edges[1::2][order]
    continues = (np.diff(row) == 1) & (np.diff(west) == 0) & (np.diff(east) == 0)
    first, last = np.r_[True, ~continues], np.r_[~continues, True]
    return west[first], row[first], east[first], row[last] + 1
