"""A picture of a plan, traced: its thick, long ink is taken for walls. The result is a draft."""

import io
import math
from collections import Counter
from pathlib import Path

import numpy as np
import shapely
from PIL import Image, ImageOps
from scipy import ndimage

from deployplan.core.arrays import Bools
from deployplan.core.errors import InputError
from deployplan.core.words import length
from deployplan.geometry.source import DRAFT, Backdrop, Source
from deployplan.io.floorplans.drawn.enclosure import polygons_of
from deployplan.io.floorplans.drawn.linework import Linework
from deployplan.io.floorplans.drawn.scale import metres_per_unit
from deployplan.io.floorplans.raster import open_image, traced
from deployplan.scenario.reading_options import PlanOptions

# Metres to a pixel, and pixels, at which it is traced: detail against time.
_FINEST, _MOST_PIXELS = 0.015, 8_000_000
_BACKDROP = 2000
# In metres: the least length of a wall, and the widest gap between its two lines.
_SHORTEST, _WIDEST_PAIR = 1.0, 0.3
# A wall is this thick at least, in metres and in pixels, unless the plan has only thin lines.
_THINNEST, _THINNEST_PIXELS = 0.08, 3


def image_linework(path: Path, options: PlanOptions) -> Linework:
    picture, dpi = picture_in(path)
    # Programs write 72 or 96 dpi for a picture that was never on paper.
    on_paper = 0.0254 / dpi if dpi > 97 else None
    return picture_linework(
        picture, metres_per_unit(options.scale, "pixel", on_paper, picture.size)
    )


def picture_in(path: Path) -> tuple[Image.Image, float]:
    """Upright and on white, with its dots to the inch, or 0."""
    with open_image(path) as image:
        dpi = float(image.info.get("dpi", (0,))[0] or 0)
        upright = ImageOps.exif_transpose(image)
        if upright.mode.startswith("I"):
            upright = Image.fromarray((np.asarray(upright) >> 8).astype(np.uint8))
        colours = upright.convert("RGBA")
    paper = Image.new("RGBA", colours.size, "white")
    return Image.alpha_composite(paper, colours).convert("RGB"), dpi


def picture_linework(picture: Image.Image, scale: float) -> Linework:
    """`scale` is the metres in a pixel. The origin is the bottom left corner."""
    size = np.array(picture.size) * scale
    factor = max(
        1.0,
        min(_FINEST / scale, max(picture.size) / 500),
        math.sqrt(math.prod(picture.size) / _MOST_PIXELS),
    )
    small = picture.convert("L").resize(
        [max(round(side / factor), 1) for side in picture.size], Image.Resampling.BOX
    )
    pixel = size / small.size
    cells = _walls(_ink(np.asarray(small)[::-1]), float(pixel[0]))
    if not cells.any():
        raise InputError(
            f"no walls were found in it, at {length(size[0], 3)} by {length(size[1], 3)}. Check "
            "--scale.",
            "scale",
        )
    walls = polygons_of([shapely.transform(traced(cells), lambda xy: np.round(xy * pixel, 6))])
    backdrop = Backdrop(thumbnail(picture), (0, size[0], 0, size[1]))
    return Linework(
        Counter({"ink": len(walls)}),
        lambda _: walls,
        "--scale",
        roles={"ink": "wall"},
        sheet=shapely.box(0, 0, *size),
        metres_per_unit=scale,
        source=Source(unit=f"{length(scale)} a pixel", backdrop=backdrop, draft=True),
        warnings=lambda: [DRAFT],
    )


def thumbnail(picture: Image.Image) -> bytes:
    small, buffer = picture.convert("L"), io.BytesIO()
    small.thumbnail((_BACKDROP, _BACKDROP))
    small.save(buffer, "JPEG", quality=80)
    return buffer.getvalue()


def _ink(grey: np.ndarray) -> Bools:
    """By Otsu's threshold; a blueprint's ink is its lighter part."""
    counts = np.bincount(grey.ravel(), minlength=256)
    below, total = np.cumsum(counts) / grey.size, np.cumsum(counts * np.arange(256)) / grey.size
    between = (total[-1] * below - total) ** 2 / np.maximum(below * (1 - below), 1e-12)
    dark: Bools = grey <= between.argmax()
    return dark if dark.mean() <= 0.5 else ~dark


def _walls(ink: Bools, pixel: float) -> Bools:
    def long(cells: Bools) -> Bools:
        labels, _ = ndimage.label(cells, np.ones((3, 3)))
        spans = [
            math.hypot(*(s.stop - s.start for s in box)) for box in ndimage.find_objects(labels)
        ]
        return np.asarray((np.array([0, *spans]) * pixel > _SHORTEST)[labels])

    def grown(cells: Bools, width: float) -> Bools:
        return (
            np.asarray(ndimage.distance_transform_edt(~cells) <= width / 2)
            if cells.any()
            else cells
        )

    lines = long(ink)
    closed = lines | ~grown(~grown(lines, _WIDEST_PAIR / pixel), _WIDEST_PAIR / pixel)
    thin = max(_THINNEST / pixel, _THINNEST_PIXELS - 1)
    thick = long(closed & grown(~grown(~closed, thin), thin + 1))
    return thick if thick.sum() > 0.35 * closed.sum() else grown(closed, 2)
