"""This checkout against a release: the same results, and the time they take.

    python benchmarks/against_release.py [--release c167a22] [--repeats 3] [CASE ...]

Both run each case at once, on a core each and with the same libraries, so that a machine whose
speed drifts slows them alike. Times are the median of the whole command's. Numbers in the JSON
results must agree to nine digits; the printed text and any picture must be the same. Exits 1 if
anything differs. Needs git.
"""

import argparse
import io
import json
import math
import os
import shlex
import shutil
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from batch import varied_row
from site_check import scene

ROOT = Path(__file__).parent.parent
DIFFERENCES_SHOWN = 12
RING = "--d-max 30m --sigma-1m 1cm"
PLAN = f"plan {RING} --accuracy 10cm"
RADIO = "--noise-floor 10cm --sigma-1m 4mm --max-range 25m --anchor-height 4m"
SITE = f"{RADIO} --accuracy 15cm --max-outage 5%"
WORKSHOP = (
    "sites/workshop.geojson --radio uwb-indoor --max-range 40m"
    + " --accuracy 30cm --max-outage 10%"
)
CHECK = f"site check {WORKSHOP} --layout sites/workshop-8.csv --at 40,8 --at 0,5"
ROOM = "site place --room 30x18 --noise-floor 10cm --max-range 18m --accuracy 25cm --max-outage 5%"

# The workloads of the other benchmarks.
TIMED = {
    "plan": f"{PLAN} --max-outage 1%",
    "plan-rare": f"{PLAN} --max-outage 1e-9 --anchor-count poisson",
    "rows": "plan rows.json --workers 1",
    "sweep": f"tradeoff {RING} --vary accuracy=5cm:50cm:10 "
    "--vary max_outage=10%:1e-5:5 --workers 1",
    "optimize": "optimize optimize/catalogue.toml --workers 1",
    "check": f"site check walls.geojson --layout walls.json {SITE} --max-range 40m",
    "hall": f"site place sites/hall.geojson {SITE}",
    "office": f"site place sites/office.geojson {SITE}",
    "warehouse": f"site place sites/warehouse.geojson {SITE}",
}
# The other paths through the code, run once and drawn.
DRAWN = {
    "range": "plan --anchors 8 --sigma-1m 1cm --accuracy 10cm --max-outage 1% --criterion error",
    "infeasible": f"plan {RING} --anchors 5 --max-outage 1% --link-availability 50%",
    "portfolio": "plan portfolio.xlsx",
    "tradeoff": "tradeoff warehouse.toml",
    "checks": f"tradeoff {RING} --accuracy 20cm --max-outage 1% --vary anchors=4:9 --vary seed=1,2",
    "front": "optimize optimize/catalogue.toml --trials 60 --max-anchors 8",
    "curves": "curves --paper",
    "calibrate": "calibrate ranges/survey.csv",
    "zones": f"{CHECK} --layout sites/workshop-5.yaml",
    "fixes": f"{CHECK} --criterion error --ranging tdoa --link-availability 95%",
    "loss": f"{CHECK} --criterion error --survive-loss 1 --anchors-per-fix 4",
    "add-two": f"site place {WORKSHOP} --existing sites/workshop-5.yaml --anchors 7",
    "place-fixes": f"{ROOM} --criterion error --ranging tdoa --mount walls --anchor-price 90",
    "place-loss": f"{ROOM} --survive-loss 1 --anchors-per-fix 5 --link-availability 98%",
    "place-rare": f"{ROOM} --max-outage 0.1%",
}


def unpack(release, folder):
    archive = subprocess.check_output(["git", "archive", release, "deployplan"], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return folder


def write_inputs(folder):
    shutil.copytree(ROOT / "scenarios", folder)
    (folder / "rows.json").write_text(json.dumps([varied_row(number) for number in range(200)]))
    floor, anchors, _ = scene(1)
    shapes = [("area", floor.area), *(("wall", wall.shape) for wall in floor.walls)]
    features = [{"properties": {"kind": k}, "geometry": s.__geo_interface__} for k, s in shapes]
    (folder / "walls.geojson").write_text(json.dumps({"features": features}))
    (folder / "walls.json").write_text(json.dumps(anchors.tolist()))


def run(tree, folder, case):
    """Seconds, and everything the command gave."""
    files = ["out.json", "out.png"] if case in DRAWN else ["out.json"]
    arguments = [*shlex.split((TIMED | DRAWN)[case]), *(f"--output={name}" for name in files)]
    for name in files:
        (folder / name).unlink(missing_ok=True)
    start = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-m", "deployplan", *arguments],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(tree)},
        capture_output=True,
        text=True,
    )
    seconds = time.perf_counter() - start
    if not (folder / files[-1]).exists():
        sys.exit(done.stderr)
    # Whichever has not yet compiled the search says so.
    warnings = [line for line in done.stderr.splitlines() if not line.startswith("Compiling")]
    given = {"exit": done.returncode, "printed": done.stdout, "warnings": warnings}
    given["results"] = json.loads((folder / "out.json").read_text()) | {"version": None}
    return seconds, given | {name: (folder / name).read_bytes() for name in files[1:]}


def differences(old, new, path=""):
    """Where `new` departs from `old`. It may add keys."""
    if isinstance(old, dict) and isinstance(new, dict):
        pairs = [(key, old[key], new.get(key, "missing")) for key in old]
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        pairs = [(index, *pair) for index, pair in enumerate(zip(old, new, strict=True))]
    elif isinstance(old, float) and isinstance(new, float):
        return (
            []
            if math.isclose(old, new, rel_tol=1e-9, abs_tol=1e-14)
            else [f"{path}: {old} → {new}"]
        )
    else:
        return [] if old == new else [path]
    return [found for key, *pair in pairs for found in differences(*pair, f"{path}/{key}")]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=[*TIMED, *DRAWN])
    parser.add_argument("--release", default="c167a22")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    differ = False
    with tempfile.TemporaryDirectory() as name, ThreadPoolExecutor(2) as both:
        release = unpack(options.release, Path(name, "release"))
        folders = [Path(name, "old"), Path(name, "new")]
        for tree, folder in zip((release, ROOT), folders, strict=True):
            write_inputs(folder)
            subprocess.run(
                [sys.executable, "-m", "compileall", "-q", tree / "deployplan"], check=True
            )
        print("case          release      now  ratio  results")
        for case in options.cases:
            if " place " in (TIMED | DRAWN)[case]:
                # Untimed, so that both have compiled the search.
                list(both.map(run, (release, ROOT), folders, [case] * 2))
            pairs = [list(both.map(run, (release, ROOT), folders, [case] * 2))]
            # Short cases are the noisiest, so they are repeated the most.
            while case in TIMED and (
                len(pairs) < options.repeats or len(pairs) * pairs[0][0][0] < 15
            ):
                pairs.append(list(both.map(run, (release, ROOT), folders, [case] * 2)))
            old, new = zip(*pairs, strict=True)
            before, now = (statistics.median(seconds for seconds, _ in runs) for runs in (old, new))
            found = differences(old[0][1], new[0][1])
            differ |= bool(found)
            verdict = f"{len(found)} differ" if found else "the same"
            print(
                f"{case:12} {before:6.2f} s {now:6.2f} s  {now / before:5.2f}  {verdict}",
                *(f"    {difference}" for difference in found[:DIFFERENCES_SHOWN]),
                sep="\n",
                flush=True,
            )
    return int(differ)


if __name__ == "__main__":
    sys.exit(main())
