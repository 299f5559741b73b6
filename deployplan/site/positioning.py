"""How well tags are located by the anchors that they hear, and by all of those but one."""

from collections.abc import Callable
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

import numpy as np

from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.core.errors import known
from deployplan.ranging.bounds import Terms
from deployplan.ranging.criteria import (
    RANGE_NOISE,
    SERVED,
    TOO_FEW,
    Bounds,
    bound_causes,
    fix_causes,
)
from deployplan.ranging.fixes import Errors, Fixes, SimulatedFixes
from deployplan.ranging.information import variance_bound
from deployplan.ranging.links import Drawn, Links
from deployplan.site.network import Site

# Solving again without each anchor is slow, so unless the verdict depends on it only so many of a
# tag's nearest are tried.
NEAREST_FAILURES = 12


class Detail(Enum):
    """How much to find out about each tag. Each takes longer than the one before."""

    # Only whether it misses: the cause is then not to be relied on.
    MISSES = auto()
    # Why it misses.
    CAUSES = auto()
    # Its simulated fix, even where the criterion calls for none.
    FIXES = auto()


class Misses(NamedTuple):
    """`cause` is `SERVED` or why a tag is not. It misses `in_height` if it has no fix, too."""

    cause: Ints
    in_height: Bools


def links_used(site: Site, heard: int) -> int:
    """How many of the anchors that it hears a tag uses."""
    return min(heard, site.settings.anchors_per_fix or heard)


def ambiguous(site: Site, links: Links, z: Floats) -> Bools:
    """The anchors that are no higher than the highest tag, for tags at heights `z`.

    With any of them, a fix in three dimensions takes one more anchor to be unique.
    """
    return np.asarray(links.z + z <= site.tag_heights.high + 1e-9)


class Positioning:
    """Tags that hear equally many anchors, and enough for a fix: a column of `links` each.

    A row beyond those that are used stands by, to take over when an anchor is lost. Without an
    `rng` no noise is drawn, and the bound alone decides.
    """

    def __init__(
        self,
        site: Site,
        links: Links,
        z: Floats,
        accuracy: Floats,
        rng: np.random.Generator | None,
        detail: Detail,
    ) -> None:
        self._site = site
        self._links = links
        self._used = links_used(site, len(links))
        self._z = z
        self._accuracy = accuracy
        self._rng = rng
        self._detail = detail
        self._judges_fixes = rng is not None and site.criterion.judges_fixes

    @cached_property
    def bound(self) -> Errors:
        return self._terms.summed(self._used).bound()

    @cached_property
    def fixes(self) -> SimulatedFixes:
        return self._solve(slice(self._used))

    @cached_property
    def mirrored(self) -> Bools:
        return self.fixes.mirrored(self.bound.level)

    def vertical_bound(self) -> Floats:
        """What tags that know their height would have if they solved for it."""
        jacobian = self._links.take(slice(self._used)).jacobian(self._site.tdoa, height=True)
        return np.sqrt(variance_bound(jacobian, 2))

    def misses(self) -> Misses:
        bounds = self._bounds(self.bound, lambda terms: terms.summed(self._used))
        if self._judges_fixes:
            return self._fixes_missed(self.fixes, bounds, lambda: self.mirrored)
        return self._bounds_missed(self.bound, bounds)

    def misses_after_each_loss(self) -> Misses:
        """With a row for the loss of each anchor that is used, the nearest first."""
        settings = self._site.settings
        left = len(self._links) - 1
        if left < settings.anchors_needed:
            shape = (self._used, len(self._z))
            return Misses(np.full(shape, TOO_FEW), np.ones(shape, dtype=bool))
        tried = self._used
        if self._judges_fixes and not settings.survive_loss:
            tried = min(tried, NEAREST_FAILURES)
        bound = self._terms.summed_without_each(tried).bound()
        bounds = self._bounds(bound, lambda terms: terms.summed_without_each(tried))
        if self._judges_fixes:
            each = [self._fixes_missed_without(row, bound, bounds) for row in range(tried)]
            misses = Misses(
                np.stack([m.cause for m in each]), np.stack([m.in_height for m in each])
            )
        else:
            misses = self._bounds_missed(bound, bounds)
        if self._site.spatial and left == settings.anchors_needed:
            low = ambiguous(self._site, self._links, self._z)
            another_is_low = low.sum(axis=0) > low[:tried]
            misses.cause[another_is_low] = TOO_FEW
            misses.in_height[another_is_low] = True
        return misses

    def _bounds(self, bound: Errors, summed: Callable[[Terms], Terms]) -> Bounds:
        """With what the bound would be over clear links, if that may have to explain a miss."""
        as_one = self._as_one(bound)
        if self._links.delay is None or self._detail is Detail.MISSES:
            return Bounds(as_one, as_one)
        return Bounds(as_one, self._as_one(summed(self._clear_terms).bound()))

    def _bounds_missed(self, bound: Errors, bounds: Bounds) -> Misses:
        return Misses(bound_causes(bounds, self._accuracy), self._in_height(bound))

    def _fixes_missed(
        self, fixes: SimulatedFixes, bounds: Bounds, mirrored: Callable[[], Bools]
    ) -> Misses:
        errors = fixes.errors()
        error = self._as_one(errors)
        if self._detail is Detail.MISSES:
            cause = np.where(error <= self._accuracy, SERVED, RANGE_NOISE)
        else:
            explained = Fixes(error, mirrored(), self._as_one(fixes.clear_errors()))
            cause = fix_causes(bounds, self._accuracy, explained)
        return Misses(cause, self._in_height(errors))

    def _fixes_missed_without(self, row: int, bound: Errors, bounds: Bounds) -> Misses:
        fixes = self._solve(np.delete(np.arange(len(self._links)), row))
        own = Bounds(bounds.bound[row], bounds.clear[row])
        return self._fixes_missed(fixes, own, lambda: fixes.mirrored(bound.level[row]))

    def _as_one(self, errors: Errors) -> Floats:
        return errors.against(self._accuracy, self._site.settings.vertical_accuracy)

    def _in_height(self, errors: Errors) -> Bools:
        limit = self._site.settings.vertical_accuracy
        return (
            np.zeros(errors.level.shape, dtype=bool) if limit is None else errors.vertical > limit
        )

    @cached_property
    def _terms(self) -> Terms:
        return Terms.of(self._links, self._site.tdoa, height=self._site.spatial)

    @cached_property
    def _clear_terms(self) -> Terms:
        return Terms.of(self._links, self._site.tdoa, height=self._site.spatial, obstructed=False)

    @cached_property
    def _drawn(self) -> Drawn:
        """One draw serves every loss, so that what differs is the loss's doing."""
        return self._links.draw(known(self._rng))

    def _solve(self, rows: slice | Ints) -> SimulatedFixes:
        site = self._site
        heights = site.tag_heights
        limits = (heights.low - self._z, heights.high - self._z) if site.spatial else None
        return SimulatedFixes.solve(
            self._links.take(rows),
            self._drawn.take(rows),
            site.tdoa,
            site.criterion.solver,
            limits,
            known(self._rng),
        )
