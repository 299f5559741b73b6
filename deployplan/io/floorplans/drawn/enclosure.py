"""Making solid walls and regions out of drawn lines. Everything here is in metres."""

from collections import Counter
from collections.abc import Iterable, Sequence

import shapely
from shapely.geometry.base import BaseGeometry

from deployplan.core.errors import InputError
from deployplan.geometry.floor import MAX_SEGMENTS, Barrier, merged, simple_parts
from deployplan.geometry.materials import Material
from deployplan.io.floorplans.drawn.linework import spread_along

# Line ends this close were meant to meet.
SNAP = 0.001
# A closed cell that is narrower [m], or smaller [m²], is the inside of a wall or a column.
_CAVITY_WIDTH = 0.85
_CAVITY_AREA = 2.0
# The same where it is not closed. Any wider, and a narrow door would be taken for wall.
_OPEN_WIDTH = 0.55
# The same for a cell that runs all the way round others, as an outer wall does.
_RING_WIDTH = 1.5
# A filled shape wider than this on a wall layer is a room drawn by its outline.
_THICKEST_WALL = 2.5
# Points round a solid cell, at each of which the nearest wall votes for its material.
_MATERIAL_PROBES = 16


def check_segments(count: int) -> None:
    """Refuse a plan that is too detailed before any work is spent on it."""
    if count > MAX_SEGMENTS:
        raise InputError(
            f"The plan has {count:,} segments or more, and the limit is {MAX_SEGMENTS:,}. "
            "Leave out furniture and other detail, or split the plan."
        )


def polygons_of(shapes: Iterable[BaseGeometry]) -> list[shapely.Polygon]:
    return [part for part in simple_parts(shapes) if isinstance(part, shapely.Polygon)]


def is_narrower(shape: BaseGeometry, width: float) -> bool:
    """Whether no disc of this width fits in the shape."""
    return shape.buffer(-width / 2, quad_segs=2).is_empty


def as_wall(shape: BaseGeometry) -> BaseGeometry:
    """The shape of a wall as drawn, or only its outline where it is as wide as a room."""
    parts = [
        part.boundary if part.area and not is_narrower(merged([part]), _THICKEST_WALL) else part
        for part in simple_parts([shape])
    ]
    return parts[0] if len(parts) == 1 else shapely.GeometryCollection(parts)


def noded(shapes: Iterable[BaseGeometry]) -> BaseGeometry:
    """Lines and the outlines of polygons, cut wherever they meet."""
    lines = [part.boundary if part.area else part for part in simple_parts(shapes)]
    return shapely.union_all([line for line in lines if line.length], grid_size=SNAP)


def faces(shapes: Iterable[BaseGeometry]) -> list[shapely.Polygon]:
    """The cells into which lines, and the outlines of polygons, divide the plane."""
    return polygons_of([shapely.polygonize([noded(shapes)])])


def enclosed(shapes: Sequence[BaseGeometry]) -> BaseGeometry:
    """The polygons among `shapes`, and whatever the lines among them close round."""
    lines = [part for part in simple_parts(shapes) if not part.area]
    return merged([*shapes, *faces(lines)])


def _cavities(barriers: Sequence[BaseGeometry], area: BaseGeometry) -> list[shapely.Polygon]:
    """The insides of walls drawn as two lines, and slivers left between walls and the outline."""
    return [cell for cell in faces([*barriers, area]) if _is_cavity(cell, area.area)]


def _is_cavity(cell: shapely.Polygon, floor_area: float) -> bool:
    is_ring = shapely.Polygon(cell.exterior).area > 2 * cell.area
    if is_ring:
        return is_narrower(cell, _RING_WIDTH)
    # The shares of the floor keep the rooms of a very small or narrow site from being filled.
    small = cell.area < min(_CAVITY_AREA, floor_area / 20)
    return small or (cell.area < floor_area / 4 and is_narrower(cell, _CAVITY_WIDTH))


def _between_faces(shapes: Sequence[BaseGeometry]) -> list[shapely.Polygon]:
    """The strips between lines too close for a room, even where their ends are open."""
    strips = polygons_of([closing(shapes, _OPEN_WIDTH)])
    # Where a line meets a curve or a slant, closing leaves a speck.
    return [strip for strip in strips if strip.length > 2 * _OPEN_WIDTH]


def solid_walls(walls: Sequence[Barrier], area: BaseGeometry) -> list[Barrier]:
    """The walls with their cavities filled, and without the lines that this buries."""
    shapes = [wall.shape for wall in walls]
    filled = [*polygons_of(shapes), *_between_faces(shapes)]
    cells = [*filled, *_cavities([*shapes, *filled], area)]
    solid = shapely.simplify(merged(cells), SNAP)
    cover = solid.buffer(3 * SNAP, quad_segs=1)
    shapely.prepare(cover)
    lines = [
        Barrier(part, None, wall.material)
        for wall in walls
        for part in simple_parts([wall.shape])
        if not part.area and not cover.covers(part)
    ]
    materials = list(dict.fromkeys(wall.material for wall in walls))
    if len(materials) <= 1:
        solids = [Barrier(solid, None, materials[0] if materials else None)]
    else:
        cells_of: dict[Material | None, list[shapely.Polygon]] = {each: [] for each in materials}
        for cell, material in zip(cells, _materials_of(cells, walls), strict=True):
            cells_of[material].append(cell)
        solids = [Barrier(merged(cells_of[material]), None, material) for material in materials]
    return [barrier for barrier in (*solids, *lines) if not barrier.shape.is_empty]


def _materials_of(
    cells: Sequence[shapely.Polygon], walls: Sequence[Barrier]
) -> list[Material | None]:
    """Each cell's material: that of the filled wall it lies in, or of those along most of it."""
    tree = shapely.STRtree([wall.shape for wall in walls])
    materials = []
    for cell in cells:
        rows = tree.query(cell.point_on_surface(), "within")
        if not len(rows):
            rows = tree.nearest(spread_along(cell.boundary, _MATERIAL_PROBES))
        votes = Counter(walls[row].material for row in rows)
        materials.append(votes.most_common(1)[0][0])
    return materials


def closing(shapes: Sequence[BaseGeometry], width: float) -> BaseGeometry:
    """The shapes, with every gap between them that is narrower than `width` filled."""
    grown = shapely.buffer(simple_parts(shapes), width / 2, cap_style="square", join_style="mitre")
    # Shrinking a little too far, and growing back, removes what is left of a lone line.
    shrunk = shapely.union_all(grown).buffer(-width / 2 - SNAP, join_style="mitre")
    return merged([shapely.set_precision(shrunk.buffer(SNAP, join_style="mitre"), SNAP)])
