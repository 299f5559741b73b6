"""One page of a PDF as linework: its paths or, if it is a scan, its picture."""

import contextlib
import ctypes
import dataclasses
import itertools
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pypdfium2 as pdfium
import pypdfium2.raw as raw
import shapely
from PIL import Image, ImageFilter

from deployplan.core.arrays import Floats
from deployplan.core.errors import InputError
from deployplan.core.reading import read_bytes
from deployplan.core.words import counted, length, listed
from deployplan.io.floorplans.drawn.linework import Linework
from deployplan.io.floorplans.drawn.paint import (
    MAX_CORNERS,
    MAX_PATHS,
    Painting,
    Style,
    colour,
    cubic,
)
from deployplan.io.floorplans.drawn.scale import metres_per_unit
from deployplan.io.floorplans.picture import picture_linework
from deployplan.scenario.reading_options import PlanOptions

MAX_BYTES = 100_000_000

_POINT = 0.0254 / 72
# Pixels along a page: to see which paths show, and at most to trace a scan.
_PROOF, _MOST_SCANNED = 2000, 6000
_DEEPEST_FORM = 16
# A page with fewer paths than this, and a picture over this share of it, is a scan.
_FEW_PATHS, _PICTURE = 30, 0.25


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
    pages = len(document)
    if (wanted or pages) > (pages if wanted else 1) or not pages:
        fault = f"it has {counted(pages, 'page')}"
        raise InputError(f"{fault}. Choose one with --page, counting from 1.", "page")
    return document[(wanted or 1) - 1]


def _linework(page: Any, stated: str | None) -> Linework:
    size = page.get_size()
    try:
        scale = metres_per_unit(stated, "point", _POINT, size)
    except InputError as error:
        printed = re.findall(r"\b1 ?: ?[1-9]\d?[05]0?\b", page.get_textpage().get_text_range())
        hint = (
            f" The page mentions {listed(sorted(set(printed))[:4])}."
            if printed and not stated
            else ""
        )
        raise InputError(f"{error}{hint}", "scale") from None
    objects = list(itertools.islice(_objects(page.raw, _upright(page), "", 0), MAX_PATHS + 1))
    if len(objects) > MAX_PATHS:
        raise InputError(
            f"the page has more than the limit of {MAX_PATHS:,} objects. Export the walls alone."
        )
    paths = [each for each in objects if each[0] == raw.FPDF_PAGEOBJ_PATH]
    pictures = [each for each in objects if each[0] == raw.FPDF_PAGEOBJ_IMAGE]
    covered = sum(abs(np.linalg.det(matrix[:2])) for _, _, matrix, _ in pictures) / math.prod(size)
    if covered > _PICTURE and len(paths) < _FEW_PATHS:
        zoom = min(
            max(_sharpness(item, matrix) for _, item, matrix, _ in pictures),
            _MOST_SCANNED / max(size),
        )
        work = picture_linework(_rendered(page, zoom), scale / zoom)
        source = dataclasses.replace(work.source, unit=f"{length(scale)} a point")
        return dataclasses.replace(work, metres_per_unit=scale, source=source)
    painting = Painting(*size)
    for _, item, matrix, group in paths:
        style, even_odd = _style(item, matrix)
        if style.stroke or style.fill:
            painting.add(
                group, style, [run @ matrix[:2] + matrix[2] for run in _runs(item)], even_odd
            )
    _keep_what_shows(painting, page)
    note = "The page also has pictures, and nothing in those is read. To trace it, give it as PNG."
    return painting.linework(scale, "point", [note] if covered > _PICTURE else [])


def _upright(page: Any) -> Floats:
    """From the page's own coordinates to those of the page as it is shown; rows are x, y and 1."""
    west, south, east, north = page.get_bbox()
    turns = {
        0: [(1, 0), (0, 1), (-west, -south)],
        90: [(0, -1), (1, 0), (-south, east)],
        180: [(-1, 0), (0, -1), (east, north)],
        270: [(0, 1), (-1, 0), (north, -west)],
    }
    return np.array(turns[90 * max(raw.FPDFPage_GetRotation(page.raw), 0)], dtype=float)


def _objects(
    holder: Any, outer: Floats, group: str, depth: int
) -> Iterator[tuple[int, Any, Floats, str]]:
    """Each path and picture, through forms, with its matrix and its layer."""
    count, get = (
        (raw.FPDFFormObj_CountObjects, raw.FPDFFormObj_GetObject)
        if depth
        else (raw.FPDFPage_CountObjects, raw.FPDFPage_GetObject)
    )
    own = raw.FS_MATRIX()
    for index in range(count(holder)):
        kind = raw.FPDFPageObj_GetType(item := get(holder, index))
        if kind != raw.FPDF_PAGEOBJ_TEXT and raw.FPDFPageObj_GetMatrix(item, own):
            matrix = np.array([(own.a, own.b, 0), (own.c, own.d, 0), (own.e, own.f, 1)]) @ outer
            layer = _layer(item) or group
            yield kind, item, matrix, layer
            if kind == raw.FPDF_PAGEOBJ_FORM and depth < _DEEPEST_FORM:
                yield from _objects(item, matrix, layer, depth + 1)


def _layer(item: Any) -> str:
    """The name of its optional content group."""
    for index in reversed(range(raw.FPDFPageObj_CountMarks(item))):
        text, size = (ctypes.c_ushort * 256)(), ctypes.c_ulong()
        mark = raw.FPDFPageObj_GetMark(item, index)
        if raw.FPDFPageObjMark_GetParamStringValue(mark, b"Name", text, ctypes.sizeof(text), size):
            name = bytes(text)[: max(size.value - 2, 0)].decode("utf-16-le", "replace").strip("\0")
            if raw.FPDFPageObjMark_GetParamBlobValue(
                mark, b"Name", blob := (ctypes.c_ubyte * 512)(), 512, size
            ):
                stored = bytes(blob)[: size.value]
                name = stored.decode("utf-16", "replace") if stored[:2] == b"\xfe\xff" else name
            return name
    return ""


def _style(item: Any, matrix: Floats) -> tuple[Style, bool]:
    rule, stroked, width = ctypes.c_int(), ctypes.c_int(), ctypes.c_float()
    raw.FPDFPath_GetDrawMode(item, rule, stroked)
    raw.FPDFPageObj_GetStrokeWidth(item, width)

    def paint(getter: Any) -> str | None:
        parts = [ctypes.c_uint() for _ in range(4)]
        return colour(*(part.value for part in parts)) if getter(item, *parts) else "#000000"

    stroke = paint(raw.FPDFPageObj_GetStrokeColor) if stroked.value else None
    fill = paint(raw.FPDFPageObj_GetFillColor) if rule.value else None
    stretch = math.sqrt(abs(matrix[0, 0] * matrix[1, 1] - matrix[0, 1] * matrix[1, 0]))
    wide, dashed = float(f"{width.value * stretch:.3g}"), raw.FPDFPageObj_GetDashCount(item) > 0
    style = Style(stroke, wide, fill, dashed) if stroke else Style(None, 0, fill)
    return style, rule.value == raw.FPDF_FILLMODE_ALTERNATE


def _runs(item: Any) -> list[Floats]:
    runs: list[list[Any]] = []
    x, y, controls = ctypes.c_float(), ctypes.c_float(), list[Any]()
    for index in range(min(raw.FPDFPath_CountSegments(item), MAX_CORNERS + 1)):
        segment = raw.FPDFPath_GetPathSegment(item, index)
        raw.FPDFPathSegment_GetPoint(segment, x, y)
        kind, point = raw.FPDFPathSegment_GetType(segment), (x.value, y.value)
        if kind == raw.FPDF_SEGMENT_MOVETO or not runs:
            runs.append([point])
        elif kind == raw.FPDF_SEGMENT_LINETO:
            runs[-1].append(point)
        elif len(controls := [*controls, point]) == 3:
            runs[-1] += cubic(np.array([runs[-1][-1], *controls])).tolist()
            controls = []
        if raw.FPDFPathSegment_GetClose(segment):
            runs[-1].append(runs[-1][0])
    return [np.array(run) for run in runs]


def _sharpness(picture: Any, matrix: Floats) -> float:
    """Its pixels in a point of the page."""
    width, height = ctypes.c_uint(), ctypes.c_uint()
    raw.FPDFImageObj_GetImagePixelSize(picture, width, height)
    return max(width.value / max(float(np.hypot(*matrix[0])), 1e-9), 0.1)


def _rendered(page: Any, zoom: float) -> Image.Image:
    picture: Image.Image = page.render(zoom, may_draw_forms=False, draw_annots=False).to_pil()
    return picture


def _keep_what_shows(painting: Painting, page: Any) -> None:
    """Hidden layers and what a viewport clips away are in the file all the same."""
    zoom = _PROOF / max(painting.size)
    ink = (
        np.asarray(_rendered(page, zoom).convert("L").filter(ImageFilter.MinFilter(3)))[::-1] < 252
    )
    for shapes in painting.shapes.values():
        edges = np.array(
            [shape.boundary if shape.area else shape for shape in shapes], dtype=object
        )
        spots = shapely.line_interpolate_point(
            edges[:, None], np.arange(0.5, 5) / 5, normalized=True
        )
        x, y = (
            np.nan_to_num(get(spots) * zoom, nan=-1).clip(-1, 1e6)
            for get in (shapely.get_x, shapely.get_y)
        )
        on_page = (x >= 0) & (x <= ink.shape[1]) & (y >= 0) & (y <= ink.shape[0])
        inked = ink[
            y.astype(int).clip(0, ink.shape[0] - 1), x.astype(int).clip(0, ink.shape[1] - 1)
        ]
        shapes[:] = itertools.compress(shapes, (inked & on_page).sum(axis=1) > 2)
