"""How near readings come to the true floor: on generated buildings, and on two traced pictures.

    python benchmarks/floor_plans.py [BUILDINGS] [--rmf FOLDER]

Each building has a random shape, angle and style of wall, up to three kinds of clutter, and layers
whose names mean nothing. A reading is right if under 3% of the floor is misread. FOLDER holds
Open-RMF's office.png and hotel_L1.png with their building files.
"""

import argparse
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np
import shapely
import yaml
from PIL import Image

import deployplan as dp

sys.path.append(str(Path(__file__).parent.parent / "tests/support"))
import buildings

# What every reading by geometry says, and so no warning of a fault.
ROUTINE = "Layers taken as walls"


def trial(seed, kind, folder):
    rng = np.random.default_rng([seed, 1])
    extras = rng.choice(buildings.EXTRAS, rng.integers(4), replace=False).tolist()
    style, angle = buildings.STYLES[seed // 3 % 6], rng.choice([0, rng.uniform(0, 360)])
    true, path = buildings.building(seed, style, extras, angle), folder / f"plan.{kind}"
    corner = (buildings.as_dxf if kind == "dxf" else buildings.as_paper)(true.layers, path)
    try:
        floor = dp.read_floor(path, scale=None if kind == "dxf" else "1:100")
    except dp.InputError:
        return "asked"
    if buildings.misread(floor, true.floor, corner) < 0.03:
        return "right"
    return "warned" if any(not w.startswith(ROUTINE) for w in floor.warnings) else "wrong"


def traced(folder, picture, building, scale):
    level = yaml.safe_load((folder / building).read_text())["levels"]["L1"]
    pixels = np.array([vertex[:2] for vertex in level["vertices"]])
    xy = (pixels * (1, -1) + (0, Image.open(folder / picture).height)) * scale
    walls = shapely.union_all([shapely.LineString(xy[wall[:2]]) for wall in level["walls"]])
    true = shapely.union_all(
        [shapely.Polygon(xy[f["vertices"]]).buffer(0) for f in level["floors"]]
    )
    start = time.perf_counter()
    floor = dp.read_floor(folder / picture, scale=scale)
    seconds, found = time.perf_counter() - start, shapely.union_all([w.shape for w in floor.walls])
    recall = walls.intersection(found.buffer(0.3)).length / walls.length
    precision = found.intersection(walls.buffer(0.5)).area / found.area
    overlap = floor.served.intersection(true).area / floor.served.union(true).area
    print(
        f"{picture}: {floor.served.area:.0f} m² for {true.area:.0f}, overlap {overlap:.0%}; traced "
        f"walls found {recall:.0%}, found walls traced {precision:.0%}; {seconds:.1f} s"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("buildings", type=int, nargs="?", default=180)
    parser.add_argument("--rmf", type=Path)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for kind in ("dxf", "pdf", "svg"):
            found = [trial(seed, kind, Path(scratch)) for seed in range(given.buildings)]
            missed = {seed: outcome for seed, outcome in enumerate(found) if outcome != "right"}
            print(kind, dict(Counter(found)), missed, flush=True)
    if given.rmf:
        traced(given.rmf, "office.png", "office.building.yaml", 0.00846)
        traced(given.rmf, "hotel_L1.png", "hotel.building.yaml", 0.05568)
