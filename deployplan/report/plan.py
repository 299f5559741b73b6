"""One plan, in a planner's words."""

from deployplan.core.errors import known
from deployplan.core.words import chance, complement, counted, length, money, number
from deployplan.report import labels
from deployplan.report.assumptions import (
    EDGES_LINE,
    model_line,
    preset_caution,
    radio_in_words,
    ring_assumptions,
    solver_hint,
)
from deployplan.report.document import Document, Picture, TextTable
from deployplan.ring.planner.evidence import compares_solvers
from deployplan.ring.planner.grid import MIN_GRID_OUTAGE
from deployplan.ring.result import Candidate, Plan
from deployplan.stats.status import INFEASIBLE, INVALID, MET, NOT_MET, in_words


def plan_answer(plan: Plan) -> str:
    """The answer in one sentence."""
    if plan.p_out is None or plan.accuracy is None or plan.max_outage is None:
        lead = "Not possible." if plan.status == INFEASIBLE else "Not planned."
        return f"{lead} {plan.message}"
    subject = f"{counted(known(plan.anchors), 'anchor')} within {length(known(plan.d_max))}"
    if plan.anchor_count == "poisson":
        subject = f"On average {subject}"
    outage = plan.p_out or plan.p_out_high or 0  # An outage too small for a float is still one.
    promise = labels.CRITERION_WORDS[plan.criterion].ring_promise
    sentence = (
        f"{subject} {promise.format(accuracy=length(plan.accuracy), served=complement(outage))}"
    )
    if plan.status == MET:
        return f"{sentence}."
    lead = "Target not met" if plan.status == NOT_MET else "Too close to call"
    outages = f"an outage of {chance(plan.p_out)} where {chance(plan.max_outage, 4)} is allowed"
    return f"{lead}: {sentence[0].lower()}{sentence[1:]}, {outages}."


def plan_assumptions(plan: Plan) -> list[tuple[str, str]]:
    return [] if plan.status == INVALID else ring_assumptions(plan)


def plan_document(plan: Plan) -> Document:
    title = plan.name or "Anchor plan"
    answer = f"{plan.name}: {plan_answer(plan)}" if plan.name else plan_answer(plan)
    if plan.status == INVALID:
        return Document(title, answer, plan.status)
    closing = [
        f"Radio: {radio_in_words(plan)}.",
        labels.criterion_sentence(plan.criterion),
        model_line([plan]),
        *preset_caution(plan),
    ]
    caption = "Theorem 1 proposes; each simulated candidate, with its interval, decides."
    return Document(
        title,
        answer,
        plan.status,
        paragraphs=_evidence(plan),
        pictures=[Picture(caption, plan.plot)],
        tables=[_candidates(plan)],
        closing=[*_totals(plan), *closing],
        assumptions=plan_assumptions(plan),
        warnings=plan.warnings,
    )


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
        lines.append(
            f"Each link is taken to be up {chance(plan.link_availability, 4)} of the time."
        )
    if plan.solve_for == "anchors" and plan.theorem_answer is not None:
        lines.append(f"Theorem 1 alone gives {counted(plan.theorem_answer, 'anchor')}.")
    elif plan.solve_for != "check":
        answer = plan.theorem_answer
        alone = "no answer" if answer is None else labels.shown(plan.solve_for, answer)
        lines.append(f"Theorem 1 alone gives {alone}.")
    if plan.robust_anchors is not None:
        fewer = counted(plan.robust_anchors, "anchor")
        lines.append(f"A robust solver would need only about {fewer}: try --solver robust.")
    elif (
        plan.clutter_distance
        and plan.solver != "robust"
        and not compares_solvers(plan, plan.max_outage)
    ):
        lines.append(solver_hint(plan))
    return [*lines, plan.message] if plan.message else lines


def _candidates(plan: Plan) -> TextTable:
    ordered = sorted(plan.candidates, key=lambda c: (c.anchors, -c.d_max, c.accuracy))
    searched = [plan.solve_for] if plan.solve_for in ("d_max", "accuracy") else []
    headers = ["Anchors", *searched, "Outage", "Interval", "Samples", "Theorem 1", "Verdict"]
    rows = [
        [
            *(labels.shown(name, getattr(c, name)) for name in ("anchors", *searched)),
            chance(c.p_out),
            f"{chance(c.p_out_low)} – {chance(c.p_out_high)}",
            f"{c.samples:,}",
            theorem_chance(c.theorem_p_out),
            in_words(c.verdict) + (" ←" if _is_reported(c, plan) else ""),
        ]
        for c in ordered
    ]
    marked = frozenset(index for index, c in enumerate(ordered) if _is_reported(c, plan))
    return TextTable("Candidates", headers, rows, marked, frozenset({len(headers) - 1}))


def theorem_chance(probability: float) -> str:
    """Theorem 1's outage, which below 1e-12 is only known to be that small."""
    return chance(probability) if probability >= 1e-12 else "< 1e-12"


def _is_reported(candidate: Candidate, plan: Plan) -> bool:
    names = ("anchors", "d_max", "accuracy")
    return plan.p_out is not None and all(getattr(candidate, n) == getattr(plan, n) for n in names)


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
    """For a plan that has a total."""
    if plan.grid_spacing is None or plan.grid_total_anchors is None:
        rare = known(plan.max_outage) < MIN_GRID_OUTAGE
        return f"No grid is {'tested for so small a' if rare else 'found to meet the'} target."
    price = plan.anchor_price
    cost = "" if price is None else f", costing {money(price * plan.grid_total_anchors)}"
    return (
        f"To mount: a triangular grid {length(plan.grid_spacing)} apart meets the target away "
        f"from edges, with {counted(plan.grid_total_anchors, 'anchor')}{cost}."
    )
