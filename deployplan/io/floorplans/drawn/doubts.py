"""A reading's checks on itself. A grave doubt is a question, and a lesser one a warning."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import shapely
from shapely.geometry.base import BaseGeometry

from deployplan.core.arrays import Floats
from deployplan.core.errors import InputError
from deployplan.core.words import counted, length, listed, number
from deployplan.geometry.floor import Barrier, merged, simple_parts
from deployplan.geometry.source import PlanQuestion
from deployplan.io.floorplans.drawn.enclosure import faces, is_narrower, polygons_of
from deployplan.io.floorplans.drawn.linework import Linework, Shapes
from deployplan.io.frames import is_plausible_site, size_doubts

if TYPE_CHECKING:
    from deployplan.io.floorplans.drawn.outline import Enclosure


class Thresholds(NamedTuple):
    """The shares above which to warn, and to stop and ask."""

    warn: float
    ask: float


# The share of the walls that have no floor on either side.
STRAY_WALLS = Thresholds(warn=0.02, ask=0.15)
# The share of the outline that was made solid.
_SOLID = Thresholds(warn=0.33, ask=0.5)
# The share of the floor that is in sealed strips.
_STRIPS = Thresholds(warn=0.03, ask=0.2)
# The share of the doors and furniture that lie off the floor.
_CONTENTS_OUTSIDE = Thresholds(warn=0.15, ask=0.45)

# An opening wider than this [m] is no door.
WIDE_OPENING = 4.0
# A closed cell narrower than this [m] is a strip, and no room.
_STRIP_WIDTH = 1.1
# A site less than this across [m] is possible, but worth a warning.
_SMALL_SITE = 4.0
# Yards over this share of the floor are worth a warning.
_NOTABLE_YARDS = 0.03
# A separate piece is a building if it has this share of the largest one's area.
_LEAST_BUILDING = 0.05
# Buildings that a message lists.
_MOST_SHOWN = 12
# Fewer doors and pieces of furniture than this show nothing.
_FEWEST_CONTENTS = 10
# Of more than this, an even sample is tested, which saves time.
_MOST_CONTENTS = 2000
# A door in an outer wall may lie this far off the floor [m].
_CONTENTS_REACH = 1.0


@dataclass
class Doubts:
    """What a reading has to say for itself. Each `about_` method makes one check."""

    warnings: list[str] = field(default_factory=list)
    questions: list[PlanQuestion] = field(default_factory=list)

    def weigh(self, share: float, thresholds: Thresholds, question: PlanQuestion) -> None:
        """Ask the question, warn with its text, or do neither, by how large the share is."""
        if share > thresholds.ask:
            self.questions.append(question)
        elif share > thresholds.warn:
            self.warnings.append(question.text)

    def about_size(self, size: Floats, work: Linework) -> None:
        measures = f"The plan measures {length(size[0], 3)} by {length(size[1], 3)}"
        if is_plausible_site(size.max()):
            if size.max() < _SMALL_SITE and not work.unit_is_given:
                self.warnings.append(
                    f"{measures}, which is small. If that is wrong, set {work.remedy}."
                )
            return
        text = f"{measures}, which is implausible for a site. Check {work.remedy}."
        if work.remedy == "--units":
            (text,) = size_doubts(size / work.frame.metres, work.frame.unit)
        if work.unit_is_given:
            self.warnings.append(text)
        else:
            self.questions.append(PlanQuestion(text))

    def about_enclosure(self, found: "Enclosure") -> None:
        text = (
            f"{found.stray:.0%} of the walls have no floor on either side, so part of the building "
            "may be missing. Give the floor with --outline, or other layers with --walls."
        )
        self.weigh(found.stray, STRAY_WALLS, PlanQuestion(text, "extent"))
        if found.widest > WIDE_OPENING:
            self.warnings.append(
                f"An opening of {length(found.widest, 2)} in the outer walls was closed, and what "
                "lies behind it is floor. If it is outdoors, give the floor with --outline."
            )
        if found.yards > _NOTABLE_YARDS * found.area.area:
            self.warnings.append(
                f"{number(found.yards, 3)} m² between wings of the building was taken as outdoors. "
                "If it is not, give the floor with --outline."
            )

    def crop_if_asked(self, area: BaseGeometry, wanted: int | None) -> BaseGeometry:
        """A stated outline as it is, unless one building of it is `wanted`."""
        return area if wanted is None else self.one_building(area, wanted)

    def one_building(self, area: BaseGeometry, wanted: int | None) -> BaseGeometry:
        """The `wanted` one, or all of them with a question. Small outliers are dropped."""
        # Equal plans are numbered from the west, whatever rounding does to their areas.
        pieces = sorted(
            polygons_of([area]), key=lambda piece: (-round(piece.area, 1), piece.bounds)
        )
        large = [piece for piece in pieces if piece.area >= _LEAST_BUILDING * pieces[0].area]
        numbered = enumerate(large[:_MOST_SHOWN], 1)
        each = listed([f"{rank} ({number(piece.area, 3)} m²)" for rank, piece in numbered])
        if wanted is not None:
            if wanted > len(large):
                raise InputError(f"building: there is no {wanted}; there is {each}.", "building")
            return large[wanted - 1]
        if len(large) > 1:
            text = (
                f"The walls enclose {len(large)} separate buildings, or plans on one sheet: "
                f"{each}. Choose one with --building."
            )
            self.questions.append(PlanQuestion(text, "extent"))
        if small := pieces[len(large) :]:
            self.warnings.append(
                "Left out, as too small and apart from the rest: "
                f"{counted(len(small), 'closed shape')} of "
                f"{number(sum(piece.area for piece in small), 2)} m² in all."
            )
        return merged(large)

    def about_solids(self, area: BaseGeometry, walls: Sequence[Barrier], remedy: str) -> None:
        """Check that filling the walls has left a floor, and one that is not cut into strips."""
        shapes = [wall.shape for wall in walls]
        free = area.difference(merged(shapes))
        solid = 1 - free.area / area.area
        text = (
            f"{solid:.0%} of the outline was made solid, as cells too small for rooms. If those "
            "are tiles or hatching, name the real walls with --walls and the floor with --outline; "
            f"if they are rooms, check {remedy}."
        )
        self.weigh(solid, _SOLID, PlanQuestion(text))
        strips = _share_in_strips(free, shapes)
        text = (
            f"{strips:.0%} of the floor is in sealed strips, which may be the inside of walls or "
            "shelves. Name their layers with --obstacles, or leave them out of --walls."
        )
        self.weigh(strips, _STRIPS, PlanQuestion(text))

    def about_contents(self, area: BaseGeometry, contents: Shapes) -> None:
        """Doors and furniture show where the rooms are, whatever the walls say."""
        if len(contents) < _FEWEST_CONTENTS:
            return
        step = len(contents) // _MOST_CONTENTS + 1
        shapely.prepare(area)
        on_floor = shapely.dwithin(area, shapely.centroid(contents[::step]), _CONTENTS_REACH)
        outside = float((~on_floor).mean())
        text = (
            f"{outside:.0%} of the doors and furniture lie outside the floor, so walls may be "
            "missing. Name their layers with --walls, or give the floor with --outline."
        )
        self.weigh(outside, _CONTENTS_OUTSIDE, PlanQuestion(text, "extent"))


def _share_in_strips(free: BaseGeometry, walls: Shapes) -> float:
    """The share of the free floor that walls seal into cells too narrow for rooms."""
    shapely.prepare(free)
    lines = [part for part in simple_parts(walls) if not part.area]
    in_strips = sum(
        cell.area
        for cell in faces([free, *lines])
        if is_narrower(cell, _STRIP_WIDTH) and free.contains(cell.point_on_surface())
    )
    return in_strips / free.area if free.area else 0.0
