"""Planning many scenarios, of which some may be bad, without losing any."""

import dataclasses
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, overload

from deployplan.core.errors import InputError
from deployplan.core.notes import Caveat, Note
from deployplan.core.result import Result
from deployplan.ring.planner.solve import solve
from deployplan.ring.result import Plan
from deployplan.scenario.radios import outdated_radio
from deployplan.scenario.scenario import Scenario
from deployplan.stats.status import INTERRUPTED, INVALID, MET, in_words
from deployplan.studies.runner import Interrupted, Runner


@dataclass(frozen=True, kw_only=True)
class ScenarioRow(Scenario):
    """A scenario from a table. If `error` says why it cannot be planned, any field may be None."""

    extra: Mapping[str, object] = field(default_factory=dict, hash=False)
    error: str | None = None
    warnings: tuple[str, ...] = field(default=(), compare=False)

    def replace(self, **changes: object) -> "ScenarioRow":
        """A checked copy with some fields changed. A bad row stays as it is."""
        if self.error:
            return self
        return ScenarioRow(**super().replace(**changes).fields(), extra=self.extra)


class Plans(Sequence[Plan], Result):
    """One plan for each scenario, in the same order; `to_frame` has a row for each."""

    def __init__(self, plans: Iterable[Plan]) -> None:
        self._plans = tuple(plans)

    @overload
    def __getitem__(self, index: int) -> Plan: ...
    @overload
    def __getitem__(self, index: slice) -> "Plans": ...
    def __getitem__(self, index: int | slice) -> "Plan | Plans":
        return Plans(self._plans[index]) if isinstance(index, slice) else self._plans[index]

    def __len__(self) -> int:
        return len(self._plans)

    def __iter__(self) -> Iterator[Plan]:
        return iter(self._plans)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Plans) and self._plans == other._plans

    def __repr__(self) -> str:
        return f"<Plans: {tally(self) or 'none'}>"

    def _frame_rows(self) -> list[dict[str, Any]]:
        return [plan.to_row() for plan in self]


class PartlyPlanned(KeyboardInterrupt):
    """Ctrl-C. In `partial`, the rows that were not reached have the status `interrupted`."""

    def __init__(self, partial: Plans) -> None:
        super().__init__(tally(partial))
        self.partial = partial


def tally(plans: Iterable[Plan]) -> str:
    """How many plans have each status, such as '2 met, 1 invalid'."""
    counts = Counter(plan.status for plan in plans)
    ordered = sorted(counts, key=lambda status: (status != MET, status))
    return ", ".join(f"{counts[status]:,} {in_words(status)}" for status in ordered)


def plan_many(scenarios: Iterable[Scenario], runner: Runner) -> Plans:
    """Plan each scenario on its own, so that neither its place nor its worker affects it."""
    rows = list(scenarios)
    sound = [index for index, row in enumerate(rows) if error_of(row) is None]
    jobs = [question_of(rows[index]) for index in sound]
    try:
        results = runner.map(_solve_row, jobs)
    except Interrupted as stop:
        finished = {sound[job]: plan for job, plan in stop.finished.items()}
        raise PartlyPlanned(_gathered(rows, finished)) from None
    return _gathered(rows, dict(zip(sound, results, strict=True)))


def error_of(scenario: Scenario) -> str | None:
    """Why a row of a table, or an earlier result, cannot be planned."""
    if isinstance(scenario, Plan) and scenario.status == INVALID:
        return scenario.message
    return scenario.error if isinstance(scenario, ScenarioRow) else None


def question_of(scenario: Scenario) -> Scenario:
    """The bare scenario, without a table's extra columns or an earlier answer."""
    values = scenario.fields()
    if scenario.solve_for != "check":
        values[scenario.solve_for] = None
    if scenario.solve_for == "accuracy":
        values["epsilon_th"] = None
    return Scenario(**values)


def with_extra(plan: Plan, row: Scenario) -> Plan:
    """The plan with the columns that its row carries, and any doubts from reading it."""
    doubts = row.warnings if isinstance(row, ScenarioRow) else outdated_radio(row.stated())
    extra = getattr(row, "extra", {})
    notes = (*map(Caveat.verbatim, doubts), *plan.notes)
    return dataclasses.replace(plan, extra=extra, notes=notes)


def _solve_row(scenario: Scenario) -> Plan:
    try:
        return solve(scenario)
    except InputError as error:
        return Plan.unplanned(scenario.fields(), INVALID, str(error))
    except (ArithmeticError, ValueError) as error:
        # One row's numerical failure must not cost the results of all the others.
        failure = Note("planner_failed", error=repr(error))
        return Plan.unplanned(scenario.fields(), INVALID, failure)


def _gathered(rows: Sequence[Scenario], finished: Mapping[int, Plan]) -> Plans:
    """A plan for every row, whether or not it is among those `finished`."""
    return Plans(
        with_extra(finished.get(index) or _unplanned(row), row) for index, row in enumerate(rows)
    )


def _unplanned(row: Scenario) -> Plan:
    if error := error_of(row):
        return Plan.unplanned(row.fields(), INVALID, error)
    return Plan.unplanned(question_of(row).fields(), INTERRUPTED, Note("row_interrupted"))
