"""A drawing of any format, before anything in it has a meaning."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from shapely.geometry.base import BaseGeometry

from deployplan.geometry.materials import Material
from deployplan.geometry.source import Source
from deployplan.io.frames import METRES, Scaled

Shapes = Sequence[BaseGeometry]


@dataclass(frozen=True)
class Linework:
    """`counts` are the entities on each layer, and `shapes` gives one layer's, in metres.

    Only what is drawn filled is a polygon. `roles` are those that the format itself states, and
    `weights` favour heavy strokes as walls and disfavour dashed ones. `remedy` is the flag that
    corrects the size, unless the user has `vouched` for it.
    """

    counts: Counter[str]
    shapes: Callable[[str], Shapes]
    remedy: str
    frame: Scaled = METRES
    vouched: bool = False
    hidden: frozenset[str] = frozenset()
    roles: Mapping[str, str] = field(default_factory=dict)
    weights: Mapping[str, float] = field(default_factory=dict)
    materials: Mapping[str, Material] = field(default_factory=dict)
    # For paper: the sheet in metres, and the size of its own unit.
    sheet: BaseGeometry | None = None
    metres_per_unit: float | None = None
    source: Source = field(default_factory=Source)
    # May grow as layers are read.
    warnings: Callable[[], list[str]] = list
