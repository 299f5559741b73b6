"""Random buildings whose true floor is known, drawn in the ways that people draw them."""

import itertools
from typing import NamedTuple

import ezdxf
import numpy as np
import shapely
from matplotlib.figure import Figure
from shapely import affinity

STYLES = ("single", "double", "open ends", "sloppy", "filled", "thick")
EXTRAS = ("gate", "bay", "tiles", "frame", "furniture", "dimensions", "grid")


class Building(NamedTuple):
    """`layers` hold shapes in metres, with the walls first."""

    floor: shapely.Geometry
    layers: dict


def parts(shape):
    return [part for part in shapely.get_parts(shape) if not part.is_empty]


def building(seed, style, extras=(), angle=0.0):
    """Rooms on an uneven grid, less some at its edge, so a rectangle, an L or a U."""
    rng = np.random.default_rng(seed)
    x, y = (
        np.cumsum([0, *rng.uniform(3.5, 9, count)]).round(2)
        for count in rng.integers([3, 2], [7, 5])
    )
    gone = [[], [(0, len(y) - 2)], [(1, len(y) - 2)]][seed % 3]
    cells = [c for c in itertools.product(range(len(x) - 1), range(len(y) - 1)) if c not in gone]
    rooms = [shapely.box(x[i], y[j], x[i + 1], y[j + 1]) for i, j in cells]
    outline = shapely.union_all(rooms)
    edges = parts(shapely.union_all([room.boundary for room in rooms]))
    edges = [shapely.LineString(pair) for edge in edges for pair in itertools.pairwise(edge.coords)]
    lines = []
    for edge in edges:
        outer = outline.boundary.buffer(0.01).covers(edge)
        if rng.random() < (0.25 if outer else 0.8):
            middle = edge.interpolate(rng.uniform(1.3, edge.length - 1.3))
            edge = edge.difference(middle.buffer(rng.uniform(0.4, 0.7)))
        lines.append(edge)
    if "gate" in extras:
        gate = shapely.box(x[0] + 1.2, -0.1, x[2] - 1.2, 0.1)
        lines = [line.difference(gate) if not line.bounds[3] else line for line in lines]
    if "bay" in extras:
        bay = shapely.box(x[-1], y[0] + 1, x[-1] + 6, y[-1] - 1)
        lines.append(
            bay.boundary.difference(shapely.box(x[-1] - 1, y[0] + 1.01, x[-1] + 1, y[-1] - 1.01))
        )
        lines[-1] = lines[-1].difference(shapely.box(x[-1] + 5, y[0] + 2.2, x[-1] + 7, y[-1] - 2.2))
        outline = outline.union(bay)
    centre = shapely.line_merge(shapely.union_all(lines))
    width = {"single": 0, "thick": rng.uniform(0.4, 0.5)}.get(style, rng.uniform(0.12, 0.3))
    solid = shapely.union_all(
        [part.buffer(width / 2, cap_style="flat", join_style="mitre") for part in parts(centre)]
    )
    walls = {"single": parts(centre), "filled": parts(solid)}.get(style) or _faces(
        solid, style, width, rng
    )
    floor = outline.buffer(width / 2, join_style="mitre").difference(solid) if width else outline
    if width:
        # The depth of a door in the outer wall may be read either way, and is left out here.
        floor = floor.intersection(outline)
    layers = {"walls": walls} | {
        name: _extra(name, outline, rooms, rng) for name in extras if name not in EXTRAS[:2]
    }

    def turned(shape):
        return affinity.rotate(shape, angle, (0, 0))

    return Building(turned(floor), {name: list(map(turned, own)) for name, own in layers.items()})


def _faces(solid, style, width, rng):
    rings = parts(shapely.simplify(solid, 1e-6).boundary)
    pieces = [
        shapely.LineString(pair) for ring in rings for pair in itertools.pairwise(ring.coords)
    ]
    if style == "open ends":
        return [piece for piece in pieces if abs(piece.length - width) > 1e-6]
    if style == "sloppy":
        shrink = (1 - rng.uniform(0, 0.03) / piece.length for piece in pieces)
        return [affinity.scale(piece, k, k) for piece, k in zip(pieces, shrink, strict=True)]
    return pieces


def _extra(name, outline, rooms, rng):
    west, south, east, north = outline.bounds
    if name == "frame":
        sheet = shapely.box(west - 6, south - 9, east + 6, north + 5)
        return [sheet.boundary, shapely.box(east - 6, south - 9, east + 6, south - 6).boundary]
    if name == "furniture":
        spots = [np.array(room.centroid.coords[0]) + rng.uniform(-0.4, 0.4, 2) for room in rooms]
        desks = [shapely.box(*(at - (0.8, 0.4)), *np.add(at, (0.8, 0.4))).boundary for at in spots]
        return [
            *desks,
            *(shapely.Point(np.add(at, (0, 0.8))).buffer(0.25).boundary for at in spots),
        ]
    if name == "dimensions":
        runs = [[(west, south - k), (east, south - k)] for k in (2, 3)]
        runs += [[(room.bounds[0], south - 0.5), (room.bounds[0], south - 3.3)] for room in rooms]
        return [
            *map(shapely.LineString, runs),
            shapely.LineString([(west - 2, south), (west - 2, north)]),
        ]
    pitch, reach = (0.6, 0) if name == "tiles" else (6, 3)
    lines = [[(at, south - reach), (at, north + reach)] for at in np.arange(west, east, pitch)]
    lines += [[(west - reach, at), (east + reach, at)] for at in np.arange(south, north, pitch)]
    drawn = shapely.MultiLineString(lines)
    return [p for p in parts(drawn.intersection(outline) if name == "tiles" else drawn) if p.length]


def rings(shape):
    return [np.array(ring.coords) for ring in parts(shape.boundary if shape.area else shape)]


def as_dxf(layers, path, names=None):
    """In millimetres. Unless `names` says, a layer's name means nothing."""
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
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path

    bounds = shapely.total_bounds([shape for shapes in layers.values() for shape in shapes])
    corner, size = bounds[:2] - 1, bounds[2:] - bounds[:2] + 2
    figure = Figure(size / 100 / 0.0254)
    axes = figure.add_axes(
        (0, 0, 1, 1), xlim=(corner[0], corner[0] + size[0]), ylim=(corner[1], corner[1] + size[1])
    )
    axes.axis("off")
    for number, shapes in enumerate(layers.values()):
        for shape in shapes:
            outline = Path.make_compound_path(*map(Path, rings(shapely.orient_polygons(shape))))
            look = (
                {"fc": "black", "lw": 0}
                if shape.area
                else {"fc": "none", "lw": 0.2 + 0.05 * number if number else 0.7}
            )
            axes.add_artist(PathPatch(outline, snap=False, **look))
    figure.savefig(path, dpi=dpi)
    return corner


def misread(read, true, corner):
    """The share of the true floor's area that is in one floor and not in the other."""
    return affinity.translate(read.served, *corner).symmetric_difference(true).area / true.area
