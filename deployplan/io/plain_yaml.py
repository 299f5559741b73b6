"""YAML as dictionaries, lists and text.

Every scalar stays text, so an anchor called `010`, `0x6A2F` or `no` keeps its name.
"""

import re
from pathlib import Path
from typing import Any

import yaml

from deployplan.core.errors import InputError, quoted
from deployplan.core.reading import read_text

# The parser is pure Python, and takes seconds over a file of this size.
MAX_BYTES = 1_000_000
# Aliases let a short file stand for a vast one, so values are counted as they are expanded.
MAX_VALUES = 200_000
# An alias may contain itself, and would then nest without end.
_MAX_DEPTH = 20


def read_yaml(path: Path) -> Any:
    """The file's one document; None if it is empty."""
    # OpenCV writes a directive that no other parser takes.
    text = re.sub(r"\A%YAML:1\.\d", "", read_text(path, MAX_BYTES))
    # Editors leave tabs and no-break spaces after colons and at line ends, where YAML has none.
    text = re.sub(r"(?<=\S)[ \t\xa0]+", lambda gap: " " * len(gap[0]), text)
    try:
        documents = [node for node in yaml.compose_all(text, yaml.BaseLoader) if node.value]
        if len(documents) > 1:
            raise InputError("it holds several YAML documents. Keep one.")
        return _Expander().value(documents[0], 0) if documents else None
    except InputError as error:
        raise error.within(str(path)) from None
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{path}{line} is not valid YAML: {error.problem}. Correct it.") from None
    except (yaml.YAMLError, RecursionError):
        raise InputError(f"{path} is not valid YAML. Save it again as plain text.") from None


class _Expander:
    """Turns the parser's nodes into plain values, with aliases and `<<` merges written out."""

    def __init__(self) -> None:
        self._left = MAX_VALUES

    def value(self, node: yaml.Node, depth: int) -> Any:
        self._left -= 1
        if self._left < 0 or depth > _MAX_DEPTH:
            raise InputError(
                f"it expands past the limit of {MAX_VALUES:,} values, {_MAX_DEPTH} deep. "
                "Write it without aliases."
            )
        if isinstance(node, yaml.SequenceNode):
            return [self.value(item, depth + 1) for item in node.value]
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, depth)
        return node.value

    def _mapping(self, node: yaml.MappingNode, depth: int) -> dict[str, Any]:
        inherited: dict[str, Any] = {}
        own: dict[str, Any] = {}
        for key_node, value_node in node.value:
            key = str(self.value(key_node, depth + 1)).strip()
            value = self.value(value_node, depth + 1)
            if key == "<<" and isinstance(value, dict):
                inherited |= value
            elif key in own:
                line = key_node.start_mark.line + 1
                raise InputError(f"line {line}: {quoted(key)} is a duplicate. Rename or remove it.")
            else:
                own[key] = value
        return inherited | own
