"""The sheets of a workbook of plans. The first can be read back in as scenarios."""

from collections.abc import Sequence

from deployplan.core.table import Chart, Column, Row, Series, Table
from deployplan.io.scenarios.columns import FIELD_COLUMNS, RESULT_COLUMNS
from deployplan.ranging.solvers import SOLVERS
from deployplan.report.plan import is_reported, searched_quantity
from deployplan.ring.result import Plan
from deployplan.scenario.fields import QUANTITIES
from deployplan.stats.status import MET

_KNOWN = FIELD_COLUMNS | RESULT_COLUMNS
# What a reader wants first. These stay even when empty; other empty columns are left out.
_ALWAYS = ("name", "status", "solve_for", *QUANTITIES, "criterion", "p_out")
_NEXT = (
    "p_out_low",
    "p_out_high",
    "theorem_answer",
    "total_anchors",
    "total_cost",
    "grid_spacing",
    "grid_total_anchors",
)
_LAST = ("message", "warnings")
# More bars than this cannot be told apart.
_MOST_CHARTED = 40
# The number that a spreadsheet gives the first row below the header.
_FIRST_ROW = 2


def plan_sheets(plans: Sequence[Plan]) -> list[Table]:
    """Results, every design that was simulated on the way, and what each solver would need."""
    compared = [_solvers(plans)] if any(plan.solver_anchors for plan in plans) else []
    return [_results(plans), _candidates(plans), *compared]


def _solvers(plans: Sequence[Plan]) -> Table:
    counts = [Column(name, f"anchors by {name}", "number") for name in SOLVERS]
    rows = [{"name": plan.name, **plan.solver_anchors} for plan in plans]
    return Table("Solvers", [_KNOWN["name"], *counts], rows)


def _results(plans: Sequence[Plan]) -> Table:
    rows = [plan.to_row() for plan in plans]
    used = {key for row in rows for key, value in row.items() if value is not None}
    extra = dict.fromkeys(key for plan in plans for key in plan.extra if key not in _KNOWN)
    order = dict.fromkeys([*_ALWAYS, *_NEXT, *_LAST, *extra, *_KNOWN])
    columns = [
        _KNOWN.get(key) or Column(key, key)
        for key in order
        if key in used or key in _ALWAYS or key in extra
    ]
    solved = frozenset(
        (index, plan.solve_for) for index, plan in enumerate(plans) if plan.status == MET
    )
    # A single plan is better shown by the chart of its candidates.
    charts = [] if len(plans) == 1 and plans[0].candidates else _result_charts(plans)
    return Table("Results", columns, rows, charts, solved)


def _result_charts(plans: Sequence[Plan]) -> list[Chart]:
    shown = plans[:_MOST_CHARTED]
    label = "name" if all(plan.name for plan in shown) else ""
    scope = f" (first {len(shown)} scenarios)" if len(shown) < len(plans) else ""
    failed = frozenset(index for index, plan in enumerate(shown) if plan.status != MET)
    axis = "Scenario (red: not proved to meet its target)" if failed else "Scenario"
    titles = {"anchors": "Anchors in range of a tag"}
    if any(plan.total_anchors for plan in shown):
        titles["total_anchors"] = "Anchors for the whole area"
    bars = [Series(title, label, key, range(len(shown)), failed) for key, title in titles.items()]
    return [Chart("column", series.name + scope, axis, "Anchors", [series]) for series in bars]


def _candidates(plans: Sequence[Plan]) -> Table:
    rows: list[Row] = []
    chosen = set()
    for row_number, plan in enumerate(plans, _FIRST_ROW):
        about = {"row": row_number, "name": plan.name, "target": plan.max_outage}
        for design in sorted(plan.candidates, key=lambda c: (c.anchors, c.d_max, c.accuracy)):
            if plan.status == MET and is_reported(design, plan):
                chosen.add((len(rows), plan.solve_for))
            rows.append(about | vars(design))
    measures = ("anchors", "d_max", "accuracy", "p_out", "p_out_low", "p_out_high")
    columns = [
        Column("name", "name"),
        Column("row", "row in Results", "count"),
        Column("verdict", "verdict"),
        *(_KNOWN[key] for key in measures),
        Column("target", "target", "chance"),
        *(_KNOWN[key] for key in ("theorem_p_out", "samples")),
    ]
    charts = [_search_chart(plans[0])] if len(plans) == 1 else []
    return Table("Candidates", columns, rows, charts, frozenset(chosen))


def _search_chart(plan: Plan) -> Chart:
    x = searched_quantity(plan)
    lines = {"Simulated": "p_out", "Theorem 1": "theorem_p_out", "Target": "target"}
    return Chart(
        "line",
        f"Outage of each candidate: {plan.name}" if plan.name else "Outage of each candidate",
        _KNOWN[x].header_with_unit,
        "Outage",
        [Series(name, x, key) for name, key in lines.items()],
        log_y=all(design.p_out > 0 and design.theorem_p_out > 0 for design in plan.candidates),
    )
