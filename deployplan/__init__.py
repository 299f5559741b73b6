"""Plan time-of-arrival localization networks.

`__all__` is the public API. Names load on first use, so that importing this package (and
`deployplan --help`) loads no numerical library.
"""

import importlib
from typing import TYPE_CHECKING, Any

from deployplan.core.errors import InputError
from deployplan.core.version import __version__

if TYPE_CHECKING:
    from deployplan.model.radio import Radio
    from deployplan.scenario.scenario import Scenario

__all__ = [
    "InputError",
    "Radio",
    "Scenario",
    "__version__",
]

_HOMES = {
    "Radio": "model.radio",
    "Scenario": "scenario.scenario",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'deployplan' has no attribute {name!r}")
    return getattr(importlib.import_module(f"deployplan.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
