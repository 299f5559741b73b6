"""Which layers are walls: those that the user names, or else by their names and their geometry."""

import functools
from collections import Counter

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

# Roles that no flag sets. Paving is floor where the walls leave a building open.
OPENING, FURNITURE, PAVING, IGNORED, HIDDEN = "opening", "furniture", "paving", "ignored", "hidden"

# Layers measured, the fullest first: a sheet's styles can run to thousands.
_MOST_MEASURED = 40
# A layer that outlines this many times the area of the named walls may be the real building.
_LARGER, _FAR_LARGER = 4, 10


class Roles:
    """`of` each layer; those `by_geometry`; and the `doubts` that choosing them raised."""

    def __init__(self, work: Linework, options: PlanOptions, outline_is_drawn: bool) -> None:
        self._work, self.by_geometry, self.doubts = work, set[str](), Doubts()
        self._measures = functools.cache(lambda name: measures_of(readable(work, name)))
        self.found = f"The layers are {inventory(work.counts)}."
        self.of = {
            name: HIDDEN if name in work.hidden else work.roles.get(name) or named_role(name) or ""
            for name in work.counts
        }
        stated = {"outline": None if outline_is_drawn else options.outline}
        stated |= {"walls": options.walls, "obstacles": options.obstacles}
        for field, patterns in stated.items():
            role = field.removesuffix("s")
            if patterns:
                gone = (role, "column") if role == "wall" else (role,)
                self.of = {name: IGNORED if own in gone else own for name, own in self.of.items()}
                self.of |= dict.fromkeys(
                    chosen(patterns, work.counts, field, self.found, work.hidden), role
                )
        if options.ignore:
            left_out = chosen(options.ignore, work.counts, "ignore", self.found, work.hidden)
            self.of |= dict.fromkeys(left_out, IGNORED)
        unnamed = sorted(self.named(""), key=lambda name: -work.counts[name])[:_MOST_MEASURED]
        if len(unnamed) > 1 or self.named("wall", "outline"):
            self.of |= {name: PAVING for name in unnamed if self._measures(name).is_tiled}
        if not options.walls:
            self._add_walls([name for name in unnamed if not self.of[name]])
        self.of = {
            name: "wall" if own == "column" else own or IGNORED for name, own in self.of.items()
        }

    def named(self, *roles: str) -> list[str]:
        return [name for name, role in self.of.items() if role in roles]

    def is_tiled(self, name: str) -> bool:
        return self._measures(name).is_tiled

    def assumed(self) -> list[str]:
        """What was chosen, unless there was no choice."""
        counts = self._work.counts
        rest = Counter(
            {n: counts[n] for n in self.named(OPENING, FURNITURE, PAVING, IGNORED, HIDDEN)}
        )
        if not rest and len(counts) == 1:
            return []
        unsure = ", by how they are drawn" if self.by_geometry else ""
        if self.by_geometry and self.by_geometry != set(self.named("wall")):
            unsure = f", {names_of(self.by_geometry)} by geometry alone"
        left = f" Links pass through {inventory(rest)}." if rest else ""
        taken = f"Layers taken as walls: {names_of(self.named('wall'))}{unsure}.{left}"
        return [f"{taken} Set walls or obstacles to choose otherwise."] if rest or unsure else []

    def _add_walls(self, unnamed: list[str]) -> None:
        if not self.named("wall"):
            self._take(self._likeliest(unnamed))
        if not (walls := self.named("wall")):
            if not self.named("outline"):
                raise InputError(
                    f"no visible layer is named or drawn like walls. {self.found} Name the wall "
                    "layers with --walls.",
                    "walls",
                )
            return
        unnamed = [name for name in unnamed if name not in walls]
        if not unnamed:
            return
        known = measures_of([shape for name in walls for shape in self._work.shapes(name)])
        lines = shapely.STRtree([shape for name in walls for shape in self._work.shapes(name)])
        lightest = min(self._work.weights.get(name, 1) for name in walls)
        for name in unnamed:
            own = self._measures(name)
            weight = self._work.weights.get(name, 1)
            # A finer pen than the walls' draws their fittings, unless it draws little but pairs.
            if not weight or (weight < 0.6 * lightest and own.paired < 0.7):
                continue
            if own.is_double and self._is_attached(name, lines):
                self._take([name])
            elif self.by_geometry and not known.is_double and _rivals(own, known):
                self.doubts.warnings.append(
                    f"The layer {quoted(name)} is drawn much like the walls, and links pass "
                    "through it. If it holds walls, name it with --walls."
                )
            elif own.hull.area > _LARGER * known.hull.area and own.rim > 0.5 and own.long > 0.6:
                self._take_larger(name, own, known)

    def _take(self, names: list[str]) -> None:
        self.of |= dict.fromkeys(names, "wall")
        self.by_geometry.update(names)

    def _likeliest(self, unnamed: list[str]) -> list[str]:
        """Pairs of lines outrank single ones, and both must run round something."""
        if len(unnamed) == 1 and not self.named("outline"):
            return unnamed

        def score(name: str) -> float:
            own = self._measures(name)
            frame_alone = (
                own.length < 1.3 * own.hull.length
                and own.hull.area > 0.97 * own.hull.oriented_envelope.area
            )
            kind = (
                3 * own.paired
                if own.is_double
                else (own.long - own.repeated) * (0.3 if frame_alone else 1)
            )
            around = own.rim if own.is_double or own.rim > 0.3 else 0
            return own.length * kind * around * self._work.weights.get(name, 1)

        doubles_only = bool(self.named("outline"))
        candidates = [n for n in unnamed if self._measures(n).is_double or not doubles_only]
        return [max(candidates, key=score)] if any(map(score, candidates)) else []

    def _is_attached(self, name: str, walls: shapely.STRtree) -> bool:
        """Partitions meet other walls and run across rooms; furniture seldom does both."""
        lines = shapely.union_all(lines_of(self._work.shapes(name)), grid_size=0.01)
        parts = np.array(simple_parts([lines.buffer(0.05, quad_segs=1)]), dtype=object)
        met = np.unique(walls.query(parts, "dwithin", 0.05)[0])
        long = shapely.minimum_bounding_radius(parts[met]) > 1
        return bool(shapely.length(parts[met][long]).sum() > 0.4 * shapely.length(parts).sum())

    def _take_larger(self, name: str, own: Measures, known: Measures) -> None:
        """A sheet's frame or a plot's boundary also runs round the walls, and has no rooms."""
        if own.length * own.long < 2.5 * known.length:
            return
        has_rooms = own.length > 1.15 * own.hull.length
        if own.hull.area > _FAR_LARGER * known.hull.area or (
            has_rooms and own.length > 5 * known.length
        ):
            self._take([name])
        else:
            self.doubts.questions.append(
                PlanQuestion(
                    f"The layer {quoted(name)} runs round {number(own.hull.area, 3)} m², and the "
                    f"walls round only {number(known.hull.area, 3)} m². Say which are walls with "
                    "--walls."
                )
            )


def _rivals(own: Measures, walls: Measures) -> bool:
    within = own.hull.area < walls.hull.area and own.rim > 0.3
    return within and (own.long - own.repeated) * own.length > 0.5 * walls.length


def readable(work: Linework, name: str) -> Shapes:
    """A layer that may not matter is not worth refusing a drawing for."""
    try:
        return work.shapes(name)
    except InputError:
        return []
