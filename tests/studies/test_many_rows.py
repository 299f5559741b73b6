"""Workers, executors and Ctrl-C."""

import json
import operator
import os
import select
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from deployplan.api.plans import plan_many, read_scenarios
from deployplan.core.errors import InputError
from deployplan.io.tables.csv_writer import csv_text
from deployplan.studies import batch, runner

ROWS = [
    {"name": f"Site {n}", "d_max": 10 + n, "accuracy": 0.1, "max_outage": 0.1, "sigma_1m": 0.01}
    for n in range(8)
]
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals and terminals")


@pytest.fixture(scope="module")
def expected():
    return plan_many(ROWS, workers=1)


def test_neither_workers_nor_position_change_a_result(expected):
    assert plan_many(ROWS, workers=2) == expected
    with ThreadPoolExecutor(2) as threads:
        assert plan_many(ROWS[::-1], executor=threads)[::-1] == expected
        assert threads.submit(int).result() == 0


def test_a_users_column_called_notes_passes_through(tmp_path):
    (tmp_path / "in.csv").write_text(csv_text([ROWS[0] | {"notes": "by the gate"}]))
    (plan,) = plan_many(tmp_path / "in.csv")
    assert plan.to_dict()["notes"] == plan.to_row()["notes"] == "by the gate"


def test_a_plans_notes_come_back_from_a_worker_and_are_no_key():
    row = ROWS[0] | {"accuracy": 100, "calibrated_from": 1, "calibrated_to": 5}
    plan, _ = plan_many([row, row], workers=2)
    assert [note.code for note in plan.notes] == ["fewest_anchors_suffice", "beyond_calibration"]
    assert plan.message == "Three anchors are the fewest that give a position."
    assert len(plan.warnings) == 1
    assert "notes" not in plan.to_dict()


def test_workers_start_only_when_the_job_is_worth_it(monkeypatch):
    monkeypatch.setattr(runner, "cores", lambda: 2)
    jobs = [os.getpid] * 4
    assert set(runner.Runner().map(operator.call, jobs)) == {os.getpid()}
    monkeypatch.setattr(runner, "WORTH_SHARING_SECONDS", 0)
    assert os.getpid() not in runner.Runner().map(operator.call, jobs)[1:]


@pytest.mark.parametrize("threads", [0, 1])
def test_a_script_needs_no_main_guard_and_survives_a_dead_worker(tmp_path, threads):
    (tmp_path / "jobs.py").write_text(
        "import multiprocessing, os\n"
        "def square(n):\n"
        "    if n == 3 and multiprocessing.parent_process(): os._exit(1)\n"
        "    return n * n\n"
    )
    (tmp_path / "script.py").write_text(
        "import threading, jobs\n"
        "from deployplan.studies.runner import Runner\n"
        f"for _ in range({threads}):\n"
        "    threading.Thread(target=threading.Event().wait, daemon=True).start()\n"
        "print(Runner(2).map(jobs.square, range(6)))\n"
    )
    command = [sys.executable, tmp_path / "script.py"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert done.stdout == "[0, 1, 4, 9, 16, 25]\n"
    assert "workers failed" in done.stderr and "Traceback" not in done.stderr


@pytest.mark.parametrize("options", [{"workers": 0}, {"workers": 2, "executor": object()}])
def test_bad_choices_of_workers(options):
    with pytest.raises(InputError, match="workers"):
        plan_many(ROWS, **options)


def test_a_failure_in_one_row_loses_no_other(expected, monkeypatch):
    solve = batch.solve
    monkeypatch.setattr(batch, "solve", lambda row: solve(row) if row.d_max > 10 else 1 / 0)
    plans = plan_many(ROWS[:2], workers=1)
    assert plans[0].status == "invalid" and "ZeroDivisionError" in plans[0].message
    assert plans[1] == expected[1]


def test_an_interrupt_carries_the_finished_plans(expected):
    def stop_at_three(done, total):
        if done == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as caught:
        plan_many(ROWS, workers=1, progress=stop_at_three)
    partial = caught.value.partial
    assert partial[:3] == expected[:3]
    assert [plan.status for plan in partial[3:]] == ["interrupted"] * 5
    assert plan_many(partial, workers=1) == expected


@posix_only
@pytest.mark.slow
def test_ctrl_c_in_a_terminal_keeps_the_finished_rows(tmp_path):
    (tmp_path / "in.csv").write_text(csv_text(ROWS * 100))
    screen, terminal = os.openpty()
    command = [sys.executable, "-m", "deployplan", "plan", "in.csv", "--workers", "2"]
    with subprocess.Popen(
        [*command, "-o", "r.json"],
        cwd=tmp_path,
        env=os.environ | {"TERM": "xterm"},
        stdout=subprocess.PIPE,
        stderr=terminal,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(terminal)
        shown = b""
        while not any(b" %d%%" % percent in shown for percent in range(1, 50)):
            assert select.select([screen], [], [], 60)[0]
            shown += os.read(screen, 4096)
        os.killpg(process.pid, signal.SIGINT)
        summary, _ = process.communicate(timeout=60)
    shown += os.read(screen, 65536)
    os.close(screen)
    assert process.returncode == 130
    assert summary.startswith(b"Partial results") and b"Traceback" not in shown
    saved = json.loads((tmp_path / "r.json").read_text())
    assert saved["partial"] is True
    assert {result["status"] for result in saved["results"]} == {"met", "interrupted"}
    assert read_scenarios(tmp_path / "r.json") == read_scenarios(tmp_path / "in.csv")
