"""An SVG file as linework."""

import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import svgelements as svg

from deployplan.core.arrays import Floats
from deployplan.core.errors import InputError, quoted
from deployplan.core.reading import read_text
from deployplan.io.floorplans.drawn.linework import Linework
from deployplan.io.floorplans.drawn.paint import (
    CURVE_STEPS,
    MAX_PATHS,
    Painting,
    Style,
    colour,
    pen_width,
)
from deployplan.io.floorplans.drawn.scale import metres_per_unit
from deployplan.io.floorplans.names import named_role
from deployplan.scenario.reading_options import PlanOptions

# A limit on time and memory.
MAX_BYTES = 20_000_000

# Elements within elements: a limit on recursion.
_DEEPEST = 100
# The CSS pixel, on paper [m].
_PIXEL = 0.0254 / 96
_INKSCAPE = "{http://www.inkscape.org/namespaces/inkscape}"
_LINKS = ("href", "{http://www.w3.org/1999/xlink}href")
# Illustrator declares its namespaces as entities. Any other kind could read a file, or explode.
_PLAIN_ENTITY = re.compile(r"""<!ENTITY\s+\w+\s+(["'])[^"'&%<]{0,200}\1\s*>""")
# A width in a unit of paper, without which a scale such as 1:100 means nothing.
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
        pixels_per_unit = 1.0
        if view:
            pixels_per_unit = min(drawing.width / view.width, drawing.height / view.height)
        painting = Painting(drawing.width / pixels_per_unit, drawing.height / pixels_per_unit)
        for shape, group in _shapes(drawing, ""):
            _paint(painting, shape, group, pixels_per_unit)
    except InputError:
        raise
    except Exception as error:  # The parser raises errors of every type on a damaged file.
        reason = quoted(str(error) or type(error).__name__)
        raise InputError(
            f"it is not a sound SVG file: {reason}. Save it again as plain SVG."
        ) from None
    on_paper = pixels_per_unit * _PIXEL if _ON_PAPER.fullmatch(root.get("width", "")) else None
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
    """Each shape that shows, with the name of the nearest element round it that has one."""
    for element in holder:
        name = _group_name(element.values.get("attributes", {})) or group
        if isinstance(element, svg.Group | svg.Use):
            yield from _shapes(element, name)
        elif isinstance(element, svg.Shape):
            unseen = element.values.get("visibility") in ("hidden", "collapse")
            if not unseen and element.values.get("opacity") not in ("0", "0.0"):
                yield element, name


def _group_name(attributes: dict[str, str]) -> str | None:
    """The name of an Inkscape layer; or else a label, class or id that names a role."""
    label = attributes.get(f"{_INKSCAPE}label")
    is_layer = attributes.get(f"{_INKSCAPE}groupmode") == "layer"
    if is_layer and (layer := label or attributes.get("id")):
        return layer
    for name in (label, attributes.get("data-name"), attributes.get("class"), attributes.get("id")):
        if name and named_role(name):
            # `wall-1` and `wall-2` are one group.
            return re.sub(r"[-_ ]*\d+$", "", name)
    return None


def _paint(painting: Painting, shape: Any, group: str, pixels_per_unit: float) -> None:
    """Add a shape to the painting, whose y runs up where that of SVG runs down."""
    style = _style(shape, pixels_per_unit)
    if not (style.stroke or style.fill):
        return
    matrix = shape.transform
    turn = np.array([(matrix.a, -matrix.b), (matrix.c, -matrix.d)]) / pixels_per_unit
    shift = (matrix.e / pixels_per_unit, painting.size[1] - matrix.f / pixels_per_unit)
    even_odd = shape.values.get("fill-rule") == "evenodd"
    painting.add(group, style, [run @ turn + shift for run in _runs(shape)], even_odd)


def _style(shape: Any, pixels_per_unit: float) -> Style:
    stroke = _colour(shape.stroke)
    fill = _colour(shape.fill)
    width = pen_width((shape.implicit_stroke_width or 0) / pixels_per_unit) if stroke else 0
    dashed = shape.values.get("stroke-dasharray", "none") not in ("none", "0")
    return Style(stroke, width, fill, dashed) if width else Style(None, 0, fill)


def _colour(paint: Any) -> str | None:
    if paint is None or paint.value is None:
        return None
    return colour(paint.red, paint.green, paint.blue, paint.alpha)


def _runs(shape: Any) -> list[Floats]:
    """The corners of each subpath before its transform, with curves cut into straight pieces."""
    runs: list[list[Any]] = []
    for piece in shape.segments(transformed=False):
        if isinstance(piece, svg.Move) or not runs:
            runs.append([tuple(piece.end)])
        elif isinstance(piece, svg.Line | svg.Close):
            runs[-1].append(tuple(piece.end))
        else:
            runs[-1] += np.asarray(piece.npoint(CURVE_STEPS)).tolist()
    return [np.array(run, dtype=float) for run in runs]
