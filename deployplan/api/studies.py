"""Trade-offs, curves and the design search from Python."""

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
    variation = _variation(scenario_or_path, vary, fields, MAX_POINTS)
    return sweep_scenario(variation, Runner(workers, executor, progress))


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
    variation = _variation(scenario_or_path, vary, fields, MAX_CURVES)
    return curves_of(variation, paper, Runner(progress=progress))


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


def _scenario_values(given: OneScenario, fields: Mapping[str, object]) -> dict[str, Any]:
    """One scenario's fields under `fields`: parsed, but perhaps not yet a whole question."""
    if isinstance(given, Scenario):
        given = given.fields()
    if isinstance(given, Mapping):
        return told(RawScenario(parse_fields(given, FIELDS)).under(parse_fields(fields, FIELDS)))
    return read_one(None if given is None else path_of(given), fields)


def _variation(
    given: OneScenario, vary: Mapping[str, object] | None, fields: Mapping[str, object], limit: int
) -> Variation:
    """The scenario and what to vary in it, which may come to `limit` combinations."""
    if vary is not None and not isinstance(vary, Mapping):
        raise InputError('vary must be a dictionary, such as {"accuracy": "5cm:50cm:10"}.', "vary")
    # A max_range that is given beside a varied radio holds for each of the radios.
    parsed = parse_fields(fields, FIELDS)
    pinned = {"max_range": parsed["max_range"]} if "max_range" in parsed else {}
    return Variation(_scenario_values(given, fields), variations(vary or {}, limit), pinned)
