"""One DXF entity as lines and polygons, in its block's coordinates."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely
from ezdxf import path as paths
from ezdxf.entities.boundary_paths import EdgePath
from shapely.geometry.base import BaseGeometry

from deployplan.core.arrays import Floats
from deployplan.geometry.floor import merged
from deployplan.io.frames import MAX_FILE_COORDINATE

# Straight pieces for each quarter of a circle: within 0.03% of its radius.
_PIECES = 32
# A hatch's edges join if no gap between them is over this share of its size.
_WIDEST_GAP = 0.01

_LINES = {"LINE", "LWPOLYLINE", "POLYLINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE", "3DFACE"}
_FILLS = {"SOLID", "TRACE"}
_HATCHES = {"HATCH", "MPOLYGON"}
ANNOTATIONS = {
    *("TEXT", "MTEXT", "ATTDEF", "ATTRIB", "DIMENSION", "ARC_DIMENSION", "LEADER", "MULTILEADER"),
    *("MLEADER", "TOLERANCE", "POINT", "VIEWPORT", "WIPEOUT", "XLINE", "RAY", "ACAD_TABLE"),
}


def is_readable(entity: Any) -> bool:
    """False for solids, meshes, images and the objects of add-on programs."""
    kind = entity.dxftype()
    if kind == "POLYLINE":
        return bool(entity.is_2d_polyline or entity.is_3d_polyline)
    return kind in _LINES | _FILLS | _HATCHES | {"MLINE"}


def shapes_of(entity: Any) -> Iterator[BaseGeometry]:
    """A readable entity seen from above. Only what is drawn filled becomes a polygon."""
    kind = entity.dxftype()
    if kind == "MLINE":
        for part in entity.virtual_entities():
            yield from shapes_of(part)
    elif kind in _HATCHES:
        yield _hatch(entity)
    elif len(points := _points(paths.make_path(entity))) > 1:
        if kind in _FILLS and len(points) > 3:
            yield merged([shapely.Polygon(points)])
        elif width := _width(entity):
            yield shapely.LineString(points).buffer(width / 2, cap_style="flat", join_style="mitre")
        elif np.ptp(points, axis=0).any():
            yield shapely.LineString(points)


def _points(path: paths.Path) -> Floats:
    points = np.array([(point.x, point.y) for point in path.approximate(_PIECES)])
    if not (np.abs(points) < MAX_FILE_COORDINATE).all():
        raise ValueError("a coordinate is not a finite number")
    return points


def _width(entity: Any) -> float:
    """The least width of a polyline's pieces, each of which has a start and an end width."""
    if entity.dxftype() == "LWPOLYLINE":
        widths = entity.get_points("se")[:-1]
        default = entity.dxf.const_width
    elif entity.dxftype() == "POLYLINE":
        widths = [(corner.dxf.start_width, corner.dxf.end_width) for corner in entity.vertices[:-1]]
        default = min(entity.dxf.default_start_width, entity.dxf.default_end_width)
    else:
        return 0.0
    return float(min((min(pair) or default for pair in widths), default=0.0))


def _hatch(hatch: Any) -> BaseGeometry:
    """Loops inside loops are holes."""
    loops = [
        _points(loop)
        for boundary in hatch.paths
        if _is_connected(boundary)
        for loop in paths.from_hatch_boundary_path(
            boundary, hatch.ocs(), hatch.dxf.elevation.z
        ).sub_paths()
    ]
    rings = np.array([merged([shapely.Polygon(loop)]) for loop in loops if len(loop) > 3])
    if not len(rings):
        return shapely.Polygon()
    outer, inner = shapely.STRtree(rings).query(rings, "contains")
    nested = shapely.area(rings[inner]) < shapely.area(rings[outer])
    depth = np.bincount(inner[nested], minlength=len(rings))
    filled: BaseGeometry = shapely.Polygon()
    for level in range(depth.max() + 1):
        region = merged(rings[depth == level])
        is_hole = level % 2 == 1
        filled = filled.difference(region) if is_hole else filled.union(region)
    return filled


def _is_connected(boundary: Any) -> bool:
    """Edits leave hatches with stray edges, which would join up into a wall across the plan."""
    if not isinstance(boundary, EdgePath) or len(boundary.edges) < 2:
        return True
    ends = np.array([(edge.start_point, edge.end_point) for edge in boundary.edges], dtype=float)
    previous_ends = np.roll(ends, 1, axis=0)
    # An edge may run either way, so the nearest of the four pairs of ends is its joint.
    gaps = np.linalg.norm(ends[:, :, None] - previous_ends[:, None], axis=-1).min(axis=(1, 2))
    size = np.ptp(ends, axis=(0, 1)).max()
    return bool(gaps.max() <= _WIDEST_GAP * size)
