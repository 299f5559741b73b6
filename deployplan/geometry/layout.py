"""Anchors and where they are."""

import dataclasses
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from deployplan.core.arrays import Floats
from deployplan.core.errors import InputError, quoted

# A limit on time and memory.
MAX_POINTS = 20_000
# Far beyond any map projection's coordinates [m].
MAX_COORDINATE = 1e9


class Anchor(NamedTuple):
    """One anchor, in local metres."""

    id: str
    x: float
    y: float
    z: float


@dataclass(frozen=True, eq=False)
class Layout:
    """Anchors, or points to mount them at. Iterating gives each as an `Anchor`.

    `xyz` has shape (n, 3), in the floor's local metres; a z of NaN stands for `anchor_height`.
    `warnings` are the reader's, and are repeated in results.
    """

    ids: tuple[str, ...]
    xyz: Floats
    name: str | None = None
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        xyz = np.array(self.xyz, dtype=float).reshape(len(self.ids), 3)
        xyz.flags.writeable = False
        object.__setattr__(self, "xyz", xyz)
        object.__setattr__(self, "ids", tuple(map(str, self.ids)))
        if len(xyz) > MAX_POINTS:
            raise InputError(
                f"The layout lists {len(xyz):,} points, and the limit is {MAX_POINTS:,}. Split it."
            )
        usable = np.abs(xyz) <= MAX_COORDINATE
        usable[:, 2] |= np.isnan(xyz[:, 2])
        if not usable.all():
            row = int(usable.all(axis=1).argmin())
            raise InputError(
                f"Anchor {quoted(self.ids[row])} is at {tuple(xyz[row].tolist())}. "
                f"Give coordinates that are numbers within {MAX_COORDINATE:g} m of the origin."
            )
        if repeated := [name for name, count in Counter(self.ids).items() if count > 1]:
            raise InputError(
                f"The id {quoted(repeated[0])} is a duplicate. Give each anchor its own id."
            )

    def __len__(self) -> int:
        return len(self.ids)

    def __iter__(self) -> Iterator[Anchor]:
        return (Anchor(name, *xyz) for name, xyz in zip(self.ids, self.xyz.tolist(), strict=True))

    def only(self, ids: Collection[str]) -> "Layout":
        """The anchors with these `ids`, in the layout's order."""
        rows = [row for row, name in enumerate(self.ids) if name in ids]
        return dataclasses.replace(
            self, ids=tuple(self.ids[row] for row in rows), xyz=self.xyz[rows]
        )

    def at_height(self, height: float) -> "Layout":
        """The same layout, with `height` wherever z was left out."""
        return dataclasses.replace(self, xyz=np.where(np.isnan(self.xyz), height, self.xyz))
