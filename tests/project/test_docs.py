import doctest
import inspect
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import deployplan as dp

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SEARCHES = (
    "README",
    "tradeoffs",
    "placement",
    "walkthrough",
    "sites",
    "obstructions",
    "height-and-clocks",
)


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


@pytest.fixture
def beside_the_examples(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "scenarios", tmp_path / "scenarios")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(p, marks=[pytest.mark.slow] if p.stem in SEARCHES else [], id=p.name)
        for p in PAGES
    ],
)
def test_examples_run(page, run, beside_the_examples):
    """A command must succeed, unless a comment on it gives another exit code."""
    namespace = {}
    for language, text in blocks(page):
        if language == "python":
            exec(text, namespace)
        for line in text.replace("\\\n", " ").splitlines() if language == "sh" else ():
            if line.startswith("deployplan "):
                outcome = run(*shlex.split(line, comments=True)[1:])
                stated = re.search(r"# .*exit code (\d+)", line)
                assert outcome.exit_code == (int(stated[1]) if stated else 0), line


@pytest.mark.parametrize("name", [n for n in dp.__all__ if inspect.isfunction(getattr(dp, n))])
def test_a_public_function_documents_its_arguments_with_an_example(name, beside_the_examples):
    function = getattr(dp, name)
    text, signature = function.__doc__, inspect.signature(function)
    assert all(re.search(rf"^ +\**{argument}: ", text, re.M) for argument in signature.parameters)
    assert "Returns:" in text or signature.return_annotation is None
    example = doctest.DocTestParser().get_doctest(text, {"dp": dp}, name, None, 0)
    outcome = doctest.DocTestRunner(verbose=False).run(example)
    assert outcome.attempted and not outcome.failed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_readme_shows_real_output(run):
    shown = next(text for language, text in blocks(PAGES[0]) if language == "text")
    printed = run("plan", ROOT / "scenarios/cluttered-hall.toml").stdout

    def without_sampled_digits(text):
        # Outages and sample counts can differ in their digits from one processor to another.
        return re.sub(r"[\d.]+%( +[\d,]+(?= ))?|─+", "%", text).split()

    expected = without_sampled_digits(shown)
    assert without_sampled_digits(printed)[: len(expected)] == expected


def test_the_field_reference_is_current():
    page = runpy.run_path(ROOT / "docs/make_fields.py")["page"]()
    assert (ROOT / "docs/fields.md").read_text("utf-8") == page, "run docs/make_fields.py"


def test_every_public_name_loads_and_is_documented():
    manual = "".join(page.read_text("utf-8") for page in PAGES)
    for name in set(dp.__all__) - {"__version__"}:
        assert getattr(dp, name).__doc__ and f"`{name}`" in manual


@pytest.mark.parametrize("path", sorted(ROOT.glob("scenarios/*.toml")), ids=lambda path: path.name)
def test_example_scenarios_are_met(path):
    plan = dp.plan(path)
    assert (plan.status, plan.warnings) == ("met", ())


@pytest.mark.parametrize(
    "command",
    [
        "",
        "plan",
        "template",
        "tradeoff",
        "optimize",
        "curves",
        "calibrate",
        "site check",
        "site place",
        "site verify",
        "site show",
    ],
)
def test_help_has_examples_and_loads_no_numerical_library(command):
    arguments = [sys.executable, "-X", "importtime", "-m", "deployplan", *command.split(), "--help"]
    outcome = subprocess.run(arguments, capture_output=True, encoding="utf-8", check=True)
    assert "Example" in outcome.stdout and "click" in outcome.stderr
    assert not re.search(
        r"\| +(numpy|scipy|pandas|matplotlib|shapely|optuna)$", outcome.stderr, re.M
    )
