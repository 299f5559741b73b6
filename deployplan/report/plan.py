"""One plan, in a planner's words."""

from deployplan.core.errors import known
from deployplan.core.table import Table
from deployplan.core.words import chance, complement, counted, length, money, number
from deployplan.report import columns, labels
from deployplan.report.assumptions import (
    EDGES_LINE,
    closing_lines,
    preset_caution,
    radio_in_words,
    ring_assumptions,
    solver_hint,
)
from deployplan.report.document import Document, Picture
from deployplan.report.solvers import solvers_table
from deployplan.ring.planner.grid import MIN_GRID_OUTAGE
from deployplan.ring.result import Candidate, Plan
from deployplan.scenario.fields import MAX_ANCHORS
from deployplan.stats.status import INFEASIBLE, INVALID, MET, NOT_MET, in_words


def plan_answer(plan: Plan) -> str:
    """The answer in one sentence."""
    if plan.p_out is None or plan.accuracy is None or plan.max_outage is None:
        lead = "Not possible." if plan.status == INFEASIBLE else "Not planned."
        return f"{lead} {plan.message}"
    claim = achievement(plan)
    if plan.status == MET:
        return f"{claim}."
    lead = "Target not met" if plan.status == NOT_MET else "Too close to call"
    outages = f"an outage of {chance(plan.p_out)} where {chance(plan.max_outage, 4)} is allowed"
    return f"{lead}: {claim[0].lower()}{claim[1:]}, {outages}."


def achievement(plan: Plan) -> str:
    """What a simulated design achieves, whatever its target. It lacks a full stop."""
    subject = f"{counted(known(plan.anchors), 'anchor')} within {length(known(plan.d_max))}"
    if plan.anchor_count == "poisson":
        subject = f"On average {subject}"
    # An outage too small for a float is still one.
    outage = plan.p_out or plan.p_out_high or 0
    promise = labels.CRITERION_WORDS[plan.criterion].ring_promise.format(
        accuracy=length(known(plan.accuracy)), served=complement(outage)
    )
    return f"{subject} {promise}"


def plan_document(plan: Plan) -> Document:
    title = plan.name or "Anchor plan"
    answer = f"{plan.name}: {plan_answer(plan)}" if plan.name else plan_answer(plan)
    if plan.status == INVALID:
        return Document(title, answer, plan.status)
    caption = "Theorem 1 proposes; each simulated candidate, with its interval, decides."
    return Document(
        title,
        answer,
        plan.status,
        paragraphs=_evidence(plan),
        pictures=[Picture(caption, plan.plot)],
        tables=[_candidates_table(plan), _solvers_table(plan)],
        closing=[
            *_totals(plan),
            f"Radio: {radio_in_words(plan)}.",
            *closing_lines([plan]),
            *preset_caution(plan),
        ],
        assumptions=ring_assumptions([plan]),
        warnings=plan.warnings,
    )


def searched_quantity(plan: Plan) -> str:
    """The quantity in which the plan's candidates differ; `anchors` if none was searched."""
    return plan.solve_for if plan.solve_for in ("d_max", "accuracy") else "anchors"


def is_reported(candidate: Candidate, plan: Plan) -> bool:
    """Whether the candidate is the design that the plan gives as its answer."""
    design = ("anchors", "d_max", "accuracy")
    same = all(getattr(candidate, name) == getattr(plan, name) for name in design)
    return same and plan.p_out is not None


def _evidence(plan: Plan) -> list[str]:
    if plan.p_out is None or plan.p_out_high is None or plan.max_outage is None:
        return []
    interval = f"{chance(plan.p_out_low or 0)} to {chance(plan.p_out_high)}"
    against = "so max_outage can be" if plan.solve_for == "max_outage" else "against a target of"
    lines = [
        f"Simulated outage {chance(plan.p_out)} ({interval} at {chance(plan.confidence, 6)} "
        f"confidence), {against} {chance(plan.max_outage, 4)}."
    ]
    if plan.link_availability < 1:
        availability = chance(plan.link_availability, 4)
        lines.append(f"Each link is taken to be up {availability} of the time.")
    if plan.solve_for != "check":
        lines.append(f"Theorem 1 alone gives {_theorem_answer(plan)}.")
    lines += _about_solvers(plan)
    if plan.message:
        lines.append(plan.message)
    return lines


def _theorem_answer(plan: Plan) -> str:
    if plan.theorem_answer is None:
        return "no answer"
    if plan.solve_for == "anchors":
        return counted(plan.theorem_answer, "anchor")
    return labels.shown(plan.solve_for, plan.theorem_answer)


def _about_solvers(plan: Plan) -> list[str]:
    """Where the solvers were not compared, that a stronger one may save anchors."""
    may_save = plan.clutter_distance and plan.solver_model.stronger and not plan.solver_anchors
    return [solver_hint(plan)] if may_save else []


def _solvers_table(plan: Plan) -> Table:
    rows = [{"solver": name, "anchors": count} for name, count in plan.solver_anchors.items()]
    anchors = columns.plain("anchors", "Anchors, about", missing=f"over {MAX_ANCHORS:,}")
    return solvers_table([anchors], rows, plan.solver)


def _candidates_table(plan: Plan) -> Table:
    own_columns = [columns.plain("anchors", "Anchors")]
    searched = searched_quantity(plan)
    if searched != "anchors":
        own_columns.append(columns.metres(searched, searched))
    own_columns += [
        columns.share("p_out", "Outage"),
        columns.figures("interval", "Interval"),
        columns.count("samples", "Samples"),
        columns.share("theorem_p_out", "Theorem 1", show=_theorem_chance),
        columns.text("verdict", "Verdict"),
    ]
    easiest_first = sorted(plan.candidates, key=lambda c: (c.anchors, -c.d_max, c.accuracy))
    rows = []
    marked = set()
    for index, candidate in enumerate(easiest_first):
        verdict = in_words(candidate.verdict)
        if is_reported(candidate, plan):
            verdict += " ←"
            marked.add(index)
        interval = f"{chance(candidate.p_out_low)} – {chance(candidate.p_out_high)}"
        rows.append(vars(candidate) | {"interval": interval, "verdict": verdict})
    return Table("Candidates", own_columns, rows, marked=frozenset(marked))


def _theorem_chance(probability: float) -> str:
    """Theorem 1's outage, which below 1e-12 is only known to be that small."""
    return chance(probability) if probability >= 1e-12 else "< 1e-12"


def _totals(plan: Plan) -> list[str]:
    if plan.anchor_density is None:
        return []
    lines = [
        f"Density: one anchor per {number(1 / plan.anchor_density, 3)} m² "
        f"({number(1000 * plan.anchor_density, 3)} per 1,000 m²)."
    ]
    if plan.total_anchors is not None and plan.area is not None:
        cost = "" if plan.total_cost is None else f", costing {money(plan.total_cost)}"
        total = f"{counted(plan.total_anchors, 'anchor')} for {number(plan.area)} m²{cost}"
        lines.append(f"Total: {total}. {EDGES_LINE}")
        lines.append(grid_sentence(plan))
    return lines


def grid_sentence(plan: Plan) -> str:
    """What to mount in place of anchors at random, for a plan that has a total."""
    if plan.grid_spacing is None or plan.grid_total_anchors is None:
        if known(plan.max_outage) < MIN_GRID_OUTAGE:
            return "No grid is tested for so small a target."
        return "No grid is found to meet the target."
    price = plan.anchor_price
    cost = "" if price is None else f", costing {money(price * plan.grid_total_anchors)}"
    return (
        f"To mount: a triangular grid {length(plan.grid_spacing)} apart meets the target away "
        f"from edges, with {counted(plan.grid_total_anchors, 'anchor')}{cost}."
    )
