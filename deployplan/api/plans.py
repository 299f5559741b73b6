"""Planning from Python: one scenario, or a table of them."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from deployplan.core.errors import InputError, quoted
from deployplan.core.progress import Progress
from deployplan.core.reading import FilePath
from deployplan.io.scenarios.raw_scenario import RawScenario
from deployplan.io.scenarios.reader import Reading, read_source, row_of
from deployplan.ring.planner.solve import solve
from deployplan.ring.result import Plan
from deployplan.scenario.field import parse_fields
from deployplan.scenario.fields import FIELDS
from deployplan.scenario.scenario import Scenario
from deployplan.studies import batch
from deployplan.studies.batch import Plans
from deployplan.studies.runner import Runner

if TYPE_CHECKING:
    from concurrent.futures import Executor

    import pandas as pd

Scenarios: TypeAlias = "FilePath | pd.DataFrame | Iterable[Scenario | Mapping[str, object]]"


def plan(
    scenario_or_path: Scenario | Mapping[str, object] | FilePath | None = None, /, **fields: object
) -> Plan:
    """Solve for the quantity left out, or check a design when all four are given.

    The four are `anchors`, `d_max`, `accuracy` and `max_outage`.

    Args:
        scenario_or_path: A file with one scenario, a dictionary, a `Scenario` or an earlier plan.
        **fields: Any of docs/fields.md, as SI numbers or as text with a unit. They override it.

    Returns:
        The scenario with its answer, `status` and simulated outage.

    Raises:
        InputError: The input cannot be used. Every function of the API raises it so.

    Example:
        >>> dp.plan(accuracy="10 cm", max_outage=0.01, d_max=30, sigma_1m=0.01).anchors
        21
    """
    given = scenario_or_path
    if isinstance(given, Scenario):
        row: Scenario = _changed(given, fields)
    elif isinstance(given, Mapping):
        raw = RawScenario(parse_fields(given, FIELDS)).under(parse_fields(fields, FIELDS))
        row = row_of(raw, keep_bad=False)
    elif given is None or isinstance(given, str | os.PathLike):
        row, *others = _warned(read_source(given, fields)).rows()
        if others:
            raise InputError(f"{given} holds {len(others) + 1:,} scenarios. Use plan_many.")
    else:
        kind = type(given).__name__
        raise InputError(f"plan takes one scenario, not a {kind}. For several, use plan_many.")
    if error := batch.error_of(row):
        raise InputError(error)
    return batch.with_extra(solve(batch.question_of(row)), row)


def plan_many(
    scenarios: Scenarios,
    /,
    *,
    workers: int | None = None,
    executor: "Executor | None" = None,
    progress: Progress | None = None,
) -> Plans:
    """Plan each row of a table. A bad row gets the status `invalid`, and loses no other.

    Args:
        scenarios: A file, a DataFrame, or a list of scenarios or dictionaries.
        workers: Processes to use; by default all cores, if the job is long enough.
        executor: Any `concurrent.futures` executor to use instead. Results are the same either way.
        progress: Called with the steps done and the steps there are.

    Returns:
        One plan for each row. On Ctrl-C, the `KeyboardInterrupt` has those so far in `partial`.

    Example:
        >>> site = {"d_max": 30, "sigma_1m": 0.01, "max_outage": 0.01}
        >>> dp.plan_many([site | {"accuracy": "10 cm"}, site | {"accuracy": "fine"}])
        <Plans: 1 met, 1 invalid>
    """
    return batch.plan_many(_read(scenarios, {}, None), Runner(workers, executor, progress))


def read_scenarios(
    source: Scenarios, /, *, sheet: str | int | None = None, **fields: object
) -> list[Scenario]:
    """Read scenarios without planning them.

    Args:
        source: A workbook, CSV, JSON or TOML file, a DataFrame, or a list of dictionaries.
        sheet: A sheet's name, or its number from 1.
        **fields: Any of docs/fields.md, as SI numbers or as text with a unit.
            They override every row.

    Returns:
        A scenario for each row, for `plan_many`. A bad row is kept, with the reason in `error`.

    Example:
        >>> dp.read_scenarios("scenarios/warehouse.toml", accuracy="20 cm")[0].accuracy
        0.2
    """
    return _read(source, fields, None if sheet is None else str(sheet))


def read_rows(
    path: Path | None, fields: Mapping[str, object], sheet: str | None
) -> tuple[Sequence[Scenario], Sequence[str]]:
    """As `read_scenarios`, but the fields may stand alone, and warnings are returned."""
    reading = read_source(path, fields, sheet)
    return reading.rows(), reading.warnings


def radios_named(path: Path | None, fields: Mapping[str, object]) -> set[str | None]:
    """The `radio` of each scenario, whether or not it is a whole question."""
    return {raw.values.get("radio") for raw in read_source(path, fields).stated_rows.values()}


def _read(source: Any, fields: Mapping[str, object], sheet: str | None) -> list[Scenario]:
    """The scenarios of a file, a DataFrame or a list."""
    is_pandas = hasattr(source, "iloc")
    if isinstance(source, str | os.PathLike) or (is_pandas and getattr(source, "ndim", 2) == 2):
        return list(_warned(read_source(source, fields, sheet), depth=4).rows())
    if isinstance(source, Iterable) and not isinstance(source, Mapping) and not is_pandas:
        return _from_items(list(source), fields)
    kind = type(source).__name__
    raise InputError(f"A {kind} is not a table. Give a path, a DataFrame or a list of scenarios.")


def _from_items(items: list[object], fields: Mapping[str, object]) -> list[Scenario]:
    """Exactly one scenario for each item."""
    for item in items:
        if not isinstance(item, Scenario | Mapping):
            raise InputError(f"{quoted(item)} is not a scenario. Give a Scenario or a dictionary.")
    # The dictionaries are read as one table, in which a blank row keeps a `Scenario`'s place.
    records = [item if isinstance(item, Mapping) else {} for item in items]
    stated_rows = _warned(read_source(records, fields), depth=5).stated_rows if any(records) else {}
    empty = RawScenario({}).under(parse_fields(fields, FIELDS))
    return [
        _changed(item, fields)
        if isinstance(item, Scenario)
        else row_of(stated_rows.get(number, empty), keep_bad=True)
        for number, item in enumerate(items, 1)
    ]


def _changed(scenario: Scenario, fields: Mapping[str, object]) -> Scenario:
    """The scenario with `fields` laid over it. A bad row stays as it is."""
    if not fields or batch.error_of(scenario):
        return scenario
    raw = RawScenario(scenario.stated(), extra=getattr(scenario, "extra", {}))
    return row_of(raw.under(parse_fields(fields, FIELDS)), keep_bad=False)


def _warned(reading: Reading, depth: int = 3) -> Reading:
    """Issue the reading's warnings. `depth` makes them point at the caller's own line."""
    for warning in reading.warnings:
        warnings.warn(warning, stacklevel=depth)
    return reading
