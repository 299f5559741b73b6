"""An SVG file as linework."""

import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import svgelements as svg

from deployplan.core.errors import InputError, quoted
from deployplan.core.reading import read_text
from deployplan.io.floorplans.drawn.linework import Linework
from deployplan.io.floorplans.drawn.paint import MAX_PATHS, Painting, Style, colour
from deployplan.io.floorplans.drawn.scale import metres_per_unit
from deployplan.io.floorplans.names import named_role
from deployplan.scenario.reading_options import PlanOptions

MAX_BYTES = 20_000_000

_DEEPEST = 100
_PIXEL = 0.0254 / 96
_INKSCAPE = "{http://www.inkscape.org/namespaces/inkscape}"
_LINKS = ("href", "{http://www.w3.org/1999/xlink}href")
# Illustrator declares its namespaces as entities. Any other kind could read a file, or explode.
_PLAIN_ENTITY = re.compile(r"""<!ENTITY\s+\w+\s+(["'])[^"'&%<]{0,200}\1\s*>""")
_ON_PAPER = re.compile(r"\s*[\d.]+\s*(mm|cm|in|pt|pc)\s*")


def svg_linework(path: Path, options: PlanOptions) -> Linework:
    """Pictures, style sheets and fonts that it refers to are never opened."""
    text = re.sub(r"^\s*<\?xml[^>]*\?>", "", read_text(path, MAX_BYTES))
    if "<!ENTITY" in _PLAIN_ENTITY.sub("", text):
        raise InputError("it declares XML entities that are not plain text. Save it as plain SVG.")
    try:
        root = ElementTree.fromstring(text)
        _check_size(root)
        drawing = svg.SVG.parse(io.StringIO(text), reify=False, on_error="raise")
        view = drawing.viewbox
        # The parser gives pixels, and people read the file in the units of its viewBox.
        pixels = min(drawing.width / view.width, drawing.height / view.height) if view else 1.0
        painting = Painting(drawing.width / pixels, drawing.height / pixels)
        for shape, group in _shapes(drawing, ""):
            _paint(painting, shape, group, pixels)
    except InputError:
        raise
    except Exception as error:  # The parser raises errors of every type on a damaged file.
        reason = quoted(str(error) or type(error).__name__)
        raise InputError(
            f"it is not a sound SVG file: {reason}. Save it again as plain SVG."
        ) from None
    on_paper = pixels * _PIXEL if _ON_PAPER.fullmatch(root.get("width", "")) else None
    scale = metres_per_unit(options.scale, "unit", on_paper, painting.size)
    pictured = any(element.tag.endswith("image") for element in root.iter())
    note = "It also has pictures, and nothing in those is read. To trace one, give it as PNG."
    return painting.linework(scale, "unit", [note] if pictured else [])


def _check_size(root: ElementTree.Element) -> None:
    """Count what `use` would make of the file, before anything is made."""
    by_id = {element.get("id"): element for element in root.iter()}
    sizes: dict[ElementTree.Element, int] = {}

    def size(element: ElementTree.Element, depth: int) -> int:
        if depth > _DEEPEST:
            raise InputError(
                f"it contains itself, or is nested deeper than the limit of {_DEEPEST}. Ungroup it."
            )
        if element not in sizes:
            links = (element.get(key, "") for key in _LINKS if element.tag.endswith("use"))
            used = [by_id[link[1:]] for link in links if link and link[1:] in by_id]
            sizes[element] = 1 + sum(size(child, depth + 1) for child in (*element, *used))
        return sizes[element]

    if not root.tag.endswith("svg"):
        raise InputError("it is XML, but not SVG. Export the plan as SVG.")
    if size(root, 0) > MAX_PATHS:
        raise InputError(
            f"it has more than the limit of {MAX_PATHS:,} elements. Export the walls alone."
        )


def _shapes(holder: Any, group: str) -> Iterator[tuple[Any, str]]:
    """Each shape, with its Inkscape layer, or the nearest label, id or class that names a role."""
    for element in holder:
        own = element.values.get("attributes", {})
        label = own.get(f"{_INKSCAPE}label")
        names = filter(None, (label, own.get("data-name"), own.get("class"), own.get("id")))
        telling = next(
            (re.sub(r"[-_ ]*\d+$", "", name) for name in names if named_role(name)), None
        )
        layer = label or own.get("id") if own.get(f"{_INKSCAPE}groupmode") == "layer" else None
        name = layer or telling or group
        if isinstance(element, svg.Group | svg.Use):
            yield from _shapes(element, name)
        elif isinstance(element, svg.Shape):
            unseen = element.values.get("visibility") in ("hidden", "collapse")
            if not unseen and element.values.get("opacity") not in ("0", "0.0"):
                yield element, name


def _paint(painting: Painting, shape: Any, group: str, pixels: float) -> None:
    stroke, fill = (
        None
        if paint is None or paint.value is None
        else colour(paint.red, paint.green, paint.blue, paint.alpha)
        for paint in (shape.stroke, shape.fill)
    )
    width = float(f"{(shape.implicit_stroke_width or 0) / pixels:.3g}") if stroke else 0
    dashed = shape.values.get("stroke-dasharray", "none") not in ("none", "0")
    style = Style(stroke, width, fill, dashed) if width else Style(None, 0, fill)
    if not (style.stroke or style.fill):
        return
    runs: list[list[Any]] = []
    for piece in shape.segments(transformed=False):
        if isinstance(piece, svg.Move) or not runs:
            runs.append([tuple(piece.end)])
        elif isinstance(piece, svg.Line | svg.Close):
            runs[-1].append(tuple(piece.end))
        else:
            runs[-1] += np.asarray(piece.npoint(np.linspace(0, 1, 13)[1:])).tolist()
    m = shape.transform
    turn, shift = (
        np.array([(m.a, -m.b), (m.c, -m.d)]) / pixels,
        (m.e / pixels, painting.size[1] - m.f / pixels),
    )
    even_odd = shape.values.get("fill-rule") == "evenodd"
    painting.add(
        group, style, [np.array(run, dtype=float) @ turn + shift for run in runs], even_odd
    )
