"""The columns of scenario and result tables, as they are written and recognised again."""

import dataclasses
from typing import Literal

from deployplan.io.workbooks.sheets import Column
from deployplan.ring.result import Plan
from deployplan.scenario import units
from deployplan.scenario.field import Field
from deployplan.scenario.fields import FIELDS

Style = Literal["text", "count", "number", "chance", "money"]

_RESULT_STYLES: dict[str, Style] = {
    "p_out": "chance",
    "p_out_low": "chance",
    "p_out_high": "chance",
    "samples": "count",
    "theorem_answer": "number",
    "theorem_p_out": "chance",
    "anchor_density": "number",
    "total_anchors": "count",
    "total_cost": "money",
    "grid_spacing": "number",
    "grid_total_anchors": "count",
    "robust_anchors": "number",
}
_RESULT_UNITS = {"anchor_density": "1/m²", "grid_spacing": "m"}


def _field_column(field: Field) -> Column:
    """Headed by the field's name and unit, so that the table reader knows it again."""
    return Column(field.name, _header(field.name, field.unit), _style(field))


def _style(field: Field) -> Style:
    if field.dimension is None:
        return "text"
    if field.dimension is units.PROBABILITY:
        return "chance"
    if field.dimension is units.MONEY:
        return "money"
    return "count" if field.whole else "number"


def _header(name: str, unit: str | None) -> str:
    return f"{name} ({unit})" if unit else name


FIELD_COLUMNS = {field.name: _field_column(field) for field in FIELDS}
RESULT_COLUMNS = {
    name: Column(name, _header(name, _RESULT_UNITS.get(name)), _RESULT_STYLES.get(name, "text"))
    for name in (item.name for item in dataclasses.fields(Plan))
    if name not in FIELD_COLUMNS and name != "extra"
}
