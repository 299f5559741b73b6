"""`deployplan plan` and `deployplan template`, as a user runs them."""

import csv
import io
import json
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import openpyxl
import pytest
from office import convert

import deployplan as dp
from deployplan.api.plans import read_scenarios
from deployplan.core.table import Chart, Column, Series, Table
from deployplan.io.workbooks.sheets import VERSION_PROPERTY
from deployplan.io.workbooks.writer import workbook_bytes
from deployplan.studies import batch

FORMULA = '=HYPERLINK("#A1","<b>x</b> [red]")'
QUICK = ["--d-max", "10", "--accuracy", "5cm", "--max-outage", "10%", "--sigma-1m", "1cm"]
MIXED = """name,anchors,d_max,epsilon_th,max_outage,bandwidth,snr_db,noise_floor,Notes,status
=1+1,,10,0.0027,0.1,500MHz,27,,+49 30,signed
Range,5,,0.01,0.1,500MHz,27,,,
Accuracy,5,14.125,,0.1,,,0.1,-x,
Outage,5,14,0.02,,,,0.1,,
Check,3,14,0.02,0.01,,,0.1,,
Impossible,3,,0.0001,0.01,,,0.1,,
Bad,,10,0.0027,0.1,500MHz,27,oops,,
"""


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def cells_of(path, sheet="Results"):
    header, *rows = openpyxl.load_workbook(path)[sheet].iter_rows()
    return [{top.value: cell for top, cell in zip(header, row, strict=True)} for row in rows]


def test_the_sample_table(results, data):
    hall, lab, yard = results("plan", data / "inputs" / "excel-german.csv")
    assert (hall["name"], hall["anchors"], lab["anchors"]) == ("Halle Süd", 21, 10)
    assert 14.01 * 0.985 < yard["d_max"] < 14.01


def test_a_bad_row_loses_no_other_and_text_stays_text(run, data):
    outputs = ["-o", "r.xlsx", "-o", "r.csv", "-o", "r.json", "-o", "r.html"]
    outcome = run("plan", data / "inputs" / "one-bad-row.csv", *outputs)
    assert outcome.exit_code == 2
    assert FORMULA in outcome.stdout and "cell E3" in outcome.stderr and "5%" in outcome.stderr
    records = json.loads(Path("r.json").read_text())["results"]
    assert [(r["status"], r["anchors"]) for r in records] == [
        ("met", 21),
        ("invalid", None),
        ("met", 10),
    ]
    name = cells_of("r.xlsx")[2]["name"]
    assert (name.value, name.data_type) == (FORMULA, "s")
    rows = list(csv.DictReader(io.StringIO(Path("r.csv").read_text("utf-8-sig"))))
    assert rows[2]["name"] == f"'{FORMULA}"
    assert "<b>x</b>" not in Path("r.html").read_text("utf-8")


@pytest.fixture
def mixed(results):
    Path("in.csv").write_text(MIXED)
    return results("plan", "in.csv", "--workers", 1, "-o", "r.xlsx", "-o", "r.csv", "-o", "r.json")


def test_results_read_back_as_the_same_scenarios(mixed):
    assert [r["status"] for r in mixed] == [*["met"] * 4, "not_met", "infeasible", "invalid"]
    *original, _ = read_scenarios("in.csv")
    for saved in ("r.xlsx", "r.csv", "r.json"):
        *again, bad = read_scenarios(saved)
        assert again == original
        assert bad.error.startswith(mixed[-1]["message"])


def test_the_workbook_is_fit_to_send(mixed):
    book = openpyxl.load_workbook("r.xlsx")
    assert book.sheetnames == ["Results", "Results chart", "Candidates", "Assumptions"]
    assert book["Results"].freeze_panes == "B2"
    assert book["Results chart"]._charts
    rows = cells_of("r.xlsx")
    solved = [[header for header, cell in row.items() if cell.font.b] for row in rows]
    assert solved == [["anchors"], ["d_max (m)"], ["accuracy (m)"], ["max_outage"], [], [], []]
    assert rows[0]["status"].fill.fgColor.rgb != rows[4]["status"].fill.fgColor.rgb
    assert rows[0]["max_outage"].number_format.endswith("%")
    assert len(cells_of("r.xlsx", "Candidates")) == sum(len(r["candidates"]) for r in mixed)
    assumptions = dict(book["Assumptions"].values)
    assert (assumptions["Seed"], assumptions["Format version"]) == ("1", "1")


@pytest.mark.slow
def test_libreoffice_opens_the_outputs_and_runs_nothing(libreoffice, mixed, tmp_path):
    shutil.copy("r.csv", "text.csv")
    saved = convert(libreoffice, [Path("r.xlsx"), Path("text.csv")], "xlsx", tmp_path / "saved")
    for path, name in zip(saved, ("=1+1", "'=1+1"), strict=True):
        book = openpyxl.load_workbook(path)
        assert book.worksheets[0]["A2"].value == name
        assert all(cell.data_type != "f" for page in book for row in page for cell in row)
        assert [row.name for row in read_scenarios(path)] == [r["name"] for r in mixed]
    assert "xl/charts/chart1.xml" in zipfile.ZipFile(saved[0]).namelist()


@pytest.mark.parametrize("count", [1, 2500])
def test_no_text_becomes_a_formula_or_markup(count):
    texts = ["=Data!$A$1", "{=1+1}", "<r>a</r>", "<r><t>&</r>", "http://localhost/", "_x0041_"]
    rows = [{"x": text, "y": 1} for text in texts] * count
    chart = Chart("column", texts[0], texts[0], "Hall!B2", [Series(texts[0], "x", "y")])
    sheet = Table("Data", [Column("x", "=A2"), Column("y", "y")], rows, [chart])
    Path("t.xlsx").write_bytes(workbook_bytes([sheet], []))
    page = openpyxl.load_workbook("t.xlsx", read_only=True)["Data"]
    cells = [row[0] for row in page.iter_rows(max_row=6)]
    assert [(c.value.strip(), c.data_type) for c in cells] == [
        (t, "s") for t in ["=A2", *texts[:5]]
    ]
    assert zipfile.ZipFile("t.xlsx").read("xl/charts/chart1.xml").count(b"<c:f>") == 2


def test_a_workbook_from_a_later_release_is_refused(run):
    run("template", "t.xlsx")
    book = openpyxl.load_workbook("t.xlsx")
    book.custom_doc_props[VERSION_PROPERTY].value = "2"
    book.save("t.xlsx")
    assert "Upgrade deployplan" in run("plan", "t.xlsx").stderr


@pytest.mark.parametrize("kind", ["xlsx", "csv", "json"])
def test_results_of_format_1_still_open(data, kind):
    *found, bad = read_scenarios(data / "format-1" / f"results.{kind}")
    Path("in.csv").write_text(MIXED)
    assert found == read_scenarios("in.csv")[:-1]
    assert "oops" in bad.error


@pytest.mark.parametrize("name", ["t.xlsx", "t.csv", "t.toml"])
def test_a_template_runs_as_it_is_and_overwrites_nothing(run, name):
    assert run("template", name).exit_code == 0
    outcome = run("plan", name, "--workers", 1)
    assert (outcome.exit_code, outcome.stderr) == (0, "")
    Path(name).write_text("mine")
    assert run("template", name).exit_code == 2
    assert Path(name).read_text() == "mine"
    assert run("template", name, "--force").exit_code == 0


def test_the_workbook_template_has_drop_downs_and_help(run):
    run("template", "t.xlsx")
    rules = openpyxl.load_workbook("t.xlsx")["Scenarios"].data_validations.dataValidation
    assert '"bound,error"' in [rule.formula1 for rule in rules]
    assert "noise_floor" in [row["Field"].value for row in cells_of("t.xlsx", "Help")]


def test_the_shipped_portfolios_are_one_table(root):
    workbook, text = (read_scenarios(root / f"scenarios/portfolio.{k}") for k in ("xlsx", "csv"))
    assert workbook == text
    assert {plan.status for plan in dp.plan_many(text, workers=1)} == {"met"}


def test_flags_override_a_file(results):
    Path("s.toml").write_bytes(b'\xef\xbb\xbfd_max = 99\r\nname = "Lab"\r\nts = 1\r\n')
    (result,) = results("plan", "s.toml", *QUICK)
    assert (result["name"], result["d_max"], result["anchors"]) == ("Lab", 10, 10)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "as flags or as a file"),
        (["none.xlsx"], "no such file"),
        (QUICK[2:], "anchors and d_max are left out"),
        ([*QUICK, "--max-outage", "5"], "write 5%"),
        ([*QUICK, "--sheet", "A"], "--sheet"),
        ([*QUICK, "-o", "no/r.csv"], "create the folder"),
        ([*QUICK, "-o", "r.docx"], "extension"),
        (["in.csv", "-o", "./in.csv"], "is an input"),
        ([*QUICK, "--radio", "radio.json", "-o", "radio.json"], "is an input"),
        ([*QUICK, "--workers", "2", "--scheduler", "x"], "Keep one"),
    ],
)
def test_bad_input_is_refused_before_any_work(run, monkeypatch, arguments, message):
    monkeypatch.setattr(batch, "solve", lambda _: pytest.fail("the work started"))
    Path("in.csv").write_text(MIXED)
    Path("radio.json").write_text("noise_floor = 0.1")
    outcome = run("plan", *arguments)
    assert (outcome.exit_code, outcome.stdout) == (2, "")
    assert message in outcome.stderr


def test_a_failed_write_leaves_the_old_file_whole(run, monkeypatch):
    def fill_the_disk(path, data):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    Path("r.csv").write_text("old")
    monkeypatch.setattr(Path, "write_bytes", fill_the_disk)
    outcome = run("plan", *QUICK, "-o", "r.csv")
    assert outcome.exit_code == 2 and "No space" in outcome.stderr
    assert "10 anchors" in outcome.stdout
    assert [(path.name, path.read_text()) for path in Path().iterdir()] == [("r.csv", "old")]


def test_one_plan_loads_no_table_machinery():
    Path("s.toml").write_text("seed = 2")
    script = "import sys, deployplan.cli.main as m\ntry: m.main()\nfinally: print(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", script, "plan", "s.toml", *QUICK], capture_output=True, check=True
    )
    heavy = {"pandas", "openpyxl", "xlsxwriter", "matplotlib", "multiprocessing", "distributed"}
    loaded = set(done.stdout.decode().split())
    assert "numpy" in loaded and not loaded & (heavy | {"deployplan.io.tables.reader"})
