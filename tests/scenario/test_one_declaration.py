"""Add one line to a copy of the package, and the field must work everywhere."""

import json
import os
import shutil
import subprocess
import sys

import pytest

import deployplan as dp

LINE = '    fog: float = declare("Fog.", units.LENGTH, 0, 9, default=0.0)\n'
SCRIPT = """
import json, pathlib
from click.testing import CliRunner
import deployplan as dp
from deployplan.cli.main import cli
from deployplan.placement import ring_baseline

def fog(*arguments):
    printed = CliRunner().invoke(cli, [*arguments, "--format=json"], catch_exceptions=False).stdout
    return [result["fog"] for result in json.loads(printed)["results"]]

target = {"noise_floor": 0.1, "accuracy": 0.3, "max_outage": 0.05}
flags = [f"--{name.replace('_', '-')}={value}" for name, value in target.items()]
pathlib.Path("s.toml").write_text('fog = "2 cm"\\nd_max = 9')
pathlib.Path("s.csv").write_text("Fog (cm),d_max\\n3,9")
seen = {
    "flag": fog("plan", *flags, "--d-max=9", "--fog=1cm"),
    "toml": fog("plan", "s.toml", *flags),
    "column": fog("plan", "s.csv", *flags),
    "vary": fog("tradeoff", *flags, "--d-max=9", "--vary=fog=4,5"),
}
solve = ring_baseline.solve
ring_baseline.solve = lambda asked, **how: seen.update(ring=asked.fog) or solve(asked, **how)
room, posts = dp.read_floor(room="9x9"), [(0, 0), (9, 0), (0, 9)]
seen["site"] = dp.place_anchors(room, existing=posts, anchors=3, fog=6, **target).to_dict()["fog"]

radio = {"noise_floor": 0.1, "max_range": 9, "price": 1}
problem = {"area": 99, "max_outage": 0.1, "max_anchors": 3, "trials": 1, "radios": [radio]}
dp.optimize(problem, study="study.json")
seen["study"] = json.loads(pathlib.Path("study.json").read_text())["problem"]
seen["search"] = dp.optimize(problem, fog=7).recommended.fog
try:
    dp.optimize(problem, study="study.json", fog=7)
except dp.InputError as error:
    seen["resumed"] = "different problem" in str(error)
print(json.dumps(seen))
"""


@pytest.mark.slow
def test_a_new_field_takes_one_declaration(root, tmp_path):
    fields = shutil.copytree(root / "deployplan", tmp_path / "deployplan") / "scenario/fields.py"
    before = "    anchor_price: "
    fields.write_text(fields.read_text("utf-8").replace(before, LINE + before), "utf-8")
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    printed = subprocess.check_output([sys.executable, "-c", SCRIPT], cwd=tmp_path, env=environment)
    seen = json.loads(printed)

    # Left at its default, the field must not orphan studies saved before it was added.
    radio = {"noise_floor": 0.1, "max_range": 9, "price": 1}
    problem = {"area": 99, "max_outage": 0.1, "max_anchors": 3, "trials": 1, "radios": [radio]}
    dp.optimize(problem, study=tmp_path / "older.json")
    assert seen.pop("study") == json.loads((tmp_path / "older.json").read_text())["problem"]
    given = {"flag": [0.01], "toml": [0.02], "column": [0.03], "vary": [4, 5]}
    assert seen == given | {"ring": 6, "site": 6, "search": 7, "resumed": True}
