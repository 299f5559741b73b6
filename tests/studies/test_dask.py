"""A real scheduler and workers on the loopback interface, failing in each way that they can."""

import json
import os
import signal
import socket
import subprocess
import sys
import time

import pytest

import deployplan as dp
from deployplan.cli import parallel
from deployplan.io.tables.csv_writer import csv_text

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs signals")

ROWS = [
    {"name": f"Site {n}", "d_max": 10 + n, "accuracy": 0.1, "max_outage": 0.1, "sigma_1m": 0.01}
    for n in range(8)
]
OTHER_RELEASE = "import deployplan.core.version as v; v.__version__ = '9.9'"
NO_PACKAGE = "import sys; sys.modules['deployplan'] = None"
# An old worker registers, and then never answers messages that it does not understand.
OLD_DASK = "import distributed; distributed.Worker.handle_stimulus = lambda self, *events: None"


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, []
        record = folder / "scheduler.json"
        flags = ["--no-dashboard", "--dashboard-address=127.0.0.1:0", "--port=0"]
        self.scheduler = self.dask("", "scheduler", *flags, f"--scheduler-file={record}")
        wait_until(lambda: record.exists() and record.read_text().rstrip().endswith("}"))
        self.address = json.loads(record.read_text())["address"]
        self.client = distributed.Client(self.address, set_as_default=False)

    def dask(self, setup, *arguments):
        script = f"{setup}\nfrom dask.__main__ import main; main()"
        command = [sys.executable, "-c", script, *arguments, "--host=127.0.0.1"]
        self.processes.append(subprocess.Popen(command, cwd=self.folder, stderr=subprocess.DEVNULL))
        return self.processes[-1]

    def worker(self, setup=""):
        def joined():
            """Those that have left count too, as an unfit worker does at its first job."""
            events = self.client.get_events("all")
            return sum(event["action"] == "add-worker" for _, event in events)

        before = joined()
        flags = ["--no-nanny", "--nthreads=1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
        process = self.dask(setup, "worker", self.address, *flags)
        wait_until(lambda: joined() > before)
        return process

    def plan(self, copies):
        """Start the command, and return once the scheduler has its first rows."""
        (self.folder / "in.csv").write_text(csv_text(ROWS * copies))
        command = [sys.executable, "-m", "deployplan", "plan", "in.csv", "--format=json"]
        command += ["--scheduler", self.address]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        self.processes.append(subprocess.Popen(command, cwd=self.folder, **pipes))
        wait_until(
            lambda: self.client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks))
        )
        return self.processes[-1]


def wait_until(condition):
    for _ in range(6000):
        if condition():
            return
        time.sleep(0.01)
    pytest.fail("the cluster did not get there")


@pytest.fixture
def cluster(tmp_path):
    started = Cluster(tmp_path)
    yield started
    started.client.close(timeout=1)
    for process in started.processes:
        process.kill()
        process.communicate()


@pytest.fixture(scope="module")
def expected():
    return [plan.to_dict() for plan in dp.plan_many(ROWS, workers=1)]


def finished(command, expected):
    """What it told the user, once it has given every row's right answer."""
    printed, told = command.communicate(timeout=180)
    results = json.loads(printed)["results"]
    assert command.returncode == 0 and results == expected * (len(results) // len(expected))
    return told.splitlines()


@pytest.mark.slow
def test_the_cluster_does_the_work_though_one_worker_dies(cluster, expected):
    victim, _ = cluster.worker(), cluster.worker()
    command = cluster.plan(10)
    victim.kill()
    assert finished(command, expected) == []
    assert (
        sum(cluster.client.run(lambda dask_worker: dask_worker.state.executed_count).values()) > 70
    )


@pytest.mark.slow
@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGSTOP])
def test_the_last_worker_dies(cluster, expected, how):
    worker = cluster.worker()
    command = cluster.plan(10)
    worker.send_signal(how)
    (line,) = finished(command, expected)
    assert "returned nothing" in line and "in this process" in line


@pytest.mark.slow
@pytest.mark.parametrize(
    ("setup", "said"),
    [
        (OLD_DASK, "version of Dask"),
        (OTHER_RELEASE, "deployplan 9.9"),
        (NO_PACKAGE, "in this process"),
    ],
)
def test_a_worker_that_joins_late_and_is_unfit(cluster, expected, setup, said):
    command = cluster.plan(2)
    cluster.worker(setup)
    (line,) = finished(command, expected)
    assert said in line


@pytest.mark.slow
def test_the_scheduler_dies_while_rows_are_handed_over(cluster, expected):
    cluster.worker()
    command = cluster.plan(50)
    cluster.scheduler.kill()
    (line,) = finished(command, expected)
    assert "in this process" in line


@pytest.mark.slow
def test_from_python_too(cluster, expected, monkeypatch, caplog):
    monkeypatch.setattr("deployplan.studies.runner.PATIENCE_SECONDS", 0.5)
    plans = dp.plan_many(ROWS, executor=cluster.client.get_executor(pure=False))
    assert [plan.to_dict() for plan in plans] == expected
    assert caplog.text.count("in this process") == 1


def test_a_scheduler_that_does_not_answer(run, tmp_path, monkeypatch):
    monkeypatch.setattr(parallel, "CONNECT_SECONDS", 0.3)
    (tmp_path / "in.csv").write_text(csv_text(ROWS))
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        outcome = run("plan", tmp_path / "in.csv", "--scheduler", address)
    assert outcome.exit_code == 2 and "No Dask scheduler answers" in outcome.stderr
