from hypothesis import given
from hypothesis import strategies as st
from references import EXAMPLE, flags

from deployplan.core.words import chance, complement


def test_the_summary_answers_first_and_names_its_criterion(run):
    bound = run("plan", *flags(EXAMPLE)).stdout
    assert bound.startswith("21 anchors within 30 m keep the error under 10 cm at 99.")
    assert "RMS error bound" in bound and "single fix" not in bound
    assert "randomly placed anchors in line of sight" in bound
    error = run("plan", *flags(EXAMPLE), "--criterion", "error").stdout
    assert "single fixes within 10 cm" in error and "RMS" not in error


def test_a_failed_check_says_so_first(run):
    outcome = run("plan", *flags(EXAMPLE), "--anchors", 15)
    assert outcome.exit_code == 1 and outcome.stdout.startswith("Target not met")


@given(st.floats(1e-13, 1 - 1e-9))
def test_a_share_is_never_rounded_up_to_certainty(outage):
    assert float(complement(outage)[:-1]) / 100 <= 1 - outage + 1e-7
    assert complement(outage) != "100%" != chance(outage)


def test_a_table_summary_names_each_rows_criterion(run, root):
    text = run("plan", root / "scenarios/portfolio.csv").stdout
    assert "Criterion bound:" in text and "Criterion error:" in text
    assert next(line for line in text.splitlines() if "Bus depot" in line).endswith("error")
