"""Opening a picture, and tracing a grid of cells as polygons."""

import contextlib
import io
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import shapely
from PIL import Image
from scipy import ndimage
from shapely.geometry.base import BaseGeometry

from deployplan.core.arrays import Bools, Ints
from deployplan.core.errors import InputError
from deployplan.core.reading import read_bytes

# Limits on time and memory.
MAX_PIXELS = 64_000_000
MAX_IMAGE_BYTES = 200_000_000
MAX_CORNERS = 400_000
MAX_OBJECTS = 10_000

# An outline with more corners is a scan, whose steps of one pixel are noise.
_MOST_EXACT_CORNERS = 400
_IMAGE_FORMATS = ("PPM", "PNG", "BMP", "JPEG", "TIFF", "GIF", "WEBP")


@contextlib.contextmanager
def open_image(path: Path | str, data: bytes | None = None) -> Iterator[Image.Image]:
    """The picture in a file, or in `data` that `path` then only names.

    Its pixels are decoded only when they are used, so the caller's block is guarded too.
    """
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


def traced(cells: Bools) -> BaseGeometry:
    """The cells as polygons in pixel units, true to within one pixel."""
    padded = np.pad(cells, 1)
    # An outline turns wherever an odd number of the four cells round a point are set.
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
    # Along a row, changes alternate between the start of a run and its end.
    rows, changes = np.nonzero(padded[1:-1, 1:] != padded[1:-1, :-1])
    runs = np.array([rows[::2], changes[1::2], changes[::2]])
    row, east, west = runs[:, np.lexsort(runs)]
    continues = (np.diff(row) == 1) & (np.diff(west) == 0) & (np.diff(east) == 0)
    first = np.r_[True, ~continues]
    last = np.r_[~continues, True]
    return west[first], row[first], east[first], row[last] + 1
