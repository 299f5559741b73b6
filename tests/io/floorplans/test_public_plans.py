"""Other people's plans load with no options, at the size their own files give."""

import json

import numpy as np
import pyproj
import pytest
import shapely
import yaml
from drawings import RADIO
from PIL import Image

import deployplan as dp
from deployplan.api.reading import read_floor, read_layout
from deployplan.core.errors import InputError


@pytest.mark.slow
def test_cad_office(public):
    floor = read_floor(public / "dxf-wrld-office/cad.dxf")
    assert np.ptp(np.reshape(floor.area.bounds, (2, 2)), axis=0) == pytest.approx((57.9, 27.9))
    assert "'Plaster', 'concr', 'wall'" in floor.warnings[0]
    # The open-plan middle, a side office, a desk and the stair hall; then a column and two yards.
    assert shapely.contains_xy(floor.free, [(37, 19), (52, 14), (17.5, 26), (40, 35)]).all()
    assert not shapely.contains_xy(floor.free, [(33.8, 22.4), (25, 33), (50, 29)]).any()


@pytest.mark.parametrize("level", ["gf", "2"])
def test_westport_house(public, level):
    path = public / f"geojson-westport-house/westport-house-floor-{level}.geojson"
    features = json.loads(path.read_text())["features"]
    outline = next(f for f in features if f["properties"]["type"] == "building_outline")
    area, _ = pyproj.Geod(ellps="WGS84").geometry_area_perimeter(
        shapely.geometry.shape(outline["geometry"])
    )
    floor = read_floor(path)
    assert floor.area.area == pytest.approx(abs(area), rel=1e-6)
    assert 0.85 * abs(area) < floor.served.area < 0.95 * abs(area)


def test_westport_index_of_levels(public):
    index = public / "geojson-westport-house/main.json"
    with pytest.raises(InputError, match="'G', '1', '2'"):
        read_floor(index)
    assert read_floor(index, level="G").name == "westport-house-floor-gf.geojson"


@pytest.mark.parametrize("name", ["map-nav2/depot", "map-nav2/warehouse", "map-aws-warehouse/map"])
def test_ros_maps_match_their_pixels(public, name):
    path = public / f"{name}.yaml"
    meta = yaml.safe_load(path.read_text())
    shades = np.asarray(Image.open(path.with_name(meta["image"])).convert("L"))[::-1]
    rows, columns = np.indices(shades.shape)[:, ::3, ::3]
    x = meta["origin"][0] + (columns + 0.5) * meta["resolution"]
    y = meta["origin"][1] + (rows + 0.5) * meta["resolution"]
    on_floor = shapely.contains_xy(read_floor(path).free, x, y)
    free = (255 - shades[rows, columns]) / 255 < meta["free_thresh"]
    assert free[on_floor].mean() > 0.995
    assert on_floor[shades[rows, columns] >= 254].mean() > 0.97


@pytest.mark.slow
def test_miluv_constellations(public, results):
    path = public / "anchors-miluv/anchors.yaml"
    expected = [json.loads(xyz) for xyz in yaml.safe_load(path.read_text())["0b"].values()]
    assert read_layout(path, constellation="0b").xyz.tolist() == expected
    compared = results("site", "check", "--room", "8x9@-4,-4.5", "--layout", path, *RADIO)
    assert [result["name"] for result in compared] == ["0", "0b", "1", "2", "2b"]


def test_chemnitz_anchors(public):
    layout = read_layout(public / "pos-chemnitz-labyrinth/anchors.csv")
    assert layout.ids == ("105", "107", "108", "109")
    assert layout.xyz[1, :2].tolist() == [-0.02, 2.365]


def test_the_house_has_its_printed_rooms(public):
    rooms = dp.show_site(public / "pdf-house/rooms.pdf", scale="1:10").rooms
    for printed in (28.2, 20.1, 16.3, 14.9, 12, 5.9, 3.3):
        assert min(abs(room / printed - 1) for room in rooms) < 0.02


@pytest.mark.parametrize(("name", "scale"), [("plan.dxf", None), ("plan.pdf", "0,0,1500,0=20m")])
def test_the_pavilion_is_its_paving_without_the_pools(public, name, scale):
    floor = read_floor(public / "pavilion-dxf-pdf-ifc" / name, scale=scale)
    assert floor.area.area == pytest.approx(607, rel=0.03)


def test_a_station_is_what_is_mapped_indoors(public):
    floor = read_floor(public / "osm-indoor/gare-de-l-est.geojson", level=0)
    assert floor.area.area == pytest.approx(16_475, rel=1e-3)


def test_a_model_has_the_area_of_its_spaces(public):
    pytest.importorskip("ifcopenshell")
    floor = read_floor(public / "ifc-bim-whale/TallBuilding.ifc", level="Level 1")
    assert floor.served.area == pytest.approx(58.4, rel=0.01)
