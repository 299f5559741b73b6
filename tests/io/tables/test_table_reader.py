"""The table reader, on text and records as people save them."""

import csv
import json

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from deployplan.core.errors import InputError
from deployplan.io.tables.csv_writer import csv_text
from deployplan.io.tables.headers import HeaderReader
from deployplan.io.tables.reader import read_table
from deployplan.scenario import units
from deployplan.scenario.field import Field
from deployplan.scenario.fields import FIELDS

POINT = [
    Field("id", "", aliases=("name",)),
    Field("x", "", units.LENGTH),
    Field("y", "", units.LENGTH),
]
CLEAN = "id,x,y\nSüd,1.5,20\nB,0.25,-3\n"
POINTS = [{"id": "Süd", "x": 1.5, "y": 20}, {"id": "B", "x": 0.25, "y": -3}]


@pytest.fixture
def read(tmp_path):
    def table_of(content, fields=POINT, name="t.csv", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, fields, **{"max_rows": 100} | options)

    return table_of


def values(table):
    rows = list(table.rows())
    assert [row.problems for row in rows] == [[]] * len(rows)
    return [row.values for row in rows]


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_ends(read, encoding, ending, caplog):
    assert values(read(CLEAN.replace("\n", ending).encode(encoding))) == POINTS
    assert not caplog.text


@pytest.mark.parametrize(
    ("name", "encoding", "ending"),
    [
        ("Склад Север", "cp1251", "\n"),
        ("Łódź Główna", "cp1250", "\n"),
        ("上海仓库", "gbk", "\n"),
        ("서울 창고", "cp949", "\n"),
        ("東京倉庫エリア", "cp932", "\n"),
        ("Halle Süd", "mac_roman", "\r"),
    ],
)
def test_a_legacy_code_page_is_guessed_aloud(read, name, encoding, ending, caplog):
    table = read(f"id,x{ending}{name},1{ending}".encode(encoding))
    assert values(table) == [{"id": name, "x": 1}]
    assert "save it as UTF-8" in caplog.text


def test_one_stray_byte_does_not_garble_utf8(read):
    table = read("id,x\nBâtî-Laçsämâ ".encode() + b"\xe9,1\n")
    assert table.values("id") == ["Bâtî-Laçsämâ é"]


@pytest.mark.parametrize(
    "text",
    [
        "id;x;y\nSüd;1,5;20\nB;0,25;-3",
        "id\tx\ty\nSüd\t1,5\t20\nB\t0,25\t−3\n",
        "sep=|\nid|x|y\nSüd|1.5|20\nB|.25|-3\n",
        "id  x    y\n Süd 1.5  20\nB   0.25 -3\n",
        'id,x,y\n"Süd","1,5","20"\n"B", "0,25", "-3"\n',
        "Survey; hall 2, level 1\n\n,,,\n,ID,X,Y\n,Süd,1.5,20\n,,,\n,B,0.25,-3\n",
        "# made by a script\nid,x,y\nSüd,1.5,20\n# second day\nid,x,y\nB,0.25,-3\n",
        "id,x,y\nSüd,1.5,20,\nB,0.25,-3,\n",
        "Name,X (cm),y_mm\nSüd,150,20000\nB,25,-3 m\n",
        "id,x,y\n,[cm],km\nSüd,150,0.02\nB,25,-0.003\n",
        ",cm,km\nid,x,y\nSüd,150,0.02\nB,25,-0.003\n",
        "id,x,y\n,-,-\nSüd,'1.5,２０\nB,\u200b0.25,-3e0\n",
    ],
)
def test_layouts_of_one_table(read, text):
    assert values(read(text)) == POINTS


@pytest.mark.parametrize(
    "text",
    [
        json.dumps(POINTS),
        json.dumps({"version": "0.1.0", "format_version": 1, "results": [{"layout": POINTS}]}),
        "\n".join(map(json.dumps, POINTS)),
        *(pd.DataFrame(POINTS).to_json(orient=way) for way in ("columns", "split", "table")),
        json.dumps(pd.DataFrame(POINTS).to_dict("list")),
        json.dumps([POINTS[0], {"ID": "B", "X": "25 cm", "y": -3}]),
    ],
)
def test_shapes_of_json(read, text):
    assert values(read(text, name="t.json")) == POINTS


def test_a_frame_with_a_named_index_and_narrow_floats():
    frame = pd.DataFrame({"id": ["A", "B"], "x": [0.1, None]}).astype({"x": "float32"})
    table = read_table(frame.set_index("id"), POINT, max_rows=2)
    assert values(table) == [{"id": "A", "x": 0.1}, {"id": "B"}]


@pytest.mark.parametrize(
    ("header", "name", "unit"),
    [
        ("Accuracy (cm)", "accuracy", "cm"),
        ("d_max [ft]", "d_max", "ft"),
        (" D  MAX\n(in) ", "d_max", "in"),
        ("d_max in m", "d_max", "m"),
        ("dMaxKm", "d_max", "Km"),
        ("accuracy/mm", "accuracy", "mm"),
        ("Accuracy (RMS) [cm] *", "accuracy", "cm"),
        ("Max outage %", "max_outage", "%"),
        ("max_outage_pct", "max_outage", "pct"),
        ("δ [%]", "max_outage", "%"),
        ("sigma_1m", "sigma_1m", ""),
        ("sigma_1m_mm", "sigma_1m", "mm"),
        ("Sigma (1 m) (cm)", "sigma_1m", "cm"),
        ("d_min", "d_min", ""),
        ("Area sq ft", "area", "sq ft"),
        ("epsilon_th [m²]", "epsilon_th", "m2"),
        ("SNR (dB)", "snr_db", ""),
        ("Anchors (N)", "anchors", ""),
        ("Anchor price (€)", "anchor_price", "€"),
    ],
)
def test_units_in_headers(header, name, unit):
    heading = HeaderReader(FIELDS).read(header)
    assert (heading.field.name, heading.unit, heading.understood) == (name, unit, True)


def test_a_column_of_row_numbers_is_not_the_anchor_count():
    assert HeaderReader(FIELDS).read("N°") is None


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x;y\n1,250;0,5\n", 1.25),
        ("x;y\n1.250;0.5\n", 1.25),
        ("x,y\n1.250,2\n", 1.25),
        ('x,y\n"1,250","2,000.5"\n', 1250),
        ("x;y\n1.250;2.000,5\n", 1250),
        ("x;y\n1 250,5;2\n", 1250.5),
    ],
)
def test_the_table_settles_a_separator(read, text, expected):
    assert read(text).values("x") == [expected]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('x,y\n"1,000",0.5\n', r"cell A2: x: '1,000' could mean 1000 or 1\."),
        ("x;y\n1.250;2\n", r"cell A2: x: '1.250' could mean 1250 or 1.25\."),
        ("x;y\n1.250;0,5\n", "cell A2.* could mean"),
        ("x;y\n1.250;0,5\n1;0.5\n", "cell A2.* could mean"),
        ("x,y\n1,000,5\n", "row 2: there are more cells than headers"),
        ("x,y,id\n1,000,5,\n1,5,\n", "row 2: there are more cells than headers"),
        ("x,y,X (cm)\n1,2,3\n", r"cell C1: 'X \(cm\)' and 'x' in A1 are duplicate"),
        ("x (furlong),y\n1,2\n", "cell A1.*'furlong' is not a unit of x"),
        ("x (°),y\n1,2\n", "'°' is not a unit of x"),
        ("x %,y\n1,2\n", "'%' is not a unit of x"),
        ("x,y\nfurlong,cm\n1,2\n", "cell A2: in this row of units"),
        ("x (m),y\ncm,cm\n1,2\n", "cell A2.*contradicts"),
        ('id,x\n"A,1\nB,2\n', "row 2: a quotation mark is never closed"),
        ("x,y\n1,2\ny,x (cm)\n3,4\n", "row 3 is a second header"),
        ("x,y\nnan,2\n", "cell A2: x: 'nan' is not a number"),
        ("x,y\n#DIV/0!,2\n", "cell A2"),
        ("1,2\n3,4\n", "no header row"),
        ("id,y\nA,2\n", "no column for x"),
        ("x,y\n", "no rows"),
        (" \n", "is empty"),
        ("<html><table>", "web page"),
        ('[{"x": 1, "x": 2}]', "'x' is given twice"),
        ('{"format_version": 2, "results": [{"x": 1}]}', "Upgrade"),
        ('[{"x": 1},', "not valid JSON"),
        ("x\n" + "1\n" * 101, "limit of 100 rows"),
        ("x" + ",a" * 1000 + "\n1\n", "limit of 1,000 columns"),
    ],
    ids=lambda value: value[:30],
)
def test_what_cannot_be_trusted_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        table = read(text)
        table.require("x")
        table.values("x")


def test_a_hash_may_begin_a_name(read):
    assert read("id,x,y\n#3,1\n# a note, in passing\n").values("id") == ["#3"]


def test_the_size_limit(read):
    with pytest.raises(InputError, match="larger than the limit"):
        read(CLEAN, max_bytes=10)


def test_a_column_chosen_by_its_header(read):
    text = "x,GT (mm),y\n9,1500,2 ft\n"
    for header in ("GT (mm)", "gt"):
        table = read(text, headers={"x": header})
        assert table.values("x") == [1.5]
        assert [column.header for column in table.others] == ["x"]
    assert table.states_unit("x") and table.states_unit("y")
    assert not read(text).states_unit("x")
    assert read(text).values("x", unit="cm") == [0.09]
    with pytest.raises(InputError, match="no column 'truth'"):
        read(text, headers={"x": "truth"})


def test_every_other_column_is_kept(read):
    (row,) = read("x,note,,note,\n1,a,b,c,\n").rows()
    assert row.extra == {"note": "a", "column C": "b", "note (column D)": "c"}


def test_fractions_under_a_percent_header_are_pointed_out(read):
    table = read("name,Max outage (%)\nA,0.01\n", FIELDS)
    assert table.values("max_outage") == [0.0001]
    assert "0.01 is read as 0.01%. If it means 1%" in table.warnings[0]
    assert not read("name,Max outage (%)\nA,0.5\nB,5\n", FIELDS).warnings


def test_a_measured_log_agrees_with_the_csv_module(public):
    path = public / "range-hanyang-outdoor" / "ranges.csv"
    table = read_table(path, [Field("measured", "", units.LENGTH)], max_rows=100_000)
    with path.open() as file:
        assert table.values("measured") == [float(r["measured_m"]) for r in csv.DictReader(file)]


LABELS = st.text(" ,;\t|\"'=+-@\nAü北1.", min_size=1).filter(lambda s: s == s.strip() != "")
NUMBERS = st.floats(allow_nan=False, allow_infinity=False)


@given(st.lists(st.fixed_dictionaries({"id": LABELS, "x": NUMBERS, "y": NUMBERS}), min_size=1))
def test_what_is_written_as_csv_reads_back_exactly(tmp_path_factory, rows):
    path = tmp_path_factory.mktemp("csv") / "t.csv"
    path.write_bytes(csv_text(rows).encode())
    assert values(read_table(path, POINT, max_rows=1000)) == rows
    with path.open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            assert row["id"][0] not in "=+@"


@given(st.sampled_from([b"", b"x,y\n", b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b'[{"x":']), st.binary())
def test_any_bytes_give_rows_or_a_message(tmp_path_factory, start, rest):
    path = tmp_path_factory.mktemp("bytes") / "t.csv"
    path.write_bytes(start + rest)
    try:
        table = read_table(path, POINT, max_rows=1000)
    except InputError as error:
        assert str(path) in str(error)
    else:
        assert len(list(table.rows())) == len(table)
