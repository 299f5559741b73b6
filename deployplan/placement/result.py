"""What placing anchors returns."""

from dataclasses import dataclass, field, fields
from typing import Any, Self

from shapely.geometry.base import BaseGeometry

from deployplan.scenario.site_settings import PlaceSettings
from deployplan.site.result import SiteCheck


@dataclass(frozen=True, kw_only=True)
class CurvePoint:
    """The outage of the best layout found with this many anchors: an estimate, not a proof."""

    anchors: int
    p_out: float
    total_cost: float | None


@dataclass(frozen=True, kw_only=True)
class Blame:
    """A connected part of the floor in outage: a point in it, its size, and why.

    `share` is of the served floor, `cause` one of `CAUSES`, and `reason` a sentence. `shape` is
    for drawing, and is left out of `to_dict`.
    """

    x: float
    y: float
    area: float
    share: float
    cause: str
    reason: str
    shape: BaseGeometry


@dataclass(frozen=True, kw_only=True)
class CheapTarget:
    """The nearest target that about so many `anchors`, a modest number, would meet: an estimate.

    `binds` is the one of `CAUSES` that keeps them from the target that was asked for.
    """

    accuracy: float
    vertical_accuracy: float | None
    max_outage: float
    anchors: int
    binds: str


@dataclass(frozen=True, kw_only=True, eq=False)
class Placement(SiteCheck):
    """The layout that the search chose, with its check and what to compare it with.

    `status` may also be `infeasible`: no layout that the rules allow was found to meet the
    target. `layout` is then the best one found, and `blame` says where it fails.
    """

    settings: PlaceSettings = field(repr=False)
    # The first this many anchors of `layout` were there already.
    existing_anchors: int
    # The spacing that its new anchors keep: less than the default in a room too small for that.
    min_spacing: float = 0.0
    # The fewest anchors on a regular ceiling grid that meet the target; None if none was found.
    grid_anchors: int | None
    # The ring model: anchors a tag should hear within ring_d_max, and their density times the
    # floor's area. None where it has no answer.
    ring_anchors: int | None
    ring_d_max: float | None
    ring_total_anchors: int | None
    # By rising count.
    curve: tuple[CurvePoint, ...] = field(repr=False)
    # The largest first; empty when the target is met.
    blame: tuple[Blame, ...] = field(repr=False)
    # Only where the target is out of reach, or takes very many anchors.
    cheap_target: CheapTarget | None = None
    # `time_limit` or `interrupt` when the search was cut short.
    stopped: str | None

    @classmethod
    def from_check(cls, check: SiteCheck, **added: Any) -> Self:
        """The check of the chosen layout, with the fields that a placement adds to it."""
        names = [item.name for item in fields(SiteCheck) if item.init]
        return cls(**{name: getattr(check, name) for name in names}, **added)
