"""JSON as dictionaries and lists."""

import contextlib
import json
from typing import Any

from deployplan.core.errors import InputError, quoted


def parse_json(text: str, source: object) -> Any:
    """One value, or a list of them one a line. A key with two values is refused."""

    def without_duplicates(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        record: dict[str, Any] = {}
        for key, value in pairs:
            first = record.setdefault(key, value)
            # NaN differs even from itself, so identity is tested too.
            if first is not value and first != value:
                raise InputError(
                    f"{source}: {quoted(key)} is given twice in one object. Remove the duplicate."
                )
        return record

    try:
        return _decoded(text, json.JSONDecoder(object_pairs_hook=without_duplicates))
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source} is not valid JSON: {error}. Correct it there.") from None


def _decoded(text: str, decoder: json.JSONDecoder) -> Any:
    """The text as one value, or failing that as JSON Lines."""
    try:
        return decoder.decode(text)
    except json.JSONDecodeError as error:
        if error.msg == "Extra data":
            with contextlib.suppress(json.JSONDecodeError):
                return [decoder.decode(line) for line in text.split("\n") if line.strip()]
        raise
