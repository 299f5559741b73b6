"""One page of a PDF as linework: its paths or, if it is a scan, its picture."""

import codecs
import contextlib
import ctypes
import dataclasses
import itertools
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pypdfium2 as pdfium
import pypdfium2.raw as raw
import shapely
from PIL import Image, ImageFilter

from deployplan.core.arrays import Bools, Floats
from deployplan.core.errors import InputError
from deployplan.core.reading import read_bytes
from deployplan.core.words import counted, length, listed
from deployplan.io.floorplans.drawn.linework import Linework, spread_along
from deployplan.io.floorplans.drawn.paint import (
    MAX_CORNERS,
    MAX_PATHS,
    Painting,
    Style,
    colour,
    cubic,
    pen_width,
)
from deployplan.io.floorplans.drawn.scale import metres_per_unit
from deployplan.io.floorplans.picture import picture_linework
from deployplan.scenario.reading_options import PlanOptions

# A limit on time and memory.
MAX_BYTES = 100_000_000

# The PDF's unit, on paper [m].
_POINT = 0.0254 / 72
# Pixels along a page that is rendered to see which paths show: detail against time.
_VISIBILITY_PIXELS = 2000
# A path shows if most of this many points along it are inked.
_VISIBILITY_PROBES = 5
# A grey level from which a pixel is blank paper, white being 255.
_PAPER = 252
# The most pixels along a scan that is rendered to be traced.
_MOST_SCAN_PIXELS = 6000
# Forms within forms: a limit on recursion.
_DEEPEST_FORM = 16
# Pictures over this share of a page may hold the plan.
_PICTURE_SHARE = 0.25
# With fewer paths than this beside them, the page is a scan.
_FEW_PATHS = 30
# A scale as title blocks print it, such as 1:50 or 1 : 200.
_PRINTED_SCALE = re.compile(r"\b1 ?: ?[1-9]\d?[05]0?\b")
# The most of them that a message lists.
_MOST_SCALES_SHOWN = 4


class _PageObject(NamedTuple):
    """One of PDFium's objects. `matrix` takes its (x, y, 1) to the page as that is shown."""

    kind: int
    handle: Any
    matrix: Floats
    layer: str


def pdf_linework(path: Path, options: PlanOptions) -> Linework:
    """Nothing that the file links to or embeds is opened, and no script in it is run."""
    data = read_bytes(path, MAX_BYTES)
    try:
        with contextlib.closing(pdfium.PdfDocument(data)) as document:
            return _linework(_page(document, options.page), options.scale)
    except pdfium.PdfiumError:
        raise InputError(
            "it cannot be read as a PDF: it is damaged or has a password. Save it again."
        ) from None


def page_picture(path: Path, page: int | None, pixels: int) -> tuple[Image.Image, float]:
    """A page that `pdf_linework` could open, so many pixels long; and the points in a pixel."""
    with contextlib.closing(pdfium.PdfDocument(read_bytes(path, MAX_BYTES))) as document:
        chosen = _page(document, page)
        zoom = pixels / max(chosen.get_size())
        return _rendered(chosen, zoom), 1 / zoom


def _page(document: Any, wanted: int | None) -> Any:
    """The page of this number, from 1. It may be left out only if there is one page."""
    pages = len(document)
    if wanted is None and pages == 1:
        return document[0]
    if wanted is not None and wanted <= pages:
        return document[wanted - 1]
    raise InputError(
        f"it has {counted(pages, 'page')}. Choose one with --page, counting from 1.", "page"
    )


def _linework(page: Any, stated_scale: str | None) -> Linework:
    size = page.get_size()
    scale = _scale(page, stated_scale)
    objects = list(itertools.islice(_objects(page.raw, _upright(page)), MAX_PATHS + 1))
    if len(objects) > MAX_PATHS:
        raise InputError(
            f"the page has more than the limit of {MAX_PATHS:,} objects. Export the walls alone."
        )
    paths = [each for each in objects if each.kind == raw.FPDF_PAGEOBJ_PATH]
    pictures = [each for each in objects if each.kind == raw.FPDF_PAGEOBJ_IMAGE]
    # A picture is the unit square, so its area is the determinant of its matrix.
    picture_area = sum(abs(np.linalg.det(picture.matrix[:2])) for picture in pictures)
    has_pictures = picture_area / math.prod(size) > _PICTURE_SHARE
    if has_pictures and len(paths) < _FEW_PATHS:
        return _scan_linework(page, pictures, scale)
    painting = Painting(*size)
    for path in paths:
        style, even_odd = _style(path)
        if style.stroke or style.fill:
            runs = [run @ path.matrix[:2] + path.matrix[2] for run in _runs(path.handle)]
            painting.add(path.layer, style, runs, even_odd)
    _keep_what_shows(painting, page)
    note = "The page also has pictures, and nothing in those is read. To trace it, give it as PNG."
    return painting.linework(scale, "point", [note] if has_pictures else [])


def _scale(page: Any, stated: str | None) -> float:
    """The metres in a point. If none is stated, the error quotes any that the page prints."""
    try:
        return metres_per_unit(stated, "point", _POINT, page.get_size())
    except InputError as error:
        message = str(error)
        printed = sorted(set(_PRINTED_SCALE.findall(page.get_textpage().get_text_range())))
        if printed and not stated:
            message += f" The page mentions {listed(printed[:_MOST_SCALES_SHOWN])}."
        raise InputError(message, "scale") from None


def _scan_linework(page: Any, pictures: list[_PageObject], scale: float) -> Linework:
    """The page rendered as finely as its sharpest picture, and traced."""
    zoom = min(max(map(_pixels_per_point, pictures)), _MOST_SCAN_PIXELS / max(page.get_size()))
    work = picture_linework(_rendered(page, zoom), scale / zoom)
    source = dataclasses.replace(work.source, unit=f"{length(scale)} a point")
    return dataclasses.replace(work, metres_per_unit=scale, source=source)


def _upright(page: Any) -> Floats:
    """From the page's own coordinates to those of the page as it is shown; rows are x, y and 1."""
    west, south, east, north = page.get_bbox()
    turns = {
        0: [(1, 0), (0, 1), (-west, -south)],
        90: [(0, -1), (1, 0), (-south, east)],
        180: [(-1, 0), (0, -1), (east, north)],
        270: [(0, 1), (-1, 0), (north, -west)],
    }
    # PDFium gives -1 if it cannot tell.
    quarter_turns = max(raw.FPDFPage_GetRotation(page.raw), 0)
    return np.array(turns[90 * quarter_turns], dtype=float)


def _objects(
    holder: Any, outer: Floats, outer_layer: str = "", depth: int = 0
) -> Iterator[_PageObject]:
    """Everything but text on a page, or in a form, and in the forms within it."""
    count = raw.FPDFFormObj_CountObjects if depth else raw.FPDFPage_CountObjects
    get = raw.FPDFFormObj_GetObject if depth else raw.FPDFPage_GetObject
    own = raw.FS_MATRIX()
    for index in range(count(holder)):
        handle = get(holder, index)
        kind = raw.FPDFPageObj_GetType(handle)
        if kind == raw.FPDF_PAGEOBJ_TEXT or not raw.FPDFPageObj_GetMatrix(handle, own):
            continue
        matrix = np.array([(own.a, own.b, 0), (own.c, own.d, 0), (own.e, own.f, 1)]) @ outer
        layer = _layer(handle) or outer_layer
        yield _PageObject(kind, handle, matrix, layer)
        if kind == raw.FPDF_PAGEOBJ_FORM and depth < _DEEPEST_FORM:
            yield from _objects(handle, matrix, layer, depth + 1)


def _layer(handle: Any) -> str:
    """The name of an object's innermost optional content group; empty if it is in none."""
    for index in reversed(range(raw.FPDFPageObj_CountMarks(handle))):
        name = _mark_name(raw.FPDFPageObj_GetMark(handle, index))
        if name is not None:
            return name
    return ""


def _mark_name(mark: Any) -> str | None:
    text = (ctypes.c_ushort * 256)()
    size = ctypes.c_ulong()
    if not raw.FPDFPageObjMark_GetParamStringValue(mark, b"Name", text, ctypes.sizeof(text), size):
        return None
    # The size counts a terminator of two bytes.
    name = bytes(text)[: max(size.value - 2, 0)].decode("utf-16-le", "replace").strip("\0")
    # A name that the file holds as UTF-16 is sound only as its bytes.
    blob = (ctypes.c_ubyte * 512)()
    if raw.FPDFPageObjMark_GetParamBlobValue(mark, b"Name", blob, ctypes.sizeof(blob), size):
        stored = bytes(blob)[: size.value]
        if stored.startswith(codecs.BOM_UTF16_BE):
            return stored.decode("utf-16", "replace")
    return name


def _style(path: _PageObject) -> tuple[Style, bool]:
    """How a path is painted, and whether it is filled by the even-odd rule."""
    fill_rule = ctypes.c_int()
    stroked = ctypes.c_int()
    raw.FPDFPath_GetDrawMode(path.handle, fill_rule, stroked)
    even_odd = fill_rule.value == raw.FPDF_FILLMODE_ALTERNATE

    def paint(getter: Any) -> str | None:
        rgba = [ctypes.c_uint() for _ in range(4)]
        return colour(*(part.value for part in rgba)) if getter(path.handle, *rgba) else "#000000"

    stroke = paint(raw.FPDFPageObj_GetStrokeColor) if stroked.value else None
    fill = paint(raw.FPDFPageObj_GetFillColor) if fill_rule.value else None
    if not stroke:
        return Style(None, 0, fill), even_odd
    width = ctypes.c_float()
    raw.FPDFPageObj_GetStrokeWidth(path.handle, width)
    matrix = path.matrix
    stretch = math.sqrt(abs(matrix[0, 0] * matrix[1, 1] - matrix[0, 1] * matrix[1, 0]))
    dashed = raw.FPDFPageObj_GetDashCount(path.handle) > 0
    return Style(stroke, pen_width(width.value * stretch), fill, dashed), even_odd


def _runs(handle: Any) -> list[Floats]:
    """The corners of each subpath, with its curves cut into straight pieces."""
    runs: list[list[Any]] = []
    # A curve comes as three segments: its two control points, and its end.
    curve: list[tuple[float, float]] = []
    x = ctypes.c_float()
    y = ctypes.c_float()
    for index in range(min(raw.FPDFPath_CountSegments(handle), MAX_CORNERS + 1)):
        segment = raw.FPDFPath_GetPathSegment(handle, index)
        raw.FPDFPathSegment_GetPoint(segment, x, y)
        point = (x.value, y.value)
        kind = raw.FPDFPathSegment_GetType(segment)
        if kind == raw.FPDF_SEGMENT_MOVETO or not runs:
            runs.append([point])
        elif kind == raw.FPDF_SEGMENT_LINETO:
            runs[-1].append(point)
        else:
            curve.append(point)
            if len(curve) == 3:
                runs[-1] += cubic(np.array([runs[-1][-1], *curve])).tolist()
                curve = []
        if raw.FPDFPathSegment_GetClose(segment):
            runs[-1].append(runs[-1][0])
    return [np.array(run) for run in runs]


def _pixels_per_point(picture: _PageObject) -> float:
    """The floors keep a squashed picture, or one of a single pixel, from breaking the zoom."""
    width = ctypes.c_uint()
    height = ctypes.c_uint()
    raw.FPDFImageObj_GetImagePixelSize(picture.handle, width, height)
    points_wide = max(float(np.hypot(*picture.matrix[0])), 1e-9)
    return max(width.value / points_wide, 0.1)


def _rendered(page: Any, zoom: float) -> Image.Image:
    picture: Image.Image = page.render(zoom, may_draw_forms=False, draw_annots=False).to_pil()
    return picture


def _keep_what_shows(painting: Painting, page: Any) -> None:
    """Drop the shapes that leave no ink when the page is rendered.

    Hidden layers, and what a viewport clips away, are in the file all the same.
    """
    zoom = _VISIBILITY_PIXELS / max(painting.size)
    # Spreading the ink by a pixel allows for rounding.
    grey = _rendered(page, zoom).convert("L").filter(ImageFilter.MinFilter(3))
    ink = np.asarray(grey)[::-1] < _PAPER
    for shapes in painting.shapes.values():
        edges = [shape.boundary if shape.area else shape for shape in shapes]
        probes = spread_along(np.array(edges, dtype=object)[:, None], _VISIBILITY_PROBES)
        inked = _is_inked(ink, shapely.get_x(probes) * zoom, shapely.get_y(probes) * zoom)
        shapes[:] = itertools.compress(shapes, inked.mean(axis=1) > 0.5)


def _is_inked(ink: Bools, x: Floats, y: Floats) -> Bools:
    """Whether each point, in pixels, is on the page and on ink."""
    height, width = ink.shape
    on_page = (x >= 0) & (x <= width) & (y >= 0) & (y <= height)
    column = np.nan_to_num(x).clip(0, width - 1).astype(int)
    row = np.nan_to_num(y).clip(0, height - 1).astype(int)
    return np.asarray(ink[row, column] & on_page)
