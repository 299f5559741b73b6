import contextlib
import io

import numpy as np
import pypdfium2
import pytest
import shapely
from buildings import as_paper
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from PIL import Image, ImageDraw

import deployplan as dp
from deployplan.io.floorplans.drawn.scale import metres_per_unit

ROOM = '<rect x="10" y="10" width="200" height="100" fill="none" stroke="black"/>'


def svg(tmp_path, body, head="", size='viewBox="0 0 300 150" width="600" height="300"'):
    spaces = (
        'xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" '
        'xmlns:inkscape="http://www.inkscape.org/namespaces/inkscape"'
    )
    (tmp_path / "plan.svg").write_text(f"{head}<svg {spaces} {size}>{body}</svg>", "utf-8")
    return tmp_path / "plan.svg"


def pdf(content, resources="", catalog="", more=(), page=""):
    """One page of 300 by 150 points."""
    objects = [
        f"<</Type/Catalog/Pages 2 0 R{catalog}>>",
        "<</Type/Pages/Kids[3 0 R]/Count 1>>",
        "<</Type/Page/Parent 2 0 R/MediaBox[0 0 300 150]/Contents 4 0 "
        f"R/Resources<<{resources}>>{page}>>",
        f"<</Length {len(content)}>>stream\n{content}\nendstream",
        *more,
    ]
    body = "".join(f"{k} 0 obj {text} endobj\n" for k, text in enumerate(objects, 1))
    return f"%PDF-1.5\n{body}trailer <</Root 1 0 R>>\n%%EOF".encode("latin-1")


@pytest.mark.parametrize(
    "text",
    [
        "1:50",
        "1 / 50",
        "5cm",
        "0.05",
        "50 mm/px",
        "1px=5cm",
        "20px/m",
        "200 px = 10 m",
        "0,0,60,80=5m",
        "(1,1)-(61,81): 500 cm",
    ],
)
def test_ways_to_state_a_scale(text):
    assert metres_per_unit(text, "pixel", 0.001, (1, 1)) == pytest.approx(0.05)


@given(st.text("0123456789.,:;=/()- empxtc", max_size=30))
def test_any_scale_is_a_length_or_a_message(text):
    with contextlib.suppress(dp.InputError):
        assert 1e-9 <= metres_per_unit(text, "pixel", 0.001, (1, 1)) <= 1e6


def test_no_scale_is_guessed(tmp_path):
    (tmp_path / "a.pdf").write_bytes(pdf("10 10 200 100 re S"))
    Image.new("L", (50, 50)).save(tmp_path / "a.png", dpi=(96, 96))
    for path in (svg(tmp_path, ROOM), tmp_path / "a.pdf", tmp_path / "a.png"):
        with pytest.raises(dp.InputError, match=r"no scale.*--scale"):
            dp.read_floor(path)
    for path in (tmp_path / "plan.svg", tmp_path / "a.png"):
        with pytest.raises(dp.InputError, match="no size on paper"):
            dp.read_floor(path, scale="1:100")


def test_svg_units_transforms_layers_and_hidden_shapes(tmp_path):
    body = (
        '<defs><path id="p" d="M0 0V100" stroke="black"/></defs>'
        f'<g inkscape:groupmode="layer" inkscape:label="Wände">{ROOM}'
        '<g transform="translate(20 10) scale(2 1)"><use xlink:href="#p" x="20"/></g>'
        '<use xlink:href="#p" x="150" y="10" style="display:none"/></g>'
        '<rect class="furniture" x="100" y="50" width="60" height="40" fill="red"/>'
    )
    read = dp.show_site(svg(tmp_path, body), scale="10cm")
    assert read.floor.area.bounds == (1, 4, 21, 14)
    assert read.rooms == (150, 50)
    assert read.layers == (("Wände", 2, "wall"), ("furniture", 1, "furniture"))
    on_paper = svg(tmp_path, ROOM, size='viewBox="0 0 300 150" width="30cm" height="150mm"')
    assert dp.read_floor(on_paper, scale="1:100").area.area == pytest.approx(200, rel=1e-4)


@pytest.mark.parametrize(
    ("head", "body", "said"),
    [
        ('<!DOCTYPE svg [<!ENTITY x SYSTEM "other.txt">]>', "<text>&x;</text>", "entities"),
        ('<!DOCTYPE svg [<!ENTITY a "b"><!ENTITY b "&a;&a;">]>', ROOM, "entities"),
        ("", '<g id="a"><use href="#a"/></g>', "contains itself"),
        (
            "",
            '<path id="g0"/>'
            + "".join(f'<g id="g{k + 1}">' + f'<use href="#g{k}"/>' * 9 + "</g>" for k in range(9)),
            "limit of 200,000",
        ),
        ("", '<image href="other.png" width="9" height="9"/>', "give it as PNG"),
    ],
)
def test_svg_follows_nothing_and_does_not_explode(tmp_path, head, body, said):
    with pytest.raises(dp.InputError, match=said):
        dp.read_floor(svg(tmp_path, body, head), scale="10cm")


@pytest.mark.parametrize(
    ("turn", "bounds"),
    [(0, (1, 1, 21, 11)), (90, (1, 9, 11, 29)), (180, (9, 4, 29, 14)), (270, (4, 1, 14, 21))],
)
def test_pdf_layers_forms_clipping_and_rotation(tmp_path, turn, bounds):
    content = (
        "/OC /a BDC 10 10 200 100 re S q 1 0 0 1 50 0 cm /f Do Q EMC "
        "/OC /b BDC 150 10 m 150 110 l S EMC "
        "q 0 0 1 1 re W n /OC /a BDC 180 10 m 180 110 l S EMC Q"
    )
    more = [
        "<</Type/OCG/Name(A-WALL)>>",
        "<</Type/OCG/Name(old wall)>>",
        "<</Subtype/Form/BBox[0 0 300 150]/Length 19>>stream\n10 10 m 10 110 l S \nendstream",
    ]
    resources = "/Properties<</a 5 0 R/b 6 0 R>>/XObject<</f 7 0 R>>"
    catalog = "/OCProperties<</OCGs[5 0 R 6 0 R]/D<</OFF[6 0 R]>>>>"
    (tmp_path / "a.pdf").write_bytes(pdf(content, resources, catalog, more, f"/Rotate {turn}"))
    read = dp.show_site(tmp_path / "a.pdf", scale="10cm")
    assert read.floor.area.bounds == bounds
    assert read.rooms == (150, 50)
    assert read.layers == (("A-WALL", 2, "wall"),)


def test_a_page_must_be_chosen(tmp_path):
    both = pypdfium2.PdfDocument.new()
    for width in (200, 100):
        both.import_pages(pypdfium2.PdfDocument(pdf(f"10 10 {width} 100 re S")))
    both.save(tmp_path / "a.pdf")
    for page in (None, 3):
        with pytest.raises(dp.InputError, match=r"2 pages.*--page"):
            dp.read_floor(tmp_path / "a.pdf", scale="10cm", page=page)
    assert dp.read_floor(tmp_path / "a.pdf", scale="10cm", page=2).area.area == 100


def picture():
    image = Image.new("RGB", (600, 400), "white")
    ImageDraw.Draw(image).rectangle((46, 96, 453, 303), outline="black", width=4)
    return image


@pytest.mark.parametrize(
    ("suffix", "scale"), [(".jpg", "5cm"), (".png", "50,0,450,0=20m"), (".pdf", "10cm")]
)
def test_pictures_and_scans(tmp_path, suffix, scale):
    picture().save(tmp_path / f"a{suffix}", resolution=144)
    read = dp.show_site(tmp_path / f"a{suffix}", scale=scale)
    assert read.draft
    assert read.floor.served.bounds == pytest.approx((2.5, 5, 22.5, 15), abs=0.08)


def test_an_outline_from_the_user(tmp_path):
    picture().save(tmp_path / "a.png")
    for outline in ("50,100;250,100;250,300;50,300 px", "2.5,5;12.5,5;12.5,15;2.5,15"):
        floor = dp.read_floor(tmp_path / "a.png", scale="5cm", outline=outline)
        assert floor.area.bounds == (2.5, 5, 12.5, 15)


def sample(suffix, folder):
    path = folder / f"sound{suffix}"
    if suffix == ".pdf":
        return pdf(
            "10 10 200 100 re S 60 10 m 70 40 50 80 60 110 c S 100 50 m 120 50 l 110 70 l h f*"
        )
    if suffix == ".png":
        buffer = io.BytesIO()
        picture().save(buffer, "PNG")
        return buffer.getvalue()
    as_paper(
        {"walls": [shapely.box(0, 0, 8, 5).boundary, shapely.Point(3, 3).buffer(0.3, 2)]}, path
    )
    return path.read_bytes()


# Where in the file, as a share of it; how many bytes go; and what takes their place.
EDITS = st.tuples(
    st.floats(0, 1),
    st.integers(0, 6),
    st.sampled_from([b"", b"9", b"-", b"1e99", b"999999", b"<", b" ", b"\xff"]),
)


@pytest.mark.parametrize("suffix", [".svg", ".pdf", ".png"])
@settings(max_examples=25, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(EDITS, min_size=1, max_size=3))
def test_a_damaged_file_is_a_floor_or_a_message(tmp_path, suffix, edits):
    kept = tmp_path / "sample"
    data = kept.read_bytes() if kept.exists() else sample(suffix, tmp_path)
    kept.write_bytes(data)
    for where, gone, put in edits:
        at = int(where * len(data))
        data = data[:at] + put + data[at + gone :]
    (tmp_path / f"a{suffix}").write_bytes(data)
    with contextlib.suppress(dp.InputError):
        assert np.isfinite(dp.show_site(tmp_path / f"a{suffix}", scale="5cm").floor_area)
