"""Nothing that a release had may go. The lists were recorded by running that release."""

import json
from pathlib import Path

import pytest
import surface

RECORDS = sorted((Path(__file__).parents[1] / "data" / "released").glob("*.json"))
RELEASES = {path.stem: json.loads(path.read_text("utf-8")) for path in RECORDS}
RECORDED_COMMANDS = sorted({name for release in RELEASES.values() for name in release["results"]})
SLOW_COMMANDS = {
    "plan among obstructions",
    "plan a table",
    "calibrate on a layout",
    "site check tdoa in 3-D",
    "site check through walls",
    "site place fewest",
    "site verify in 3-D",
}


@pytest.mark.parametrize("release", RELEASES)
def test_names_arguments_and_attributes(release):
    assert not set(RELEASES[release]["names"]) - set(surface.names())


@pytest.mark.parametrize("release", RELEASES)
def test_flags(release):
    assert not set(RELEASES[release]["flags"]) - set(surface.flags())


@pytest.mark.parametrize(
    "command",
    [
        pytest.param(command, marks=[pytest.mark.slow] if command in SLOW_COMMANDS else [])
        for command in RECORDED_COMMANDS
    ],
)
def test_json_keys_and_the_order_of_columns(command, tmp_path):
    current = surface.outputs(command, tmp_path)
    for release, record in RELEASES.items():
        if released := record["results"].get(command):
            kept = [column for column in current["columns"] if column in released["columns"]]
            assert not set(released["keys"]) - set(current["keys"]), release
            assert kept == released["columns"], release
