"""How a plan was read."""

from dataclasses import dataclass, field
from typing import Any

import shapely

from deployplan.core.result import Result
from deployplan.geometry.floor import Floor, simple_parts
from deployplan.geometry.segments import lines_of
from deployplan.geometry.source import SourceLayer

# A smaller closed part of the floor, in m², is not listed as a room.
_SMALLEST_ROOM = 0.5
# Ends of walls that are this near each other meet [m].
_PRECISION = 1e-3


@dataclass(frozen=True, kw_only=True, eq=False)
class PlanReading(Result):
    """Lengths are in metres. `to_frame` has a row for each layer, with its count and its role.

    `floor_area` is where tags are served: the `outline_area`, less solids and excluded zones.
    `rooms` are the areas of its closed parts. Other commands stop at any of the `questions`.
    """

    floor: Floor = field(repr=False)
    unit: str
    width: float
    depth: float
    floor_area: float
    outline_area: float
    rooms: tuple[float, ...]
    layers: tuple[SourceLayer, ...]
    draft: bool
    questions: tuple[str, ...]
    warnings: tuple[str, ...]

    @staticmethod
    def of(floor: Floor, unit: str) -> "PlanReading":
        west, south, east, north = floor.area.bounds
        return PlanReading(
            floor=floor,
            unit=floor.source.unit or unit,
            width=east - west,
            depth=north - south,
            floor_area=floor.served.area,
            outline_area=floor.area.area,
            rooms=_room_areas(floor),
            layers=floor.source.layers,
            draft=floor.source.draft,
            questions=tuple(question.text for question in floor.source.questions),
            warnings=floor.warnings,
        )

    def to_dict(self) -> dict[str, Any]:
        """The result as `--format json` prints it."""
        own = {name: list(v) if isinstance(v, tuple) else v for name, v in vars(self).items()}
        del own["floor"]
        return {"name": self.floor.name, **own, "layers": self._frame_rows()}

    def to_row(self) -> dict[str, Any]:
        """The result as one flat row of a table, without its lists."""
        row = {name: value for name, value in self.to_dict().items() if not isinstance(value, list)}
        return row | {"warnings": " ".join([*self.questions, *self.warnings]) or None}

    def _frame_rows(self) -> list[dict[str, Any]]:
        return [layer._asdict() for layer in self.layers]


def _room_areas(floor: Floor) -> tuple[float, ...]:
    """Of the parts of the free floor that thin, full-height walls close off, the largest first."""
    walls = lines_of(b.shape for b in floor.barriers if b.height is None and not b.shape.area)
    edges = shapely.union_all([floor.free.boundary, *walls], grid_size=_PRECISION)
    shapely.prepare(floor.free)
    parts = simple_parts([shapely.polygonize([edges])])
    areas = [part.area for part in parts if floor.free.contains(part.point_on_surface())]
    return tuple(sorted((area for area in areas if area >= _SMALLEST_ROOM), reverse=True))
