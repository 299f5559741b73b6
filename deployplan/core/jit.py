"""How the kernels are compiled."""

import contextlib
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from deployplan.core.code_cache import CodeCache
from deployplan.core.notes import Note
from deployplan.core.progress import tell

Function = TypeVar("Function", bound=Callable[..., Any])

# Wraps each constant in a kernel: a Python number would turn its expression into double precision.
single = cast(Callable[[Any], float], np.float32)

_OPTIONS: dict[str, Any] = {
    # These two let a loop over a block compile to vector instructions.
    "fastmath": True,
    "error_model": "numpy",
    # Two layouts are worked on at once.
    "nogil": True,
    # No counting of references to arrays, which is slow. So a kernel cannot allocate any.
    "_nrt": False,
}
_UNWRAPPED: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. The code is kept on disk, if any can be written to."""
    dispatcher = numba.njit(**_OPTIONS)(function)
    with contextlib.suppress(RuntimeError):
        dispatcher._cache = CodeCache(function)
    return cast(Function, dispatcher)


def compiled(function: Function) -> Function:
    """Compile a function that only kernels call, once for all of them."""
    return cast(Function, numba.njit(**_UNWRAPPED, **_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """Compile a function that only kernels call, into each of its callers."""
    return cast(Function, numba.njit(forceinline=True, **_UNWRAPPED, **_OPTIONS)(function))


def expanded(function: Function) -> Function:
    """As `inlined`, but before types are known, which lets it return a part of an array."""
    return cast(Function, numba.njit(inline="always", **_UNWRAPPED, **_OPTIONS)(function))


class _Announcer(event.Listener):  # type: ignore[misc]
    """Tells the user, once for each package, why it is slow to start."""

    def __init__(self) -> None:
        self._untold = {
            "deployplan.placement": Note("compiling_search"),
            "deployplan.ranging": Note("compiling_solver"),
        }

    def on_start(self, compiling: Any) -> None:
        package = compiling.data["dispatcher"].__module__.partition(".compiled")[0]
        if note := self._untold.pop(package, None):
            tell(note)

    def on_end(self, compiling: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
