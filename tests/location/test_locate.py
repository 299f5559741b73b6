import io
import json

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.optimize import least_squares
from walks import HALL, crossed, spots, walk

import deployplan as dp

TAGS = spots(40)
RADIO = {"noise_floor": 0.05, "tag_height": 1}
SOLVERS = ["least_squares", "robust", "likelihood"]


def unplaced(log):
    """As a running system logs it: a counter, an anchor and a range."""
    return pd.DataFrame({"seq": log.point, "anchor": log.anchor, "range": log.measured_m})


def xy_of(result):
    return result.to_frame()[["x", "y"]].to_numpy(dtype=float)


def errors_of(result, tags=TAGS):
    return np.linalg.norm(xy_of(result) - tags[:, :2], axis=1)


@pytest.mark.parametrize("solver", ["least_squares", "robust"])
@pytest.mark.parametrize("tdoa", [False, True], ids=["twr", "tdoa"])
def test_fixes_and_residuals_are_scipys(solver, tdoa):
    log = unplaced(walk(TAGS[:8], noise=0.05))
    log["range"] += tdoa * (1000.0 * log.seq - 3000.5)
    ranging = "tdoa" if tdoa else "twr"
    result = dp.locate(log, layout=HALL, **RADIO, solver=solver, ranging=ranging)
    anchors = np.array(list(HALL.values()))
    loss = {"loss": "huber", "f_scale": 1.345 * 0.05} if solver == "robust" else {}
    for fix, tag, (_, rows) in zip(result.fixes, TAGS, log.groupby("seq"), strict=False):

        def residuals(p, ranges=rows.range.values):
            return ranges - np.linalg.norm(anchors - (*p[:2], 1), axis=1) - tdoa * p[2]

        start = (*tag[:2], residuals([*tag[:2], 0]).mean())
        best = least_squares(residuals, start, ftol=1e-13, xtol=1e-13, **loss)
        assert (fix.x, fix.y, fix.z) == pytest.approx((*best.x[:2], 1), abs=0.002)
        if not fix.discounted:
            assert fix.residual == pytest.approx(np.sqrt(np.mean(best.fun**2)), abs=0.001)
    assert len(result.fixes) == 8 and result.errors is None and not result.warnings


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("ranging", ["twr", "tdoa"])
def test_it_is_the_routine_that_verify_runs(solver, ranging):
    log = walk(TAGS, noise=0.05, delay=0.4, mean_delay=lambda tags, at, distance: distance / 80)
    fields = {"noise_floor": 0.05, "obstruction_delay": 0.4, "clutter_distance": 32}
    fields |= {"solver": solver, "ranging": ranging}
    located = dp.locate(log, layout=HALL, **fields).errors
    assert vars(located) == pytest.approx(
        vars(dp.verify_site(None, HALL, log, **fields).measured), rel=0.01
    )


@pytest.mark.parametrize("solver", ["robust", "likelihood"])
def test_wild_readings_are_named_and_do_no_harm(solver):
    log = unplaced(walk(TAGS, noise=0.05))
    log.loc[(log.seq == 3) & (log.anchor == "A2"), "range"] = 200
    log.loc[(log.seq == 9) & (log.anchor == "A5"), "range"] = 0.4
    result = dp.locate(log, layout=HALL, **RADIO, solver=solver)
    assert "A2" in result.fixes[3].discounted and "A5" in result.fixes[9].discounted
    assert errors_of(result).max() < 0.15 and max(fix.residual for fix in result.fixes) < 0.1


def test_height_is_solved_for():
    anchors = HALL | {"A7": (8, 10, 8), "A8": (22, 10, 0.2)}
    tags = spots(20, height=1.8)
    log = unplaced(walk(tags, anchors, noise=0.01))
    result = dp.locate(log, layout=anchors, noise_floor=0.01, dimensions=3, tag_height="0m:2.5m")
    assert result.to_frame().z.to_numpy() == pytest.approx(1.8, abs=0.12)


def test_every_shape_of_log_gives_the_same_fixes():
    log = unplaced(walk(TAGS, noise=0.05))
    expected = xy_of(dp.locate(log, layout=HALL, **RADIO))
    shapes = {
        "a column an anchor": log.pivot(index="seq", columns="anchor", values="range"),
        "no counter": log.drop(columns="seq"),
        "a counter that wraps": log.assign(seq=log.seq % 16),
        "a counter for each point": log.assign(point=log.seq // 4, seq=log.seq % 4),
        "anchor by anchor": log.sort_values("anchor", kind="stable"),
        "millimetres": log.assign(range=log.range * 1000).rename(columns={"range": "range (mm)"}),
    }
    for name, shape in shapes.items():
        assert xy_of(dp.locate(shape, layout=HALL, **RADIO)) == pytest.approx(expected), name


def test_a_wrapping_counter_does_not_mix_fixes_that_lack_an_anchor():
    log = unplaced(walk(TAGS, noise=0.05))
    log = log[np.random.default_rng(0).random(len(log)) > 0.08]
    assert errors_of(dp.locate(log.assign(seq=log.seq % 8), layout=HALL, **RADIO)).max() < 0.3


def test_two_tags_are_kept_apart():
    one = unplaced(walk(TAGS[:20], noise=0.05)).assign(tag="T1")
    other = unplaced(walk(TAGS[20:], noise=0.05)).assign(tag="T2")
    log = pd.concat([one, other]).sort_values(["seq", "anchor"], kind="stable")
    fixes = dp.locate(log, layout=HALL, **RADIO).to_frame().sort_values("tag", kind="stable")
    assert fixes[["x", "y"]].to_numpy() == pytest.approx(TAGS[:, :2], abs=0.2)


def test_a_fix_with_too_few_anchors_keeps_its_row():
    log = unplaced(walk(TAGS[:3], noise=0.05))
    log.loc[(log.seq == 1) & (log.anchor > "A2"), "range"] = [0, -1, np.nan, 65535]
    result = dp.locate(log, layout=HALL, **RADIO)
    assert [fix.anchors for fix in result.fixes] == [6, 2, 6]
    assert (result.fixes[1].x, result.fixes[1].residual, result.unsolved_fixes) == (None, None, 1)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("factor", [1000, 100, 1 / 0.3048])
def test_a_wrong_unit_is_refused(solver, factor):
    log = unplaced(walk(TAGS, noise=0.05))
    with pytest.raises(dp.InputError, match="--unit"):
        dp.locate(log.assign(range=log.range * factor), layout=HALL, **RADIO, solver=solver)


def test_doubtful_fixes_are_warned_of():
    log = unplaced(walk(TAGS, noise=0.05))
    biased = dp.locate(log.assign(range=log.range + 0.5), layout=HALL, **RADIO)
    assert "bias" in biased.warnings[0]
    one_wall = dp.locate(log[log.anchor < "A4"], layout=HALL, **RADIO)
    assert "In 40 fixes the anchors heard lie in a line" in one_wall.warnings[0]


def test_a_site_file_gives_the_anchors_the_radio_and_the_solver(tmp_path):
    walls = [shapely.LineString([(x, 3), (x, 17)]) for x in (6, 14, 22)]
    parts = [("area", shapely.box(0, 0, 30, 20)), *(("wall", each) for each in walls)]
    features = [
        {"type": "Feature", "properties": {"kind": kind}, "geometry": shape.__geo_interface__}
        for kind, shape in parts
    ]
    floor = {"type": "FeatureCollection", "features": features}
    log = walk(TAGS, noise=0.05, delay=1, mean_delay=lambda t, at, _: 0.5 * crossed(t, at, walls))
    fields = {"noise_floor": 0.05, "obstruction_delay": 1, "wall_delay": 0.5}
    verified = dp.verify_site(floor, HALL, log, **fields, solver="likelihood")
    dp.save(verified, tmp_path / "hall.site.geojson")
    result = dp.locate(log, plan=tmp_path / "hall.site.geojson")
    assert result.settings.solver == "likelihood"
    assert result.errors.median == pytest.approx(verified.measured.median, rel=0.05)
    assert "--plan" in dp.locate(log, layout=HALL, **fields, solver="likelihood").warnings[0]


def test_the_command_writes_every_format(run, tmp_path):
    log = unplaced(walk(TAGS, noise=0.05))
    log = log[(log.seq > 0) | (log.anchor < "A3")].astype({"seq": str})
    log.loc[log.seq == "1", "seq"] = "=1+1"
    log.to_csv(tmp_path / "log.csv", index=False)
    layout = pd.DataFrame(HALL, index=list("xyz")).T.rename_axis("id")
    layout.to_csv(tmp_path / "anchors.csv")
    flags = ["locate", tmp_path / "log.csv", "--layout", tmp_path / "anchors.csv"]
    flags += ["--noise-floor", "5cm", "--tag-height", "1m"]
    files = [tmp_path / f"fixes.{kind}" for kind in ("json", "xlsx", "html", "png")]
    outcome = run(*flags, "--format", "csv", *(part for file in files for part in ("-o", file)))
    table = pd.read_csv(io.StringIO(outcome.stdout))
    assert list(table) == ["fix", "x", "y", "z", "anchors", "residual", "discounted"]
    assert len(table) == 40 and table.fix[1] == "'=1+1" and np.isnan(table.x[0])
    (record,) = json.loads(files[0].read_text())["results"]
    assert record["fixes"][5]["x"] == pytest.approx(table.x[5])
    assert pd.read_excel(files[1]).shape == table.shape
    assert "Located 39 fixes" in files[2].read_text("utf-8") and files[3].stat().st_size


def test_a_log_pasted_with_its_markdown_fence_gains_no_fix(tmp_path):
    log = unplaced(walk(TAGS[:3], noise=0.05))
    (tmp_path / "log.csv").write_text(f"```csv\n{log.to_csv(index=False)}```\n")
    result = dp.locate(tmp_path / "log.csv", layout=HALL, **RADIO)
    assert (len(result.fixes), result.warnings) == (3, ())
