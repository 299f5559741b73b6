"""A kernel of one line, in processes of its own, with its cache in every state."""

import subprocess
import sys

import pytest

pytestmark = pytest.mark.slow

KERNEL = """
from helper import step
from deployplan.core.jit import kernel

@kernel
def answer(x):
    return x + step()
"""
HELPER = """
from deployplan.core.jit import inlined

@inlined
def step():
    return {}
"""
RUN = "from kernel import answer; print(answer(40), len(answer.stats.cache_hits))"


def run(folder, first=""):
    """The answer, and whether its code came from the cache."""
    command = [sys.executable, "-B", "-c", first + RUN]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True)
    assert not done.stderr
    answer, hits = map(int, done.stdout.split())
    return answer, bool(hits)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    (tmp_path / "kernel.py").write_text(KERNEL)
    (tmp_path / "helper.py").write_text(HELPER.format(2))
    return tmp_path


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: content[: len(content) // 2],
        lambda content: content[:-900] + bytes([content[-900] ^ 4]) + content[-899:],
    ],
    ids=["empty", "cut short", "one bit"],
)
def test_a_damaged_file_is_compiled_again_and_mended(folder, damage):
    assert run(folder) == (42, False)
    (path,) = folder.glob("__pycache__/*.nbc")
    path.write_bytes(damage(path.read_bytes()))
    assert [run(folder), run(folder)] == [(42, False), (42, True)]


def test_a_full_disk_costs_only_time_and_leaves_nothing_behind(folder):
    pytest.importorskip("resource")
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)); "
    assert run(folder, full) == (42, False)
    assert not list(folder.glob("__pycache__/*"))


def test_a_change_to_a_file_beside_the_kernel_is_noticed(folder):
    run(folder)
    (folder / "helper.py").write_text(HELPER.format(3))
    assert run(folder) == (43, False)
