"""Number formats, against what LibreOffice displays and what a reader would take them to mean."""

import csv
import datetime
import random
import re
import xml.dom.minidom
from decimal import Decimal

import openpyxl
import pytest
import xlsxwriter
from office import convert

import deployplan as dp
from deployplan.io.tables.reader import read_table
from deployplan.scenario.fields import FIELDS

BEFORE = ["", "", '"±"', '"≤ "', '"< "', r"\~", '"max "', "[Red]", "[$-409]", "_(", "* ", '"a;b "']
DIGITS = [
    "0",
    "0.000",
    "#,##0.00",
    "0.000,",
    "#,##0.0000,",
    "0.000000,,",
    "General",
    "0.000E+00",
    "0.0##",
    "00.00",
    "# ??/64",
]
AFTER = [
    "",
    '" cm"',
    r"\ \m\m",
    '" km"',
    '" ft"',
    '"m"',
    '"%"',
    "%",
    '" €"',
    " [$Ft-40E]",
    '" m"_)',
    '" Zoll"',
    "\\″",
]
CONDITIONS = ["[<2]", "[>=1000]", "[<=12.5]", "[=250]", "[>100]", "[<>250]"]
VALUES = [1.25, 12.5, 250, 1234.5, 48000]
METRES = {"cm": 0.01, "mm": 0.001, "km": 1000, "ft": 0.3048, "m": 1, "″": 0.0254, "": 1}


def generated_formats(count):
    draw = random.Random(0)

    def section():
        digits, after = draw.choice(DIGITS), draw.choice(AFTER)
        if digits in ("General", "0.000E+00", "# ??/64") or digits.endswith(","):
            # LibreOffice drops such a format whole if it is also a percentage or a currency.
            after = {"%": '"%"', " [$Ft-40E]": '" lei"'}.get(after, after)
        return draw.choice(BEFORE) + digits + after

    for _ in range(count):
        sections = [section() for _ in range(draw.choice([1, 1, 2, 3]))]
        if len(sections) > 1 and draw.random() < 0.7:
            conditions = draw.sample(CONDITIONS, len(sections) - 1)
            sections = [*map(str.__add__, conditions, sections), sections[-1]]
        yield ";".join(sections)


def workbook(path, cells, header="accuracy"):
    with xlsxwriter.Workbook(path) as book:
        page = book.add_worksheet()
        page.set_column(0, 1, 40)
        page.write_row(0, 0, [header, "name"])
        for row, (code, value) in enumerate(cells, 1):
            page.write_row(row, 1, [f"row {row}"])
            page.write(row, 0, value, book.add_format({"num_format": code}))
    return path


def displayed(text):
    """The number in a cell's text, half its last place, and the text after it."""
    text = re.sub(r"^(a;b|max|[^\d.]*)+", "", text).strip()
    if parts := re.fullmatch(r"(\d+\s+)?(\d+)/64(.*)", text):
        return int(parts[1] or 0) + int(parts[2]) / 64, 1 / 128, parts[3].strip()
    digits, after = re.fullmatch(r"([\d,]*\.?\d*(?:E[-+]\d+)?)(.*)", text).groups()
    number = Decimal(digits.replace(",", ""))
    return float(number), 0.5001 * 10.0 ** number.as_tuple().exponent, after.strip()


@pytest.fixture(scope="module")
def generated(libreoffice, tmp_path_factory):
    folder = tmp_path_factory.mktemp("formats")
    cells = [(code, value) for code in generated_formats(400) for value in VALUES]
    path = workbook(folder / "formats.xlsx", cells)
    as_shown = "csv:Text - txt - csv (StarCalc):44,34,76,1,,1033,false,true,true"
    with convert(libreoffice, [path], as_shown, folder / "csv")[0].open(encoding="utf-8") as file:
        return path, cells, [row[0] for row in csv.reader(file)][1:]


@pytest.mark.parametrize("kind", ["xlsx", "ods", "xls"])
@pytest.mark.slow
def test_a_length_is_what_libreoffice_displays_or_is_refused(libreoffice, generated, kind):
    path, cells, texts = generated
    if kind != "xlsx":
        (path,) = convert(libreoffice, [path], kind, path.parent / kind)
    values, _ = read_table(path, FIELDS, max_rows=9999).parsed("accuracy")
    wrong = []
    for (code, stored), text, value in zip(cells, texts, values, strict=True):
        number, slack, unit = displayed(text)
        rescaled = abs(number - stored) > slack
        if unit not in METRES or "a;b" in text or (rescaled and not unit):
            right = value is None
        else:
            right = value is not None and abs(value / METRES[unit] - number) <= slack
        if not right:
            wrong.append((code, text, value))
    assert wrong == []
    assert 500 < values.count(None) < 1500


def read(tmp_path, header, code, value):
    (row,) = read_table(
        workbook(tmp_path / "t.xlsx", [(code, value)], header), FIELDS, max_rows=9
    ).rows()
    return row.problems[0].message if row.problems else row.values[header.split()[0]]


@pytest.mark.parametrize(
    ("header", "code", "value", "expected"),
    [
        ("accuracy (cm)", '"±"0', 10, 0.1),
        ("accuracy", '"cm "0', 10, 0.1),
        ("accuracy", '"+/- "0" cm (RMS)"', 10, 0.1),
        ("accuracy", '"ca. "0" in."', 10, 0.254),
        ("accuracy", '@" cm"', "10", 0.1),
        ("accuracy", '0" cm";-0" cm";"-";@', 10, 0.1),
        ("area", '#,##0" sq. ft."', 100, 9.290304),
        ("area", '0" m²"', 100, 100),
        ("area", '0,"k m²"', 12000, 12000),
        ("bandwidth", '0,," MHz"', 5e8, 5e8),
        ("max_outage", '"< "0.0"%"', 0.5, 0.005),
        ("max_outage", '"≤"0.0%', 0.07, 0.07),
        ("max_outage", '0" ‰"', 5, 0.005),
        ("snr_db", '0" dB";\\-0" dB"', -5, -5),
        ("noise_floor", '0" cm";;"none"', 0, 0),
        ("anchors", '0" anchors"', 8, 8),
        ("anchors", '"N = "0', 8, 8),
        ("anchors", '0" Stück"', 8, 8),
        ("anchor_price", '#,##0\\ "Ft"', 90000, 90000),
        ("anchor_price", "[$XYZ] #\\ ##0", 900, 900),
        ("anchor_price", '"$"0,"k"', 90000, 90000),
        ("anchor_price", '0.0,," Mio. €"', 2.5e6, 2.5e6),
        ("anchor_price", '"$"0" each"', 250, 250),
        (
            "anchor_price",
            '_-* #,##0.00\\ "€"_-;\\-* #,##0.00\\ "€"_-;_-* "-"??\\ "€"_-;_-@_-',
            250,
            250,
        ),
    ],
)
def test_what_a_reader_would_take_it_for(tmp_path, header, code, value, expected):
    assert read(tmp_path, header, code, value) == expected


@pytest.mark.parametrize(
    ("header", "code", "value", "said"),
    [
        ("accuracy", '0" Zentimeter"', 10, "'Zentimeter' is not understood"),
        ("accuracy", '0" 厘米"', 10, "is not understood"),
        ("accuracy", '"0."00" m"', 10, "is not understood"),
        ("accuracy", '0" m "00" cm"', 150, "not one number"),
        ("accuracy", '[>5]"10 cm";0', 10, "not one number"),
        ("accuracy", "0.000,", 100, "but holds 100"),
        ("accuracy", "[$€-407]0", 10, "money"),
        ("snr_db", '"-"0" dB"', 5, "is not understood"),
        ("anchors", '0" k"', 5, "is not understood"),
        ("anchor_price", '"$"0"k"', 90, "is not understood"),
        ("anchor_price", '0" ct"', 90, "is not understood"),
    ],
)
def test_text_that_is_not_understood_is_refused(tmp_path, header, code, value, said):
    message = read(tmp_path, header, code, value)
    assert "cell A2" in message and said in message


def test_every_built_in_date(tmp_path):
    dates = [*range(14, 23), *range(27, 37), 45, 46, 47, *range(50, 59), *range(71, 82)]
    path = workbook(tmp_path / "t.xlsx", [(number, 46310) for number in range(1, 82)], "seed")
    table = read_table(path, FIELDS, max_rows=99)
    cells = enumerate(table.cells(table.columns["seed"]), 1)
    assert [number for number, cell in cells if isinstance(cell, datetime.date)] == dates


@pytest.mark.parametrize("kind", ["xlsx", "ods"])
def test_a_unit_from_a_conditional_format_is_not_dropped(libreoffice, tmp_path, kind):
    with xlsxwriter.Workbook(path := tmp_path / "t.xlsx") as book:
        page = book.add_worksheet()
        page.write_column(0, 0, ["accuracy", 10, 0.5])
        rule = {"type": "cell", "criteria": ">", "value": 1}
        page.conditional_format(
            "A2:A2", rule | {"format": book.add_format({"num_format": '0" cm"'})}
        )
    (path,) = [path] if kind == "xlsx" else convert(libreoffice, [path], kind, tmp_path / kind)
    values, problems = read_table(path, FIELDS, max_rows=9).parsed("accuracy")
    assert values == [None, 0.5] and "may show this cell as '10 cm'" in problems[0].message


def test_the_small_cases(data):
    def plans(name):
        return dp.plan_many(data / "cases" / name, workers=1)

    prefixed = [
        (plan.accuracy, plan.max_outage, plan.anchors) for plan in plans("format-prefix.xlsx")
    ]
    assert set(prefixed) == {(0.1, 0.01, 21), (0.1, 0.005, 22)}
    assert plans("format-scaled.ods")[0].accuracy == 0.1
    assert "date" in plans("format-cjk-date.xlsx")[0].message
    assert plans("format-forint.xlsx")[0].anchor_price == 90_000
    assert plans("xlsx-surrogates.xlsx")[1].name == "Yard 😀 _x0041_"


def test_no_name_breaks_an_xml_file(run, data, tmp_path):
    run("plan", data / "cases/svg-fffe.csv", "-o", tmp_path / "a.svg", "-o", tmp_path / "a.xlsx")
    assert xml.dom.minidom.parse(str(tmp_path / "a.svg")).documentElement.tagName == "svg"
    assert openpyxl.load_workbook(tmp_path / "a.xlsx").worksheets[0]["A2"].value == "a b"


@pytest.mark.parametrize("letter", ["n", "😀"])
def test_a_note_that_is_cut_says_so(run, tmp_path, letter):
    note = letter * (40_000 if letter == "n" else 20_000)
    table = f"d_max,accuracy,max_outage,radio,Notes\n9,1,0.1,uwb-indoor,{note}"
    (tmp_path / "in.csv").write_text(table, "utf-8")
    told = run("plan", tmp_path / "in.csv", "-o", tmp_path / "a.xlsx").stderr
    cell = re.search(r"cut to fit sheet 'Results', cell (\w+)", told)[1]
    kept = openpyxl.load_workbook(tmp_path / "a.xlsx")["Results"][cell].value
    assert kept.endswith(f"{letter}… [cut]") and len(kept.encode("utf-16-le")) <= 2 * 32_767
