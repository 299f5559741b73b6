"""The ccdf of the position error: by simulation, by Theorem 1 and by the GDOP models."""

import dataclasses
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from deployplan.core.arrays import Floats
from deployplan.core.errors import InputError
from deployplan.core.result import Result
from deployplan.ring.annulus import Ring
from deployplan.ring.design import Design, Heard
from deployplan.ring.planner.axis import design_of
from deployplan.ring.planner.solve import solve
from deployplan.ring.simulation.empirical import empirical_ccdf, sample_speb
from deployplan.ring.simulation.outage import design_rng, outage_test
from deployplan.ring.simulation.traced import trace_outage
from deployplan.ring.theorem import gdop
from deployplan.ring.theorem.outage import bound_ccdf, theorem_outage
from deployplan.scenario.overrides import override, resolve_accuracy
from deployplan.scenario.scenario import Scenario
from deployplan.scenario.variation import Variation
from deployplan.stats.intervals import binomial_interval
from deployplan.studies.runner import Runner

MODELS = {
    "theorem": bound_ccdf,
    "gdop": gdop.gdop_ccdf,
    "nearest": gdop.nearest_ccdf,
    "farthest": gdop.farthest_ccdf,
    "mean_snr": gdop.mean_snr_ccdf,
}
MAX_CURVES = 24
PAPER_ANCHORS, PAPER_D_MAX = 5, 10.0

_PAPER = [{"anchors": anchors, "d_max": PAPER_D_MAX} for anchors in range(3, 9)] + [
    {"anchors": PAPER_ANCHORS, "d_max": d_max} for d_max in (2, 5, 20, 50, 100)
]
# A million samples put a KS distance within 0.002; with many anchors, time limits them.
_SAMPLES, _LINKS = 1_000_000, 40_000_000
# With fewer outages than this, a threshold is left to importance sampling.
_FEWEST_HITS = 400
_TAIL_POINTS = 10
_VARIANTS = (
    *("criterion", "solver", "anchor_count", "link_availability"),
    *("range_bias", "clutter_distance", "obstruction_delay", "survey_error"),
)


@dataclass(frozen=True, kw_only=True)
class Curve:
    """One design's outage at each `epsilon_th`, by each of `ccdf`'s models and by `simulation`.

    The GDOP models and `moment_margin` are there only for a plain design: see `is_plain`.

    The true curve lies between `low` and `high` at every threshold together, at the scenario's
    confidence. `moment_margin` is E[Y]² / var(Y) - N(N - 1), which must not be negative if
    both of Y's moments are to be matched. `target` is the (accuracy, max_outage) given, if any.
    """

    scenario: Scenario
    target: tuple[float | None, float | None]
    epsilon_th: Floats
    ccdf: Mapping[str, Floats]
    low: Floats
    high: Floats
    ks: Mapping[str, float]
    samples: int
    support_ratio: float
    moment_margin: float | None

    def columns(self) -> dict[str, list[float]]:
        """The thresholds and each curve, as lists."""
        head = {"epsilon_th": self.epsilon_th, "accuracy": np.sqrt(self.epsilon_th)}
        band = {"simulation_low": self.low, "simulation_high": self.high}
        return {name: column.tolist() for name, column in {**head, **self.ccdf, **band}.items()}

    def design(self) -> dict[str, Any]:
        names = (
            "name",
            "anchors",
            "d_min",
            "d_max",
            "sigma_1m",
            "noise_floor",
            "path_loss_exponent",
            *_VARIANTS,
        )
        return {name: getattr(self.scenario, name) for name in names}

    def to_dict(self) -> dict[str, Any]:
        """The result as `--format json` prints it."""
        figures = {
            name: getattr(self, name) for name in ("samples", "support_ratio", "moment_margin")
        }
        return self.design() | figures | {"ks": dict(self.ks), "curves": self.columns()}


@dataclass(frozen=True)
class Curves(Result):
    """A `Curve` for each design; `varied` names the fields in which they differ.

    `to_frame` has a row for each threshold of each design.
    """

    curves: tuple[Curve, ...]
    varied: tuple[str, ...]
    paper: bool = False

    def __iter__(self) -> Iterator[Curve]:
        return iter(self.curves)

    def __len__(self) -> int:
        return len(self.curves)

    def __getitem__(self, index: int) -> Curve:
        return self.curves[index]

    def to_rows(self) -> list[dict[str, Any]]:
        """One row for each threshold of each design."""
        rows = []
        for curve in self.curves:
            columns, design = curve.columns(), curve.design()
            points = zip(*columns.values(), strict=True)
            rows += [design | dict(zip(columns, point, strict=True)) for point in points]
        return rows

    def _frame_rows(self) -> list[dict[str, Any]]:
        return self.to_rows()


def curves_of(variation: Variation, paper: bool, runner: Runner) -> Curves:
    """The curves of a scenario, of its variations, or of the paper's designs."""
    values, varied, _ = variation
    if paper and (varied or set(values) - {"seed", "confidence", "name"}):
        raise InputError("The paper's curves have their own scenario. Give only a seed with them.")
    if paper:
        stated = [{**values, "radio": "paper", **design} for design in _PAPER]
    else:
        stated = variation.combinations()
    curves = runner.map(_curve, map(_question, stated))
    return Curves(tuple(curves), ("anchors", "d_max") if paper else tuple(varied), paper)


def is_plain(design: Design) -> bool:
    """Whether it is the paper's case: the bound, of a fixed number of unbiased Gaussian links."""
    fixed = not design.heard.poisson and design.heard.availability == 1
    return fixed and design.is_gaussian and not design.criterion.judges_fixes


Question = tuple[Scenario, tuple[float | None, float | None]]


def _question(values: Mapping[str, Any]) -> Question:
    """The design, planned first if it has a gap, and the target to mark."""
    target = resolve_accuracy(values), values.get("max_outage")
    gaps = [name for name in ("anchors", "d_max") if name not in values]
    if gaps and None in target:
        raise InputError(f"Give {' and '.join(gaps)}: a curve is that of one design.", gaps[0])
    if gaps or values.get("solve_for") in ("anchors", "d_max"):
        plan = solve(Scenario.from_fields(values), neighbours=False, grid=False)
        if plan.p_out is None:
            raise InputError(f"There is no design to draw. {plan.message}")
        return plan.replace(solve_for="check"), target
    placeholders = {"solve_for": "max_outage", "accuracy": 1.0}
    return Scenario.from_fields(override(values, placeholders)), target


def _curve(question: Question) -> Curve:
    scenario, target = question
    design = design_of(scenario, accuracy=1.0)
    rarest = min((target[1] or 1) / 10, 1e-6)
    if not is_plain(design):
        return _general_curve(question, design, max(rarest, scenario.least_outage))
    anchors, ring = round(design.heard.anchors), design.ring
    rng = design_rng(Design(ring, Heard(anchors), ring.unit**-0.5), scenario.seed)
    samples = min(_SAMPLES, _LINKS // anchors)
    thresholds = _thresholds(ring, anchors, rng)
    found = empirical_ccdf(ring, anchors, thresholds, samples, rng)
    ks = {
        name: float(np.abs(model(ring, anchors, thresholds) - found.exceeding / samples).max())
        for name, model in MODELS.items()
    }

    counted = found.exceeding >= _FEWEST_HITS
    tail = _tail(ring, anchors, thresholds[counted][-1], rarest)
    risk = (1 - scenario.confidence) / (2 * (int(counted.sum()) + tail.size))
    points = [
        (hits / samples, *binomial_interval(hits, samples, risk))
        for hits in found.exceeding[counted].tolist()
    ]
    for threshold in tail.tolist():
        design = Design(ring, Heard(anchors), (threshold / ring.unit) ** 0.5)
        rare = outage_test(design, scenario.seed, risk).until(
            lambda now: now.within(0.1), samples / 4
        )
        points.append((rare.p, rare.low, rare.high))
    thresholds = np.concatenate([thresholds[counted], tail])
    simulated, low, high = np.array(points).T
    return Curve(
        scenario=scenario,
        target=target,
        epsilon_th=thresholds / ring.unit,
        ccdf={"simulation": simulated}
        | {name: model(ring, anchors, thresholds) for name, model in MODELS.items()},
        low=low,
        high=high,
        ks=ks,
        samples=samples,
        support_ratio=ring.strongest / gdop.mean_information(ring),
        moment_margin=found.mean_y**2 / found.variance_y - anchors * (anchors - 1),
    )


def _general_curve(question: Question, design: Design, rarest: float) -> Curve:
    scenario, target = question
    traced = trace_outage(design, scenario.seed, 1 - scenario.confidence, rarest)
    each = (dataclasses.replace(design, accuracy=value) for value in traced.accuracy.tolist())
    theorem = np.array([theorem_outage(one) for one in each])
    return Curve(
        scenario=scenario,
        target=target,
        epsilon_th=traced.accuracy**2,
        ccdf={"simulation": traced.p, "theorem": theorem},
        low=traced.low,
        high=traced.high,
        ks={"theorem": float(np.abs(theorem - traced.p).max())},
        samples=traced.samples,
        support_ratio=design.ring.strongest / gdop.mean_information(design.ring),
        moment_margin=None,
    )


def _thresholds(ring: Ring, anchors: int, rng: np.random.Generator) -> Floats:
    """Dense where the true curve falls, and reaching across the whole of every model's."""
    pilot, _ = sample_speb(ring, anchors, min(20_000, 1_000_000 // anchors), rng)
    body = np.quantile(pilot, np.linspace(0.005, 0.995, 100))
    kinks = 4 / (anchors * np.array([ring.strongest, gdop.mean_information(ring), 1]))
    reach = np.geomspace(kinks[0], max(body[-1] * 100, 2 * kinks[-1]), 100)
    upper = body[-1] * (body[-1] / body[49]) ** np.linspace(0.1, 1.5, 15)
    return np.unique(np.concatenate([body, kinks, reach, upper]))


def _tail(ring: Ring, anchors: int, start: float, rarest: float) -> Floats:
    """Thresholds from where counting gives out to where Theorem 1 falls to `rarest`."""
    beyond = start * np.exp(np.geomspace(0.01, 25, 60))
    end = beyond[min(int((bound_ccdf(ring, anchors, beyond) > rarest).sum()), beyond.size - 1)]
    return np.asarray(np.geomspace(start, end, _TAIL_POINTS + 1)[1:], dtype=float)
