import doctest
import inspect
import itertools
import json
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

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
# An outage on the ring with its interval and, in a table, its count of samples. Rounding steers
# that simulation, so the same seed gives other digits on another machine.
SAMPLED_OUTAGE = re.compile(r"([\d.]+)% \(?([\d.]+)% (?:to|–) ([\d.]+)%(?: [\d,]+(?= ))?")
# docs/obstructions.md says that such outages are known to ±8%.
SAMPLING_ERROR = 0.08
FIRST_BYTES = {".png": b"\x89PNG", ".xlsx": b"PK", ".html": b"<!doctype html", ".pdf": b"%PDF"}


class Command(NamedTuple):
    """A command on a page, and the start of its output if the page shows that."""

    arguments: list[str]
    exit_code: int
    shown: str | None = None


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


def commands_in(script):
    """A command must succeed, unless a comment on it gives another exit code."""
    for line in script.replace("\\\n", " ").splitlines():
        if found := re.search(r"(?:^|&& \S*/)deployplan (.*)", line):
            stated = re.search(r"# .*exit code (\d+)", line)
            yield Command(shlex.split(found[1], comments=True), int(stated[1]) if stated else 0)


def examples(page):
    """A page's Python code and its commands. A `text` block after a command shows its output."""
    for (language, text), (next_language, next_text) in itertools.pairwise(
        [*blocks(page), ("", "")]
    ):
        if language == "python":
            yield text
        if language == "sh":
            commands = list(commands_in(text))
            is_usage = next_text.startswith("deployplan ")
            if next_language == "text" and not is_usage:
                commands[-1] = commands[-1]._replace(shown=next_text)
            yield from commands


def shows_output(example):
    return isinstance(example, Command) and example.shown is not None


def assert_holds_its_format(path):
    content = path.read_bytes()
    assert content.strip(), path
    assert content.lower().startswith(FIRST_BYTES.get(path.suffix, b"").lower()), path
    if path.suffix in (".json", ".geojson"):
        assert json.loads(content), path


def run_command(run, command):
    """What a command prints, once its exit code and the files that it writes are checked."""
    pairs = itertools.pairwise(command.arguments)
    asked_for = [Path(name) for flag, name in pairs if flag in ("-o", "--study", "template")]
    for path in asked_for:
        # An earlier example's file must not pass for this one's.
        path.unlink(missing_ok=True)
    outcome = run(*command.arguments)
    assert outcome.exit_code == command.exit_code, command.arguments
    assert outcome.stdout.strip(), command.arguments
    announced = re.findall(r"^Wrote (\S*\w)", outcome.output, re.M)
    for path in {*asked_for, *map(Path, announced)}:
        assert_holds_its_format(path)
    return outcome.stdout


def run_python(code, namespace, capsys):
    """The numbers in a comment on a `print` must be printed, in that order."""
    capsys.readouterr()
    exec(code, namespace)
    printed = capsys.readouterr().out.split()
    for comment in re.findall(r"^print\(.*\)  # (.*)", code, re.M):
        numbers = re.findall(r"(?<!Theorem )\b\d+(?:\.\d+)?", comment)
        assert [word for word in printed if word in numbers] == numbers
    for name in re.findall(r'(?:savefig\(|dp\.save\(\w+, )"(.+?)"', code):
        assert_holds_its_format(Path(name))


def lines_of(output):
    """The lines, without the padding and rules whose widths follow those of a table's numbers."""
    return [" ".join(re.sub("─+", "─", line).split()) for line in output.splitlines()]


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
def test_examples_run_and_write_their_files(page, run, beside_the_examples, capsys):
    namespace = {}
    printed = []
    for example in examples(page):
        if isinstance(example, str):
            run_python(example, namespace, capsys)
        elif not shows_output(example):
            printed.append(run_command(run, example))

    headlines = "".join(output.splitlines()[0] for output in printed)
    for counts in re.findall(r"these give (\d+) and (\d+) anchors", page.read_text("utf-8")):
        assert re.search(r"\b{} anchors.*\b{} anchors".format(*counts), headlines)


@pytest.mark.parametrize(
    "command",
    [
        pytest.param(example, id=page.name)
        for page in PAGES
        for example in filter(shows_output, examples(page))
    ],
)
def test_the_output_that_a_page_shows_is_real(command, run, beside_the_examples):
    shown = lines_of(command.shown)
    printed = lines_of(run_command(run, command))[: len(shown)]
    for shown_line, printed_line in zip(shown, printed, strict=True):
        sampled = SAMPLED_OUTAGE.search(shown_line)
        if sampled and command.arguments[0] == "plan":
            assert SAMPLED_OUTAGE.sub("…", printed_line) == SAMPLED_OUTAGE.sub("…", shown_line)
            real = [float(figure) for figure in SAMPLED_OUTAGE.search(printed_line).groups()]
            assert list(map(float, sampled.groups())) == pytest.approx(real, rel=SAMPLING_ERROR)
        else:
            assert printed_line == shown_line


def test_the_readme_shows_the_output_of_its_first_command():
    assert shows_output(next(examples(ROOT / "README.md")))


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
