"""Every sentence of assumptions follows from the scenarios that are reported."""

import pytest

import deployplan as dp
from deployplan.api.saving import output_of

# Three anchors miss this by so much that the first samples decide it.
CHECK = {"anchors": 3, "d_max": 20, "accuracy": 0.05, "max_outage": 0.1}
CLEAR = CHECK | {"radio": "uwb-indoor"}
CLUTTERED = CHECK | {"radio": "uwb-cluttered"}
OVERLAID = CLEAR | {"obstruction_delay": 0.3, "clutter_distance": 15}
INVALID = CLEAR | {"max_outage": 5}
MIXED = "in line of sight in some cases and"


def stated(result):
    """The closing lines and the assumptions, each as one text."""
    document = output_of(result).document()
    return " ".join(document.closing), " ".join(value for _, value in document.assumptions)


def table(*rows):
    return dp.plan_many(rows, workers=1)


@pytest.mark.parametrize("rows", [[CLUTTERED] * 2, [CLUTTERED, INVALID], [OVERLAID] * 2])
def test_a_cluttered_table_says_nothing_of_line_of_sight(rows):
    for text in stated(table(*rows)):
        assert "among clutter" in text
        assert "in line of sight," not in text and "assumes line of sight" not in text


def test_a_clear_table_says_so_with_its_presets_caution():
    closing, assumptions = stated(table(CLEAR, CLEAR))
    assert "anchors in line of sight;" in closing
    assert "each tag, in line of sight," in assumptions
    assert "It assumes line of sight on every link" in assumptions


@pytest.mark.parametrize("rows", [[CLEAR, CLUTTERED], [OVERLAID, CLEAR]])
def test_a_mixed_table_names_both_kinds_of_link(rows):
    assert all(MIXED in text for text in stated(table(*rows)))


def test_a_table_with_no_valid_row_assumes_nothing():
    assert not any("line of sight" in text for text in stated(table(INVALID, INVALID)))


def test_obstructions_laid_over_a_preset_withdraw_its_caution():
    assert not any("assumes line of sight" in text for text in stated(dp.plan(OVERLAID)))


def test_a_sweep_of_radios_and_criteria_names_them_all():
    vary = {"radio": "uwb-indoor,uwb-cluttered", "criterion": "bound,error"}
    sweep = dp.tradeoff(CHECK, vary=vary, workers=1)
    assert all(MIXED in text for text in stated(sweep))
    assert sweep.plot().axes[0].get_ylabel() == "Outage (share of positions or single fixes)"


@pytest.mark.slow
def test_a_catalogue_is_not_described_by_its_first_radio():
    radios = [
        {"name": name, "radio": name, "max_range": 20, "price": 100}
        for name in ("uwb-indoor", "uwb-cluttered")
    ]
    front = dp.optimize({"area": 500, "max_outage": 0.2, "trials": 10, "radios": radios}, workers=1)
    assert all(MIXED in text for text in stated(front))
