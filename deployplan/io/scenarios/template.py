"""Files for users to fill in, made from the fields' declarations."""

import dataclasses
import json
import textwrap
from collections.abc import Callable, Mapping, Sequence

from deployplan.core.version import FORMAT_VERSION
from deployplan.io.scenarios.columns import FIELD_COLUMNS
from deployplan.io.tables.csv_writer import csv_text
from deployplan.io.workbooks.sheets import Column, Sheet
from deployplan.scenario.field import Field
from deployplan.scenario.fields import FIELD, FIELDS, QUANTITIES
from deployplan.scenario.radios import presets

_COLUMNS = (
    "name",
    *QUANTITIES,
    "radio",
    "noise_floor",
    "sigma_1m",
    "max_range",
    "d_min",
    "criterion",
    "anchor_count",
    "link_availability",
    "area",
    "anchor_price",
    "solve_for",
)
# Characters in a line of comment.
_TOML_WIDTH = 98
_TOML_EXAMPLE = {
    "name": "Warehouse",
    "d_max": "25 m",
    "accuracy": "15 cm",
    "max_outage": "1%",
    "radio": "uwb-indoor",
}
_EXAMPLES: Sequence[Mapping[str, object]] = (
    {
        "name": "How many anchors?",
        "d_max": 25,
        "accuracy": 0.15,
        "max_outage": 0.01,
        "radio": "uwb-indoor",
        "area": 5000,
        "anchor_price": 250,
    },
    {
        "name": "How long a range?",
        "anchors": 8,
        "accuracy": 0.1,
        "max_outage": 0.01,
        "sigma_1m": 0.01,
    },
    {
        "name": "How accurate?",
        "anchors": 6,
        "d_max": 50,
        "max_outage": 0.05,
        "radio": "uwb-outdoor",
        "criterion": "error",
    },
    {"name": "How often out?", "anchors": 6, "d_max": 20, "accuracy": 0.12, "noise_floor": 0.1},
    {
        "name": "Is this enough?",
        "anchors": 12,
        "d_max": 25,
        "accuracy": 0.15,
        "max_outage": 0.01,
        "radio": "uwb-indoor",
        "link_availability": 0.9,
    },
)
_HOW_TO = (
    ("How to", "Put one scenario in each row of the Scenarios sheet, in place of the examples."),
    ("", "Leave one of anchors, d_max, accuracy and max_outage blank to have it solved."),
    ("", "State the radio: a preset, or noise_floor, sigma_1m or both. The rest is optional."),
    ("", "A cell may carry its own unit (10 cm, 100 ft, 1%). Add any field below as a column."),
    ("", "Columns of your own are carried through to the results."),
    ("", "Then run: deployplan plan sites.xlsx -o results.xlsx"),
)


def _workbook() -> bytes:
    """The examples with drop-downs and the blank to solve highlighted, and a help sheet."""
    from deployplan.io.workbooks.writer import workbook_bytes

    blanks = frozenset(
        (index, name)
        for index, example in enumerate(_EXAMPLES)
        for name in QUANTITIES
        if name not in example
    )
    columns = [_input_column(FIELD[name]) for name in _COLUMNS]
    scenarios = Sheet("Scenarios", columns, _EXAMPLES, highlights=blanks)
    sources = [
        (f"Radio {name}", f"{preset['source']} {preset['caution']}")
        for name, preset in presets().items()
    ]
    return workbook_bytes([scenarios, _help_sheet()], sources)


def _csv() -> bytes:
    """The examples under plain headers, in SI."""
    rows = [{name: example.get(name) for name in _COLUMNS} for example in _EXAMPLES]
    return csv_text(rows).encode()


def _input_column(field: Field) -> Column:
    """The radio's drop-down lists the presets, and takes a file's name too."""
    is_radio = field.name == "radio"
    return dataclasses.replace(
        FIELD_COLUMNS[field.name],
        choices=list(presets()) if is_radio else field.choices,
        open_choices=is_radio,
        prompt=field.help,
    )


def _help_sheet() -> Sheet:
    rows = [{"Field": label, "Meaning": text} for label, text in _HOW_TO]
    rows += [
        {
            "Field": field.name,
            "Meaning": field.help,
            "Allowed": field.allowed,
            "Default": _default(field),
            "Example": field.example,
        }
        for field in FIELDS
    ]
    return Sheet("Help", [Column(key, key) for key in rows[-1]], rows)


def _default(field: Field) -> str:
    return f"{field.default:g}" if isinstance(field.default, float) else str(field.default or "")


def _toml() -> bytes:
    """One scenario, and every other field as a comment."""
    blocks = [
        "# Leave out one of anchors, d_max, accuracy and max_outage to have it solved.\n"
        "# Bare numbers are in SI; a value with a unit goes in quotes.\n"
        f"format_version = {FORMAT_VERSION}"
    ]
    for field in sorted(FIELDS, key=lambda field: field.name not in _TOML_EXAMPLE):
        stated = _TOML_EXAMPLE.get(field.name)
        value = stated or _default(field) or field.example or field.choices[0]
        is_number = value.replace(".", "", 1).isdigit()
        setting = f"{field.name} = {value if is_number else json.dumps(value)}"
        comment = textwrap.fill(
            field.help, _TOML_WIDTH, initial_indent="# ", subsequent_indent="# "
        )
        blocks.append(f"{comment}\n{setting}" if stated else f"{comment}\n# {setting}")
    return ("\n\n".join(blocks) + "\n").encode()


TEMPLATES: Mapping[str, Callable[[], bytes]] = {".xlsx": _workbook, ".csv": _csv, ".toml": _toml}
