"""Plans across a range of scenarios."""

import dataclasses
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from deployplan.core.errors import InputError
from deployplan.core.result import Result
from deployplan.ring.planner.axis import longest_range
from deployplan.ring.planner.prover import Simulations
from deployplan.ring.planner.solve import solve
from deployplan.ring.result import Plan
from deployplan.scenario.field import Value
from deployplan.scenario.fields import MAX_ACCURACY, MIN_ACCURACY
from deployplan.scenario.scenario import Scenario
from deployplan.scenario.variation import Variation
from deployplan.stats.status import INVALID
from deployplan.studies.runner import Runner, cores

MAX_POINTS = 5000

# The standard set, as multiples of the scenario's own values.
_FACTORS = (0.5, 0.75, 1.25, 1.5, 2)
_OUTAGE_FACTORS = (1e-3, 1e-2, 0.1, 10)
# Points that can share samples go to one worker, in groups small enough to spread the load.
_GROUP = 3
# Points that are sure to repay starting workers.
_WORTH_SHARING = 40


@dataclass(frozen=True)
class Sweep:
    """The plans of every combination of the `varied` fields, the first changing fastest."""

    varied: tuple[str, ...]
    plans: tuple[Plan, ...]


@dataclass(frozen=True)
class Tradeoff(Result):
    """One sweep; or the standard set, which is one for each quantity around the plan `base`.

    Iterating gives every plan, and `to_frame` has a row for each.
    """

    sweeps: tuple[Sweep, ...]
    base: Plan | None = None

    def __iter__(self) -> Iterator[Plan]:
        return (plan for sweep in self.sweeps for plan in sweep.plans)

    def __len__(self) -> int:
        return sum(len(sweep.plans) for sweep in self.sweeps)

    def to_records(self, flat: bool = False) -> list[dict[str, Any]]:
        """Each plan's `to_dict()`, or its table row, with the names of the `varied` fields."""
        return [
            (plan.to_row() if flat else plan.to_dict()) | {"varied": " ".join(sweep.varied)}
            for sweep in self.sweeps
            for plan in sweep.plans
        ]

    def _frame_rows(self) -> list[dict[str, Any]]:
        return self.to_records(flat=True)


def sweep_scenario(variation: Variation, runner: Runner) -> Tradeoff:
    """Plan every combination, or the standard set when nothing is varied."""
    base = None
    if variation.varied:
        questions = {tuple(variation.varied): _points(variation)}
    else:
        base = solve(Scenario.from_fields(variation.values), neighbours=False)
        if base.p_out is None and base.solve_for != "anchors":
            return Tradeoff((Sweep((), (base,)),), base)
        if base.solve_for == "d_max" and base.anchor_density is None:
            raise InputError("Nothing limits this radio's range. Give d_max or max_range.", "d_max")
        if base.solve_for != "anchors":
            base = solve(base.replace(solve_for="anchors"), neighbours=False)
        questions = {
            (name,): _points(Variation(base.stated(), {name: steps}))
            for name, steps in _steps(base).items()
        }
    points = [point for listed in questions.values() for point in listed]
    groups = _groups([point for point in points if not isinstance(point, Plan)])
    # The runner would time the first group before sharing, and that is often the longest.
    if runner.workers is None and runner.executor is None and len(points) >= _WORTH_SHARING:
        runner = dataclasses.replace(runner, workers=cores())
    solved = runner.map(_solve_group, groups)
    plans = {
        point: plan
        for group, results in zip(groups, solved, strict=True)
        for point, plan in zip(group, results, strict=True)
    }
    sweeps = [
        Sweep(names, tuple(point if isinstance(point, Plan) else plans[point] for point in listed))
        for names, listed in questions.items()
    ]
    return Tradeoff(tuple(sweeps), base)


def _points(variation: Variation) -> list[Scenario]:
    """Each combination as a scenario, or as an invalid plan; an error if none is sound."""
    solved, varied = variation.values.get("solve_for"), variation.varied
    if solved in varied or (solved == "accuracy" and "epsilon_th" in varied):
        raise InputError(f"vary: {solved} is what solve_for asks for. Vary another field.")
    points: list[Scenario] = []
    errors = []
    for changed in variation.combinations():
        try:
            points.append(Scenario.from_fields(changed))
        except InputError as error:
            errors.append(error)
            points.append(Plan.unplanned(changed, INVALID, " ".join(str(error).splitlines())))
    if len(errors) == len(points):
        raise errors[0]
    return points


def _steps(base: Plan) -> dict[str, list[Value]]:
    """Round values on either side of the base, within what the fields and the radio allow."""
    assert base.accuracy and base.max_outage and base.d_max
    longest = longest_range(base)
    ranges = _around(base.d_max, _FACTORS, base.d_min * 1.1, longest)
    if base.d_max * 1.01 < longest < base.d_max * _FACTORS[-1]:
        ranges = sorted({*ranges, longest})
    return {
        "accuracy": [*_around(base.accuracy, _FACTORS, MIN_ACCURACY, MAX_ACCURACY)],
        "max_outage": [*_around(base.max_outage, _OUTAGE_FACTORS, base.least_outage, 0.5)],
        "d_max": [*ranges],
    }


def _around(centre: float, factors: Sequence[float], low: float, high: float) -> list[float]:
    others = {float(f"{centre * factor:.2g}") for factor in factors}
    return sorted({centre, *(value for value in others if low <= value <= high)})


def _groups(points: Sequence[Scenario]) -> list[list[Scenario]]:
    """Distinct points, grouped so that those whose candidates may coincide are together."""
    alike: dict[tuple[object, ...], list[Scenario]] = {}
    for point in dict.fromkeys(points):
        unshared = point.fields() | dict.fromkeys(("max_outage", "area", "anchor_price"))
        alike.setdefault(tuple(unshared.values()), []).append(point)
    return [
        group[start : start + _GROUP]
        for group in alike.values()
        for start in range(0, len(group), _GROUP)
    ]


def _solve_group(group: Sequence[Scenario]) -> list[Plan]:
    shared: Simulations = {}
    return [solve(point, shared, neighbours=False) for point in group]
