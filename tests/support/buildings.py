"""Random buildings whose true floor is known, drawn in the ways that people draw them."""

import itertools
from typing import NamedTuple

import ezdxf
import numpy as np
import shapely
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from shapely import affinity

STYLES = ("single", "double", "open ends", "sloppy", "filled", "thick")
# These change the building, and the other extras are each a layer of their own.
OPENINGS = ("gate", "bay")
EXTRAS = (*OPENINGS, "tiles", "frame", "furniture", "dimensions", "grid")


class Building(NamedTuple):
    """`layers` hold shapes in metres, with the walls first."""

    floor: shapely.Geometry
    layers: dict


def parts(shape):
    return [part for part in shapely.get_parts(shape) if not part.is_empty]


def building(seed, style, extras=(), angle=0.0):
    """Rooms on an uneven grid, less one at its edge or none: a rectangle, an L or a U."""
    rng = np.random.default_rng(seed)
    columns, rows = rng.integers([3, 2], [7, 5])
    x = np.cumsum([0, *rng.uniform(3.5, 9, columns)]).round(2)
    y = np.cumsum([0, *rng.uniform(3.5, 9, rows)]).round(2)
    missing = [None, (0, rows - 1), (1, rows - 1)][seed % 3]
    cells = [cell for cell in itertools.product(range(columns), range(rows)) if cell != missing]
    rooms = [shapely.box(x[i], y[j], x[i + 1], y[j + 1]) for i, j in cells]
    outline = shapely.union_all(rooms)

    lines = _walls_with_doors(rooms, outline, rng)
    if "gate" in extras:
        gate = shapely.box(x[0] + 1.2, -0.1, x[2] - 1.2, 0.1)
        lines = [line.difference(gate) if line.bounds[3] == 0 else line for line in lines]
    if "bay" in extras:
        bay = shapely.box(x[-1], y[0] + 1, x[-1] + 6, y[-1] - 1)
        shared_wall = shapely.box(x[-1] - 1, y[0] + 1.01, x[-1] + 1, y[-1] - 1.01)
        entrance = shapely.box(x[-1] + 5, y[0] + 2.2, x[-1] + 7, y[-1] - 2.2)
        lines.append(bay.boundary.difference(shared_wall).difference(entrance))
        outline = outline.union(bay)

    walls, floor = _drawn_in(style, lines, outline, rng)
    layers = {"walls": walls}
    for name in extras:
        if name not in OPENINGS:
            layers[name] = _clutter(name, outline, rooms, rng)

    def turned(shape):
        return affinity.rotate(shape, angle, (0, 0))

    return Building(turned(floor), {name: list(map(turned, own)) for name, own in layers.items()})


def _segments(lines):
    return [shapely.LineString(pair) for line in lines for pair in itertools.pairwise(line.coords)]


def _walls_with_doors(rooms, outline, rng):
    """The centre lines of the walls. Most inner ones have a door, and a few outer ones."""
    lines = []
    for edge in _segments(parts(shapely.union_all([room.boundary for room in rooms]))):
        is_outer = outline.boundary.buffer(0.01).covers(edge)
        if rng.random() < (0.25 if is_outer else 0.8):
            middle = edge.interpolate(rng.uniform(1.3, edge.length - 1.3))
            edge = edge.difference(middle.buffer(rng.uniform(0.4, 0.7)))
        lines.append(edge)
    return lines


def _drawn_in(style, lines, outline, rng):
    """The shapes that draw the walls in this style, and the floor that they leave."""
    centres = parts(shapely.line_merge(shapely.union_all(lines)))
    # Both are drawn whatever the style, so that a seed gives every style the same clutter.
    thick = rng.uniform(0.4, 0.5)
    usual = rng.uniform(0.12, 0.3)
    if style == "single":
        return centres, outline
    width = thick if style == "thick" else usual
    solid = shapely.union_all(
        [centre.buffer(width / 2, cap_style="flat", join_style="mitre") for centre in centres]
    )
    walls = parts(solid) if style == "filled" else _faces(solid, style, width, rng)
    # The depth of a door in the outer wall may be read either way, and is left out here.
    floor = outline.buffer(width / 2, join_style="mitre").difference(solid).intersection(outline)
    return walls, floor


def _faces(solid, style, width, rng):
    """The outline of the walls as separate lines: all, less the ends, or each a little short."""
    pieces = _segments(parts(shapely.simplify(solid, 1e-6).boundary))
    if style == "open ends":
        return [piece for piece in pieces if abs(piece.length - width) > 1e-6]
    if style == "sloppy":
        shrink = (1 - rng.uniform(0, 0.03) / piece.length for piece in pieces)
        return [affinity.scale(piece, k, k) for piece, k in zip(pieces, shrink, strict=True)]
    return pieces


def _clutter(name, outline, rooms, rng):
    """The shapes of a layer that holds no walls."""
    west, south, east, north = outline.bounds
    if name == "frame":
        sheet = shapely.box(west - 6, south - 9, east + 6, north + 5)
        title_block = shapely.box(east - 6, south - 9, east + 6, south - 6)
        return [sheet.boundary, title_block.boundary]
    if name == "furniture":
        spots = [np.array(room.centroid.coords[0]) + rng.uniform(-0.4, 0.4, 2) for room in rooms]
        desks = [shapely.box(x - 0.8, y - 0.4, x + 0.8, y + 0.4).boundary for x, y in spots]
        chairs = [shapely.Point(x, y + 0.8).buffer(0.25).boundary for x, y in spots]
        return [*desks, *chairs]
    if name == "dimensions":
        runs = [[(west, south - offset), (east, south - offset)] for offset in (2, 3)]
        runs += [[(room.bounds[0], south - 0.5), (room.bounds[0], south - 3.3)] for room in rooms]
        runs.append([(west - 2, south), (west - 2, north)])
        return [shapely.LineString(run) for run in runs]
    if name == "tiles":
        lines = _grid(outline, pitch=0.6, overshoot=0).intersection(outline)
    else:
        lines = _grid(outline, pitch=6, overshoot=3)
    return [line for line in parts(lines) if line.length]


def _grid(outline, pitch, overshoot):
    west, south, east, north = outline.bounds
    lines = [[(x, south - overshoot), (x, north + overshoot)] for x in np.arange(west, east, pitch)]
    lines += [
        [(west - overshoot, y), (east + overshoot, y)] for y in np.arange(south, north, pitch)
    ]
    return shapely.MultiLineString(lines)


def rings(shape):
    return [np.array(ring.coords) for ring in parts(shape.boundary if shape.area else shape)]


def as_dxf(layers, path, names=None):
    """In millimetres. Unless `names` says, a layer's name means nothing. Returns the origin."""
    doc = ezdxf.new(units=4)
    for number, (name, shapes) in enumerate(layers.items()):
        on = {"layer": (names or {}).get(name, f"ชั้น{number}")}
        for shape in shapes:
            hatch = doc.modelspace().add_hatch(dxfattribs=on) if shape.area else None
            for ring in rings(shape):
                if hatch:
                    hatch.paths.add_polyline_path((ring * 1000).tolist())
                else:
                    doc.modelspace().add_lwpolyline((ring * 1000).tolist(), dxfattribs=on)
    doc.saveas(path)
    return np.zeros(2)


def as_paper(layers, path, dpi=150):
    """By matplotlib at 1:100, as PDF, SVG or a picture. Returns where the sheet's corner is."""

    bounds = shapely.total_bounds([shape for shapes in layers.values() for shape in shapes])
    # The sheet has a margin of 1 m.
    corner = bounds[:2] - 1
    size = bounds[2:] - bounds[:2] + 2
    figure = Figure(size / 100 / 0.0254)
    axes = figure.add_axes(
        (0, 0, 1, 1), xlim=(corner[0], corner[0] + size[0]), ylim=(corner[1], corner[1] + size[1])
    )
    axes.axis("off")
    for number, shapes in enumerate(layers.values()):
        # The walls have the heaviest pen, and each other layer a fine one of its own.
        pen = 0.7 if number == 0 else 0.2 + 0.05 * number
        for shape in shapes:
            outline = Path.make_compound_path(*map(Path, rings(shapely.orient_polygons(shape))))
            look = {"fc": "black", "lw": 0} if shape.area else {"fc": "none", "lw": pen}
            axes.add_artist(PathPatch(outline, snap=False, **look))
    figure.savefig(path, dpi=dpi)
    return corner


def misread(read, true, corner):
    """The share of the true floor's area that is in one floor and not in the other."""
    return affinity.translate(read.served, *corner).symmetric_difference(true).area / true.area
