"""Everything that a program may rely on. To record a release: python surface.py > COMMIT.json"""

import csv
import dataclasses
import inspect
import io
import json
import shlex
from pathlib import Path

import click
from click.testing import CliRunner

import deployplan as dp
from deployplan.cli.main import cli

EXAMPLES = Path(__file__).parents[2] / "scenarios"
SITE = "--radio uwb-indoor --max-range 40 --accuracy 0.3 --max-outage 0.01 --at 40,8"
WORKSHOP = "{0}/sites/workshop.geojson --layout {0}/sites/workshop-8.csv"
WALK = "{0}/ranges/workshop-walk.csv"
# A command that a release has recorded must stay as it is, and keep its name.
COMMANDS = {
    "plan": "plan {0}/warehouse.toml",
    "plan infeasible": "plan --anchors 3 --accuracy 1mm --max-outage 0.1 --radio uwb-outdoor",
    "tradeoff": "tradeoff {0}/warehouse.toml --vary accuracy=0.2,0.3",
    "optimize": "optimize {0}/optimize/catalogue.toml --trials 5 --max-anchors 5",
    "curves": "curves --anchors 3 --d-max 5 --radio paper",
    "calibrate": "calibrate {0}/ranges/survey.csv",
    "site check": "site check {0}/sites/workshop.geojson --layout {0}/sites/workshop-8.csv " + SITE,
    "site place": "site place {0}/sites/workshop.geojson --anchors 5 "
    "--existing {0}/sites/workshop-5.yaml " + SITE,
    "plan among obstructions": "plan {0}/cluttered-hall.toml",
    "plan a table": "plan {0}/portfolio.csv",
    "calibrate on a layout": f"calibrate {WALK} --plan {WORKSHOP}",
    "site show": "site show {0}/sites/house.svg --scale 1:100",
    "site show a site file": "site show {0}/sites/flying-space.site.geojson",
    "site check tdoa in 3-D": f"site check {WORKSHOP} {SITE} --ranging tdoa --sync-range 25 "
    "--vertical-accuracy 2 --tag-height 0.5m:2m --mount-tolerance 0.2 --max-gap 40",
    "site check through walls": f"site check {WORKSHOP} {SITE} --radio uwb-drawn --criterion error",
    "site place fewest": "site place --room 10x8 --noise-floor 0.1 --max-range 20 --accuracy 0.5 "
    "--max-outage 0.1 --anchor-price 100",
    "site verify": f"site verify {WORKSHOP} --ranges {WALK} --radio uwb-drawn --max-range 60 "
    "--accuracy 0.35 --max-outage 0.1",
    "site verify in 3-D": f"site verify {WORKSHOP} --ranges {WALK} --radio uwb-drawn "
    "--max-range 60 --accuracy 0.35 --vertical-accuracy 2 --max-outage 0.1",
}


def names():
    """Public names; a function's parameters, by position where they have one; a class's members."""
    for name in dp.__all__:
        yield name
        value = getattr(dp, name)
        if inspect.isfunction(value):
            for position, p in enumerate(inspect.signature(value).parameters.values()):
                if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD):
                    yield f"{name}(#{position})"
                if p.kind != p.POSITIONAL_ONLY:
                    yield f"{name}({p.name}=)"
        elif inspect.isclass(value) and not issubclass(value, Exception):
            fields = (
                [f.name for f in dataclasses.fields(value)]
                if dataclasses.is_dataclass(value)
                else []
            )
            yield from (f"{name}.{member}" for member in {*dir(value), *fields} if member[0] != "_")


def flags(command=cli, path="deployplan"):
    yield from (f"{path} {flag}" for p in command.params for flag in p.opts if flag[0] == "-")
    if isinstance(command, click.Group):
        context = click.Context(command)
        for name in command.list_commands(context):
            yield from flags(command.get_command(context, name), f"{path} {name}")


def keys(value, path=""):
    if isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}/{key}"
            yield from keys(item, f"{path}/{key}")
    for item in value if isinstance(value, list) else ():
        yield from keys(item, path)


def outputs(name, folder):
    """A command's JSON keys, and its CSV columns in order."""
    arguments = shlex.split(COMMANDS[name].format(shlex.quote(str(EXAMPLES))))
    saved = Path(folder, "result.json")
    printed = CliRunner().invoke(cli, [*arguments, "--format=csv", f"--output={saved}"]).stdout
    found = sorted(set(keys(json.loads(saved.read_text("utf-8")))))
    return {"keys": found, "columns": next(csv.reader(io.StringIO(printed)))}


if __name__ == "__main__":
    import tempfile

    with tempfile.TemporaryDirectory() as scratch:
        results = {name: outputs(name, scratch) for name in COMMANDS}
    print(
        json.dumps(
            {"names": sorted(names()), "flags": sorted(flags()), "results": results}, indent=0
        )
    )
