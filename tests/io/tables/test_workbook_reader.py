"""Workbooks made by openpyxl, XlsxWriter and LibreOffice."""

import datetime
import zipfile

import openpyxl
import pytest
import xlsxwriter
from office import convert

from deployplan.core.errors import InputError
from deployplan.io.tables import formats
from deployplan.io.tables.reader import read_table
from deployplan.scenario.fields import FIELDS

HEADER = ["Name", "d_max", "Accuracy (cm)", "Max outage (%)"]


def rows_of(path, **options):
    return list(read_table(path, FIELDS, **{"max_rows": 100} | options).rows())


def save(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        page = book.create_sheet(name)
        for row in rows:
            page.append(row)
    book.save(path)
    return path


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    book = openpyxl.Workbook()
    book.active.append(["Accuracy", "is on the next sheet"])
    hidden = book.create_sheet("Old")
    hidden.append([*HEADER, "seed"])
    hidden.sheet_state = "hidden"
    page = book.create_sheet("Sites")
    for row in (
        ["Portfolio"],
        [],
        [*HEADER, "Due"],
        ["Formats", 100, 10, 0.01, datetime.date(2030, 5, 1)],
        ["Merged  cell", "=6*5", None, 5],
        [101, "30", "0,5 m", 2],
        ["Error", "=1/0", 10, 5],
        ["Date", datetime.date(2030, 5, 1), 10, 5],
        ["Percent", 0.3, 10, 5],
        ["Empty formula", '=""', 10, 5],
        ["Thousands", 2000, 10, 5],
    ):
        page.append(row)
    page.merge_cells("C4:C5")
    page["B4"].number_format, page["D4"].number_format = '0" ft"', "0.0%"
    page["D6"].number_format, page["B9"].number_format = '0"%"', "0%"
    page["B11"].number_format = '0.0," km"'
    path = tmp_path_factory.mktemp("books") / "awkward.xlsx"
    book.save(path)
    return path


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
@pytest.mark.slow
def test_cells_mean_what_libreoffice_shows(libreoffice, awkward, kind):
    rows = rows_of(*convert(libreoffice, [awkward], kind, awkward.parent / kind))
    assert [row.values for row in rows[:3]] == [
        {"name": "Formats", "d_max": 30.48, "accuracy": 0.1, "max_outage": 0.01},
        {"name": "Merged  cell", "d_max": 30, "accuracy": 0.1, "max_outage": 0.05},
        {"name": "101", "d_max": 30, "accuracy": 0.5, "max_outage": 0.02},
    ]
    assert rows[0].extra == {"Due": "2030-05-01"}
    causes = {"B7": "#DIV/0!", "B8": "date", "B9": "percentage"}
    for row, (cell, cause) in zip(rows[3:6], causes.items(), strict=True):
        (problem,) = row.problems
        assert f"sheet 'Sites', cell {cell}: d_max" in problem.message and cause in problem.message
    assert not rows[6].problems and "d_max" not in rows[6].values
    assert rows[7].values["d_max"] == 2000


def test_a_formula_with_no_stored_value_is_not_a_blank(awkward):
    (problem,) = rows_of(awkward)[1].problems
    assert "sheet 'Sites', cell B5: d_max: the formula has no stored value" in problem.message


def test_a_placeholder_zero_is_not_a_value(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "t.xlsx") as book:
        page = book.add_worksheet()
        page.write_row(0, 0, ["noise_floor", "sigma_1m"])
        page.write_formula(1, 0, "=0.05*2")
        page.write_formula(1, 1, "=0.005*2", None, 0.01)
    (row,) = rows_of(tmp_path / "t.xlsx")
    assert row.values == {"sigma_1m": 0.01}
    assert "no stored value" in row.problems[0].message


def test_choosing_a_sheet(tmp_path):
    path = save(tmp_path / "t.xlsx", East=[HEADER[:3], ["E"]], West=[HEADER, ["W"]])
    table = read_table(path, FIELDS, max_rows=10)
    assert table.values("name") == ["E"]
    assert "not 'West'" in table.warnings[0]
    for sheet in ("West", "west", "2"):
        assert rows_of(path, sheet=sheet)[0].values == {"name": "W"}
    with pytest.raises(InputError, match=r"no sheet 'North'\. Choose 'East' or 'West'"):
        rows_of(path, sheet="North")


def test_the_content_tells_the_format(tmp_path):
    path = save(tmp_path / "t.xlsx", A=[HEADER, ["E", 3]]).rename(tmp_path / "t.csv")
    (tmp_path / "t.xls").write_text("Name\td_max\nE\t3\n")
    assert rows_of(path)[0].values == rows_of(tmp_path / "t.xls")[0].values
    assert rows_of(path)[0].values == {"name": "E", "d_max": 3}


def test_limits(tmp_path, monkeypatch):
    path = save(tmp_path / "t.xlsx", A=[HEADER, *[["E", 3]] * 300])
    assert len(rows_of(path, max_rows=300)) == 300
    for limit in (10, 299):
        with pytest.raises(InputError, match=f"limit of {limit} rows"):
            rows_of(path, max_rows=limit)
    monkeypatch.setattr(formats, "MAX_UNPACKED_BYTES", 2 * path.stat().st_size)
    with pytest.raises(InputError, match="unpacks to more than"):
        rows_of(path)


def test_a_far_cell_costs_nothing(tmp_path):
    book = openpyxl.load_workbook(save(tmp_path / "t.xlsx", A=[HEADER, ["E", 3]]))
    book.active["A1048576"] = "last"
    book.active["XFD2"].number_format = "0%"
    book.save(tmp_path / "t.xlsx")
    assert [row.number for row in rows_of(tmp_path / "t.xlsx")] == [2, 1048576]


def test_damage_is_reported(tmp_path):
    path = save(tmp_path / "t.xlsx", A=[HEADER, ["E", 3]])
    with zipfile.ZipFile(path) as whole, zipfile.ZipFile(tmp_path / "cut.xlsx", "w") as cut:
        for name in whole.namelist():
            cut.writestr(name, whole.read(name)[: -200 if "sheet1" in name else None])
    path.write_bytes(path.read_bytes()[:2000])
    for damaged in (path, tmp_path / "cut.xlsx"):
        with pytest.raises(InputError, match="it is damaged"):
            rows_of(damaged)
