"""A Pareto front in words, tables and charts."""

import dataclasses
from collections.abc import Sequence

from deployplan.core.errors import known
from deployplan.core.table import Chart, Series, Table
from deployplan.core.words import chance, counted, length, money
from deployplan.report import columns, labels
from deployplan.report.assumptions import (
    EDGES_LINE,
    Assumption,
    closing_lines,
    radio_in_words,
    ring_assumptions,
)
from deployplan.report.document import Document, Picture
from deployplan.report.output import Output
from deployplan.report.plan import achievement, grid_sentence, plan_answer
from deployplan.ring.result import Plan
from deployplan.scenario.scenario import Scenario
from deployplan.studies.optimize.result import Front

# Of a long front, the terminal shows this many designs, evenly spread, and the two marked ones.
_ROWS_SPREAD = 14
_ROWS_MARKED = 2
_CHARTED_COLUMNS = (
    columns.text("name", header="Radio"),
    columns.prose("radio_and_settings", "Radio"),
    columns.text("mark", header="Mark"),
    columns.cost("total_cost", "Cost", header="Total cost"),
    columns.metres("accuracy", "Accuracy", header="Accuracy"),
    columns.count("anchors", "Per fix", header="Anchors per fix"),
)
_COLUMNS = (
    *_CHARTED_COLUMNS,
    columns.metres("d_max", "d_max"),
    columns.count("total_anchors", "On site", header="Anchors on site"),
    columns.cost("anchor_price", header="Price of one"),
    columns.count("bandwidth", header="Bandwidth", unit="Hz"),
    columns.plain("power_db", header="Power", unit="dB"),
    columns.share("p_out", "Outage", header="Simulated outage"),
    columns.share("p_out_high", header="Outage at most"),
    columns.text("status", header="Status"),
    columns.prose("mark", "", missing=""),
)


def front_output(front: Front) -> Output:
    return Output(
        records=front.to_records,
        csv_table=lambda: Table.of_records(front.to_records(flat=True)),
        document=lambda: _document(front),
        sheets=lambda: [_table(front, front.shown()), _by_radio_sheet(front)],
        figure=front.plot,
    )


def _document(front: Front) -> Document:
    lead = front.shown()[0]
    scenarios = [option.scenario for option in front.problem.options]
    if front.recommended:
        answer = f"Buy {_purchase(lead)}: the cheapest design within the limits."
        paragraphs = [plan_answer(lead), grid_sentence(lead), _about_knee(front)]
    elif lead.accuracy:
        answer = f"No design is within the limits. The nearest miss is {_purchase(lead)}."
        paragraphs = [f"{achievement(lead)}.", lead.message or ""]
    else:
        answer = f"No design is possible. {lead.message}"
        paragraphs = []
    proof = (
        f"Theorem 1 screened {counted(front.screened, 'design')}. Those shown are proved by "
        f"simulation, at {chance(scenarios[0].confidence, 6)} confidence for all together."
    )
    caption = "Each point is a proved design; lower and to the left is better."
    warnings = [*lead.warnings, *(front.knee.warnings if front.knee else ())]
    return Document(
        front.problem.name or "Design search",
        answer,
        front.status,
        paragraphs=paragraphs,
        pictures=[Picture(caption, front.plot)],
        tables=_tables(front),
        closing=[proof, EDGES_LINE, *closing_lines(scenarios)],
        assumptions=[*_limits_and_offers(front), *ring_assumptions(scenarios, radio=False)],
        warnings=list(dict.fromkeys(warnings)),
    )


def _settings(plan: Plan) -> str:
    """The bandwidth and the power that the radio is run at, where it has a choice of them."""
    parts = []
    if plan.bandwidth:
        parts.append(labels.shown_field(plan, "bandwidth"))
    if power := plan.extra["power_db"]:
        parts.append(f"{power:+g} dB")
    return ", ".join(parts)


def _purchase(plan: Plan) -> str:
    settings = f" ({_settings(plan)})" if _settings(plan) else ""
    return f"{plan.total_anchors:,} × {plan.name}{settings} for {money(known(plan.total_cost))}"


def _about_knee(front: Front) -> str:
    knee = front.knee
    if knee is None or knee is front.recommended:
        return "It is also the knee: the best balance of cost, accuracy and anchors per fix."
    return (
        f"The knee, the best balance of cost, accuracy and anchors per fix, is {_purchase(knee)}: "
        f"{length(known(knee.accuracy))} with {counted(known(knee.anchors), 'anchor')} per fix."
    )


def _mark(front: Front, plan: Plan) -> str:
    marks = {
        "recommended": front.recommended,
        "knee": front.knee,
        "nearest miss": front.nearest_miss,
    }
    return ", ".join(mark for mark, marked in marks.items() if marked is plan)


def _tables(front: Front) -> list[Table]:
    plans = [plan for plan in front.shown() if plan.accuracy]
    whole = _table(front, plans)
    if len(plans) <= _ROWS_SPREAD + _ROWS_MARKED:
        return [whole]
    spread = {round(step * (len(plans) - 1) / (_ROWS_SPREAD - 1)) for step in range(_ROWS_SPREAD)}
    some = [plan for index, plan in enumerate(plans) if index in spread or _mark(front, plan)]
    note = f"{len(some)} of the front's {len(plans)} designs; -o writes them all."
    return [
        dataclasses.replace(_table(front, some), note=note, terminal_only=True),
        dataclasses.replace(whole, page_only=True),
    ]


def _table(front: Front, plans: Sequence[Plan]) -> Table:
    rows = []
    for plan in plans:
        radio = ", ".join(filter(None, (plan.name, _settings(plan))))
        mark = _mark(front, plan) or None
        rows.append(plan.to_row() | {"radio_and_settings": radio, "mark": mark})
    marked = frozenset(index for index, row in enumerate(rows) if row["mark"])
    return Table(
        "Front",
        _COLUMNS,
        rows,
        highlights=frozenset((index, "mark") for index in marked),
        title="Pareto front" if front.designs else "Nearest miss",
        marked=marked,
    )


def _by_radio_sheet(front: Front) -> Table:
    """The designs in order of radio, since a chart's series needs its rows together."""
    plans = sorted(front.shown(), key=lambda plan: plan.name or "")
    names = [plan.name or "" for plan in plans]
    series = []
    for name in dict.fromkeys(names):
        first = names.index(name)
        rows = range(first, first + names.count(name))
        series.append(Series(name, "accuracy", "total_cost", rows))
    chart = Chart("scatter", "Cost against accuracy", "Accuracy (m)", "Total cost", series)
    return dataclasses.replace(
        _table(front, plans), name="By radio", columns=_CHARTED_COLUMNS, charts=[chart]
    )


def _limits_and_offers(front: Front) -> list[Assumption]:
    problem = front.problem
    lowest_settings = [radio[0][0] for radio in problem.radios]
    return [
        ("Outage target", chance(known(problem.options[0].scenario.max_outage), 4)),
        ("Budget", "None" if problem.budget is None else money(problem.budget)),
        ("Worst accuracy", "Any" if problem.accuracy is None else length(problem.accuracy)),
        ("Most anchors per fix", str(problem.max_anchors)),
        *((f"Radio: {option.label}", _offer(option.scenario)) for option in lowest_settings),
    ]


def _offer(scenario: Scenario) -> str:
    price = money(known(scenario.anchor_price))
    return f"At its lowest setting, {radio_in_words(scenario)}; {price} each."
