"""Fields and results as plain data, for a front end to lay out."""

import base64
import threading
from collections.abc import Mapping, Sequence
from typing import Any

from deployplan.api.saving import output_of
from deployplan.core.errors import InputError, quoted
from deployplan.core.table import Table
from deployplan.geometry.materials import known_materials
from deployplan.report.output import FILE_TYPES
from deployplan.scenario import units
from deployplan.scenario.field import Field
from deployplan.scenario.fields import FIELDS, RADIO_FIELDS
from deployplan.scenario.radios import presets
from deployplan.scenario.reading_options import LOG_FIELDS, PLAN_FIELDS
from deployplan.scenario.site_settings import CHECK_FIELDS, PLACE_FIELDS, SITE_FIELDS

# Matplotlib's settings are global, so one figure is drawn at a time.
_DRAWING = threading.Lock()


def forms() -> dict[str, Any]:
    """Every field that can be given, by form; and the presets and materials to choose from."""
    radio = {field.name for field in RADIO_FIELDS}
    placed = {field.name: field for field in PLACE_FIELDS}
    only_placed = placed.keys() - {field.name for field in CHECK_FIELDS}

    def described(field: Field, group: str = "") -> dict[str, Any]:
        choices = presets() if field.name == "radio" else field.choices
        return {
            "name": field.name,
            "help": field.help,
            "example": field.example,
            "default": "" if field.default is None else as_text(field, field.default),
            # The page has no way to list mount points.
            "choices": [choice for choice in choices if choice != "points"],
            "group": "radio" if field.name in radio else group,
        }

    site = [*placed.values(), *(field for field in SITE_FIELDS if field.name not in placed)]
    return {
        "size": [described(field) for field in FIELDS if field.name != "solve_for"],
        "site": [
            described(field, "placing" if field.name in only_placed else "") for field in site
        ],
        "reading": [described(field) for field in PLAN_FIELDS],
        "survey": [described(field) for field in LOG_FIELDS],
        "presets": {name: as_texts(own, RADIO_FIELDS) for name, own in presets().items()},
        "materials": list(known_materials()),
    }


def as_texts(values: Mapping[str, Any], fields: Sequence[Field]) -> dict[str, str]:
    return {f.name: as_text(f, values[f.name]) for f in fields if values.get(f.name) is not None}


def as_text(field: Field, value: float | str) -> str:
    """As a person would type it, to twelve digits."""
    if isinstance(value, str):
        return value
    if field.dimension is units.PROBABILITY:
        return f"{value * 100:.12g}%"
    if field.dimension is units.LENGTH and 0 < abs(value) < 1:
        return f"{value * 100:.12g} cm"
    return f"{value:.12g} {field.unit}".strip() if isinstance(value, float) else str(value)


def shown(result: object, pictures: bool = False) -> dict[str, Any]:
    """Its report, with any pictures as SVG data URLs."""
    document = output_of(result).document()
    return {
        "answer": document.answer,
        "status": document.status,
        "paragraphs": list(document.paragraphs),
        "warnings": list(document.warnings),
        "closing": list(document.closing),
        "tables": [_plain_table(table) for table in document.page_tables],
        "pictures": [
            {"caption": picture.caption, "image": _svg(picture.draw)}
            for picture in (document.pictures if pictures else ())
        ],
    }


def _plain_table(table: Table) -> dict[str, Any]:
    text = table.text()
    return {
        "title": table.caption,
        "headers": text.headings,
        "rows": text.rows,
        "marked": sorted(table.marked),
        "words": text.flush_left,
        "note": table.note,
    }


def file_of(result: object, extension: str) -> bytes:
    """What `save` would write."""
    output = output_of(result)
    if extension not in (*FILE_TYPES, *output.extra):
        raise InputError(f"This result cannot be written as {quoted(extension)}.")
    with _DRAWING:
        return output.content(extension)


def _svg(draw: Any) -> str:
    from deployplan.report.figures.style import picture_bytes

    with _DRAWING:
        drawing = picture_bytes(draw(), "svg")
    return f"data:image/svg+xml;base64,{base64.b64encode(drawing).decode()}"
