"""Trade-offs, design search, curves and calibration from Python."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from deployplan.core.errors import InputError
from deployplan.core.progress import Progress, no_progress
from deployplan.core.reading import FilePath, read_toml
from deployplan.core.writing import check_writable
from deployplan.io.scenarios.reader import read_one
from deployplan.scenario.catalogue import DesignProblem
from deployplan.scenario.field import parse_fields
from deployplan.scenario.fields import FIELDS
from deployplan.scenario.overrides import override
from deployplan.scenario.scenario import Scenario
from deployplan.studies.curves import Curves, curves_of
from deployplan.studies.tradeoff import Tradeoff, sweep_scenario

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from deployplan.calibration.calibrate import Calibration
    from deployplan.io.tables.reader import TableSource
    from deployplan.studies.optimize.result import Front

OneScenario: TypeAlias = Scenario | Mapping[str, object] | FilePath | None


def tradeoff(
    scenario_or_path: OneScenario = None,
    /,
    *,
    vary: Mapping[str, object] | None = None,
    workers: int | None = None,
    executor: "Executor | None" = None,
    progress: Progress | None = None,
    **fields: object,
) -> Tradeoff:
    """Plan a scenario at every combination of `vary`, or across the standard set around it.

    `vary` maps a field to a sequence of values, or to text such as "5cm:50cm:10". The other
    arguments are those of `plan` and `plan_many`.
    """
    values = scenario_values(scenario_or_path, fields)
    return sweep_scenario(
        values, _checked(vary), workers=workers, executor=executor, progress=progress or no_progress
    )


def curves(
    scenario_or_path: OneScenario = None,
    /,
    *,
    vary: Mapping[str, object] | None = None,
    paper: bool = False,
    progress: Progress | None = None,
    **fields: object,
) -> Curves:
    """The ccdf of a design's error bound by simulation, Theorem 1 and the GDOP models.

    `vary` is as in `tradeoff`. With `paper`, the designs are those of the paper's figures.
    """
    return curves_of(
        scenario_values(scenario_or_path, fields), _checked(vary), paper, progress or no_progress
    )


def optimize(
    problem: Mapping[str, object] | FilePath | DesignProblem,
    /,
    *,
    study: FilePath | None = None,
    workers: int | None = None,
    executor: "Executor | None" = None,
    progress: Progress | None = None,
    **fields: object,
) -> "Front":
    """The Pareto front over a catalogue of radios: a TOML file, or a dictionary of its content.

    `fields` override the site, the target and the limits. The search is saved in `study`, and
    resumed from it.
    """
    from deployplan.io.study import open_study
    from deployplan.studies.optimize.search import search_catalogue

    checked = read_problem(problem, fields)
    memory = None
    if study is not None:
        check_writable(_path(study))
        memory = open_study(_path(study), checked)
    return search_catalogue(
        checked, memory, workers=workers, executor=executor, progress=progress or no_progress
    )


def read_problem(
    problem: Mapping[str, object] | FilePath | DesignProblem, fields: Mapping[str, object]
) -> DesignProblem:
    """A catalogue, checked. A radio file is looked for beside it first."""
    if isinstance(problem, DesignProblem) and not fields:
        return problem
    if isinstance(problem, Mapping):
        return DesignProblem.from_content(problem, fields)
    path = _path(problem)
    content = read_toml(path)
    try:
        return DesignProblem.from_content(content, fields, path.parent)
    except InputError as error:
        raise error.within(str(path)) from None


def calibrate(
    ranges: "TableSource",
    /,
    *,
    true_column: str | None = None,
    measured_column: str | None = None,
    link_column: str | None = None,
    nlos_column: str | None = None,
    los_column: str | None = None,
    unit: str = "",
    sheet: str | int | None = None,
    keep_bias: bool = False,
) -> "Calibration":
    """Fit a radio to a file or DataFrame of true and measured distances.

    The `_column` arguments name headers that are not recognised, and `unit` is that of distances
    that state none. The noise is what is left once the bias is corrected, unless `keep_bias`.
    """
    from deployplan.calibration.calibrate import calibrate_ranges
    from deployplan.io.ranges import read_ranges

    headers = {
        "true": true_column,
        "measured": measured_column,
        "link": link_column,
        "nlos": nlos_column,
        "los": los_column,
    }
    read = read_ranges(ranges, headers, None if sheet is None else str(sheet), unit)
    return calibrate_ranges(read, keep_bias)


def scenario_values(given: OneScenario, fields: Mapping[str, object]) -> dict[str, Any]:
    """One scenario's fields under `fields`: parsed, but perhaps not yet a whole question."""
    if isinstance(given, Scenario):
        given = given.fields()
    if isinstance(given, Mapping):
        return override(parse_fields(given, FIELDS), parse_fields(fields, FIELDS))
    return read_one(None if given is None else _path(given), fields)


def _path(given: object) -> Path:
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"A {type(given).__name__} cannot be used here. Give the path of a file.")
    return Path(given)


def _checked(vary: Mapping[str, object] | None) -> Mapping[str, object] | None:
    if vary is not None and not isinstance(vary, Mapping):
        raise InputError('vary must be a dictionary, such as {"accuracy": "5cm:50cm:10"}.', "vary")
    return vary
