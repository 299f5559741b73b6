"""The ccdf of the position error: by simulation, by Theorem 1 and by the GDOP models."""

import dataclasses
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from deployplan.core.arrays import Floats, Ints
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
from deployplan.stats.sequential import Estimate
from deployplan.studies.runner import Runner

MODELS = {
    "theorem": bound_ccdf,
    "gdop": gdop.gdop_ccdf,
    "nearest": gdop.nearest_ccdf,
    "farthest": gdop.farthest_ccdf,
    "mean_snr": gdop.mean_snr_ccdf,
}
# A figure with more curves could not be read.
MAX_CURVES = 24
# The paper's figures vary the anchors at this range, and the range at this many anchors.
PAPER_ANCHORS = 5
PAPER_D_MAX = 10.0
_PAPER_DESIGNS: tuple[Mapping[str, Any], ...] = (
    *({"anchors": anchors, "d_max": PAPER_D_MAX} for anchors in range(3, 9)),
    *({"anchors": PAPER_ANCHORS, "d_max": d_max} for d_max in (2, 5, 20, 50, 100)),
)

# A million samples put a KS distance within 0.002.
_SAMPLES = 1_000_000
# With many anchors, time limits the samples to this many links in all.
_MOST_LINKS = 40_000_000
# The same two limits for the pilot, which only chooses the thresholds.
_PILOT_SAMPLES = 20_000
_MOST_PILOT_LINKS = 1_000_000
# With fewer outages than this, a threshold is left to importance sampling.
_FEWEST_OUTAGES = 400
# Each point of the tail is a simulation of its own, to within this share of its outage.
_TAIL_POINTS = 10
_TAIL_PRECISION = 0.1
# A curve reaches this outage, or a tenth of the target if that is rarer.
_RAREST = 1e-6
# The fields that each curve's JSON and rows repeat.
_DESIGN_FIELDS = (
    *("name", "anchors", "d_min", "d_max", "sigma_1m", "noise_floor", "path_loss_exponent"),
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
        """The fields of the scenario that decide the curve."""
        return {name: getattr(self.scenario, name) for name in _DESIGN_FIELDS}

    def to_dict(self) -> dict[str, Any]:
        """The result as `--format json` prints it."""
        return self.design() | {
            "samples": self.samples,
            "support_ratio": self.support_ratio,
            "moment_margin": self.moment_margin,
            "ks": dict(self.ks),
            "curves": self.columns(),
        }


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
            columns = curve.columns()
            design = curve.design()
            points = zip(*columns.values(), strict=True)
            rows += [design | dict(zip(columns, point, strict=True)) for point in points]
        return rows

    def _frame_rows(self) -> list[dict[str, Any]]:
        return self.to_rows()


def curves_of(variation: Variation, paper: bool, runner: Runner) -> Curves:
    """The curves of a scenario, of its variations, or of the paper's designs."""
    if paper:
        if variation.varied or set(variation.values) - {"seed", "confidence", "name"}:
            raise InputError(
                "The paper's curves have their own scenario. Give only a seed with them."
            )
        stated = [{**variation.values, "radio": "paper", **design} for design in _PAPER_DESIGNS]
        varied: tuple[str, ...] = ("anchors", "d_max")
    else:
        stated = variation.combinations()
        varied = tuple(variation.varied)
    return Curves(tuple(runner.map(_curve, map(_question, stated))), varied, paper)


def is_plain(design: Design) -> bool:
    """Whether it is the paper's case: the bound, of a fixed number of unbiased Gaussian links."""
    fixed = not design.heard.poisson and design.heard.availability == 1
    return fixed and design.is_gaussian and not design.criterion.judges_fixes


class _Question(NamedTuple):
    """A design to draw, and the accuracy and outage to mark on its curve, if they were given."""

    scenario: Scenario
    target: tuple[float | None, float | None]


def _question(values: Mapping[str, Any]) -> _Question:
    """A design whose anchors or range is left out is planned first."""
    target = (resolve_accuracy(values), values.get("max_outage"))
    missing = [name for name in ("anchors", "d_max") if name not in values]
    if missing and None in target:
        raise InputError(
            f"Give {' and '.join(missing)}: a curve is that of one design.", missing[0]
        )
    if missing or values.get("solve_for") in ("anchors", "d_max"):
        plan = solve(Scenario.from_fields(values), neighbours=False, grid=False)
        if plan.p_out is None:
            raise InputError(f"There is no design to draw. {plan.message}")
        return _Question(plan.replace(solve_for="check"), target)
    placeholders = {"solve_for": "max_outage", "accuracy": 1.0}
    return _Question(Scenario.from_fields(override(values, placeholders)), target)


def _curve(question: _Question) -> Curve:
    design = design_of(question.scenario, accuracy=1.0)
    _, max_outage = question.target
    rarest = min(max_outage / 10, _RAREST) if max_outage else _RAREST
    if is_plain(design):
        return _plain_curve(question, design.ring, round(design.heard.anchors), rarest)
    return _general_curve(question, design, max(rarest, question.scenario.least_outage))


def _plain_curve(question: _Question, ring: Ring, anchors: int, rarest: float) -> Curve:
    """Counted from one large sample, with a tail by importance sampling.

    Thresholds here are in the ring's own unit, the variance of its weakest link.
    """
    scenario = question.scenario
    rng = design_rng(Design(ring, Heard(anchors), ring.unit**-0.5), scenario.seed)
    samples = min(_SAMPLES, _MOST_LINKS // anchors)
    thresholds = _thresholds(ring, anchors, rng)
    found = empirical_ccdf(ring, anchors, thresholds, samples, rng)
    ks = {
        name: float(np.abs(model(ring, anchors, thresholds) - found.exceeding / samples).max())
        for name, model in MODELS.items()
    }

    countable = found.exceeding >= _FEWEST_OUTAGES
    tail = _tail_thresholds(ring, anchors, thresholds[countable][-1], rarest)
    thresholds = np.concatenate([thresholds[countable], tail])
    # Both limits of every point share the risk, so the band holds as a whole.
    risk = (1 - scenario.confidence) / (2 * thresholds.size)
    estimates = _counted(found.exceeding[countable], samples, risk)
    for threshold in tail.tolist():
        design = Design(ring, Heard(anchors), (threshold / ring.unit) ** 0.5)
        test = outage_test(design, scenario.seed, risk)
        estimates.append(test.until(lambda now: now.within(_TAIL_PRECISION), samples / 4))

    modelled = {name: model(ring, anchors, thresholds) for name, model in MODELS.items()}
    return Curve(
        scenario=scenario,
        target=question.target,
        epsilon_th=thresholds / ring.unit,
        ccdf={"simulation": np.array([estimate.p for estimate in estimates]), **modelled},
        low=np.array([estimate.low for estimate in estimates]),
        high=np.array([estimate.high for estimate in estimates]),
        ks=ks,
        samples=samples,
        support_ratio=_support_ratio(ring),
        moment_margin=found.mean_y**2 / found.variance_y - anchors * (anchors - 1),
    )


def _counted(outages: Ints, samples: int, risk: float) -> list[Estimate]:
    """An estimate from each count of outages among the same samples."""
    estimates = []
    for count in outages.tolist():
        low, high = binomial_interval(count, samples, risk)
        estimates.append(Estimate(low, count / samples, high, samples))
    return estimates


def _general_curve(question: _Question, design: Design, rarest: float) -> Curve:
    """The curve of a design that the GDOP models do not describe."""
    scenario = question.scenario
    traced = trace_outage(design, scenario.seed, 1 - scenario.confidence, rarest)
    designs = (dataclasses.replace(design, accuracy=value) for value in traced.accuracy.tolist())
    theorem = np.array([theorem_outage(each) for each in designs])
    return Curve(
        scenario=scenario,
        target=question.target,
        epsilon_th=traced.accuracy**2,
        ccdf={"simulation": traced.p, "theorem": theorem},
        low=traced.low,
        high=traced.high,
        ks={"theorem": float(np.abs(theorem - traced.p).max())},
        samples=traced.samples,
        support_ratio=_support_ratio(design.ring),
        moment_margin=None,
    )


def _support_ratio(ring: Ring) -> float:
    """The information of the strongest link, over that of the mean link."""
    return ring.strongest / gdop.mean_information(ring)


def _thresholds(ring: Ring, anchors: int, rng: np.random.Generator) -> Floats:
    """Dense where the true curve falls, and reaching across the whole of every model's."""
    pilot, _ = sample_speb(ring, anchors, min(_PILOT_SAMPLES, _MOST_PILOT_LINKS // anchors), rng)
    body = np.quantile(pilot, np.linspace(0.005, 0.995, 100))
    median = body[49]
    top = body[-1]
    # A GDOP model's curve starts to fall at the least SPEB of N equal links: 4 / (N · information).
    kinks = 4 / (anchors * np.array([ring.strongest, gdop.mean_information(ring), 1]))
    whole_span = np.geomspace(kinks[0], max(top * 100, 2 * kinks[-1]), 100)
    beyond_pilot = top * (top / median) ** np.linspace(0.1, 1.5, 15)
    return np.unique(np.concatenate([body, kinks, whole_span, beyond_pilot]))


def _tail_thresholds(ring: Ring, anchors: int, start: float, rarest: float) -> Floats:
    """From `start`, where counting gives out, to where Theorem 1 falls to `rarest`."""
    ends = start * np.exp(np.geomspace(0.01, 25, 60))
    too_common = np.count_nonzero(bound_ccdf(ring, anchors, ends) > rarest)
    end = ends[min(int(too_common), ends.size - 1)]
    return np.asarray(np.geomspace(start, end, _TAIL_POINTS + 1)[1:], dtype=float)
