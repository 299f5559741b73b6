import json
import runpy

import numpy as np
import pytest
import shapely
from walks import HALL, crossed, solved_errors, spots, walk

import deployplan as dp

RADIO = {"noise_floor": 0.1}
CLUTTER = {"delay": 0.36, "mean_delay": lambda tags, at, distance: 0.36 * distance / 17}


def verify(log, floor=None, **fields):
    return dp.verify_site(floor, HALL, log, **RADIO | fields)


def plan(*features):
    outline = ({"kind": "area"}, shapely.box(0, 0, 30, 20))
    return {
        "type": "FeatureCollection",
        "features": [
            {"type": "Feature", "properties": own, "geometry": shapely.geometry.mapping(shape)}
            for own, shape in (outline, *features)
        ],
    }


@pytest.mark.parametrize(("solver", "knee"), [("least_squares", None), ("robust", 0.1345)])
def test_measured_errors_are_scipys(solver, knee):
    log = walk(spots(60), fixes=2, repeat=0.03, **CLUTTER).sample(frac=0.9, random_state=1)
    log = log[log.groupby(["point", "fix"]).anchor.transform("size") > 4]
    errors, found = solved_errors(log, knee=knee), verify(log, solver=solver).measured
    truth = np.sqrt(np.mean(errors**2)), np.median(errors), np.percentile(errors, 95)
    assert (found.rms, found.median, found.p95) == pytest.approx(truth, rel=0.02)


def test_the_prediction_is_the_closed_form_and_ignores_the_readings():
    """N anchors on a regular polygon give 2 sigma / sqrt(N)."""
    ring = {f"A{k}": (20 * np.cos(k * np.pi / 4), 20 * np.sin(k * np.pi / 4), 1) for k in range(8)}
    quiet, loud = (
        dp.verify_site(None, ring, walk(np.array([[0, 0, 1.0]]), ring, 20, 0, noise), **RADIO)
        for noise in (0.01, 0.5)
    )
    assert quiet.predicted == loud.predicted and loud.measured.rms > 20 * quiet.measured.rms
    assert quiet.predicted.rms == pytest.approx(0.2 / 8**0.5, rel=0.01)
    assert "own estimates" in " ".join(quiet.warnings) and quiet.ratio["rms"].low is None


@pytest.mark.parametrize("fields", [{}, {"ranging": "tdoa"}, {"anchors_per_fix": 4}])
def test_a_true_radio_predicts_through_walls(fields):
    wall = shapely.LineString([(10, 0), (10, 14)])
    log = walk(spots(1500), delay=0.3, mean_delay=lambda t, at, _: 0.5 * crossed(t, at, [wall]))
    floor, radio = plan(({"kind": "wall"}, wall)), {"obstruction_delay": 0.3, "wall_delay": 0.5}
    result = verify(log, floor, **radio, **fields)
    assert result.ratio["median"].value == pytest.approx(1, abs=0.06) and not result.suspects
    assert result.anchors_heard.predicted == 6 and not result.warnings
    blind = verify(log, floor, **fields)
    assert blind.ratio["rms"].high < 0.6
    shadowed = sum(crossed(spots(1500), np.array(at), [wall]).mean() for at in HALL.values())
    assert blind.anchors_heard.not_predicted == pytest.approx(shadowed, abs=0.002)


@pytest.mark.slow
def test_the_ratios_interval_covers():
    radio = {"obstruction_delay": 0.36, "clutter_distance": 17}
    logs = (walk(spots(40, s), fixes=3, seed=s, **CLUTTER) for s in range(60))
    ratios = [verify(log, **radio).ratio["rms"] for log in logs]
    assert 0.85 <= np.mean([ratio.low <= 1 <= ratio.high for ratio in ratios]) < 1


def grid(places):
    return np.array([(2 + k % 25, 2 + k // 25, 1.0) for k in range(places)])


def test_places_and_not_readings_settle_the_verdict():
    target = {"accuracy": 1, "max_outage": 0.05}
    log = walk(grid(10), fixes=300, repeat=0.02)
    log[["tag_x", "tag_y"]] += np.random.default_rng(0).normal(0, 0.01, (3000, 2)).repeat(6, axis=0)
    short = verify(log, **target)
    # With no miss, n places prove 5% at 99% once 0.95^n is under 0.01: at 90.
    assert (short.status, short.places, short.more_places) == ("undecided", 10, 80)
    assert "80 more places" in short.message
    assert [verify(walk(grid(n)), **target).status for n in (89, 90)] == ["undecided", "met"]
    assert verify(walk(grid(10), noise=2), **target).status == "not_met"


def test_a_fix_with_too_few_anchors_is_outage():
    log = walk(grid(100))
    result = verify(log[(log.point >= 20) | (log.anchor < "A3")], accuracy=1, max_outage=0.05)
    assert (result.status, result.p_out, result.unsolved_fixes) == ("not_met", 0.2, 20)
    assert result.measured.rms < 0.2


def test_a_point_that_heard_nothing_is_outage_however_the_log_shows_it():
    spots = grid(150)
    points = {f"P{number}": tuple(xyz) for number, xyz in enumerate(spots)}
    log = walk(spots)[["point", "fix", "anchor", "measured_m"]]
    dead = log.point < 30
    log["point"] = "P" + log.point.astype(str)
    no_anchor = log.assign(anchor=log.anchor.mask(dead), measured_m=log.measured_m.mask(dead))
    logs = {
        "no rows": log[~dead],
        "no readings": log.assign(measured_m=log.measured_m.mask(dead)),
        "no anchors": no_anchor.drop_duplicates(),
        "zeros": no_anchor.drop_duplicates().fillna({"measured_m": 0}),
    }
    for form, own in logs.items():
        result = verify(own, points=points, accuracy=1, max_outage=0.05)
        assert (result.status, result.p_out, result.places) == ("not_met", 0.2, 150), form
        assert ("never visited" in " ".join(result.warnings)) == (form == "no rows")


def test_anchors_among_the_surveyed_points_are_not_unheard_points():
    points = {f"P{number}": tuple(xyz) for number, xyz in enumerate(grid(100))} | HALL
    log = walk(grid(100))[["point", "fix", "anchor", "measured_m"]]
    log["point"] = "P" + log.point.astype(str)
    result = verify(log, points=points, accuracy=1, max_outage=0.05)
    assert (result.status, result.places) == ("met", 100)


def test_skipped_fix_numbers_qualify_a_pass():
    log = walk(grid(125))
    log["fix"] = log.point
    whole = verify(log, accuracy=1, max_outage=0.05)
    holed = verify(log[log.fix % 10 != 5], accuracy=1, max_outage=0.05)
    assert not whole.warnings
    assert "fix numbers skip 12" in holed.warnings[0]


def test_places_off_the_floor_prove_nothing():
    solid = ({"kind": "obstacle", "height": 0.5}, shapely.box(1.5, 1.5, 26.5, 3.5))
    outdoors = grid(50) + np.array([0, -10, 0])
    log = walk(np.vstack([grid(100), outdoors]))
    result = verify(log, plan(solid), accuracy=1, max_outage=0.05)
    assert (result.status, result.places, result.judged_places) == ("undecided", 150, 50)
    assert "100 of the 150 places" in " ".join(result.warnings)


def test_requirements_that_a_survey_cannot_show_are_not_assessed(tmp_path):
    required = {"accuracy": 1, "max_outage": 0.05, "survive_loss": 1, "max_gap": 20}
    dp.save(dp.check_site(plan(), HALL, **RADIO, **required), tmp_path / "hall.site.geojson")
    result = dp.verify_site(tmp_path / "hall.site.geojson", None, walk(spots(200)))
    statuses = {finding.requirement: finding.status for finding in result.findings}
    assert statuses == {"floor": "met", "survive_loss": "not_assessed", "max_gap": "not_assessed"}
    assert "The verdict covers only the floor's outage." in result.warnings[0]


def test_each_criterion_counts_its_own_misses():
    log = walk(grid(50), fixes=40, noise=0, repeat=0.1)
    errors = solved_errors(log[log.point < 10]).reshape(10, 40)
    by_fix, by_place = (
        verify(log[log.point < 10], accuracy=0.1, criterion=name).p_out
        for name in ("error", "bound")
    )
    assert by_fix == pytest.approx(np.mean(errors > 0.1), abs=0.005)
    assert by_place == np.mean(np.mean(errors**2, axis=1) > 0.01)


def test_a_zone_is_judged_by_itself_and_a_partial_walk_is_said():
    target, log = {"accuracy": 1, "max_outage": 0.05}, walk(grid(125))
    assert "only where the survey went" in verify(log, plan(), **target).warnings[0]
    unvisited = plan(({"kind": "zone", "name": "Dock", "accuracy": 0.5}, shapely.box(0, 15, 9, 20)))
    result = verify(log, unvisited, **target)
    assert (result.status, result.zones[0].more_places) == ("undecided", 90)
    strict = plan(({"kind": "zone", "accuracy": 0.01}, shapely.box(1, 1, 3.5, 3.5)))
    assert verify(log, strict, **target).status == "not_met"


def test_a_dead_anchor_and_an_uncorrected_bias_are_named():
    log = walk(spots(40)).eval("measured_m = measured_m + 0.3")
    result = verify(log[log.anchor != "A2"])
    assert "in range: A2" in result.warnings[0] and "--keep-bias" in result.warnings[1]
    assert not result.suspects


def test_the_command_writes_every_form(run, tmp_path):
    names = {"A1": "<b>=1+1$x$"}
    log = walk(spots(30)).replace(names)
    log.loc[log.anchor == names["A1"], "measured_m"] += 0.5
    log.to_csv(tmp_path / "log.csv", index=False)
    (tmp_path / "a.json").write_text(json.dumps({names.get(k, k): v for k, v in HALL.items()}))
    outputs = [tmp_path / f"out.{kind}" for kind in ("html", "xlsx", "png", "json", "csv")]
    flags = [
        "--ranges",
        tmp_path / "log.csv",
        "--layout",
        tmp_path / "a.json",
        "--noise-floor",
        0.1,
    ]
    target = ["--accuracy", "2m", "--max-outage", "5%"]
    outcome = run("site", "verify", *flags, *target, *(x for p in outputs for x in ("-o", p)))
    assert outcome.exit_code == 1 and outcome.stdout.startswith("Undecided")
    (result,) = json.loads(outputs[3].read_text())["results"]
    assert result["measured"].keys() == result["predicted"].keys() == {"rms", "median", "p95"}
    assert [suspect["id"] for suspect in result["suspects"]] == [names["A1"]]
    assert "<b>=1" not in outputs[0].read_text("utf-8") and all(p.stat().st_size for p in outputs)
    assert run("site", "verify", *flags).exit_code == 0
    assert run("site", "verify", *flags, "-o", tmp_path / "log.csv").exit_code == 2
    assert "accuracy is missing" in run("site", "verify", *flags, "--max-outage", "5%").stderr


def test_with_no_fix_at_all(tmp_path):
    log = walk(spots(20))
    result = verify(log[log.anchor < "A3"], accuracy=1, max_outage=0.05)
    assert (result.measured, result.status) == (None, "not_met")
    for kind in ("html", "xlsx", "csv"):
        dp.save(result, tmp_path / f"out.{kind}")
    assert "20 of the 20 fixes have too few" in (tmp_path / "out.html").read_text("utf-8")


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        *("survey-feng-office", "survey-intel-office", "pos-chemnitz-labyrinth"),
        *("survey-yu-canteen", "survey-hanyang-moving"),
    ],
)
def test_public_surveys_are_predicted(public, root, name):
    benchmark = runpy.run_path(root / "benchmarks/surveys.py")
    _, by_solver = benchmark["held_out"](public / name, solvers=["least_squares", "likelihood"])
    for results in by_solver.values():
        for pooled in (benchmark["pooled_rms"], benchmark["pooled_p95"]):
            assert pooled(results, "predicted") == pytest.approx(
                pooled(results, "measured"), rel=0.2
            )


@pytest.mark.slow
def test_wild_readings_make_the_tail_of_least_squares_in_a_real_hall(public):
    files = public / "survey-hymn-hall"
    fit = dp.calibrate(files / "ranges.csv", layout=files / "anchors.csv", keep_bias=True)
    result = dp.verify_site(None, files / "anchors.csv", files / "ranges.csv", **fit.radio_fields())
    # Its publishers' table has 4.8% of readings over 1 m off, and 1.1% over 10 m.
    assert 0.011 < fit.outlier_share < 0.048
    assert result.ratio["p95"].low < 1 < result.ratio["p95"].high
    weakest, robust, best = (each.p95 for each in result.solvers)
    assert weakest > 3 * robust and robust > 1.2 * best
