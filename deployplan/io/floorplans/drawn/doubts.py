"""A reading's checks on itself. A grave doubt is a question, and a lesser one a warning."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import shapely
from shapely.geometry.base import BaseGeometry

from deployplan.core.arrays import Floats
from deployplan.core.errors import InputError
from deployplan.core.words import counted, length, listed, number
from deployplan.geometry.floor import Barrier, merged, simple_parts
from deployplan.geometry.source import PlanQuestion
from deployplan.io.floorplans.drawn.enclosure import faces, is_narrower, polygons_of
from deployplan.io.floorplans.drawn.linework import Linework, Shapes
from deployplan.io.floorplans.drawn.outline import Enclosure
from deployplan.io.frames import PLAUSIBLE, size_doubts

# Each is the share at which to warn, and at which to stop and ask.
_STRAY, _SOLID, _SLIVERS, _CONTENTS_OUTSIDE = (0.02, 0.15), (0.33, 0.5), (0.03, 0.2), (0.15, 0.45)
# In metres: an opening wider than a door, a closed cell too narrow for a room, and a tiny site.
_WIDE_OPENING, _SLIVER, _SMALL = 4.0, 1.1, 4.0
# A separate piece is a building if it has this share of the largest one's area.
_BUILDING = 0.05


@dataclass
class Doubts:
    warnings: list[str] = field(default_factory=list)
    questions: list[PlanQuestion] = field(default_factory=list)

    def weigh(self, share: float, limits: tuple[float, float], question: PlanQuestion) -> None:
        """The text has a place for the share."""
        question = question._replace(text=question.text.replace("{share}", f"{share:.0%}", 1))
        if share > limits[1]:
            self.questions.append(question)
        elif share > limits[0]:
            self.warnings.append(question.text)

    def about_size(self, size: Floats, work: Linework) -> None:
        measures = f"The plan measures {length(size[0], 3)} by {length(size[1], 3)}"
        if PLAUSIBLE[0] <= size.max() <= PLAUSIBLE[1]:
            if size.max() < _SMALL and not work.vouched:
                self.warnings.append(
                    f"{measures}, which is small. If that is wrong, set {work.remedy}."
                )
            return
        text = f"{measures}, which is implausible for a site. Check {work.remedy}."
        if work.remedy == "--units":
            (text,) = size_doubts(size / work.frame.metres, work.frame.unit)
        if work.vouched:
            self.warnings.append(text)
        else:
            self.questions.append(PlanQuestion(text))

    def about_enclosure(self, found: Enclosure) -> None:
        text = (
            "{share} of the walls have no floor on either side, so part of the building may be "
            "missing. Give the floor with --outline, or other layers with --walls."
        )
        self.weigh(found.stray, _STRAY, PlanQuestion(text, "extent"))
        if found.widest > _WIDE_OPENING:
            self.warnings.append(
                f"An opening of {length(found.widest, 2)} in the outer walls was closed, and what "
                "lies behind it is floor. If it is outdoors, give the floor with --outline."
            )
        if found.yards > 0.03 * found.area.area:
            self.warnings.append(
                f"{number(found.yards, 3)} m² between wings of the building was taken as outdoors. "
                "If it is not, give the floor with --outline."
            )

    def one_building(self, area: BaseGeometry, wanted: int | None) -> BaseGeometry:
        """The `wanted` one, or all of them with a question. Small outliers are dropped."""
        pieces = sorted(
            polygons_of([area]), key=lambda piece: (-round(piece.area, 1), piece.bounds)
        )
        large = [piece for piece in pieces if piece.area >= _BUILDING * pieces[0].area]
        each = listed([f"{k} ({number(p.area, 3)} m²)" for k, p in enumerate(large[:12], 1)])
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
        shapes = [wall.shape for wall in walls]
        free = area.difference(merged(shapes))
        text = (
            "{share} of the outline was made solid, as cells too small for rooms. If those are "
            "tiles or hatching, name the real walls with --walls and the floor with --outline; if "
            f"they are rooms, check {remedy}."
        )
        self.weigh(1 - free.area / area.area, _SOLID, PlanQuestion(text))
        shapely.prepare(free)
        cells = faces([free, *(part for part in simple_parts(shapes) if not part.area)])
        slivers = sum(
            cell.area
            for cell in cells
            if is_narrower(cell, _SLIVER) and free.contains(cell.point_on_surface())
        )
        text = (
            "{share} of the floor is in sealed strips, which may be the inside of walls or "
            "shelves. Name their layers with --obstacles, or leave them out of --walls."
        )
        self.weigh(slivers / max(free.area, 1e-9), _SLIVERS, PlanQuestion(text))

    def about_contents(self, area: BaseGeometry, contents: Shapes) -> None:
        """Doors and furniture show where the rooms are, whatever the walls say."""
        if len(contents) < 10:
            return
        shapely.prepare(area)
        outside = ~shapely.dwithin(
            area, shapely.centroid(contents[:: len(contents) // 2000 + 1]), 1.0
        )
        text = (
            "{share} of the doors and furniture lie outside the floor, so walls may be missing. "
            "Name their layers with --walls, or give the floor with --outline."
        )
        self.weigh(float(outside.mean()), _CONTENTS_OUTSIDE, PlanQuestion(text, "extent"))
