"""A planning question, checked and in SI."""

import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from deployplan.core.errors import InputError, Problem
from deployplan.core.words import length, listed
from deployplan.ranging.solvers import SOLVERS
from deployplan.scenario.field import parse_fields
from deployplan.scenario.fields import (
    FIELD,
    FIELDS,
    MAX_RING_RATIO,
    QUANTITIES,
    RingFields,
)
from deployplan.scenario.overrides import resolve_accuracy, squared
from deployplan.scenario.radios import laid_over, resolve_radio


@dataclass(frozen=True, kw_only=True)
class Scenario(RingFields):
    """A planning question: every field of docs/fields.md as an attribute, checked and in SI.

    The quantity to solve for is None. Make one with `from_fields` or `read_scenarios`.
    """

    @staticmethod
    def from_fields(raw: Mapping[str, object], folder: Path | None = None) -> "Scenario":
        """Check fields as users give them. A radio file is looked for in `folder` first."""
        values = parse_fields(_without_solved(raw), FIELDS)
        resolved, problems = resolve_all(values, _resolve_question, folder)
        scenario = Scenario(**resolved)
        problems += _target_problems(scenario) + _distance_problems(scenario)
        if problems:
            raise InputError.of(problems)
        if scenario.anchors is not None and scenario.anchor_count == "fixed":
            return dataclasses.replace(scenario, anchors=round(scenario.anchors))
        return scenario

    def replace(self, **changes: object) -> "Scenario":
        """A checked copy with some fields changed, as a flag would change them."""
        return Scenario.from_fields(laid_over(self.stated(), parse_fields(changes, FIELDS)))


def resolve_all(
    values: Mapping[str, Any],
    resolve_target: Callable[[Mapping[str, Any]], Mapping[str, Any]],
    folder: Path | None,
) -> tuple[dict[str, Any], list[Problem]]:
    """Parsed `values` with the target and the radio worked out, and the problems of both."""
    resolved = dict(values)
    problems = []
    for step in (resolve_target, lambda given: resolve_radio(given, folder)):
        try:
            resolved |= step(values)
        except InputError as error:
            problems += error.problems
    solver = SOLVERS[values.get("solver", FIELD["solver"].default)]
    if not solver.is_linear and values.get("criterion") != "error":
        message = f"solver is {solver.name}, but the error bound is that of least squares."
        problems.append(Problem(f"{message} Set criterion to error.", "solver"))
    return resolved, problems


def _without_solved(raw: Mapping[str, object]) -> Mapping[str, object]:
    """Drop the value of the field that `solve_for` names, unread: it may be a stale answer."""
    if not raw.get("solve_for"):
        return raw
    solved = FIELD["solve_for"].parse(raw["solve_for"])
    ignored = (solved, "epsilon_th") if solved == "accuracy" else (solved,)
    return {name: value for name, value in raw.items() if name not in ignored}


def _resolve_question(values: Mapping[str, Any]) -> dict[str, Any]:
    """The four quantities, with None for the one to solve for; `solve_for`; and `epsilon_th`."""
    given = {name: values.get(name) for name in QUANTITIES} | {"accuracy": resolve_accuracy(values)}
    solve_for = values.get("solve_for")
    missing = [name for name in QUANTITIES if given[name] is None and name != solve_for]
    if solve_for and missing:
        raise InputError(f"solve_for is {solve_for}, so give {listed(missing)} too.", missing[0])
    if len(missing) > 1:
        raise InputError(
            f"{listed(missing)} are left out, and only one can be solved for. "
            f"Give at least three of {listed(QUANTITIES)}.",
            missing[0],
        )
    solve_for = solve_for or (missing[0] if missing else "check")
    if solve_for != "check":
        given[solve_for] = None
    accuracy = given["accuracy"]
    square = None if accuracy is None else values.get("epsilon_th", squared(accuracy))
    return given | {"solve_for": solve_for, "epsilon_th": square}


def _target_problems(scenario: Scenario) -> list[Problem]:
    anchors = scenario.anchors
    problems = []
    if anchors is not None and scenario.anchor_count == "fixed" and anchors != round(anchors):
        remedy = "Round it, or set anchor_count to poisson if it is a mean."
        problems.append(Problem(f"anchors: {anchors:g} is not a whole number. {remedy}", "anchors"))
    if scenario.max_outage is not None and scenario.max_outage < scenario.least_outage:
        message = (
            f"max_outage: {scenario.max_outage:g} is too small to prove with obstructions, a "
            f"bias, wild readings or a solver other than least_squares. "
            f"Give {scenario.least_outage:g} or more."
        )
        problems.append(Problem(message, "max_outage"))
    return problems


def _distance_problems(scenario: Scenario) -> list[Problem]:
    d_min = scenario.d_min
    d_max = scenario.d_max
    max_range = scenario.max_range
    problems = []
    for name, reach in (("d_max", d_max), ("max_range", max_range)):
        if reach is not None and reach <= d_min:
            message = f"{name} ({length(reach)}) must be greater than d_min ({length(d_min)})."
            problems.append(Problem(f"{message} Raise {name} or lower d_min.", name))
    if d_max is not None and d_max > d_min * MAX_RING_RATIO * (1 + 1e-12):
        message = f"d_max ({length(d_max)}) is over 10,000 times d_min ({length(d_min)})."
        problems.append(Problem(f"{message} Raise d_min or lower d_max.", "d_max"))
    if d_max is not None and max_range is not None and d_min < max_range < d_max:
        message = f"d_max ({length(d_max)}) is beyond the radio's max_range ({length(max_range)})."
        problems.append(Problem(f"{message} Lower d_max to {length(max_range)} or less.", "d_max"))
    return problems
