import json
import os
import subprocess
import sys
import types

import openpyxl
import pytest
from drawings import RADIO, plan_in, ros_map, walled_pixels, write

from deployplan.api.reading import read_floor
from deployplan.api.sites import check_site, place_anchors
from deployplan.core.errors import InputError

CORNERS = "id,x,y,z\na,0,0,1\nb,10,0,1\nc,10,8,1\nd,0,8,1\n"
FIELDS = {"noise_floor": "10 cm", "accuracy": 0.2}


@pytest.fixture
def check(tmp_path):
    """The arguments that check four anchors in the corners of a room."""
    layout = write(tmp_path / "corners.csv", CORNERS)
    return ("site", "check", "--room", "10x8", "--layout", layout, *RADIO)


@pytest.mark.parametrize(("ranging", "bound"), [("twr", 0.1007338), ("tdoa", 0.1031198)])
def test_point_agrees_with_other_libraries(results, check, ranging, bound):
    (result,) = results(*check, "--at", "2,3", "--ranging", ranging)
    assert result["points"][0]["error_bound"] == pytest.approx(bound, abs=1e-7)
    assert result["layout"][2] == {"id": "c", "x": 10, "y": 8, "z": 1}


def test_python_gives_what_the_command_prints(results, check, tmp_path):
    (printed,) = results(*check, "--max-outage", "5%", "--tag-height", "0")
    room = read_floor(room="10x8")
    assert (
        check_site(
            room, tmp_path / "corners.csv", max_outage=0.05, tag_height=0, **FIELDS
        ).to_dict()
        == printed
    )


@pytest.mark.parametrize(
    ("flags", "code", "opening"),
    [
        (["--max-outage", "5%"], 0, "Target met: with 4 anchors, the RMS error bound is within 20"),
        (["--max-outage", "5%", "--accuracy", "5cm"], 1, "Target not met: with 4 anchors, the RMS"),
        ([], 0, "With 4 anchors, the RMS error bound is within 20 cm on 100% of the floor."),
    ],
)
def test_the_answer_comes_first(run, check, flags, code, opening):
    outcome = run(*check, *flags)
    assert (outcome.exit_code, outcome.stdout[: len(opening)]) == (code, opening)
    assert "all at one height" in run(*check, *flags, "--dimensions", 3).stderr


def test_criterion_error_is_worded_apart(run, check):
    answer = run(*check, "--criterion", "error", "--max-outage", "5%").stdout.splitlines()[0]
    assert "of single fixes land within 20 cm" in answer
    assert "bound" not in answer
    assert "floor" not in answer


def test_survive_loss_is_a_switch(run, check):
    outcome = run(*check, "--ranging", "tdoa", "--max-outage", "5%", "--survive-loss")
    assert outcome.exit_code == 1
    assert "on 0% of the floor, after the worst failure" in outcome.stdout


@pytest.mark.slow
def test_comparison(run, results, check, tmp_path):
    three = write(tmp_path / "three.yaml", "a: [0, 0]\nb: [5, 0.2]\nc: [10, 0]")
    both = (*check, "--layout", three, "--max-outage", "5%")
    outcome = run(*both, "-o", tmp_path / "both.xlsx", "-o", tmp_path / "both.svg")
    assert outcome.exit_code == 1
    assert outcome.stdout.startswith("1 of 2 layouts meets the target. The best is 'corners'")
    assert "In 'three': The anchors are nearly in a line" in outcome.stderr
    assert "three: 3 anchors" in (tmp_path / "both.svg").read_text()
    again = results("site", "check", "--room", "10x8", "--layout", tmp_path / "both.xlsx", *RADIO)
    assert [(result["name"], result["anchors"]) for result in again] == [
        ("corners", 4),
        ("three", 3),
    ]
    assert "can hold one layout" in run(*both, "-o", tmp_path / "both.dxf").stderr


@pytest.mark.parametrize("kind", ["mm", "degrees", "ros"])
def test_each_export_checks_to_the_same_verdict(results, tmp_path, kind):
    plan, target = plan_in(kind, tmp_path), (*RADIO, "--max-outage", "5%")
    files = [tmp_path / f"out.{end}" for end in ("csv", "xlsx", "geojson", "dxf", "json")]
    outputs = [arg for path in files for arg in ("-o", path)]
    (placed,) = results("site", "place", plan, *target, "--time-limit", "0.5", *outputs)
    checks = results("site", "check", plan, *target, *(f"--layout={path}" for path in files))
    keys = ("status", "p_out", "p_out_high", "layout")
    assert placed["status"] == "met"
    assert [[c[key] for key in keys] for c in checks] == [[placed[key] for key in keys]] * 5
    header = {"mm": "id,x_mm,y_mm,z_mm", "degrees": "id,longitude,latitude,z", "ros": "id,x,y,z"}
    assert files[0].read_text().splitlines()[0] == header[kind]


@pytest.mark.slow
def test_placement_report(run, tmp_path):
    existing = write(tmp_path / "old.csv", "id,x,y\nold,0,0\n")
    points = write(tmp_path / "points.csv", "id,x,y\np,10,0\nq,10,8\nr,0,8\ns,5,0\n")
    outcome = run(
        *("site", "place", "--room", "10x8", "--existing", existing, "--mount-points", points),
        *(*RADIO, "--max-outage", "5%", "--anchor-price", "250"),
        *("-o", tmp_path / "r.html", "-o", tmp_path / "r.xlsx", "-o", tmp_path / "r.pdf"),
    )
    assert "Add 2 anchors to the 1 already there, for 500." in outcome.stdout
    page = (tmp_path / "r.html").read_text()
    assert page.count("<svg") == 2
    assert all(text in page for text in ("Existing anchor", "Cost of all anchors", "ring model"))
    rows = list(openpyxl.load_workbook(tmp_path / "r.xlsx").worksheets[0].values)
    assert rows[:2] == [("id", "x (m)", "y (m)", "z (m)", "existing"), ("old", 0, 0, 3, "yes")]
    assert (tmp_path / "r.pdf").read_bytes().startswith(b"%PDF")


def test_target_out_of_reach_shows_the_parts_to_blame(run, tmp_path):
    points = write(tmp_path / "points.csv", "x,y\n0,0\n5,0\n5,8\n0,8\n")
    outcome = run(
        *("site", "place", "--room", "40x8", "--mount-points", points, "--max-range", "12", *RADIO),
        *("--max-outage", "5%", "-o", tmp_path / "map.svg"),
    )
    assert (outcome.exit_code, outcome.stdout[:19]) == (1, "Target out of reach")
    assert "Parts of the floor in outage" in outcome.stdout
    assert "Part 1" in (tmp_path / "map.svg").read_text()


def test_place_from_python():
    posts = [(0, 0), (10, 0), (10, 8), (0, 8), (5, 0)]
    result = place_anchors(read_floor(room=(10, 8)), mount_points=posts, anchors=4, **FIELDS)
    assert len(result.layout) == 4
    assert {anchor[1:3] for anchor in result.layout} < set(posts)
    with pytest.raises(InputError, match="Did you mean accuracy"):
        place_anchors(read_floor(room=(10, 8)), acuracy=0.2)


def test_users_text_stays_text(run, tmp_path):
    names = ["<script>x</script>", "=1+1", "$\\frac$", "[red]\x1b[2J"]
    layout = write(
        tmp_path / "$a_$.json", dict(zip(names, [[0, 0], [9, 0], [9, 7], [0, 7]], strict=True))
    )
    outputs = ("-o", tmp_path / "r.html", "-o", tmp_path / "r.xlsx")
    outcome = run("site", "place", "--room", "10x8", "--existing", layout, "--anchors", 4, *RADIO)
    assert "[red] [2J" in outcome.stdout
    run("site", "check", "--room", "10x8", "--layout", layout, *RADIO, *outputs)
    page = (tmp_path / "r.html").read_text()
    assert "<script" not in page
    assert ">$\\frac$</text>" in page
    cell = openpyxl.load_workbook(tmp_path / "r.xlsx")["Layout"]["A3"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


def test_no_output_replaces_an_input(run, tmp_path):
    plan = ros_map(tmp_path, walled_pixels(), name="map.png")
    layout = write(tmp_path / "l.csv", CORNERS)
    zones = write(tmp_path / "zones.geojson", "{}")
    radio = write(tmp_path / "radio.json", "noise_floor = 0.1")
    for victim in (tmp_path / "map.png", layout, zones, radio):
        before = victim.read_bytes()
        given = ("--layout", layout, "--zones", zones, "--radio", radio, "--accuracy", "1")
        outcome = run("site", "check", plan, *given, "-o", victim)
        assert (outcome.exit_code, victim.read_bytes()) == (2, before)
        assert "is an input" in outcome.stderr


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["plan.geojson"], "either a PLAN file or --room"),
        (["--at", "1"], "at '1': this is not a point"),
        (["--at", "1,north"], "'north' is not a number"),
        (["--walls", "A"], "walls cannot be used with room"),
        (["--layout", "missing.csv"], "missing.csv: no such file"),
        (["--layout-units", "furlong"], "layout_units: 'furlong' is not known"),
        (["-o", "map.bmp"], "the extension chooses the format"),
    ],
)
def test_bad_input(run, check, flags, words):
    outcome = run(*check, *flags)
    assert (outcome.exit_code, outcome.stdout) == (2, "")
    assert words in outcome.stderr


@pytest.mark.slow
def test_the_same_input_gives_the_same_files(check, tmp_path):
    names = [f"r.{end}" for end in ("dxf", "geojson", "json")]
    command = [sys.executable, "-m", "deployplan", *check, *(f"--output={name}" for name in names)]
    runs = []
    for hash_seed in "123":
        subprocess.run(
            command,
            cwd=tmp_path,
            env=os.environ | {"PYTHONHASHSEED": hash_seed},
            check=True,
            capture_output=True,
        )
        runs.append([(tmp_path / name).read_bytes() for name in names])
    assert runs[0] == runs[1] == runs[2]
    assert json.loads(runs[0][1])["format_version"] == 1


def test_help_loads_no_numerical_library():
    script = (
        "import sys; from deployplan.cli.main import cli\n"
        "for name in ('check', 'place'): cli(['site', name, '--help'], standalone_mode=False)\n"
        "print(sorted({'numpy', 'shapely', 'scipy', 'matplotlib', 'ezdxf'} & set(sys.modules)))"
    )
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    assert "--mount-points" in printed
    assert printed.endswith("[]\n")


def test_with_no_target_there_is_no_verdict(run, results, check, tmp_path):
    hopeless = (*check, "--max-range", "1", "--at", "5,4")
    (result,) = results(*hopeless)
    assert (result["p_out"], result["status"], result["max_outage"]) == (1, None, None)
    assert run(*hopeless, "-o", tmp_path / "a.html", "-o", tmp_path / "a.xlsx").exit_code == 0
    room, corners = read_floor(room="10x8"), tmp_path / "corners.csv"
    assert check_site(room, corners, max_range=1, at=[(5, 4)], **FIELDS).to_dict() == result
    placed = place_anchors(room, existing=corners, anchors=4, max_range=3, **FIELDS)
    assert (placed.status, placed.max_outage) == (None, None)
    assert json.loads(json.dumps(placed.to_dict(), allow_nan=False))["p_out"] == 1


@pytest.mark.parametrize(("value", "expected"), [([], 1), (["1"], 1), (["0"], 0)])
def test_survive_loss_leaves_the_plan_alone(results, tmp_path, value, expected):
    layout, plan = write(tmp_path / "l.csv", CORNERS), plan_in("m", tmp_path)
    (result,) = results("site", "check", "--survive-loss", *value, plan, "--layout", layout, *RADIO)
    assert result["survive_loss"] == expected


def test_windows_does_not_expand_layer_patterns(tmp_path, monkeypatch):
    from deployplan.cli import main

    (tmp_path / "wall.txt").touch()
    monkeypatch.chdir(tmp_path)
    seen = []
    monkeypatch.setattr(main.cli, "make_context", lambda name, args: sys.exit(seen.extend(args)))
    monkeypatch.setattr(sys, "argv", ["deployplan", "site", "check", "--walls", "wall*"])
    monkeypatch.setattr("click.core.os", types.SimpleNamespace(name="nt", environ={}))
    with pytest.raises(SystemExit):
        main.main()
    assert seen[-1] == "wall*"
