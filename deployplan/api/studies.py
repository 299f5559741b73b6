"""Trade-offs, design search, curves and calibration from Python."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

from deployplan.core.errors import InputError, naming
from deployplan.core.progress import Progress
from deployplan.core.reading import FilePath, path_of, read_toml
from deployplan.io.scenarios.raw_scenario import RawScenario
from deployplan.io.scenarios.reader import read_one, told
from deployplan.scenario.catalogue import DesignProblem
from deployplan.scenario.field import parse_fields
from deployplan.scenario.fields import FIELDS
from deployplan.scenario.scenario import Scenario
from deployplan.scenario.variation import Variation, variations
from deployplan.studies.curves import MAX_CURVES, Curves, curves_of
from deployplan.studies.runner import Runner
from deployplan.studies.tradeoff import MAX_POINTS, Tradeoff, sweep_scenario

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
    """Plan a scenario across ranges of its fields.

    Args:
        scenario_or_path: As in `plan`.
        vary: For each field, a sequence of values or text such as "5cm:50cm:10". Every combination
            is planned. By default, steps in accuracy, outage and range around the scenario.
        workers: Processes to use; by default all cores, if the job is long enough.
        executor: Any `concurrent.futures` executor to use instead. Results are the same either way.
        progress: Called with the steps done and the steps there are.
        **fields: Any of docs/fields.md, as SI numbers or as text with a unit.

    Returns:
        The plans, which iterating gives.

    Example:
        >>> site = {"d_max": 30, "sigma_1m": 0.01, "max_outage": 0.01}
        >>> [plan.anchors for plan in dp.tradeoff(site, vary={"accuracy": "10cm,1m"})]
        [21, 4]
    """
    return sweep_scenario(
        _varied(scenario_or_path, vary, fields, MAX_POINTS), Runner(workers, executor, progress)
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
    """The ccdf of a design's error bound, by simulation, Theorem 1 and the GDOP models.

    Args:
        scenario_or_path: As in `plan`. Given a target, the design is planned first.
        vary: As in `tradeoff`, for up to 24 designs.
        paper: Take the designs of the paper's figures instead.
        progress: Called with the curves done and the curves there are.
        **fields: Any of docs/fields.md, as SI numbers or as text with a unit.

    Returns:
        A `Curve` for each design.

    Example:
        >>> (curve,) = dp.curves(anchors=5, d_max=10, radio="paper")
        >>> min(curve.ks, key=curve.ks.get)
        'theorem'
    """
    return curves_of(
        _varied(scenario_or_path, vary, fields, MAX_CURVES), paper, Runner(progress=progress)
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
    """Find the designs that no other beats in cost, accuracy and anchors per fix.

    Args:
        problem: A catalogue of radios: a TOML file, or a dictionary of its content.
        study: Where the search is saved and resumed from: a JSON file, or an Optuna storage URL
            such as "sqlite:///search.db".
        workers: Processes to use; by default all cores, if the job is long enough.
        executor: Any `concurrent.futures` executor to use instead. Results are the same either way.
        progress: Called with the steps done and the steps there are.
        **fields: Overrides of the catalogue's site, target and limits.

    Returns:
        The front, with the cheapest design within the limits as `recommended`.

    Example:
        >>> radio = {"name": "UWB", "noise_floor": 0.1, "max_range": 30, "price": 200}
        >>> site = {"area": "1 ha", "max_outage": "1%", "radios": [radio]}
        >>> dp.optimize(site, accuracy="20 cm", max_anchors=6, trials=10).recommended.anchors
        5
    """
    from deployplan.io.study import open_study
    from deployplan.studies.optimize.search import search_catalogue

    checked = read_problem(problem, fields)
    memory = None if study is None else open_study(study, checked)
    return search_catalogue(checked, memory, Runner(workers, executor, progress))


def read_problem(
    problem: Mapping[str, object] | FilePath | DesignProblem, fields: Mapping[str, object]
) -> DesignProblem:
    """A catalogue, checked. A radio file is looked for beside it first."""
    if isinstance(problem, DesignProblem) and not fields:
        return problem
    if isinstance(problem, Mapping):
        return DesignProblem.from_content(problem, fields)
    path = path_of(problem)
    content = read_toml(path)
    with naming(path):
        return DesignProblem.from_content(content, fields, path.parent)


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
    """Fit a radio's noise to measured ranges, and obstructions if they show any.

    Args:
        ranges: A file or DataFrame with one reading a row.
        true_column: The header of the true distances, where it is not recognised.
        measured_column: That of the readings.
        link_column: That of link ids.
        nlos_column: That of a flag that is 1 if a link is blocked.
        los_column: That of a flag that is 1 in line of sight.
        unit: Of distances that state none; by default metres.
        sheet: A sheet's name, or its number from 1.
        keep_bias: Keep the bias as `range_bias`, for a system that will not correct it.

    Returns:
        The radio, whose `radio_fields()` any other function takes, and the evidence for it.

    Example:
        >>> radio = dp.calibrate("scenarios/ranges/survey.csv").radio_fields()
        >>> dp.plan(**radio, d_min=3, d_max=30, accuracy=0.15, max_outage=0.01).status
        'met'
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


def _scenario_values(given: OneScenario, fields: Mapping[str, object]) -> dict[str, Any]:
    """One scenario's fields under `fields`: parsed, but perhaps not yet a whole question."""
    if isinstance(given, Scenario):
        given = given.fields()
    if isinstance(given, Mapping):
        return told(RawScenario(parse_fields(given, FIELDS)).under(parse_fields(fields, FIELDS)))
    return read_one(None if given is None else path_of(given), fields)


def _varied(
    given: OneScenario, vary: Mapping[str, object] | None, fields: Mapping[str, object], limit: int
) -> Variation:
    if vary is not None and not isinstance(vary, Mapping):
        raise InputError('vary must be a dictionary, such as {"accuracy": "5cm:50cm:10"}.', "vary")
    pinned = {
        name: value for name, value in parse_fields(fields, FIELDS).items() if name == "max_range"
    }
    return Variation(_scenario_values(given, fields), variations(vary or {}, limit), pinned)
