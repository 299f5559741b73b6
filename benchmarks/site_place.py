"""The whole `site place` command against a release's, rows against free layouts, and old commands.

    python benchmarks/site_place.py [--seeds 3] [--pictures FOLDER] [clear] [walls] [rows] [old]

The two sides take turns, once compiled, and times are medians over the seeds. Each layout is
checked again with another seed. Exits 1 if one is not met, or is then refuted. Needs git, and Linux
or macOS.
"""

import argparse
import compileall
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

ROOT = Path(__file__).parent.parent
FIELDS: dict[str, Any] = {
    "noise_floor": 0.1,
    "sigma_1m": 0.004,
    "max_range": 25,
    "anchor_height": 4,
    "tag_height": 1,
    "accuracy": 0.15,
    "max_outage": 0.05,
}
WALLS = {
    "noise_floor": 0.11,
    "obstruction_delay": 0.21,
    "wall_delay": 0.21,
    "wall_loss_db": 3.7,
    "accuracy": 0.5,
    "max_outage": 0.05,
    "criterion": "error",
    "solver": "robust",
}
REACHES = ({"max_range": 30}, {"max_range": 25, "anchor_height": 4})
DRAWN = {"radio": "uwb-drawn", "max_range": 30, "max_outage": 0.05}
HIGH_TDOA = {"anchor_height": 6, "ranging": "tdoa"}
ROWS = (
    ("shed", DRAWN | HIGH_TDOA | {"radio": "uwb-indoor", "accuracy": 0.3}),
    ("depot", DRAWN | HIGH_TDOA | {"accuracy": 0.5}),
    ("depot", DRAWN | HIGH_TDOA | {"accuracy": 0.27}),
    ("hall", FIELDS),
    ("warehouse", FIELDS),
    ("office", FIELDS),
    ("office", DRAWN | {"accuracy": 0.25}),
)
# Ten times the area of the sample hall.
TEN_HALLS = "379.473x189.737"
CHECK = "--radio uwb-indoor --max-range 40m --accuracy 25cm --max-outage 10%"
OLD_COMMANDS = (
    "tradeoff warehouse.toml",
    "tradeoff yard.toml",
    "plan portfolio.xlsx",
    f"site check sites/workshop.geojson --layout sites/workshop-8.csv {CHECK}",
    f"site check sites/warehouse.geojson --layout sites/warehouse-aisles24.csv {CHECK}",
    f"site check sites/hall.geojson --layout sites/hall-grid18.csv {CHECK}",
)
OLD_REPEATS = 9


class Run(NamedTuple):
    result: dict[str, Any]
    seconds: float
    megabytes: float


def run(code: Path, arguments: list[str], folder: Path = ROOT / "scenarios") -> Run:
    """A command of the deployplan in the folder `code`, in a process of its own."""
    command = [sys.executable, "-m", "deployplan", *arguments, "--format=json"]
    environment = os.environ | {"PYTHONPATH": str(code)}
    start = time.perf_counter()
    with subprocess.Popen(
        command, cwd=folder, env=environment, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as job:
        output = job.stdout.read()
        usage = os.wait4(job.pid, 0)[2]
    # macOS counts it in bytes, and Linux in kilobytes.
    peak = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return Run(json.loads(output)["results"][0], time.perf_counter() - start, peak)


def unpacked(release: str, folder: Path) -> Path:
    code = folder / release
    code.mkdir(exist_ok=True)
    archive = subprocess.check_output(["git", "archive", release], cwd=ROOT)
    subprocess.run(["tar", "-x", "-C", code], input=archive, check=True)
    for each in (code, ROOT):
        compileall.compile_dir(each / "deployplan", quiet=1)
    return code


def place(code: Path, plan: str, fields: dict[str, Any]) -> Run:
    return run(code, ["site", "place", *arguments_for(plan, fields)])


def arguments_for(plan: str, fields: dict[str, Any]) -> list[str]:
    where = f"--room={plan}" if plan[0].isdigit() else f"{ROOT}/tests/data/sites/{plan}.geojson"
    return [where, *(f"--{name.replace('_', '-')}={value}" for name, value in fields.items())]


def seconds(runs: list[Run]) -> float:
    return statistics.median(each.seconds for each in runs)


def counts(runs: list[Run], key: str = "anchors") -> str:
    return ", ".join(str(each.result[key]) for each in runs)


def share_in_lines(layout: list[dict[str, Any]]) -> float:
    """Of anchors that share their x or their y with two others, to a centimetre."""
    xy = np.array([(anchor["x"], anchor["y"]) for anchor in layout])
    return float(np.mean((np.abs(xy[:, None] - xy) < 0.01).sum(axis=1).max(axis=1) >= 3))


class Benchmark:
    def __init__(self, folder: Path, seeds: int, pictures: Path | None) -> None:
        self.folder = folder
        self.seeds = range(1, seeds + 1)
        self.pictures = pictures
        self.all_hold = True
        self.drawn = 0

    def in_turn(self, plan: str, *sides: tuple[Path, dict[str, Any]]) -> list[list[Run]]:
        """Each side's runs, one for each seed."""
        for code, fields in sides:
            place(code, "9x9", fields | {"anchors": 5})  # To compile it.
        runs: list[list[Run]] = [[] for _ in sides]
        for seed in self.seeds:
            for own, (code, fields) in zip(runs, sides, strict=True):
                own.append(place(code, plan, fields | {"seed": seed}))
                if code == ROOT:
                    self.check_again(plan, fields, own[-1].result, seed)
        return runs

    def check_again(self, plan: str, fields: dict[str, Any], placed: Any, seed: int) -> None:
        """In another process, since a command's peak memory would start from that of this one."""
        layout = self.folder / "layout.json"
        layout.write_text(json.dumps(placed["layout"]))
        judged = {k: v for k, v in fields.items() if k not in ("min_spacing", "pattern")}
        arguments = [*arguments_for(plan, judged | {"seed": seed + 1000}), f"--layout={layout}"]
        if self.pictures and seed == 1:
            self.drawn += 1
            arguments.append(f"--output={self.pictures.resolve()}/{self.drawn:02}-{plan}.png")
        again = run(ROOT, ["site", "check", *arguments]).result
        self.all_hold &= placed["status"] == "met" and again["status"] != "not_met"

    def clear(self) -> None:
        release = unpacked("c167a22", self.folder)
        for plan in ("hall", "office", "warehouse", TEN_HALLS):
            old, new, spaced = self.in_turn(
                plan, (release, FIELDS), (ROOT, FIELDS | {"min_spacing": 0}), (ROOT, FIELDS)
            )
            memory = [round(max(each.megabytes for each in runs)) for runs in (old, new + spaced)]
            print(
                f"{plan}: {counts(new)} anchors (release {counts(old)}; spaced {counts(spaced)}; "
                f"grid {counts(new, 'grid_anchors')}), {seconds(new):.1f} s, "
                f"{seconds(old) / seconds(new):.2f}× as fast, {memory[1]} MB ({memory[0]})"
            )

    def walls(self) -> None:
        release = unpacked("c167a22", self.folder)
        for reach in REACHES:
            fields = WALLS | reach
            likelihood = fields | {"solver": "likelihood"}
            for plan in ("office", "warehouse"):
                old, new, best = self.in_turn(
                    plan, (release, fields), (ROOT, fields), (ROOT, likelihood)
                )
                print(
                    f"{plan}, {reach}: {counts(new)} anchors (release {counts(old)}; grid "
                    f"{counts(new, 'grid_anchors')}), {seconds(new):.1f} s, "
                    f"{seconds(old) / seconds(new):.1f}× as fast; by likelihood {counts(best)}"
                )

    def rows(self) -> None:
        for plan, fields in ROWS:
            free, rows = self.in_turn(plan, (ROOT, fields), (ROOT, fields | {"pattern": "rows"}))
            in_lines = min(share_in_lines(each.result["layout"]) for each in rows)
            print(
                f"{plan}, {fields['accuracy']} m: {counts(rows)} in rows (free {counts(free)}), "
                f"at least {in_lines:.0%} in lines, {seconds(rows):.0f} s, "
                f"{seconds(rows) / seconds(free):.1f}× the time"
            )

    def old(self) -> None:
        release = unpacked("9ec0b39", self.folder)
        for command in OLD_COMMANDS:
            pairs = [
                [run(code, command.split(), release / "scenarios") for code in (release, ROOT)]
                for _ in range(OLD_REPEATS)
            ]
            ratio = statistics.median(new.seconds / old.seconds for old, new in pairs)
            lost = pairs[0][0].result.keys() - pairs[0][1].result.keys()
            self.all_hold &= not lost
            print(f"{' '.join(command.split()[:3])}: {ratio:.2f}× the time, {len(lost)} keys lost")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["clear", "walls", "rows", "old"])
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--pictures", type=Path, help="a folder for a map of each first layout")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        benchmark = Benchmark(Path(folder), options.seeds, options.pictures)
        for part in options.parts:
            getattr(benchmark, part)()
    return 0 if benchmark.all_hold else 1


if __name__ == "__main__":
    sys.exit(main())
