"""Which layers are walls: those that the user names, or else by their names and their geometry."""

import functools
from collections import Counter
from collections.abc import Iterable

import numpy as np
import shapely

from deployplan.core.errors import InputError, quoted
from deployplan.core.words import number
from deployplan.geometry.floor import simple_parts
from deployplan.geometry.segments import lines_of
from deployplan.geometry.source import PlanQuestion
from deployplan.io.floorplans.drawn.doubts import Doubts
from deployplan.io.floorplans.drawn.linework import Linework, Shapes
from deployplan.io.floorplans.drawn.measures import Measures, measures_of
from deployplan.io.floorplans.names import named_role
from deployplan.io.layer_names import chosen, inventory, names_of
from deployplan.scenario.reading_options import PlanOptions

# Roles that no flag sets.
OPENING = "opening"
FURNITURE = "furniture"
# Paving is floor where the walls leave a building open.
PAVING = "paving"
IGNORED = "ignored"
HIDDEN = "hidden"
# The role of a layer whose name says nothing, until it has been measured.
_UNKNOWN = "unknown"

# Layers measured, the fullest first: a sheet's styles can run to thousands.
_MOST_MEASURED = 40
# A pen under this share of the walls' width draws their fittings,
_FINER_PEN = 0.6
# unless this share of what it draws is pairs of lines.
_MOSTLY_PAIRED = 0.7

# In scoring a layer, a pair of lines counts this many times as much as a single line.
_PAIR_SCORE = 3
# A bare rectangle, which may be the sheet's frame, counts for this share.
_RECTANGLE_SCORE = 0.3
# A layer is one if its lines are under this many times its hull's perimeter,
_RECTANGLE_LINES = 1.3
# and its hull fills this share of the box round it.
_RECTANGLE_FILL = 0.97
# Single lines run round something if they draw this share of their hull's edge.
_LEAST_RIM = 0.3
# A layer rivals the walls if its long lines are this share of their length.
_RIVAL_LENGTH = 0.5

# Lines this close [m] meet. They are snapped to a grid [m] first, which saves time.
_MEETING = 0.05
_MEETING_GRID = 0.01
# A partition does not fit in a circle of this radius [m].
_PARTITION_RADIUS = 1
# A layer holds partitions if this share of it is such figures that meet the walls.
_ATTACHED_SHARE = 0.4

# A layer may be the real building if it runs round this many times the area of the named walls,
_LARGER_AREA = 4
# draws this share of its hull's edge,
_LARGER_RIM = 0.5
# has this share of long lines,
_LARGER_LONG = 0.6
# and those are this many times the length of the walls.
_LARGER_LENGTH = 2.5
# It is taken without asking if it runs round this many times their area,
_FAR_LARGER_AREA = 10
# or if it has rooms and this many times their length.
_FAR_LARGER_LENGTH = 5
# It has rooms if its lines are this many times its hull's perimeter.
_LINES_OF_ROOMS = 1.15


class Roles:
    """The role `of` each layer, the walls found `by_geometry`, and the `doubts` that this raised.

    The user's choice comes first, then what the format states, then a layer's name, and last how
    it is drawn.
    """

    def __init__(self, work: Linework, options: PlanOptions, outline_is_given: bool) -> None:
        self._work = work
        self._measures = functools.cache(lambda name: measures_of(work.shapes_if_readable(name)))
        self._found = f"The layers are {inventory(work.counts)}."
        self.by_geometry: set[str] = set()
        self.doubts = Doubts()
        self.of = {name: self._stated_role(name) for name in work.counts}

        if not outline_is_given:
            self._choose("outline", options.outline, "outline", replacing=("outline",))
        self._choose("walls", options.walls, "wall", replacing=("wall", "column"))
        self._choose("obstacles", options.obstacles, "obstacle", replacing=("obstacle",))
        self._choose("ignore", options.ignore, IGNORED)

        unnamed = sorted(self.layers(_UNKNOWN), key=lambda name: -work.counts[name])
        unnamed = unnamed[:_MOST_MEASURED]
        # A drawing's only layer holds its walls, even if it is tiled.
        if len(unnamed) > 1 or self.layers("wall", "outline"):
            self._assign(filter(self.is_tiled, unnamed), PAVING)
        if not options.walls:
            self._find_walls([name for name in unnamed if self.of[name] == _UNKNOWN])
        # Columns join the walls only here, so that they alone do not end the search for walls.
        self._assign(self.layers("column"), "wall")
        self._assign(self.layers(_UNKNOWN), IGNORED)

    def layers(self, *roles: str) -> list[str]:
        """The layers that have any of these roles."""
        return [name for name, role in self.of.items() if role in roles]

    def is_tiled(self, name: str) -> bool:
        return self._measures(name).is_tiled

    def assumed(self) -> list[str]:
        """A warning that says what was chosen, unless there was no choice."""
        counts = self._work.counts
        unused = self.layers(OPENING, FURNITURE, PAVING, IGNORED, HIDDEN)
        if not unused and (len(counts) == 1 or not self.by_geometry):
            return []
        walls = self.layers("wall")
        text = f"Layers taken as walls: {names_of(walls)}"
        if not self.by_geometry:
            text += "."
        elif self.by_geometry == set(walls):
            text += ", by how they are drawn."
        else:
            text += f", {names_of(self.by_geometry)} by geometry alone."
        if unused:
            passed = Counter({name: counts[name] for name in unused})
            text += f" Links pass through {inventory(passed)}."
        return [f"{text} Set walls or obstacles to choose otherwise."]

    def _stated_role(self, name: str) -> str:
        if name in self._work.hidden:
            return HIDDEN
        return self._work.roles.get(name) or named_role(name) or _UNKNOWN

    def _assign(self, names: Iterable[str], role: str) -> None:
        self.of |= dict.fromkeys(names, role)

    def _choose(
        self, field: str, patterns: str | None, role: str, replacing: tuple[str, ...] = ()
    ) -> None:
        """Give the role to the layers that an option names, and ignore those that it replaces."""
        if patterns:
            work = self._work
            self._assign(self.layers(*replacing), IGNORED)
            self._assign(chosen(patterns, work.counts, field, self._found, work.hidden), role)

    def _take_as_wall(self, name: str) -> None:
        self.of[name] = "wall"
        self.by_geometry.add(name)

    def _weight(self, name: str) -> float:
        return self._work.weights.get(name, 1)

    def _find_walls(self, unnamed: list[str]) -> None:
        """Take the likeliest layer if none is named for walls, and then any that go with them."""
        if not self.layers("wall") and (likeliest := self._likeliest(unnamed)) is not None:
            self._take_as_wall(likeliest)
        walls = self.layers("wall")
        if not walls and not self.layers("outline"):
            raise InputError(
                f"no visible layer is named or drawn like walls. {self._found} Name the wall "
                "layers with --walls.",
                "walls",
            )
        others = [name for name in unnamed if name not in walls]
        if walls and others:
            self._compare_with_walls(others, walls)

    def _compare_with_walls(self, others: list[str], wall_layers: list[str]) -> None:
        """Take the layers that hold partitions or the real building, and doubt any rivals."""
        shapes = self._work.shapes_on(wall_layers)
        walls = measures_of(shapes)
        tree = shapely.STRtree(shapes)
        lightest = min(map(self._weight, wall_layers))
        for name in others:
            layer = self._measures(name)
            weight = self._weight(name)
            is_dashed = weight == 0
            if is_dashed or (weight < _FINER_PEN * lightest and layer.paired < _MOSTLY_PAIRED):
                continue
            if layer.is_double and _is_attached(self._work.shapes(name), tree):
                self._take_as_wall(name)
            elif self.by_geometry and not walls.is_double and _rivals(layer, walls):
                self.doubts.warnings.append(
                    f"The layer {quoted(name)} is drawn much like the walls, and links pass "
                    "through it. If it holds walls, name it with --walls."
                )
            elif _is_larger(layer, walls):
                self._take_or_ask(name, layer, walls)

    def _likeliest(self, unnamed: list[str]) -> str | None:
        """The layer that is drawn most like walls. Beside an outline, only pairs of lines count."""
        if self.layers("outline"):
            unnamed = [name for name in unnamed if self._measures(name).is_double]
        elif len(unnamed) == 1:
            return unnamed[0]
        scores = {name: _wall_score(self._measures(name)) * self._weight(name) for name in unnamed}
        return max(scores, key=scores.__getitem__) if any(scores.values()) else None

    def _take_or_ask(self, name: str, layer: Measures, walls: Measures) -> None:
        """A larger layer may also be a sheet's frame or a plot's boundary, which has no rooms."""
        has_rooms = layer.length > _LINES_OF_ROOMS * layer.hull.length
        far_longer = layer.length > _FAR_LARGER_LENGTH * walls.length
        if layer.hull.area > _FAR_LARGER_AREA * walls.hull.area or (has_rooms and far_longer):
            self._take_as_wall(name)
            return
        text = (
            f"The layer {quoted(name)} runs round {number(layer.hull.area, 3)} m², and the walls "
            f"round only {number(walls.hull.area, 3)} m². Say which are walls with --walls."
        )
        self.doubts.questions.append(PlanQuestion(text))


def _wall_score(layer: Measures) -> float:
    """The length that is drawn like walls, by how much of its hull's edge the layer draws."""
    if layer.is_double:
        return layer.length * (_PAIR_SCORE * layer.paired) * layer.rim
    if layer.rim <= _LEAST_RIM:
        return 0.0
    share = layer.long - layer.repeated
    is_bare_rectangle = (
        layer.length < _RECTANGLE_LINES * layer.hull.length
        and layer.hull.area > _RECTANGLE_FILL * layer.hull.oriented_envelope.area
    )
    if is_bare_rectangle:
        share *= _RECTANGLE_SCORE
    return layer.length * share * layer.rim


def _is_attached(shapes: Shapes, walls: shapely.STRtree) -> bool:
    """Partitions meet other walls and run across rooms; furniture seldom does both."""
    lines = shapely.union_all(lines_of(shapes), grid_size=_MEETING_GRID)
    figures = np.array(simple_parts([lines.buffer(_MEETING, quad_segs=1)]), dtype=object)
    meeting = figures[np.unique(walls.query(figures, "dwithin", _MEETING)[0])]
    partitions = meeting[shapely.minimum_bounding_radius(meeting) > _PARTITION_RADIUS]
    return bool(shapely.length(partitions).sum() > _ATTACHED_SHARE * shapely.length(figures).sum())


def _rivals(layer: Measures, walls: Measures) -> bool:
    """Whether a layer within the walls has enough long lines to hold walls too."""
    is_within = layer.hull.area < walls.hull.area and layer.rim > _LEAST_RIM
    long_lines = (layer.long - layer.repeated) * layer.length
    return is_within and long_lines > _RIVAL_LENGTH * walls.length


def _is_larger(layer: Measures, walls: Measures) -> bool:
    """Whether a layer is drawn like a building that is much larger than the walls."""
    return (
        layer.hull.area > _LARGER_AREA * walls.hull.area
        and layer.rim > _LARGER_RIM
        and layer.long > _LARGER_LONG
        and layer.length * layer.long >= _LARGER_LENGTH * walls.length
    )
