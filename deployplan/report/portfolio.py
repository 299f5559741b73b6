"""One plan or many, in every form they can be written in."""

import dataclasses
import functools
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from deployplan.core.words import chance, counted, length, listed, money, number
from deployplan.io.workbooks.sheets import Sheet
from deployplan.report.assumptions import EDGES_LINE, model_line, preset_source
from deployplan.report.document import Document, Picture, TextTable
from deployplan.report.labels import criterion_sentence
from deployplan.report.output import Output
from deployplan.report.plan import plan_document
from deployplan.ring.result import Plan
from deployplan.scenario.radios import presets
from deployplan.stats.status import INTERRUPTED, INVALID, MET, NOT_MET
from deployplan.studies.batch import Plans, tally

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_BRIEF_ROWS = 40
_LINES_SHOWN = 20
_MEANINGS = (
    ("Highlighted cell", "The quantity that was solved for; solve_for names it."),
    ("anchors, d_max", "The anchors in range of one tag, and that range."),
    ("accuracy, max_outage", "The error to stay within, and the share allowed to miss it."),
    ("criterion", "bound: the share of positions whose RMS error bound exceeds accuracy. "
     "error: the share of single fixes that land farther than accuracy from the truth."),
    ("status", "met: simulation proves the target, as p_out_high is at most max_outage. "
     "not_met: it misses. undecided: too close to call. infeasible: no design can meet it. "
     "invalid: the row could not be read."),
    ("p_out", "The simulated outage; p_out_low and p_out_high are its confidence limits."),
    ("theorem_answer", "What the closed-form approximation (Theorem 1) alone gives for the "
     "solved quantity, in its unit. The answer comes from simulation, not from this."),
    ("total_anchors", "The anchors per m² of the ring from d_min to d_max, times the area, "
     "with nothing added for the site's edges."),
    ("grid_spacing", "The widest triangular grid found to meet the target on an open floor, away "
     "from edges; grid_total_anchors is what it takes for the area."),
)  # fmt: skip


def plans_output(plans: Plans, warnings: Sequence[str] = (), brief: bool = False) -> Output:
    """`warnings` are about the input. `brief` shortens a long table in the terminal."""
    alone = len(plans) == 1 and plans[0].status not in (INVALID, INTERRUPTED)

    @functools.cache
    def document() -> Document:
        whole = plan_document(plans[0]) if alone else _portfolio(plans, brief)
        return dataclasses.replace(
            whole,
            warnings=[*warnings, *whole.warnings],
            closing=[*whole.closing, *_carried(plans)],
            assumptions=[
                ("Result", whole.answer),
                *whole.assumptions,
                *(("Warning", text) for text in warnings),
                *_MEANINGS,
            ],
        )

    def sheets() -> Sequence[Sheet]:
        from deployplan.report.portfolio_sheets import plan_sheets

        return plan_sheets(plans)

    def figure() -> "Figure":
        return plans[0].plot() if alone else plans.plot()

    return Output(
        records=lambda: [plan.to_dict() for plan in plans],
        rows=lambda: [plan.to_row() for plan in plans],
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
    radios = {plan.radio for plan in plans}
    errors = [(name, plan.message or "") for name, plan in named if plan.status == INVALID]
    notes = [
        f"{name}: {plan.message}"
        for name, plan in named
        if plan.message and plan.status not in (INVALID, INTERRUPTED)
    ]
    return Document(
        title="Deployment plans",
        answer=answer,
        status=MET if all(plan.status == MET for plan in plans) else NOT_MET,
        pictures=[Picture("Anchors and outage of each scenario", plans.plot)],
        tables=[
            _results_table(shown, len(named)),
            _totals_table(shown),
            TextTable(
                "Invalid rows", ["Name", "Cause"], errors, words=frozenset({0, 1}), page_only=True
            ),
        ],
        closing=[*_first_of(notes), *map(criterion_sentence, _criteria(plans)), model_line(plans)],
        assumptions=[
            ("Model", "Anchors placed at random around each tag, in line of sight, in 2-D."),
            *((f"Radio {name}", preset_source(name)) for name in presets() if name in radios),
            ("Confidence", _distinct(plans, "confidence", chance)),
            ("Seed", _distinct(plans, "seed", str)),
        ],
        warnings=_first_of([f"{name}: {text}" for name, plan in named for text in plan.warnings]),
    )


def _criteria(plans: Sequence[Plan]) -> list[str]:
    return sorted({plan.criterion for plan in plans if plan.status != INVALID})


def _results_table(shown: Sequence[tuple[str, Plan]], count: int) -> TextTable:
    columns: list[tuple[str, str, Callable[[Any], str]]] = [
        ("Anchors", "anchors", number),
        ("d_max", "d_max", length),
        ("Accuracy", "accuracy", length),
        ("Max outage", "max_outage", chance),
        ("Simulated", "p_out", chance),
    ]
    if len(_criteria([plan for _, plan in shown])) > 1:
        columns.append(("Criterion", "criterion", str))
    rows = [
        [name, plan.status, *(_cell(plan, key, show) for _, key, show in columns)]
        for name, plan in shown
    ]
    note = "* solved for."
    if len(shown) < count:
        note += f" These are the first {len(shown)}; xlsx, CSV and JSON files hold them all."
    headers = ["Name", "Status", *(header for header, _, _ in columns)]
    return TextTable("Results", headers, rows, words=frozenset({0, 1}), note=note)


def _totals_table(shown: Sequence[tuple[str, Plan]]) -> TextTable:
    rows = [
        [
            name,
            f"{number(plan.area)} m²",
            f"{plan.total_anchors:,}",
            _cell(plan, "total_cost", money),
            _cell(plan, "grid_spacing", length),
            _cell(plan, "grid_total_anchors", number),
        ]
        for name, plan in shown
        if plan.area is not None and plan.total_anchors is not None
    ]
    return TextTable(
        "Totals",
        ["Name", "Area", "Anchors", "Cost", "Grid spacing", "In that grid"],
        rows,
        words=frozenset({0}),
        note=EDGES_LINE,
    )


def _cell(plan: Plan, key: str, show: Callable[[Any], str]) -> str:
    value = getattr(plan, key)
    return "" if value is None else ("*" if key == plan.solve_for else "") + show(value)


def _first_of(lines: Sequence[str]) -> list[str]:
    more = len(lines) - _LINES_SHOWN
    return [*lines[:_LINES_SHOWN], *([f"And {more:,} more, in the results."] if more > 0 else [])]


def _distinct(plans: Plans, name: str, show: Callable[[Any], str]) -> str:
    values = {getattr(plan, name) for plan in plans} - {None}
    return show(values.pop()) if len(values) == 1 else f"By row: see the {name} column."


def _carried(plans: Plans) -> list[str]:
    headers = list(dict.fromkeys(header for plan in plans for header in plan.extra))
    return [f"Columns carried through, not used: {listed(headers)}."] if headers else []
