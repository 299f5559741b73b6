"""Small floor plans in each format, made as the tests need them."""

import json

import ezdxf
import numpy as np
from PIL import Image

RADIO = ("--noise-floor", "10cm", "--accuracy", "20cm")


def ring(west, south, east, north):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


def crs(name):
    return {"type": "name", "properties": {"name": name}}


def box(*bounds):
    return {"type": "Polygon", "coordinates": [ring(*bounds)]}


def line(*points):
    return {"type": "LineString", "coordinates": list(points)}


def point(*xyz):
    return {"type": "Point", "coordinates": list(xyz)}


def feature(geometry, **properties):
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def collection(*features, **members):
    return {"type": "FeatureCollection", **members, "features": list(features)}


def write(path, content):
    path.write_text(content if isinstance(content, str) else json.dumps(content), "utf-8")
    return path


def drawing(units=6, scale=1):
    """A 20 by 10 room on the layer WALL, and the drawing's model space."""
    doc = ezdxf.new(units=units)
    doc.modelspace().add_lwpolyline(ring(0, 0, 20 * scale, 10 * scale), dxfattribs=on("WALL"))
    return doc, doc.modelspace()


def on(layer):
    return {"layer": layer}


def saved(doc, folder, **how):
    doc.saveas(folder / "plan.dxf", **how)
    return folder / "plan.dxf"


def walled_pixels():
    """100 by 60 free pixels in a wall two pixels thick."""
    return np.pad(np.full((60, 100), 254, np.uint8), 2)


def ros_map(folder, pixels, name="map.pgm", **settings):
    """Save the pixels and a map's YAML file, and return the latter."""
    Image.fromarray(pixels).save(folder / name)
    keys = {"image": name, "resolution": 0.1, "origin": [0, 0, 0], "negate": 0}
    keys |= {"occupied_thresh": 0.65, "free_thresh": 0.196, **settings}
    text = "".join(f"{key}: {value}\n" for key, value in keys.items())
    return write(folder / "map.yaml", text)


def plan_in(kind, folder):
    """A room of about 20 by 10 m, in coordinates of this kind."""
    if kind == "mm":
        return saved(drawing(units=4, scale=1000)[0], folder)
    if kind == "ft":
        return saved(drawing(units=2, scale=3)[0], folder)
    if kind == "ros":
        return ros_map(folder, walled_pixels(), resolution=0.2, origin=[-0.4, -0.4, 0])
    corners = {
        "m": (0, 0, 20, 10),
        "degrees": (10, 60, 10.00036, 60.00009),
        "grid": (500_000, 6_000_000, 500_020, 6_000_010),
    }
    members = {"crs": crs("EPSG:32632")} if kind == "grid" else {}
    outline = feature(box(*corners[kind]), kind="area")
    return write(folder / "plan.geojson", collection(outline, **members))
