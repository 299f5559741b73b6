"""Plans across a range of scenarios."""

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from deployplan.core.cores import cores
from deployplan.core.errors import InputError, known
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
from deployplan.studies.runner import Runner

# A larger sweep would run for hours, and is likelier to be a slip than meant.
MAX_POINTS = 5000

# The standard set, as multiples of the scenario's own accuracy or range, and of its outage.
_LENGTH_FACTORS = (0.5, 0.75, 1.25, 1.5, 2)
_OUTAGE_FACTORS = (1e-3, 1e-2, 0.1, 10)
# The standard set leaves out the targets and the rings (d_max / d_min) that nobody would build to.
_LOOSEST_OUTAGE = 0.5
_NARROWEST_RING = 1.1
# The radio's own limit is a step of its own if it is at least this many times the base's range.
_DISTINCT_RANGE = 1.01
# Points that can share samples go to one worker, in groups small enough to spread the load.
_GROUP_SIZE = 3
# Fields that do not change what is simulated.
_NOT_SIMULATED = ("max_outage", "area", "anchor_price")
# This many points are sure to repay starting workers.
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
    if variation.varied:
        return Tradeoff(_sweeps({tuple(variation.varied): _points(variation)}, runner))
    base = solve(Scenario.from_fields(variation.values), neighbours=False)
    if base.solve_for != "anchors":
        if base.p_out is None:
            return Tradeoff((Sweep((), (base,)),), base)
        if base.solve_for == "d_max" and base.anchor_density is None:
            raise InputError("Nothing limits this radio's range. Give d_max or max_range.", "d_max")
        # The standard set shows what each step costs in anchors.
        base = solve(base.replace(solve_for="anchors"), neighbours=False)
    points: dict[tuple[str, ...], list[Scenario]] = {
        (name,): _points(Variation(base.stated(), {name: steps}))
        for name, steps in _standard_steps(base).items()
    }
    return Tradeoff(_sweeps(points, runner), base)


def _sweeps(
    points_by_varied: Mapping[tuple[str, ...], list[Scenario]], runner: Runner
) -> tuple[Sweep, ...]:
    """Plan the points of all the sweeps together. A point that is a `Plan` is an invalid one."""
    every_point = [point for points in points_by_varied.values() for point in points]
    groups = _groups([point for point in every_point if not isinstance(point, Plan)])
    # The runner would time the first group before sharing, and that is often the longest.
    if runner.workers is None and runner.executor is None and len(every_point) >= _WORTH_SHARING:
        runner = dataclasses.replace(runner, workers=cores())
    plans: dict[Scenario, Plan] = {}
    for group, solved in zip(groups, runner.map(_solve_group, groups), strict=True):
        plans.update(zip(group, solved, strict=True))
    return tuple(
        Sweep(varied, tuple(point if isinstance(point, Plan) else plans[point] for point in points))
        for varied, points in points_by_varied.items()
    )


def _points(variation: Variation) -> list[Scenario]:
    """Each combination as a scenario, or as an invalid plan; an error if none is sound."""
    solved = variation.values.get("solve_for")
    varied = variation.varied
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


def _standard_steps(base: Plan) -> dict[str, Sequence[Value]]:
    """Round values on either side of the base, within what the fields and the radio allow."""
    accuracies = _around(known(base.accuracy), _LENGTH_FACTORS, MIN_ACCURACY, MAX_ACCURACY)
    outages = _around(known(base.max_outage), _OUTAGE_FACTORS, base.least_outage, _LOOSEST_OUTAGE)
    d_max = known(base.d_max)
    longest = longest_range(base)
    ranges = _around(d_max, _LENGTH_FACTORS, base.d_min * _NARROWEST_RING, longest)
    if d_max * _DISTINCT_RANGE < longest < d_max * max(_LENGTH_FACTORS):
        ranges = sorted({*ranges, longest})
    return {"accuracy": accuracies, "max_outage": outages, "d_max": ranges}


def _around(centre: float, factors: Sequence[float], low: float, high: float) -> list[float]:
    """The centre, and those of its multiples, to two figures, that lie from `low` to `high`."""
    others = {float(f"{centre * factor:.2g}") for factor in factors}
    return sorted({centre, *(value for value in others if low <= value <= high)})


def _groups(points: Sequence[Scenario]) -> list[list[Scenario]]:
    """Distinct points, grouped so that those whose candidates may coincide are together."""
    alike: dict[tuple[object, ...], list[Scenario]] = {}
    for point in dict.fromkeys(points):
        simulated = point.fields() | dict.fromkeys(_NOT_SIMULATED)
        alike.setdefault(tuple(simulated.values()), []).append(point)
    return [
        group[start : start + _GROUP_SIZE]
        for group in alike.values()
        for start in range(0, len(group), _GROUP_SIZE)
    ]


def _solve_group(group: Sequence[Scenario]) -> list[Plan]:
    shared: Simulations = {}
    return [solve(point, shared, neighbours=False) for point in group]
