"""JSON as dictionaries and lists."""

import contextlib
import json
from typing import Any

from deployplan.core.errors import InputError, quoted


def parse_json(text: str, source: object) -> Any:
    """One value, or a list of them one a line. A key with two values is refused."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        record: dict[str, Any] = {}
        for key, value in pairs:
            if record.setdefault(key, value) is not value and record[key] != value:
                raise InputError(
                    f"{source}: {quoted(key)} is given twice in one object. Remove the duplicate."
                )
        return record

    decoder = json.JSONDecoder(object_pairs_hook=unique)
    try:
        try:
            return decoder.decode(text)
        except json.JSONDecodeError as error:
            if error.msg == "Extra data":
                with contextlib.suppress(json.JSONDecodeError):
                    return [decoder.decode(line) for line in text.split("\n") if line.strip()]
            raise
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source} is not valid JSON: {error}. Correct it there.") from None
