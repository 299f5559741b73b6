"""A trade-off in words, tables and charts."""

import dataclasses
from collections.abc import Sequence
from functools import partial

from deployplan.core.table import Chart, Column, Row, Series, Table
from deployplan.core.words import counted, listed, money, number
from deployplan.report import columns, labels
from deployplan.report.assumptions import EDGES_LINE, closing_lines, ring_assumptions
from deployplan.report.document import Document, Picture
from deployplan.report.output import Output
from deployplan.report.plan import plan_answer
from deployplan.report.portfolio_sheets import plan_sheets
from deployplan.report.sweeps import (
    EXPENSES,
    known_expenses,
    lines,
    outcome,
    outcomes,
    spans_decades,
)
from deployplan.ring.result import Plan
from deployplan.scenario.fields import QUANTITIES
from deployplan.stats.status import INVALID, MET, in_words
from deployplan.studies.tradeoff import Sweep, Tradeoff

# More lines than this in one chart cannot be told apart.
_MOST_SERIES = 16
# The points of a sweep mostly repeat one warning, or one reason to fail, with other numbers.
_MOST_WARNINGS = 8
_MOST_REASONS = 2
_SHARES = ("max_outage", "link_availability", "confidence")
# What a step down, and a step up, in each quantity is called.
_STEPS = {
    "accuracy": ("Tightening the accuracy to", "Relaxing the accuracy to"),
    "max_outage": ("Cutting the outage to", "Allowing an outage of"),
    "d_max": ("Shortening the range to", "Lengthening the range to"),
}


def tradeoff_output(tradeoff: Tradeoff) -> Output:
    return Output(
        records=tradeoff.to_records,
        csv_table=lambda: Table.of_records(tradeoff.to_records(flat=True)),
        document=lambda: _document(tradeoff),
        sheets=lambda: [*_tables(tradeoff), *plan_sheets(list(tradeoff))],
        figure=tradeoff.plot,
    )


def _document(tradeoff: Tradeoff) -> Document:
    planned = [plan for plan in tradeoff if plan.status != INVALID]
    base = tradeoff.base
    if base:
        answer = plan_answer(base)
        paragraphs = _next_steps(base, tradeoff.sweeps)
    else:
        answer = _overview(tradeoff, planned)
        paragraphs = _held_fixed(planned[0], tradeoff.sweeps[0].varied)
    closing = closing_lines(planned)
    if any(plan.area for plan in planned):
        closing.insert(0, EDGES_LINE)
    warnings = dict.fromkeys(text for plan in planned for text in plan.warnings)
    return Document(
        planned[0].name or "Trade-offs",
        answer,
        base.status if base else None,
        paragraphs=paragraphs,
        pictures=[Picture("A gap in a line is a target that cannot be met.", tradeoff.plot)],
        tables=_tables(tradeoff),
        closing=closing,
        assumptions=ring_assumptions(planned),
        warnings=list(warnings)[:_MOST_WARNINGS],
    )


def _overview(tradeoff: Tradeoff, planned: Sequence[Plan]) -> str:
    met = [plan for plan in planned if plan.status == MET]
    solved = planned[0].solve_for
    varied = listed(tradeoff.sweeps[0].varied)
    count = f"{len(met):,} of {counted(len(tradeoff), 'point')} across {varied}"
    if solved == "check" or not met:
        return f"The target is met at {count}."
    answers = [getattr(plan, solved) for plan in met]
    least = labels.shown(solved, min(answers))
    most = labels.shown(solved, max(answers))
    spread = f"is {least}" if least == most else f"runs from {least} to {most}"
    return f"The answer for {solved} {spread}; the target is met at {count}."


def _held_fixed(plan: Plan, varied: Sequence[str]) -> list[str]:
    moving = {plan.solve_for, *varied}
    if "epsilon_th" in varied:
        moving.add("accuracy")
    fixed = [name for name in QUANTITIES if name not in moving]
    values = [f"{name} {labels.shown_field(plan, name)}" for name in fixed]
    return [f"Held fixed: {listed(values)}."] if values else []


def _next_steps(base: Plan, sweeps: Sequence[Sweep]) -> list[str]:
    """What one step from the base, each way along each sweep, takes."""
    sentences = []
    for sweep in sweeps:
        if not sweep.varied:
            continue
        (name,) = sweep.varied
        here = [getattr(plan, name) for plan in sweep.plans].index(getattr(base, name))
        for step, index in zip(_STEPS[name], (here - 1, here + 1), strict=True):
            if 0 <= index < len(sweep.plans):
                plan = sweep.plans[index]
                sentences.append(f"{step} {labels.shown_field(plan, name)} {_cost(base, plan)}.")
    if base.max_range is None:
        sentences.append("A longer range counts on the radio reaching it: no max_range is stated.")
    return sentences


def _cost(base: Plan, plan: Plan) -> str:
    """What `plan` takes beside `base`, as the predicate of a sentence."""
    if plan.anchors is None or plan.anchor_density is None:
        return "is not possible"
    takes = f"takes {counted(plan.anchors, 'anchor')} in range"
    if base.anchors is None or base.anchor_density is None:
        return takes
    if plan.anchor_density == base.anchor_density:
        return f"{takes}, the same as now"
    change = plan.anchor_density / base.anchor_density - 1
    expense = f"{abs(change):.0%} {'more' if change > 0 else 'fewer'} per m²"
    if plan.total_anchors is not None and base.total_anchors is not None:
        expense += f", {plan.total_anchors - base.total_anchors:+,} on site"
    if plan.total_cost is not None and base.total_cost is not None:
        difference = plan.total_cost - base.total_cost
        expense += f", {'costing' if difference >= 0 else 'saving'} {money(abs(difference))}"
    extra = plan.anchors - base.anchors
    in_range = f"{extra:+g}" if extra else "as now"
    return f"{takes} ({in_range}): {expense}"


def _tables(tradeoff: Tradeoff) -> list[Table]:
    return [_table(tradeoff, sweep) for sweep in tradeoff.sweeps if sweep.varied]


def _table(tradeoff: Tradeoff, sweep: Sweep) -> Table:
    """The varied fields, the answer, the expenses that are known, and the verdict."""
    names = list(sweep.varied)
    solved = outcomes(tradeoff)[0]
    if solved != "p_out":
        names.append(solved)
    names += reversed(known_expenses(sweep.plans))
    own_columns = [
        *(_column(name, sweep) for name in names),
        columns.share("p_out", "Outage", header="Simulated outage"),
        columns.share("p_out_high", header="Outage at most"),
        columns.text("status", header="Status"),
        columns.prose("status_in_words", "Status"),
    ]
    bases = [index for index, plan in enumerate(sweep.plans) if plan == tradeoff.base]
    reasons = dict.fromkeys(plan.message or "" for plan in sweep.plans if plan.p_out is None)
    table = Table(
        f"By {sweep.varied[0]}",
        own_columns,
        [_row(plan, names) for plan in sweep.plans],
        title=f"Varying {listed(sweep.varied)}",
        marked=frozenset(bases),
        note=" ".join(list(reasons)[:_MOST_REASONS]),
    )
    charts = [_chart(table, sweep, name) for name in outcomes(tradeoff)]
    return dataclasses.replace(table, charts=charts)


def _column(name: str, sweep: Sweep) -> Column:
    label = labels.label(name)
    if name == "total_cost":
        return columns.cost(name, label, header=label)
    if name in EXPENSES:
        return columns.plain(name, label, header=label, show=partial(number, digits=3))
    if isinstance(getattr(sweep.plans[0], name), str):
        return columns.text(name, label, header=label, flush_right=True)
    kind = columns.share if name in _SHARES else columns.plain
    show = partial(labels.shown, name)
    return kind(name, label, header=label, unit=labels.unit_of(name), show=show)


def _row(plan: Plan, names: Sequence[str]) -> Row:
    row = {name: getattr(plan, name) for name in (*names, "p_out", "p_out_high", "status")}
    row |= {name: outcome(plan, name) for name in EXPENSES}
    row["status_in_words"] = in_words(plan.status)
    if plan.close_call:
        row["status_in_words"] += ", close call"
    return row


def _chart(table: Table, sweep: Sweep, name: str) -> Chart:
    """The outcome `name` against the first varied field, with a line for each of the others."""
    along = sweep.varied[0]
    y_title = "Simulated outage" if name == "p_out" else labels.axis_label(name)
    series = []
    start = 0
    for label, plans in lines(sweep).items():
        series.append(Series(label or y_title, along, name, range(start, start + len(plans))))
        start += len(plans)
    xs = [row[along] for row in table.rows]
    return Chart(
        "column" if isinstance(xs[0], str) else "line",
        f"{y_title} against {labels.label(along).lower()}",
        labels.axis_label(along),
        y_title,
        series[:_MOST_SERIES],
        log_x=along == "max_outage" or spans_decades(xs),
        log_y=name in ("p_out", "max_outage"),
    )
