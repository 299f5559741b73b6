"""How the kernels are compiled, and the layout of the memory that they share.

Training points come in blocks of `LANES` neighbours, so that a loop over a block compiles to vector
instructions. A block is one row of single-precision numbers, in which each field takes `LANES`.
"""

import logging
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numpy.typing import NDArray

from deployplan.core.arrays import Floats

Singles = NDArray[np.float32]
Function = TypeVar("Function", bound=Callable[..., Any])

LANES = 16
# Where a point is, from the middle of its block; its squared accuracy, and that over the squared
# vertical one; and its share of the floor.
X, Y, Z, SCALE, VERTICAL, WEIGHT = range(0, 6 * LANES, LANES)
# What decides which links are down; the slot that has failed there; and the squared distance
# within which a new anchor would be used.
COIN, DEAD, REACH = range(6 * LANES, 9 * LANES, LANES)
# The results of `surrogate.assess`.
SCORE, MISSED, HEADWAY, SHORT = range(9 * LANES, 13 * LANES, LANES)
FIELDS = 13

# A Python number would turn a whole expression into double precision.
single = cast(Callable[[Any], float], np.float32)

_OPTIONS: dict[str, Any] = {"fastmath": True, "error_model": "numpy", "nogil": True, "_nrt": False}


class Footprints(NamedTuple):
    """Which training points hear an anchor at each of `xyz`.

    Entries `starts[k]` to `starts[k + 1]` are those of position k. Each is one of the `blocks`,
    and `codes` for its lanes: 0 is not heard, and n is heard with a delay of n - 1 steps.
    """

    xyz: Floats
    starts: NDArray[np.int64]
    blocks: NDArray[np.int32]
    codes: NDArray[np.uint16]


def kernel(function: Function) -> Function:
    """Called from Python. The machine code is kept on disk, if anywhere can be written."""
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:
        return cast(Function, numba.njit(**_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """Called from kernels only."""
    options = _OPTIONS | {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(forceinline=True, **options)(function))


class _Announcer(event.Listener):  # type: ignore[misc]
    told = False

    def on_start(self, compiling: Any) -> None:
        if not self.told and compiling.data["dispatcher"].__module__.startswith(__package__):
            self.told = True
            logging.getLogger("deployplan").info(
                "Compiling the search for this kind of job. It takes some seconds, and is kept "
                "for later runs."
            )

    def on_end(self, compiling: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
