"""One plan or many, in every form they can be written in."""

import dataclasses
import functools
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from deployplan.core.table import Row, Table
from deployplan.core.words import chance, counted, length, listed, number
from deployplan.report import columns
from deployplan.report.assumptions import (
    EDGES_LINE,
    Assumption,
    closing_lines,
    links_in_words,
    preset_assumption,
)
from deployplan.report.document import Document, Picture
from deployplan.report.output import Output
from deployplan.report.plan import plan_document
from deployplan.ring.result import Plan
from deployplan.scenario.radios import presets
from deployplan.stats.status import INTERRUPTED, INVALID, MET, NOT_MET, Status
from deployplan.studies.batch import Plans, tally

if TYPE_CHECKING:
    from matplotlib.figure import Figure

NamedPlans = Sequence[tuple[str, Plan]]

# The rows that the terminal shows when a file has them all.
_BRIEF_ROWS = 40
# The most messages, or warnings, that are listed; each plan's own are in the results.
_LINES_SHOWN = 20
# How the results table words each quantity that can be solved for, and the simulated outage.
_FIGURES: dict[str, tuple[str, Callable[[float], str]]] = {
    "anchors": ("Anchors", number),
    "d_max": ("d_max", length),
    "accuracy": ("Accuracy", length),
    "max_outage": ("Max outage", chance),
    "p_out": ("Simulated", chance),
}
_GLOSSARY = {
    "Highlighted cell": "The quantity that was solved for; solve_for names it.",
    "anchors, d_max": "The anchors in range of one tag, and that range.",
    "accuracy, max_outage": "The error to stay within, and the share allowed to miss it.",
    "criterion": "bound: the share of positions whose RMS error bound exceeds accuracy. "
    "error: the share of single fixes that land farther than accuracy from the truth.",
    "status": "met: simulation proves the target, as p_out_high is at most max_outage. "
    "not_met: it misses. undecided: too close to call. infeasible: no design can meet it. "
    "invalid: the row could not be read.",
    "p_out": "The simulated outage; p_out_low and p_out_high are its confidence limits.",
    "theorem_answer": "What the closed-form approximation (Theorem 1) alone gives for the "
    "solved quantity, in its unit. The answer comes from simulation, not from this.",
    "total_anchors": "The anchors per m² of the ring from d_min to d_max, times the area, "
    "with nothing added for the site's edges.",
    "grid_spacing": "The widest triangular grid found to meet the target on an open floor, away "
    "from edges; grid_total_anchors is what it takes for the area.",
}


def plans_output(plans: Plans, warnings: Sequence[str] = (), brief: bool = False) -> Output:
    """`warnings` are about the input. `brief` shortens a long table in the terminal."""
    alone = len(plans) == 1 and plans[0].status not in (INVALID, INTERRUPTED)

    @functools.cache
    def document() -> Document:
        whole = plan_document(plans[0]) if alone else _portfolio(plans, brief)
        return dataclasses.replace(
            whole,
            warnings=[*warnings, *whole.warnings],
            closing=[*whole.closing, *_about_carried_columns(plans)],
            assumptions=[
                ("Result", whole.answer),
                *whole.assumptions,
                *(("Warning", text) for text in warnings),
                *_GLOSSARY.items(),
            ],
        )

    def sheets() -> Sequence[Table]:
        from deployplan.report.portfolio_sheets import plan_sheets

        return plan_sheets(plans)

    def figure() -> "Figure":
        return plans[0].plot() if alone else plans.plot()

    return Output(
        records=lambda: [plan.to_dict() for plan in plans],
        csv_table=lambda: Table.of_records([plan.to_row() for plan in plans]),
        document=document,
        sheets=sheets,
        figure=figure,
        summary={"partial": True} if _is_partial(plans) else {},
    )


def _is_partial(plans: Plans) -> bool:
    return any(plan.status == INTERRUPTED for plan in plans)


def _portfolio(plans: Plans, brief: bool) -> Document:
    answer = f"{counted(len(plans), 'scenario')}: {tally(plans)}."
    if _is_partial(plans):
        answer = f"Partial results: the run was interrupted. {answer}"
    named = [(plan.name or f"Scenario {index}", plan) for index, plan in enumerate(plans, 1)]
    shown = named[:_BRIEF_ROWS] if brief else named
    valid = [plan for plan in plans if plan.status != INVALID]
    messages = [
        f"{name}: {plan.message}"
        for name, plan in named
        if plan.message and plan.status not in (INVALID, INTERRUPTED)
    ]
    warnings = [f"{name}: {text}" for name, plan in named for text in plan.warnings]
    return Document(
        title="Deployment plans",
        answer=answer,
        status=_shared_status(plans),
        pictures=[Picture("Anchors and outage of each scenario", plans.plot)],
        tables=[_results_table(shown, len(named)), _totals_table(shown), _invalid_table(named)],
        closing=[*_first_of(messages), *closing_lines(valid)],
        assumptions=_assumptions(valid),
        warnings=_first_of(warnings),
    )


def _shared_status(plans: Plans) -> Status | None:
    """A table falls short if any of its scenarios does, for whatever reason."""
    if any(plan.status != MET for plan in plans):
        return NOT_MET
    return plans[0].status if plans else None


def _assumptions(plans: Sequence[Plan]) -> list[Assumption]:
    if not plans:
        return []
    model = f"Anchors placed at random around each tag, {links_in_words(plans)}, in 2-D."
    pairs = [("Model", model)]
    for preset in presets():
        if users := [plan for plan in plans if plan.radio == preset]:
            pairs.append((f"Radio {preset}", preset_assumption(*users)))
    pairs.append(("Confidence", _shared_value(plans, "confidence", chance)))
    pairs.append(("Seed", _shared_value(plans, "seed", str)))
    return pairs


def _shared_value(plans: Sequence[Plan], name: str, show: Callable[[Any], str]) -> str:
    values = {getattr(plan, name) for plan in plans}
    return show(values.pop()) if len(values) == 1 else f"By row: see the {name} column."


def _results_table(shown: NamedPlans, total: int) -> Table:
    own_columns = [columns.text("name", "Name"), columns.text("status", "Status")]
    for key, (heading, _) in _FIGURES.items():
        own_columns.append(columns.figures(key, heading, missing=""))
    criteria = {plan.criterion for _, plan in shown if plan.status != INVALID}
    if len(criteria) > 1:
        own_columns.append(columns.text("criterion", "Criterion", missing="", flush_right=True))
    note = "* solved for."
    if len(shown) < total:
        note += f" These are the first {len(shown)}; xlsx, CSV and JSON files hold them all."
    rows = [_results_row(name, plan) for name, plan in shown]
    return Table("Results", own_columns, rows, note=note)


def _results_row(name: str, plan: Plan) -> Row:
    row = {"name": name, "status": plan.status, "criterion": plan.criterion}
    for key, (_, show) in _FIGURES.items():
        value = getattr(plan, key)
        if value is not None:
            star = "*" if key == plan.solve_for else ""
            row[key] = star + show(value)
    return row


def _totals_table(shown: NamedPlans) -> Table:
    own_columns = [
        columns.text("name", "Name"),
        columns.square_metres("area", "Area"),
        columns.count("total_anchors", "Anchors"),
        columns.cost("total_cost", "Cost", missing=""),
        columns.metres("grid_spacing", "Grid spacing", missing=""),
        columns.count("grid_total_anchors", "In that grid", missing=""),
    ]
    rows = [vars(plan) | {"name": name} for name, plan in shown if plan.total_anchors is not None]
    return Table("Totals", own_columns, rows, note=EDGES_LINE)


def _invalid_table(named: NamedPlans) -> Table:
    """The terminal tells of these as errors instead."""
    own_columns = [columns.text("name", "Name"), columns.text("cause", "Cause", missing="")]
    rows = [{"name": name, "cause": plan.message} for name, plan in named if plan.status == INVALID]
    return Table("Invalid rows", own_columns, rows, page_only=True)


def _first_of(lines: Sequence[str]) -> list[str]:
    shown = list(lines[:_LINES_SHOWN])
    if len(lines) > _LINES_SHOWN:
        shown.append(f"And {len(lines) - _LINES_SHOWN:,} more, in the results.")
    return shown


def _about_carried_columns(plans: Plans) -> list[str]:
    headers = list(dict.fromkeys(header for plan in plans for header in plan.extra))
    return [f"Columns carried through, not used: {listed(headers)}."] if headers else []
