"""A scenario as a file states it: perhaps incomplete or wrong, and open to overriding."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from deployplan.core.errors import InputError, Problem
from deployplan.scenario.field import find_field
from deployplan.scenario.fields import FIELDS, QUANTITIES
from deployplan.scenario.radios import dropped_range, laid_over, outdated_radio, radio_file
from deployplan.scenario.scenario import Scenario

# Two ways of stating one quantity.
ACCURACY_FIELDS = frozenset(["accuracy", "epsilon_th"])

# What people type in the cell they want solved. Elsewhere it would hide a missing value.
_QUESTIONS = frozenset(["?", "??", "???", "solve", "tbd", "auto"])
_SOLVABLE = ACCURACY_FIELDS.union(QUANTITIES)
# Stands for a value that could not be parsed, to see whether an override displaces it.
_BAD = object()


@dataclass(frozen=True)
class RawScenario:
    """`values` are parsed, each on its own. `place` says where a field, or the whole, is stated."""

    values: Mapping[str, Any]
    problems: tuple[Problem, ...] = ()
    place: Callable[[str | None], str] = lambda _: ""
    extra: Mapping[str, object] = field(default_factory=dict)
    # Warnings about what overriding it has done.
    notes: tuple[str, ...] = ()

    def beside(self, folder: Path) -> "RawScenario":
        """With a radio file in `folder` named so that the current folder finds it."""
        path = radio_file(self.values.get("radio"), folder)
        return replace(self, values={**self.values, "radio": str(path)}) if path else self

    def under(self, changes: Mapping[str, Any]) -> "RawScenario":
        """With parsed `changes` laid over it. A bad value that they displace no longer matters."""
        bad = {problem.field: _BAD for problem in self.problems if problem.field}
        stated = {**self.values, **bad}
        if "solve_for" not in changes and _solved(stated) & changes.keys():
            # A value given on purpose must not be ignored as a stale answer.
            del stated["solve_for"]
        merged = laid_over(stated, changes)
        values = {name: value for name, value in merged.items() if value is not _BAD}
        problems = tuple(
            problem
            for problem in self.problems
            if problem.field is None or merged.get(problem.field) is _BAD
        )
        notes = (*self.notes, *dropped_range(self.values, values))
        return replace(self, values=values, problems=problems, notes=notes)

    def warnings(self) -> tuple[str, ...]:
        return (*self.notes, *outdated_radio(self.values))

    def sound_values(self) -> dict[str, Any]:
        """The values, or every problem. The value of the quantity to solve for may be anything."""
        solved = _solved(self.values)
        if problems := [problem for problem in self.problems if problem.field not in solved]:
            raise InputError.of(problems)
        return dict(self.values)

    def scenario(self) -> Scenario:
        """The values checked against each other."""
        values = self.sound_values()
        try:
            return Scenario.from_fields(values)
        except InputError as error:
            raise InputError.of([self._placed(problem) for problem in error.problems]) from None

    def _placed(self, problem: Problem) -> Problem:
        place = self.place(problem.field)
        return Problem(f"{place}: {problem.message}", problem.field) if place else problem


def _solved(values: Mapping[str, Any]) -> frozenset[str]:
    """The fields that state the quantity that `solve_for` names."""
    name = values.get("solve_for")
    if name == "accuracy":
        return ACCURACY_FIELDS
    return frozenset([name] if name in QUANTITIES else [])


def field_name(key: str | None) -> str | None:
    """The proper name of the field that `key` spells, if it spells one."""
    named = find_field(key or "", FIELDS)
    return named.name if named else None


def asks_to_solve(key: str | None, value: object) -> bool:
    """Whether this is a `?` in place of a quantity."""
    is_question = isinstance(value, str) and value.strip().lower() in _QUESTIONS
    return is_question and field_name(key) in _SOLVABLE
