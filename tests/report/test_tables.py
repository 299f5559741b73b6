"""One table, as each form renders it."""

import io

import openpyxl

from deployplan.core.table import Table
from deployplan.io.tables.csv_writer import csv_text
from deployplan.io.workbooks.writer import workbook_bytes
from deployplan.report import columns
from deployplan.report.document import Document
from deployplan.report.page import page_html
from deployplan.report.terminal import print_document

ZONES = Table(
    "Zones",
    [
        columns.text("name", "Zone"),
        columns.metres("accuracy", "Accuracy"),
        columns.share("p_out", "Outage", missing="off the floor"),
        columns.count("samples"),
        columns.prose("remark", "Remark"),
    ],
    [
        {"name": "Dock", "accuracy": 0.25, "p_out": 0.02, "samples": 1200, "remark": "busy"},
        {"name": "Roof", "accuracy": 2.0, "p_out": None, "samples": 0, "remark": "open"},
    ],
)


def test_readers_see_headings_and_values_in_words(capsys):
    document = Document("Title", "Answer", tables=[ZONES])
    print_document(document)
    *_, headings, _, dock, roof = map(str.split, capsys.readouterr().out.splitlines())
    assert headings == ["Zone", "Accuracy", "Outage", "Remark"]
    assert " ".join(dock) == "Dock 25 cm 2% busy"
    assert " ".join(roof) == "Roof 2 m off the floor open"
    page = page_html(document)
    assert '<td class="words">Dock</td><td>25 cm</td><td>2%</td><td class="words">busy</td>' in page


def test_files_hold_the_values_under_headers_with_units():
    assert csv_text(ZONES.records()).splitlines() == [
        "name,accuracy (m),p_out,samples",
        "Dock,0.25,0.02,1200",
        "Roof,2.0,,0",
    ]
    book = openpyxl.load_workbook(io.BytesIO(workbook_bytes([ZONES], [])))
    assert list(book["Zones"].values) == [
        ("name", "accuracy (m)", "p_out", "samples"),
        ("Dock", 0.25, 0.02, 1200),
        ("Roof", 2, None, 0),
    ]
