"""The parts that a site result is made of. Lengths are metres; infinity means no fix."""

from collections.abc import Mapping
from dataclasses import dataclass

from shapely.geometry.base import BaseGeometry

from deployplan.core.arrays import Floats, Ints
from deployplan.stats.status import Status


@dataclass(frozen=True, kw_only=True)
class PointCheck:
    """One `at` point, with every link up. `cause` is None when the bound meets its `accuracy`.

    `fix_error` is the RMS error of simulated fixes there, and `fix_p_out` the share of them that
    miss the accuracy. `vertical_bound` and `vertical_error_bound` are the same.
    """

    x: float
    y: float
    anchors_heard: int
    error_bound: float
    vertical_error_bound: float
    vertical_bound: float
    accuracy: float
    cause: str | None
    fix_error: float
    fix_p_out: float
    mirrored_share: float


@dataclass(frozen=True, kw_only=True)
class SimulatedFixes:
    """Noisy ranges put through the solver, one fix at each of `samples` random points.

    `p_out` is the share that miss the accuracy or get no fix; `error_percentiles` has the keys
    p50, p90, p95 and p99; `mirrored_share` is of the points that get a fix. Only tags that solve
    for their height have `vertical_percentiles`.
    """

    samples: int
    p_out: float
    error_percentiles: Mapping[str, float]
    vertical_percentiles: Mapping[str, float] | None
    mirrored_share: float


@dataclass(frozen=True, kw_only=True)
class SolverFixes:
    """The share of one solver's fixes that miss, and their median and 95th percentile errors."""

    solver: str
    p_out: float
    p50: float
    p95: float


@dataclass(frozen=True, kw_only=True)
class AnchorFailure:
    """The outage with this one anchor dead."""

    id: str
    p_out: float


@dataclass(frozen=True, kw_only=True)
class ZoneCheck:
    """The outage within one zone that has a target of its own; None if it holds no served floor."""

    name: str
    accuracy: float
    max_outage: float | None = None
    samples: int = 0
    p_out: float | None = None
    p_out_low: float | None = None
    p_out_high: float | None = None
    status: Status | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class HeatMap:
    """The floor on a grid, with every link up, for `imshow(..., origin="lower", extent=extent)`.

    `error_bound` is NaN off the served floor and infinite where there is no fix. `cause` is 0
    where the bound meets the accuracy (and off the floor), and otherwise 1 + an index into
    `CAUSES`. `extent` is (west, east, south, north). Where fixes are judged, `miss_chance` is the
    share of them that miss, lost links included, and `obstructed_chance` the part of it that is
    due to obstruction; both are averaged over like floor nearby. Tags are at `height`.
    `vertical_bound` is there if they solve for it, or if the map is to show it.
    """

    extent: tuple[float, float, float, float]
    error_bound: Floats
    anchors_heard: Ints
    cause: Ints
    miss_chance: Floats | None = None
    obstructed_chance: Floats | None = None
    vertical_bound: Floats | None = None
    height: float | None = None


@dataclass(frozen=True, kw_only=True)
class Gap:
    """A connected patch of floor in outage, and a point in it. `shape` is for drawing.

    It is there for tags at `tag_height`, and only once the `lost_anchor` is lost, if it has one.
    """

    area: float
    x: float | None
    y: float | None
    tag_height: float | None = None
    lost_anchor: str | None = None
    shape: BaseGeometry


@dataclass(frozen=True, kw_only=True)
class CriticalAnchor:
    """`share` is of the floor that goes into outage as tags lose this anchor, once it is moved."""

    id: str
    share: float


@dataclass(frozen=True, kw_only=True)
class Installation:
    """Estimates of what errors of mounting, of survey and in the radio do to the outage.

    Each error is the one given or, if that is none, a usual one. `p_out_percentiles` (p10, p50
    and p90) and `share_met` are over whole installations, and only where a tolerance was given.
    With wireless clocks, `share_split` of installations have more clocks than were planned.
    A `shorter_range` is tried if there is a max_range, and a `delay_factor` among obstructions.
    """

    mount_tolerance: float
    p_out_as_planned: float
    p_out_mounted: float
    survey_error: float
    p_out_surveyed: float
    shorter_range: float | None = None
    p_out_shorter_range: float | None = None
    delay_factor: float | None = None
    p_out_longer_delays: float | None = None
    p_out_percentiles: Mapping[str, float] | None
    share_met: float | None
    share_split: float | None
    critical_anchors: tuple[CriticalAnchor, ...]


@dataclass(frozen=True, kw_only=True)
class Mounting:
    """Where an anchor goes: its distances to two walls, which lie in these compass directions."""

    id: str
    height: float
    distances: tuple[float, ...]
    directions: tuple[str, ...]


def strictness(own: float | None, floors: float | None) -> float:
    """The factor that puts the outage of a zone with its `own` target on the floor's scale."""
    return floors / own if own and floors else 1.0
