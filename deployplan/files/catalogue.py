"""Reading a design problem from TOML."""

from collections.abc import Mapping
from pathlib import Path

from deployplan.core.errors import InputError
from deployplan.core.reading import read_toml
from deployplan.scenario.catalogue import DesignProblem


def read_catalogue(path: Path, overrides: Mapping[str, object]) -> DesignProblem:
    """The problem in the file, with `overrides` laid over its site and limits."""
    content = read_toml(path)
    try:
        return DesignProblem.from_content(content, overrides, path.parent)
    except InputError as error:
        raise error.within(str(path)) from None
