"""What solving for height costs: checks and placements in space, against the same in the plane.

    python benchmarks/height.py

Times are CPU seconds in one process, with the search already compiled.
"""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from site_place import FIELDS, ROOT

import deployplan as dp

SPACE = {"tag_height": "0.5m:2.5m", "vertical_accuracy": 1.0}
THROUGH = {"obstruction_delay": 0.21, "wall_delay": 0.21, "wall_loss_db": 3.7, "accuracy": 0.4}
CHECKS: dict[str, dict[str, Any]] = {
    "bound": {},
    "bound, tdoa": {"ranging": "tdoa"},
    "bound, through racks": THROUGH,
    "error": {"criterion": "error"},
    "error, tdoa": {"criterion": "error", "ranging": "tdoa"},
}


def timed(job: Callable[..., Any], *arguments: Any, **fields: Any) -> tuple[float, Any]:
    start = time.process_time()
    result = job(*arguments, **FIELDS | fields)
    return time.process_time() - start, result


def main() -> None:
    sites = ROOT / "scenarios/sites"
    floor = dp.read_floor(sites / "warehouse.geojson")
    xyz = np.array(dp.read_layout(sites / "warehouse-aisles24.csv").xyz)
    xyz[:, 2] = np.resize([4, 0.5, 4], len(xyz))
    for name, fields in CHECKS.items():
        plane, space = (timed(dp.check_site, floor, xyz, **fields, **k)[0] for k in ({}, SPACE))
        print(f"check, {name:22} {plane:5.1f} s  {space:5.1f} s  {space / plane:4.1f}×", flush=True)
    kinds = {}, SPACE | {"anchor_height": "0.5m,4m"}
    for kind in kinds:
        timed(dp.place_anchors, dp.read_floor(room="9x9"), anchors=5, **kind)
    for plan in ("hall", "office", "warehouse"):
        floor = dp.read_floor(sites / f"{plan}.geojson")
        (plane, flat), (space, full) = (timed(dp.place_anchors, floor, **kind) for kind in kinds)
        counts = f"{flat.anchors} and {full.anchors} anchors, {full.status}"
        print(f"place, {plan:22} {plane:5.1f} s  {space:5.1f} s  {space / plane:4.1f}×  {counts}")


if __name__ == "__main__":
    main()
