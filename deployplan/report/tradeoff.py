"""A trade-off in words, tables and charts."""

from collections.abc import Sequence

from deployplan.core.words import chance, counted, listed, money, number
from deployplan.io.workbooks.sheets import Chart, Column, Series, Sheet
from deployplan.report import labels
from deployplan.report.assumptions import EDGES_LINE, common_assumptions, model_line
from deployplan.report.document import Document, Picture, TextTable
from deployplan.report.output import Output
from deployplan.report.plan import plan_answer
from deployplan.report.portfolio_sheets import plan_sheets
from deployplan.report.sweeps import lines, outcome, outcomes, spans_decades
from deployplan.ring.result import Plan
from deployplan.stats.status import INVALID, MET, in_words
from deployplan.studies.tradeoff import Sweep, Tradeoff

_EXPENSES = ("anchor_density", "total_anchors", "total_cost")
_MOST_SERIES = 16
_MOST_NOTES = 8
# What a step down, and a step up, in each quantity is called.
_STEPS = {
    "accuracy": ("Tightening the accuracy to", "Relaxing the accuracy to"),
    "max_outage": ("Cutting the outage to", "Allowing an outage of"),
    "d_max": ("Shortening the range to", "Lengthening the range to"),
}


def tradeoff_output(tradeoff: Tradeoff) -> Output:
    charted = [sweep for sweep in tradeoff.sweeps if sweep.varied]
    return Output(
        records=tradeoff.to_records,
        rows=lambda: tradeoff.to_records(flat=True),
        document=lambda: _document(tradeoff),
        sheets=lambda: [*(_sheet(tradeoff, sweep) for sweep in charted), *plan_sheets([*tradeoff])],
        figure=tradeoff.plot,
    )


def _document(tradeoff: Tradeoff) -> Document:
    planned = [plan for plan in tradeoff if plan.status != INVALID]
    base, sweeps = tradeoff.base, [sweep for sweep in tradeoff.sweeps if sweep.varied]
    varied = [] if base else list(sweeps[0].varied)
    criteria = dict.fromkeys(labels.criterion_sentence(plan.criterion) for plan in planned)
    return Document(
        planned[0].name or "Trade-offs",
        plan_answer(base) if base else _overview(tradeoff, planned),
        base.status if base else None,
        paragraphs=_next_steps(base, sweeps) if base else _held_fixed(planned[0], varied),
        pictures=[Picture("A gap in a line is a target that cannot be met.", tradeoff.plot)],
        tables=[_table(tradeoff, sweep) for sweep in sweeps],
        closing=[*([EDGES_LINE] if planned[0].area else []), *criteria, model_line(planned)],
        assumptions=common_assumptions(planned),
        warnings=list(dict.fromkeys(w for plan in planned for w in plan.warnings))[:_MOST_NOTES],
    )


def _overview(tradeoff: Tradeoff, planned: Sequence[Plan]) -> str:
    met = [plan for plan in planned if plan.status == MET]
    solved, varied = planned[0].solve_for, listed(tradeoff.sweeps[0].varied)
    count = f"{len(met):,} of {counted(len(tradeoff), 'point')} across {varied}"
    if solved == "check" or not met:
        return f"The target is met at {count}."
    least, most = (labels.shown(solved, f(getattr(p, solved) for p in met)) for f in (min, max))
    spread = f"is {least}" if least == most else f"runs from {least} to {most}"
    return f"The answer for {solved} {spread}; the target is met at {count}."


def _held_fixed(plan: Plan, varied: Sequence[str]) -> list[str]:
    moving = {plan.solve_for, *varied, *(["accuracy"] if "epsilon_th" in varied else [])}
    fixed = [name for name in ("anchors", "d_max", "accuracy", "max_outage") if name not in moving]
    values = [f"{name} {labels.shown(name, getattr(plan, name))}" for name in fixed]
    return [f"Held fixed: {listed(values)}."] if values else []


def _next_steps(base: Plan, sweeps: Sequence[Sweep]) -> list[str]:
    sentences = []
    for sweep in sweeps:
        (name,) = sweep.varied
        here = [getattr(plan, name) for plan in sweep.plans].index(getattr(base, name))
        for verb, index in zip(_STEPS[name], (here - 1, here + 1), strict=True):
            if 0 <= index < len(sweep.plans):
                plan = sweep.plans[index]
                sentences.append(
                    f"{verb} {labels.shown(name, getattr(plan, name))} {_cost(base, plan)}."
                )
    if base.max_range is None:
        sentences.append("A longer range counts on the radio reaching it: no max_range is stated.")
    return sentences


def _cost(base: Plan, plan: Plan) -> str:
    if plan.anchors is None or plan.anchor_density is None:
        return "is not possible"
    takes = f"takes {counted(plan.anchors, 'anchor')} in range"
    if base.anchors is None or base.anchor_density is None:
        return takes
    if plan.anchor_density == base.anchor_density:
        return f"{takes}, the same as now"
    change = f"{abs(plan.anchor_density / base.anchor_density - 1):.0%}"
    more = "more" if plan.anchor_density > base.anchor_density else "fewer"
    expense = f"{change} {more} per m²"
    if plan.total_anchors is not None and base.total_anchors is not None:
        expense += f", {plan.total_anchors - base.total_anchors:+,} on site"
    if plan.total_cost is not None and base.total_cost is not None:
        difference = plan.total_cost - base.total_cost
        expense += f", {'costing' if difference >= 0 else 'saving'} {money(abs(difference))}"
    extra = plan.anchors - base.anchors
    return f"{takes} ({f'{extra:+g}' if extra else 'as now'}): {expense}"


def _columns(tradeoff: Tradeoff, sweep: Sweep) -> list[str]:
    """The varied fields, the answer, and the expenses that are known."""
    known = [name for name in _EXPENSES if any(getattr(plan, name) for plan in sweep.plans)]
    solved = [name for name in outcomes(tradeoff)[:1] if name != "p_out"]
    return [*sweep.varied, *solved, *known]


def _table(tradeoff: Tradeoff, sweep: Sweep) -> TextTable:
    names = _columns(tradeoff, sweep)
    rows = [
        [
            *(_cell(plan, name) for name in names),
            "–" if plan.p_out is None else chance(plan.p_out),
            in_words(plan.status) + (", close call" if plan.close_call else ""),
        ]
        for plan in sweep.plans
    ]
    headers = [*map(labels.label, names), "Outage", "Status"]
    marked = frozenset(index for index, plan in enumerate(sweep.plans) if plan == tradeoff.base)
    unplanned = dict.fromkeys(plan.message or "" for plan in sweep.plans if plan.p_out is None)
    note = " ".join(list(unplanned)[:2])
    title = f"Varying {listed(sweep.varied)}"
    return TextTable(title, headers, rows, marked, frozenset({len(headers) - 1}), note)


def _cell(plan: Plan, name: str) -> str:
    if name not in _EXPENSES:
        return labels.shown(name, getattr(plan, name))
    value = outcome(plan, name)
    return "–" if value is None else money(value) if name == "total_cost" else number(value, 3)


def _sheet(tradeoff: Tradeoff, sweep: Sweep) -> Sheet:
    names, along = _columns(tradeoff, sweep), sweep.varied[0]
    columns = [_column(name, sweep) for name in (*names, "p_out", "p_out_high", "status")]
    rows = [
        plan.to_row() | {"anchor_density": outcome(plan, "anchor_density")} for plan in sweep.plans
    ]
    spans, start = {}, 0
    for label, plans in lines(sweep).items():
        spans[label], start = range(start, start + len(plans)), start + len(plans)
    charts = [
        Chart(
            "column" if isinstance(rows[0][along], str) else "line",
            f"{_header(name)} against {labels.label(along).lower()}",
            _header(along),
            _header(name),
            [Series(label or _header(name), along, name, span) for label, span in spans.items()][
                :_MOST_SERIES
            ],
            log_x=along == "max_outage" or spans_decades([row[along] for row in rows]),
            log_y=name in ("p_out", "max_outage"),
        )
        for name in outcomes(tradeoff)
    ]
    return Sheet(f"By {along}", columns, rows, charts)


def _header(name: str) -> str:
    plain = {"p_out": "Simulated outage", "p_out_high": "Outage at most", "status": "Status"}
    return plain.get(name) or labels.axis_label(name)


def _column(name: str, sweep: Sweep) -> Column:
    if name in ("max_outage", "p_out", "p_out_high", "link_availability", "confidence"):
        return Column(name, _header(name), "chance")
    if isinstance(getattr(sweep.plans[0], name), str):
        return Column(name, _header(name))
    return Column(name, _header(name), "money" if name == "total_cost" else "number")
