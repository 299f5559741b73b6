import contextlib
import itertools
import json
import shutil
import sqlite3
import tomllib

import optuna
import pytest
from hypothesis import given
from hypothesis import strategies as st

import deployplan as dp
from deployplan.api.studies import read_problem
from deployplan.io.study_record import read_proofs, saved_proofs
from deployplan.studies.optimize.pareto import undominated
from deployplan.studies.optimize.search import shortlist
from deployplan.studies.optimize.space import Choice, Space
from deployplan.studies.optimize.walk import walk

CATALOGUE = """
area = "1 ha"
max_outage = "2%"
trials = 60
[limits]
budget = 40000
accuracy = "20 cm"
max_anchors = 8
[[radios]]
name = "Flat"
noise_floor = 0.13
max_range = 20
price = 150
[[radios]]
name = "Tunable"
bandwidth = ["500 MHz", "1 GHz"]
snr_db = 28
power_db = "-6:0:2"
max_range = 60
price = 500
price_per_db = 10
price_per_mhz = 1
"""
PROBLEM = tomllib.loads(CATALOGUE)


@pytest.fixture(scope="module")
def front():
    return dp.optimize(PROBLEM, workers=1)


def objectives(plan):
    return plan.total_cost, plan.accuracy, plan.anchors


@given(st.lists(st.tuples(*[st.integers(0, 4)] * 3), max_size=25))
def test_undominated_against_the_definition(points):
    beaten = {a for a in points for b in points if a != b and all(map(int.__le__, b, a))}
    assert [points[index] for index in undominated(points)] == sorted(set(points) - beaten)


def test_the_front_is_proved_within_the_limits_and_undominated(front):
    assert len(front) > 5 and front.knee in front.designs
    for a, b in itertools.permutations(map(objectives, front), 2):
        assert not all(x <= y for x, y in zip(a, b, strict=True))
    for plan in front:
        assert plan.total_cost <= 40000 and plan.accuracy <= 0.2 and plan.anchors <= 8
        assert plan.status == "met" and plan.p_out_high <= 0.02
        assert dp.plan(plan, solve_for="max_outage", seed=9).p_out_low <= 0.02
        assert dp.plan(plan).status == "met"
    assert front.to_frame()[["recommended", "knee"]].sum().tolist() == [1, 1]


@pytest.mark.slow
def test_the_recommendation_is_the_cheapest_even_after_one_trial(front):
    costs = [
        plan.total_cost
        for option in front.problem.options
        for anchors in range(3, 9)
        if (
            plan := dp.plan(option.scenario, solve_for="d_max", anchors=anchors, accuracy=0.2)
        ).total_cost
    ]
    assert front.recommended.total_cost == min(costs)
    assert dp.optimize(PROBLEM, trials=1).recommended.total_cost == min(costs)


def test_settings_change_the_noise_the_range_and_the_price(front):
    low, full, _, wide = (option.scenario for option in front.problem.options[1:])
    assert low.sigma_1m == pytest.approx(full.sigma_1m * 10**0.3)
    assert low.max_range == pytest.approx(60 / 10**0.3, rel=1e-3)
    assert wide.sigma_1m == pytest.approx(full.sigma_1m / 2)
    assert [each.anchor_price for each in (low, full, wide)] == [500, 560, 1060]


@pytest.mark.parametrize("stop_at", [0.2, 0.7], ids=["screening", "proving"])
def test_an_interrupted_study_resumes_to_the_same_front(front, tmp_path, stop_at):
    def interrupt(done, total):
        if done > stop_at * total:
            raise KeyboardInterrupt

    study = tmp_path / "study.json"
    with pytest.raises(KeyboardInterrupt):
        dp.optimize(PROBLEM, study=study, progress=interrupt, workers=1)
    saved = json.loads(study.read_text())
    assert saved["screened"] and bool(saved["proved"]) == (stop_at > 0.5)
    assert dp.optimize(PROBLEM, study=study, workers=2).to_records() == front.to_records()
    with pytest.raises(dp.InputError, match="different problem"):
        dp.optimize(PROBLEM, study=study, budget=39000)


def test_a_saved_proof_keeps_its_message_and_warnings():
    radio = {"noise_floor": 0.1, "calibrated_from": 1, "calibrated_to": 5}
    plan = dp.plan(accuracy=100, max_outage=0.1, d_max=10, **radio)
    assert plan.message and plan.warnings
    proved = {Choice(0, 3, 10.0): plan}
    record = json.loads(json.dumps({"version": dp.__version__, "proved": saved_proofs(proved)}))
    assert read_proofs(record) == proved
    assert read_proofs(record | {"version": "0.0.1"}) == {}


def test_a_study_in_format_1_opens(front, data, tmp_path):
    study = shutil.copy(data / "studies" / "format-1.json", tmp_path)
    assert dp.optimize(PROBLEM, study=study).recommended.total_cost == front.recommended.total_cost


def test_a_storage_in_format_1_opens(data, tmp_path, caplog):
    with contextlib.closing(sqlite3.connect(tmp_path / "search.db")) as database:
        database.executescript((data / "studies" / "storage-format-1.sql").read_text())
    with caplog.at_level("INFO", "deployplan"):
        resumed = dp.optimize(PROBLEM, study=f"sqlite:///{tmp_path}/search.db", trials=4)
    assert "4 designs screened" in caplog.text and len(resumed.study.trials) == 4
    # What was stored may differ in its last digits from what other libraries give.
    fresh = json.dumps(dp.optimize(PROBLEM, trials=4).to_records())
    nearly = json.loads(fresh, parse_float=lambda text: pytest.approx(float(text), rel=1e-9))
    assert resumed.to_records() == nearly


def test_a_file_that_is_not_a_study_is_left_alone(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(dp.InputError, match="not a deployplan study"):
        dp.optimize(PROBLEM, study=tmp_path / "notes.txt")
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_with_nothing_feasible_the_nearest_miss_is_shown(front, run, tmp_path):
    (tmp_path / "c.toml").write_text(CATALOGUE)
    outcome = run("optimize", tmp_path / "c.toml", "--budget", 2000, "-o", tmp_path / "a.html")
    assert outcome.exit_code == 1 and "nearest miss" in outcome.stdout
    (miss,) = dp.optimize(PROBLEM, budget=2000).shown()
    assert miss.status == "infeasible" and miss.p_out_high <= miss.max_outage
    assert f"takes a budget of {front.recommended.total_cost:,.0f}" in outcome.stdout


def test_links_too_unreliable_for_any_design(run, tmp_path):
    (tmp_path / "c.toml").write_text(CATALOGUE)
    outputs = ["-o", tmp_path / "a.html", "-o", tmp_path / "a.xlsx"]
    outcome = run("optimize", tmp_path / "c.toml", "--link-availability", "30%", *outputs)
    assert outcome.exit_code == 1 and "fewer than three" in outcome.stdout


def test_the_variants_reach_every_design():
    result = dp.optimize(PROBLEM, criterion="error", link_availability=0.9, accuracy=0.4, trials=10)
    assert {(p.criterion, p.link_availability, p.status) for p in result} == {("error", 0.9, "met")}


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("max_range = 20\n", "", "radio 1 ('Flat'): max_range is missing"),
        ("price = 150", "", "anchor_price is missing"),
        ("budget", "budjet", "Did you mean budget?"),
        ('area = "1 ha"', "", "area is missing"),
        ('"Tunable"', '"Flat"', "another radio has this name"),
        ("-6:0:2", "-6:0:900", "limit is 25"),
    ],
)
def test_a_bad_catalogue_is_explained(run, tmp_path, old, new, said):
    (tmp_path / "c.toml").write_text(CATALOGUE.replace(old, new))
    outcome = run("optimize", tmp_path / "c.toml")
    assert outcome.exit_code == 2 and said in outcome.stderr


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes", [{}, {"criterion": "error", "accuracy": 0.4, "link_availability": 0.9}]
)
def test_a_walk_finds_the_front_of_trying_everything(changes):
    space = Space(read_problem(PROBLEM, changes))
    everything = {choice: space.theorem_accuracy(choice) for choice in space.choices()}
    walked = walk(space, everything.__getitem__, lambda *_: None)

    def points(seen):
        return [(space.cost(c), seen[c], c.anchors) for c in shortlist(space, seen)]

    assert points(walked) == points(everything) and len(walked) < 0.7 * len(everything)


@pytest.mark.slow
@pytest.mark.parametrize("trials", [40, 800], ids=["searched", "walked"])
def test_optuna_users_get_their_study(trials, tmp_path):
    url, small = f"sqlite:///{tmp_path}/search.db", {"max_anchors": 5, "trials": trials}
    front = dp.optimize(PROBLEM, **small)
    assert isinstance(front.study, optuna.Study)
    done = [trial for trial in front.study.trials if trial.values]
    assert len(done) == (40 if trials == 40 else front.screened)
    best = min(front.study.best_trials, key=lambda trial: trial.values)
    design = {"anchors": best.params["anchors"], "d_max": best.user_attrs["d_max"]}
    plan = dp.plan(front.problem.options[best.user_attrs["design"][0]].scenario, **design)
    assert best.values == [plan.total_cost, plan.theorem_answer, plan.anchors]

    def interrupt(steps, total):
        if steps > total / 4:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        dp.optimize(PROBLEM, study=url, progress=interrupt, **small)
    for _ in range(2):
        resumed = dp.optimize(PROBLEM, study=url, **small)
        assert resumed.to_records() == front.to_records()
        stored = optuna.load_study(study_name=None, storage=url)
        assert [(t.params, t.values) for t in stored.trials] == [(t.params, t.values) for t in done]
    assert resumed.study.study_name == stored.study_name
    assert [t.values for t in stored.best_trials] == [t.values for t in front.study.best_trials]


@pytest.mark.parametrize(
    ("url", "said"),
    [
        ("sqlite:///notes.txt", "not a database"),
        ("sqlite:///c.toml", "is an input"),
        ("sqlite:///no/folder.db", "create the folder"),
        ("nothing://me:secret@/x", "cannot be used as Optuna's storage"),
    ],
)
def test_a_storage_that_cannot_be_used(run, tmp_path, monkeypatch, url, said):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "c.toml").write_text(CATALOGUE)
    (tmp_path / "notes.txt").write_text("mine" * 99)
    outcome = run("optimize", "c.toml", "--study", url)
    assert outcome.exit_code == 2 and said in outcome.stderr and "secret" not in outcome.stderr
    assert (tmp_path / "notes.txt").read_text() == "mine" * 99
