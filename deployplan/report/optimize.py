"""A Pareto front in words, tables and charts."""

import dataclasses
from collections.abc import Sequence

from deployplan.core.errors import known
from deployplan.core.words import chance, counted, length, money, number
from deployplan.io.workbooks.sheets import Chart, Column, Series, Sheet
from deployplan.report import labels
from deployplan.report.assumptions import EDGES_LINE, model_line, radio_in_words, ring_assumptions
from deployplan.report.document import Document, Picture, TextTable
from deployplan.report.output import Output
from deployplan.report.plan import grid_sentence, plan_answer
from deployplan.ring.result import Plan
from deployplan.scenario.scenario import Scenario
from deployplan.stats.status import MET
from deployplan.studies.optimize.result import Front

_ROWS_SHOWN = 14
_COLUMNS = (
    Column("name", "Radio"),
    Column("mark", "Mark"),
    Column("total_cost", "Total cost", "money"),
    Column("accuracy", "Accuracy (m)", "number"),
    Column("anchors", "Anchors per fix", "count"),
    Column("d_max", "d_max (m)", "number"),
    Column("total_anchors", "Anchors on site", "count"),
    Column("anchor_price", "Price of one", "money"),
    Column("bandwidth", "Bandwidth (Hz)", "count"),
    Column("power_db", "Power (dB)", "number"),
    Column("p_out", "Simulated outage", "chance"),
    Column("p_out_high", "Outage at most", "chance"),
    Column("status", "Status"),
)


def front_output(front: Front) -> Output:
    return Output(
        records=front.to_records,
        rows=lambda: front.to_records(flat=True),
        document=lambda: _document(front),
        sheets=lambda: [_sheet(front, "Front", front.shown()), _by_radio(front)],
        figure=front.plot,
    )


def _document(front: Front) -> Document:
    lead, scenario = front.shown()[0], front.problem.options[0].scenario
    if front.recommended:
        answer = f"Buy {_purchase(lead)}: the cheapest design within the limits."
        paragraphs = [plan_answer(lead), grid_sentence(lead), *_about_knee(front)]
    elif lead.accuracy:
        answer = f"No design is within the limits. The nearest miss is {_purchase(lead)}."
        paragraphs = [plan_answer(dataclasses.replace(lead, status=MET)), lead.message or ""]
    else:
        answer, paragraphs = f"No design is possible. {lead.message}", []
    proof = (
        f"Theorem 1 screened {counted(front.screened, 'design')}. Those shown are proved by "
        f"simulation, at {chance(scenario.confidence, 6)} confidence for all together."
    )
    return Document(
        front.problem.name or "Design search",
        answer,
        front.status,
        paragraphs=paragraphs,
        pictures=[
            Picture("Each point is a proved design; lower and to the left is better.", front.plot)
        ],
        tables=_tables(front),
        closing=[
            proof,
            EDGES_LINE,
            labels.criterion_sentence(scenario.criterion),
            model_line([option.scenario for option in front.problem.options]),
        ],
        assumptions=_assumptions(front),
        warnings=list(
            dict.fromkeys(w for plan in (lead, front.knee) if plan for w in plan.warnings)
        ),
    )


def _settings(plan: Plan) -> str:
    power = plan.extra["power_db"]
    parts = [labels.shown("bandwidth", plan.bandwidth)] if plan.bandwidth else []
    return ", ".join([*parts, *([f"{power:+g} dB"] if power else [])])


def _purchase(plan: Plan) -> str:
    settings = f" ({_settings(plan)})" if _settings(plan) else ""
    return f"{plan.total_anchors:,} × {plan.name}{settings} for {money(known(plan.total_cost))}"


def _about_knee(front: Front) -> list[str]:
    knee = front.knee
    if knee is None or knee is front.recommended:
        return ["It is also the knee: the best balance of cost, accuracy and anchors per fix."]
    return [
        f"The knee, the best balance of cost, accuracy and anchors per fix, is {_purchase(knee)}: "
        f"{length(known(knee.accuracy))} with {counted(known(knee.anchors), 'anchor')} per fix."
    ]


def _mark(front: Front, plan: Plan) -> str:
    marks = {
        "recommended": front.recommended,
        "knee": front.knee,
        "nearest miss": front.nearest_miss,
    }
    return ", ".join(mark for mark, marked in marks.items() if marked is plan)


def _tables(front: Front) -> list[TextTable]:
    plans = [plan for plan in front.shown() if plan.accuracy]
    if len(plans) <= _ROWS_SHOWN + 2:
        return [_table(front, "Pareto front" if front.designs else "Nearest miss", plans)]
    spread = {round(step * (len(plans) - 1) / (_ROWS_SHOWN - 1)) for step in range(_ROWS_SHOWN)}
    some = [plan for index, plan in enumerate(plans) if index in spread or _mark(front, plan)]
    note = f"{len(some)} of the front's {len(plans)} designs; -o writes them all."
    return [
        dataclasses.replace(_table(front, "Pareto front", some), note=note, terminal_only=True),
        dataclasses.replace(_table(front, "Pareto front", plans), page_only=True),
    ]


def _table(front: Front, title: str, plans: Sequence[Plan]) -> TextTable:
    headers = ["Radio", "Cost", "Accuracy", "Per fix", "d_max", "On site", "Outage", ""]
    rows = [
        [
            ", ".join(filter(None, (plan.name, _settings(plan)))),
            money(known(plan.total_cost)),
            length(known(plan.accuracy)),
            number(known(plan.anchors)),
            length(known(plan.d_max)),
            number(known(plan.total_anchors)),
            chance(known(plan.p_out)),
            _mark(front, plan),
        ]
        for plan in plans
    ]
    marked = frozenset(index for index, plan in enumerate(plans) if _mark(front, plan))
    return TextTable(title, headers, rows, marked, frozenset({0, 7}))


def _assumptions(front: Front) -> list[tuple[str, str]]:
    problem, scenario = front.problem, front.problem.options[0].scenario
    lowest = [radio[0][0] for radio in problem.radios]
    return [
        ("Outage target", chance(known(scenario.max_outage), 4)),
        ("Budget", "None" if problem.budget is None else money(problem.budget)),
        ("Worst accuracy", "Any" if problem.accuracy is None else length(problem.accuracy)),
        ("Most anchors per fix", str(problem.max_anchors)),
        *((f"Radio: {option.label}", _offer(option.scenario)) for option in lowest),
        *ring_assumptions(scenario, radio=False),
    ]


def _offer(scenario: Scenario) -> str:
    price = money(known(scenario.anchor_price))
    return f"At its lowest setting, {radio_in_words(scenario)}; {price} each."


def _sheet(front: Front, name: str, plans: Sequence[Plan]) -> Sheet:
    rows = [plan.to_row() | {"mark": _mark(front, plan) or None} for plan in plans]
    marked = frozenset((index, "mark") for index, row in enumerate(rows) if row["mark"])
    return Sheet(name, _COLUMNS, rows, highlights=marked)


def _by_radio(front: Front) -> Sheet:
    """A chart's series needs its rows together."""
    plans = sorted(front.shown(), key=lambda plan: plan.name or "")
    names = [plan.name or "" for plan in plans]
    series = [
        Series(
            name,
            "accuracy",
            "total_cost",
            range(names.index(name), names.index(name) + names.count(name)),
        )
        for name in dict.fromkeys(names)
    ]
    chart = Chart("scatter", "Cost against accuracy", "Accuracy (m)", "Total cost", series)
    return dataclasses.replace(
        _sheet(front, "By radio", plans), columns=_COLUMNS[:5], charts=[chart]
    )
