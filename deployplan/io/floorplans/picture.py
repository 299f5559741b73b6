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

# Pixels along the picture that is kept as a backdrop: detail against the size of a site file.
BACKDROP_PIXELS = 2000

# Detail against time: a picture is shrunk to pixels of this size [m] before it is traced,
_FINEST_PIXEL = 0.015
# though never to fewer than so many along its longer side,
_FEWEST_ALONG = 500
# and always to no more than so many in all.
_MOST_PIXELS = 8_000_000
# Programs write 72 or 96 dpi for a picture that was never on paper. Rounding adds a little.
_SCREEN_DPI = 97
# Ink that spans less than this [m] is lettering or a symbol.
_SHORTEST_WALL = 1.0
# The widest gap between the two lines of one wall [m].
_WIDEST_PAIR = 0.3
# Ink is thick if it is wider than both of these, in metres and in pixels.
_THIN_METRES = 0.08
_THIN_PIXELS = 2
# If no more than this share of the ink is thick, the plan draws its walls as thin lines.
_LEAST_THICK_SHARE = 0.35


def image_linework(path: Path, options: PlanOptions) -> Linework:
    picture, dpi = picture_in(path)
    on_paper = 0.0254 / dpi if dpi > _SCREEN_DPI else None
    scale = metres_per_unit(options.scale, "pixel", on_paper, picture.size)
    return picture_linework(picture, scale)


def picture_in(path: Path) -> tuple[Image.Image, float]:
    """The picture, upright and on white; and its dots to the inch, or 0 if it states none."""
    with open_image(path) as image:
        dpi = float(image.info.get("dpi", (0,))[0] or 0)
        upright = ImageOps.exif_transpose(image)
        if upright.mode.startswith("I"):
            # Converting 16 bits would clip them, not scale them.
            upright = Image.fromarray((np.asarray(upright) >> 8).astype(np.uint8))
        colours = upright.convert("RGBA")
    paper = Image.new("RGBA", colours.size, "white")
    return Image.alpha_composite(paper, colours).convert("RGB"), dpi


def picture_linework(picture: Image.Image, scale: float) -> Linework:
    """`scale` is the metres in a pixel. The origin is the bottom left corner."""
    size = np.array(picture.size) * scale
    small = _shrunk(picture, scale)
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
        remedy="--scale",
        roles={"ink": "wall"},
        sheet=shapely.box(0, 0, *size),
        metres_per_unit=scale,
        source=Source(unit=f"{length(scale)} a pixel", backdrop=backdrop, draft=True),
        warnings=lambda: [DRAFT],
    )


def _shrunk(picture: Image.Image, scale: float) -> Image.Image:
    """The picture in grey, no finer than tracing needs."""
    for_detail = min(_FINEST_PIXEL / scale, max(picture.size) / _FEWEST_ALONG)
    for_time = math.sqrt(math.prod(picture.size) / _MOST_PIXELS)
    factor = max(1.0, for_detail, for_time)
    size = [max(round(side / factor), 1) for side in picture.size]
    return picture.convert("L").resize(size, Image.Resampling.BOX)


def thumbnail(picture: Image.Image) -> bytes:
    """The picture as a small grey JPEG file, for a backdrop."""
    small = picture.convert("L")
    small.thumbnail((BACKDROP_PIXELS, BACKDROP_PIXELS))
    buffer = io.BytesIO()
    small.save(buffer, "JPEG", quality=80)
    return buffer.getvalue()


def _ink(grey: np.ndarray) -> Bools:
    """The dark pixels, or on a blueprint the light ones: whichever are fewer.

    Otsu's threshold (1979) is the grey level that maximises the variance between the two classes,
    (μ_T ω − μ)² / (ω (1 − ω)). ω is the share of the pixels up to that level, μ is their first
    moment, and μ_T is the mean of all.
    """
    counts = np.bincount(grey.ravel(), minlength=256)
    share = np.cumsum(counts) / grey.size
    moment = np.cumsum(counts * np.arange(256)) / grey.size
    variance = (moment[-1] * share - moment) ** 2 / np.maximum(share * (1 - share), 1e-12)
    dark: Bools = grey <= variance.argmax()
    return dark if dark.mean() <= 0.5 else ~dark


def _walls(ink: Bools, pixel: float) -> Bools:
    """The ink that is long and, once pairs of lines are filled, thick. `pixel` is in metres."""
    lines = _long_figures(ink, pixel)
    gap = _WIDEST_PAIR / pixel
    filled = lines | _eroded(_dilated(lines, gap), gap)
    thin = max(_THIN_METRES / pixel, _THIN_PIXELS)
    thick = _long_figures(filled & _dilated(_eroded(filled, thin), thin + 1), pixel)
    if thick.sum() > _LEAST_THICK_SHARE * filled.sum():
        return thick
    # Thin lines are thickened, so that they stay whole when they are traced.
    return _dilated(filled, _THIN_PIXELS)


def _long_figures(cells: Bools, pixel: float) -> Bools:
    """The cells of the connected figures that are long enough for walls."""
    labels, _ = ndimage.label(cells, np.ones((3, 3)))
    diagonals = [
        math.hypot(rows.stop - rows.start, columns.stop - columns.start)
        for rows, columns in ndimage.find_objects(labels)
    ]
    # Label 0 is the paper.
    is_long = np.array([0, *diagonals]) * pixel > _SHORTEST_WALL
    return np.asarray(is_long[labels])


def _dilated(cells: Bools, width: float) -> Bools:
    """The cells grown by a disc that is `width` pixels across."""
    if not cells.any():
        return cells
    return np.asarray(ndimage.distance_transform_edt(~cells) <= width / 2)


def _eroded(cells: Bools, width: float) -> Bools:
    return ~_dilated(~cells, width)
