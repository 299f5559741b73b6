"""From files, frames and dictionaries to scenarios."""

import pandas as pd
import pytest

from deployplan.api.plans import plan, plan_many, read_scenarios
from deployplan.core.errors import InputError
from deployplan.io.scenarios.reader import read_one

HEADER = "name,anchors,d_max,accuracy,max_outage,noise_floor"
HALL = "Hall,,30,0.1,0.01,0.1"
QUICK = {"anchors": 5, "d_max": 20, "accuracy": 0.3, "max_outage": 0.2, "noise_floor": 0.1}


@pytest.fixture
def file(tmp_path):
    def write(*lines, name="sites.csv"):
        (tmp_path / name).write_text("\n".join(lines) + "\n", encoding="utf-8")
        return tmp_path / name

    return write


@pytest.mark.parametrize("name", ["excel-german.csv", "excel-unicode.txt", "percent-cells.xlsx"])
def test_saved_variants_are_the_clean_table(data, name):
    clean = read_scenarios(data / "inputs" / "clean.csv")
    found = read_scenarios(data / "inputs" / name)
    assert [row.fields() for row in found] == [row.fields() for row in clean]
    assert [row.solve_for for row in found] == ["anchors", "anchors", "d_max"]


def test_a_frame_is_the_same_table(data):
    path = data / "inputs" / "clean.csv"
    assert read_scenarios(pd.read_csv(path)) == read_scenarios(path)


@pytest.mark.parametrize(
    ("header", "meant"),
    [
        ("max_rnge", "max_range"),
        ("Link availabilty (%)", "link_availability"),
        ("Availability", "link_availability"),
        ("d_mni", "d_min"),
        ("d_mim_ft", "d_min"),
        ("sigma_1m_dbm", "sigma_1m"),
        ("confidance", "confidence"),
    ],
)
def test_a_misspelt_field_is_refused(file, header, meant):
    with pytest.raises(InputError, match=rf"cell G1: .* Did you mean {meant}\?"):
        read_scenarios(file(f"{HEADER},{header}", f"{HALL},0.9"))


@pytest.mark.parametrize("header", ["Path loss", "Planned d_min", "Price"])
def test_a_column_that_may_be_a_field_is_pointed_out(file, header):
    with pytest.warns(UserWarning, match="carried through unused") as caught:
        (row,) = read_scenarios(file(f"{HEADER},{header}", f"{HALL},2"))
    assert row.extra == {header: "2"}
    assert caught[0].filename == __file__


@pytest.mark.filterwarnings("error")
def test_ordinary_columns_are_carried_quietly(file):
    (row,) = read_scenarios(file(f"{HEADER},Owner,Floor,Notes,status", f"{HALL},HQ,2,,signed"))
    assert row.extra == {"Owner": "HQ", "Floor": "2", "Notes": None, "status (input)": "signed"}


def test_a_question_mark_asks_only_for_a_quantity(file):
    good, bad = read_scenarios(file(f"{HEADER},d_min", "A,?,30,0.1,1%,0.1,", f"{HALL},?"))
    assert (good.solve_for, good.error) == ("anchors", None)
    assert "cell G3: d_min: '?' is not a number" in bad.error


def test_a_conflict_names_its_cell(file):
    (row,) = read_scenarios(file(HEADER, "A,,0.5,0.1,1%,0.1"))
    assert "cell C2: d_max (50 cm) must be greater than d_min" in row.error


def test_notes_and_totals_under_the_table_are_skipped_aloud(file):
    path = file(HEADER, HALL, "Yard", "Total,,30", "", "RawScenario")
    with pytest.warns(UserWarning, match="row [46] is taken for a note") as caught:
        hall, yard = read_scenarios(path)
    assert len(caught) == 2
    assert hall.error is None and "left out" in yard.error


def test_fields_down_a_column_are_explained(file):
    with pytest.raises(InputError, match="down a column"):
        read_scenarios(file("d_max,30", "accuracy,0.1", "max_outage,0.01"))


def test_json_defaults_are_not_ignored(file):
    path = file('{"d_min": 5, "scenarios": [{"name": "A", "d_max": 30}]}', name="t.json")
    with pytest.raises(InputError, match="'d_min' is outside the list"):
        read_scenarios(path)


def test_overrides_replace_cells_even_bad_ones(file):
    (row,) = read_scenarios(file(HEADER, "A,,30,oops,1%,0.1"), epsilon_th=0.04)
    assert (row.error, row.accuracy) == (None, 0.2)


def test_the_solved_cell_is_ignored_unless_overridden(file):
    path = file(f"{HEADER},solve_for", "A,stale,30,0.1,1%,0.1,anchors")
    assert read_scenarios(path)[0].anchors is None
    (row,) = read_scenarios(path, anchors=9)
    assert (row.solve_for, row.anchors) == ("check", 9)


def test_toml_scenarios_share_the_keys_above_them(file):
    path = file(
        'd_max = 30\naccuracy = "10 cm"\nmax_outage = "1%"\nsigma_1m = 0.01',
        '[[scenario]]\nname = "A"\nepsilon_th = 0.04',
        '[[scenario]]\nanchors = 8\nd_max = "?"',
        "[[scenario]]\nnoise_flor = 0.1",
        name="t.toml",
    )
    first, second, third = read_scenarios(path)
    assert (first.name, first.accuracy, first.d_max, first.solve_for) == ("A", 0.2, 30, "anchors")
    assert (second.solve_for, second.accuracy) == ("d_max", 0.1)
    assert "scenario 3: 'noise_flor' is not a field. Did you mean noise_floor?" in third.error
    with pytest.raises(InputError, match="3 scenarios"):
        read_one(path, {})
    with pytest.raises(InputError, match="Use plan_many"):
        plan(path)


def test_a_radio_file_is_found_beside_its_scenario(file, tmp_path):
    radio = file("noise_floor = 0.2", name="radio.toml")
    path = file('radio = "radio.toml"\nd_max = "100 ft"\naccuracy = 1', name="t.toml")
    fields = read_one(path, {"accuracy": "5 cm", "seed": None})
    assert fields == {"radio": str(radio), "d_max": 30.48, "accuracy": 0.05}
    assert read_scenarios(path, max_outage=0.1)[0].noise_floor == 0.2


def test_a_list_gives_one_plan_for_each_item():
    earlier = plan(**QUICK)
    plans = plan_many([QUICK | {"site": 7}, {}, QUICK | {"d_max": -1}, earlier])
    assert [each.status for each in plans] == ["met", "invalid", "invalid", "met"]
    assert plans[0].extra == {"site": 7} and plans[0].p_out == earlier.p_out
    assert "entry 3: d_max" in plans[2].message
    assert plans[-1] == earlier and list(plans[1:3]) == list(plans)[1:3]
    assert list(plans.to_frame()["status"]) == [each.status for each in plans]
    assert [label.get_text() for label in plans.plot().axes[0].get_yticklabels()] == [
        f"Scenario {number}" for number in (1, 2, 3, 4)
    ]
    assert len(plan_many([])) == 0


def test_a_plan_can_be_asked_again_with_changes():
    solved = plan(**QUICK | {"anchors": None})
    assert plan(solved) == solved
    checked = plan(solved, anchors=12)
    assert (checked.solve_for, checked.anchors) == ("check", 12)


@pytest.mark.parametrize("source", [7, QUICK, [7], pd.Series(QUICK)])
def test_what_is_no_table_is_refused(source):
    with pytest.raises(InputError, match="is not a"):
        plan_many(source)
