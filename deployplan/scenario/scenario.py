"""A planning question, checked and in SI."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from deployplan.core.errors import InputError, Problem
from deployplan.core.words import length, listed
from deployplan.scenario.field import parse_fields
from deployplan.scenario.fields import FIELDS, MAX_RING_RATIO, QUANTITIES, SOLVE_FOR
from deployplan.scenario.overrides import override, resolve_accuracy
from deployplan.scenario.radios import StatedRadio, resolve_radio


@dataclass(frozen=True, kw_only=True)
class Scenario(StatedRadio):
    """Every field of docs/fields.md; the quantity to solve for is None. Made by `from_fields`."""

    name: str | None
    solve_for: str
    anchors: float | None
    d_min: float
    d_max: float | None
    accuracy: float | None
    epsilon_th: float | None
    max_outage: float | None
    criterion: str
    anchor_count: str
    link_availability: float
    area: float | None
    anchor_price: float | None
    confidence: float
    seed: int

    @staticmethod
    def from_fields(raw: Mapping[str, object], folder: Path | None = None) -> "Scenario":
        """Check fields as users give them. A radio file is looked for in `folder` first."""
        values = parse_fields(_without_solved(raw), FIELDS)
        problems: list[Problem] = []
        resolved: dict[str, Any] = {
            field.name: values.get(field.name, field.default) for field in FIELDS
        }
        for step in (_resolve_question, lambda given: resolve_radio(given, folder)):
            try:
                resolved |= step(values)
            except InputError as error:
                problems += error.problems
        problems += _ring_problems(resolved)
        if problems:
            raise InputError.of(problems)
        if resolved["anchors"] is not None and resolved["anchor_count"] == "fixed":
            resolved["anchors"] = round(resolved["anchors"])
        return Scenario(**resolved)

    def fields(self) -> dict[str, Any]:
        """Every field by name, None where it has no value."""
        return {field.name: getattr(self, field.name) for field in FIELDS}

    def replace(self, **changes: object) -> "Scenario":
        """A checked copy with some fields changed, as a flag would change them."""
        stated = {name: value for name, value in self.fields().items() if value is not None}
        return Scenario.from_fields(override(stated, parse_fields(changes, FIELDS)))


def _without_solved(raw: Mapping[str, object]) -> Mapping[str, object]:
    """Drop the value of the field that `solve_for` names, unread: it may be a stale answer."""
    if not raw.get("solve_for"):
        return raw
    solved = SOLVE_FOR.parse(raw["solve_for"])
    ignored = (solved, "epsilon_th") if solved == "accuracy" else (solved,)
    return {name: value for name, value in raw.items() if name not in ignored}


def _resolve_question(values: Mapping[str, Any]) -> dict[str, Any]:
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
    # Fifteen digits make 0.1² read 0.01, and survive a trip through a spreadsheet.
    squared = None if accuracy is None else values.get("epsilon_th", float(f"{accuracy**2:.15g}"))
    return given | {"solve_for": solve_for, "epsilon_th": squared}


def _ring_problems(values: Mapping[str, Any]) -> list[Problem]:
    anchors, d_min, d_max = values["anchors"], values["d_min"], values["d_max"]
    max_range = values["max_range"]
    problems = []
    if anchors is not None and values["anchor_count"] == "fixed" and anchors != round(anchors):
        remedy = "Round it, or set anchor_count to poisson if it is a mean."
        problems.append(Problem(f"anchors: {anchors:g} is not a whole number. {remedy}", "anchors"))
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
