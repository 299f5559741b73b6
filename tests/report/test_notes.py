"""A note's code and values are not checked by the type checker, so they are checked here."""

import ast
import inspect
from collections import Counter

import pytest

from deployplan.report.notes import wording_of


@pytest.fixture(scope="module")
def made(root):
    """Each call that makes a note, with its place."""
    return [
        (f"{path.name}:{call.lineno}", call)
        for path in root.glob("deployplan/**/*.py")
        for call in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(call, ast.Call) and getattr(call.func, "id", "") in ("Note", "Caveat")
    ]


def test_every_note_has_a_wording_that_takes_its_values(made):
    for place, call in made:
        assert isinstance(call.args[0], ast.Constant), f"{place}: spell the code out"
        signature = inspect.signature(wording_of(call.args[0].value))
        signature.bind(**{keyword.arg: None for keyword in call.keywords})


def test_every_wording_has_a_code_of_its_own_that_is_used(root, made):
    wordings = Counter(
        node.name
        for path in root.glob("deployplan/report/notes/[a-z]*.py")
        for node in ast.parse(path.read_text("utf-8")).body
        if isinstance(node, ast.FunctionDef) and not node.name.startswith("_")
    )
    assert wordings == dict.fromkeys({"verbatim", *(call.args[0].value for _, call in made)}, 1)
