"""Exit code 1 is a verdict, so no failure of the program may end with it."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import deployplan as dp
from deployplan.cli.main import main

PLAN = ["plan", "--anchors", "3", "--d-max", "30m", "--sigma-1m", "1cm", "--accuracy", "10cm"]
NOT_MET = [*PLAN, "--max-outage", "1%"]


def run_into(stdout, *flags, stderr=subprocess.PIPE):
    command = [sys.executable, "-m", "deployplan", *NOT_MET, *flags]
    return subprocess.run(command, stdout=stdout, stderr=stderr, text=True)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no /dev/full")
@pytest.mark.parametrize("style", ["text", "json"])
def test_a_full_disk_is_no_verdict(style):
    with Path("/dev/full").open("w") as full:
        done = run_into(full, "--format", style)
        unheard = run_into(full, "--format", style, stderr=full)
    assert (done.returncode, unheard.returncode) == (3, 3)
    assert "No space left" in done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has other errors for a closed pipe")
@pytest.mark.parametrize("style", ["text", "json"])
def test_a_closed_pipe_is_no_verdict(style):
    reading, writing = os.pipe()
    os.close(reading)
    done = run_into(writing, "--format", style)
    os.close(writing)
    assert (done.returncode, done.stderr) == (3, "")


@pytest.mark.parametrize(
    ("fault", "told"), [(MemoryError(), "out of memory"), (KeyError("x"), "fault in deployplan")]
)
def test_a_crash_is_no_verdict(monkeypatch, capsys, fault, told):
    def crash(*args, **keywords):
        raise fault

    monkeypatch.setattr(dp, "plan_many", crash)
    monkeypatch.setattr(sys, "argv", ["deployplan", *NOT_MET])
    with pytest.raises(SystemExit) as stop:
        main()
    assert stop.value.code == 3
    assert told in capsys.readouterr().err
