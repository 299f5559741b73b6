"""What the server refuses, on a server of the tests' own."""

import base64
import contextlib
import http.client
import json
import re
import subprocess
import threading
import time

import pytest
from app_driver import PROGRAM, Server

import deployplan as dp

DROP = "0" * 32
SETTINGS = {"accuracy": "15 cm", "max_outage": "5%", "noise_floor": "10 cm", "max_range": "20 m"}


@pytest.fixture(scope="module")
def state(tmp_path_factory):
    return tmp_path_factory.mktemp("state")


@pytest.fixture(scope="module")
def server(state):
    yield (running := Server(state))
    running.stop()


def fetch(server, path, body=None, token=None, **headers):
    connection = http.client.HTTPConnection("127.0.0.1", server.port, timeout=60)
    headers = {name.replace("_", "-"): value for name, value in headers.items()}
    address = f"/{server.token if token is None else token}/{path}"
    connection.request("GET" if body is None else "POST", address, body, headers)
    response = connection.getresponse()
    return response.status, response.read().decode(), response.headers


def ask(server, action, **request):
    return json.loads(fetch(server, f"do/{action}", json.dumps(request))[1].splitlines()[-1])


def room(server, size="30x20"):
    return ask(server, "open", options={"room": size})["result"]["site"] | {"settings": SETTINGS}


def dropped(server, name, content):
    drop = f"{abs(hash((name, content))):032x}"
    assert fetch(server, f"drop/{drop}?name={name}", content)[0] == 200
    return {"drop": drop}


def test_it_listens_on_this_machine_and_its_page_loads_nothing_from_elsewhere(server, root):
    status, _, headers = fetch(server, "")
    assert server.address.startswith("http://127.0.0.1:") and status == 200
    policy = headers["Content-Security-Policy"]
    assert "default-src 'none'" in policy and "unsafe" not in policy
    for path in (root / "deployplan/app/static").rglob("*.*"):
        assert not re.search(r"https?://(?!www.w3.org)|innerHTML", path.read_text("utf-8")), path


@pytest.mark.parametrize(
    ("path", "body"), [("", None), ("main.js", None), ("work", None), ("do/start", "{}")]
)
def test_a_request_needs_the_token_and_our_own_host_and_origin(server, path, body):
    assert fetch(server, path, body, Origin=f"http://127.0.0.1:{server.port}")[0] == 200
    for wrong in (
        {"token": ""},
        {"token": server.token[:-1]},
        {"Host": f"example.test:{server.port}"},
        {"Origin": "http://example.test"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
    ):
        status, text, _ = fetch(server, path, body, **wrong)
        assert status == 403 and server.token not in text


def test_only_the_pages_own_files_are_served(server):
    assert {fetch(server, path)[0] for path in ("../server.py", "%2e%2e/server.py", "site")} == {
        404
    }


def test_an_upload_stays_in_its_folder_and_within_the_limit(server, state):
    assert fetch(server, f"drop/{DROP}?name=../../out.txt", "x")[0] == 200
    assert [path.parent.name for path in state.rglob("out.txt")] == [f"drop-{DROP}"]
    assert fetch(server, "drop/..?name=out.txt", "x")[0] == 400
    status, text, _ = fetch(server, f"drop/{DROP}?name=big.dxf", "", Content_Length="200000001")
    assert status == 400 and "limit of 200 MB" in text
    yaml = dropped(server, "map.yaml", "#" * 1_000_001)
    assert "limit of 1 MB" in str(ask(server, "open", files=yaml, options={}))


def test_no_field_or_file_can_name_another_file(server, tmp_path, root):
    """Each request would succeed, or tell that the file is there, if it were read."""
    radio, image = tmp_path / "radio.toml", tmp_path / "map.pgm"
    site = room(server) | {"settings": {"accuracy": "1", "radio": str(radio)}}
    plan = root / "scenarios/sites/hall.geojson"
    size = {"accuracy": "1 m", "d_max": "9 m", "max_outage": "5%", "radio": str(radio)}
    ros = f"image: {image}\nresolution: 1\norigin: [0, 0, 0]\nfree_thresh: 0.2"
    requests = [
        ("size", {"fields": size}),
        ("estimate", {"key": 1, "anchors": [], "whole": True, "site": site}),
        ("open", {"files": dropped(server, "map.yaml", ros), "options": {}}),
        ("open", {"files": {"example": "office"}, "options": {"outline": str(plan)}}),
        ("open", {"files": {"example": str(plan)}, "options": {}}),
        ("open", {"files": {"given": True}, "options": {}}),
    ]
    before = [ask(server, action, **request) for action, request in requests]
    radio.write_text('noise_floor = "1 cm"')
    image.write_bytes(b"P5 9 9 255 " + b"\xfe" * 81)
    assert dp.plan(size).status == "met" and all("problems" in answer for answer in before)
    assert [ask(server, action, **request) for action, request in requests] == before


def test_a_malformed_request_is_a_message(server):
    assert fetch(server, "do/check", "[1")[0] == 400
    assert "problems" in ask(server, "check", site=7) and "problems" in ask(server, "__init__")


def test_the_forms_hold_every_field_of_the_commands(server):
    forms = ask(server, "start")["result"]["forms"]
    placed = dp.Placement.__dataclass_fields__["settings"].type.declarations()
    assert placed.keys() <= {field["name"] for field in forms["site"]}
    assert dp.Scenario.declarations().keys() - {f["name"] for f in forms["size"]} == {"solve_for"}


@pytest.mark.parametrize(
    "more",
    [{}, {"criterion": "error", "accuracy": "15 cm"}, {"ranging": "tdoa", "sync_range": "25 m"}],
    ids=str,
)
def test_an_estimate_is_near_the_check(server, more):
    spots = [(1, 1), (15, 2), (29, 1), (29, 19), (14, 19), (1, 19)]
    anchors = [{"id": f"A{x}{y}", "x": x, "y": y, "z": None, "locked": False} for x, y in spots]
    site = room(server) | {"settings": SETTINGS | {"accuracy": "12 cm"} | more}
    found = ask(server, "estimate", key=1, site=site, anchors=anchors, whole=True)["result"]
    truth = dp.check_site(dp.read_floor(room="30x20"), spots, **site["settings"]).p_out
    assert 0.02 < truth < 0.9
    assert (found["rough"], found["outage"]) == pytest.approx((truth, truth), abs=0.02)


def test_a_plan_on_a_map_comes_back_where_it_was(server):
    ring = [[13.4, 52.5], [13.4005, 52.5], [13.4005, 52.5002], [13.4, 52.5002], [13.4, 52.5]]
    area = {
        "type": "Feature",
        "properties": {"kind": "area"},
        "geometry": {"type": "Polygon", "coordinates": [ring]},
    }
    plan = json.dumps({"type": "FeatureCollection", "units": "degrees", "features": [area]})
    site = ask(server, "open", files=dropped(server, "p.geojson", plan), options={})["result"][
        "site"
    ]
    content = ask(server, "export", site=site, type=".site.geojson")["result"]
    (saved,) = json.loads(base64.b64decode(content))["features"]
    assert sorted(saved["geometry"]["coordinates"][0][:4]) == [
        pytest.approx(c, abs=1e-9) for c in sorted(ring[:4])
    ]


def test_a_port_in_use_or_a_missing_file_is_a_message(server, run):
    taken = subprocess.run(
        [*PROGRAM, "--port", server.port], capture_output=True, text=True, timeout=60
    )
    assert taken.returncode == 2 and "or 0 for any free one" in taken.stderr
    assert "no such file" in run("app", "nowhere.dxf").stderr


@pytest.mark.slow
def test_a_long_job_blocks_neither_other_requests_nor_ctrl_c(tmp_path):
    server = Server(tmp_path)
    site = room(server, "400x300") | {"settings": SETTINGS | {"time_limit": "1 h"}}

    def place():
        with contextlib.suppress(http.client.HTTPException, OSError):
            fetch(server, "do/place", json.dumps({"site": site}))

    job = threading.Thread(target=place)
    job.start()
    time.sleep(3)
    assert "result" in ask(server, "start") and job.is_alive()
    code, printed = server.stop()
    assert code == 0 and "Traceback" not in printed
