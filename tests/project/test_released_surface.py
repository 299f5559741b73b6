"""Nothing that a release had may go. The lists were recorded by running that release."""

import json
from pathlib import Path

import pytest
import surface

RELEASES = sorted((Path(__file__).parents[1] / "data" / "released").glob("*.json"))


@pytest.fixture(params=RELEASES, ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text("utf-8"))


def test_names_arguments_and_attributes(released):
    assert not set(released["names"]) - set(surface.names())


def test_flags(released):
    assert not set(released["flags"]) - set(surface.flags())


@pytest.mark.parametrize("command", surface.COMMANDS)
def test_json_keys_and_the_order_of_columns(released, command, tmp_path):
    then, now = released["results"][command], surface.outputs(command, tmp_path)
    assert not set(then["keys"]) - set(now["keys"])
    assert [column for column in now["columns"] if column in then["columns"]] == then["columns"]
