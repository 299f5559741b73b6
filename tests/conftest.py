import json
import os
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import settings

from deployplan.cli.main import cli

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).parent.parent


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def data():
    return ROOT / "tests" / "data"


@pytest.fixture(scope="session")
def public():
    """Other people's measurements and plans, which are never copied into the project."""
    folder = ROOT.parent / "shared" / "public"
    if not folder.is_dir():
        pytest.skip("the public data sets are not beside this checkout")
    return folder


def program(*names):
    found = next(filter(None, map(shutil.which, names)), None)
    if found is None:
        pytest.skip(f"{names[0]} is not installed")
    return found


@pytest.fixture(scope="session")
def libreoffice():
    return program("soffice", "libreoffice")


@pytest.fixture(scope="session")
def chromium():
    return program(os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome")


@pytest.fixture
def run():
    """Run the command line in this process; a traceback fails the test."""

    def invoke(*args):
        return CliRunner().invoke(cli, [str(arg) for arg in args], catch_exceptions=False)

    return invoke


@pytest.fixture
def results(run):
    """Run a command with `--format json` and return its results."""

    def invoke(*args):
        outcome = run(*args, "--format", "json")
        assert outcome.stdout, outcome.stderr
        return json.loads(outcome.stdout)["results"]

    return invoke
