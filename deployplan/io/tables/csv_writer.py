"""Rows as CSV that a spreadsheet opens without running anything."""

import json
import math
import re
from collections.abc import Mapping, Sequence

# Text that a spreadsheet would run. It is guarded with an apostrophe even if it begins with some
# already, so that `unguarded` can always take exactly one away.
_FORMULA = re.compile(r"'*\s*[=+\-@＝＋－＠]")
_NEGATIVE_NUMBER = re.compile(r"-\d+(\.\d+)?([eE][-+]?\d+)?")
# Semicolons and tabs too: a spreadsheet may split on them as well.
_NEEDS_QUOTES = re.compile(r'[,;\t"\n\r]|^\s|\s$')
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def csv_text(rows: Sequence[Mapping[str, object]]) -> str:
    """A column for every key that any row has. Numbers keep all their digits; None is blank."""
    keys = list(dict.fromkeys(key for row in rows for key in row))
    lines = [",".join(map(_cell, keys))]
    lines += [",".join(_cell(row.get(key)) for key in keys) for row in rows]
    return "\n".join(lines) + "\n"


def unguarded(text: str) -> str:
    """Text as it was before `csv_text` put an apostrophe in front to keep it from running."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def as_text(value: object) -> str:
    """Any value that is not a number, as one cell's text."""
    nested = isinstance(value, list | tuple | dict)
    text = json.dumps(value, ensure_ascii=False, default=str) if nested else str(value)
    return _CONTROL.sub(" ", text.replace("\r\n", "\n"))


def _cell(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, float):
        return repr(float(value)) if math.isfinite(value) else ""
    text = as_text(value)
    if _FORMULA.match(text) and not _NEGATIVE_NUMBER.fullmatch(text):
        text = f"'{text}"
    if _NEEDS_QUOTES.search(text):
        return '"' + text.replace('"', '""') + '"'
    return text
