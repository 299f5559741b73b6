"""What happens to tags at given points: their bounds, their fixes, and why they miss."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import NamedTuple

import numpy as np

from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.ranging.criteria import SERVED, TOO_FEW
from deployplan.ranging.fixes import Errors
from deployplan.ranging.links import Links
from deployplan.site.clocks import InstalledClocks, on_one_clock
from deployplan.site.displacement import Installations
from deployplan.site.network import Network, Site, on_usable_clock
from deployplan.site.positioning import Detail, Positioning, ambiguous, links_used

# However few their links: more would take memory, and save no time.
_TAGS_AT_ONCE = 25_000


class Losses(NamedTuple):
    """What becomes of a `tag` once an `anchor` is lost, as a list of those pairs that may matter.

    The other fields are as in `Outcomes`.
    """

    tag: Ints
    anchor: Ints
    cause: Ints
    height_missed: Bools
    unsynced: Bools

    @staticmethod
    def joined(parts: "Sequence[Losses]") -> "Losses":
        numbers = np.empty(0, dtype=int)
        flags = np.empty(0, dtype=bool)
        none = (numbers, numbers, numbers, flags, flags)
        return Losses._make(map(np.concatenate, zip(none, *parts, strict=True)))

    def only(self, which: Bools) -> "Losses":
        return Losses._make(column[which] for column in self)


@dataclass(frozen=True)
class Outcomes:
    """One entry a tag. An infinite error is no fix.

    `fix_error`, `fix_vertical` and `mirrored` mean something only if fixes were simulated. So does
    the `vertical` bound of tags that know their height, which is what they would have if not.
    """

    xy: Floats
    z: Floats
    accuracy: Floats
    heard: Ints
    farthest: Floats
    bound: Floats
    vertical: Floats
    fix_error: Floats
    fix_vertical: Floats
    mirrored: Bools
    # `SERVED`, or why not.
    cause: Ints
    # It has no fix, or one that misses the vertical accuracy.
    height_missed: Bools
    # It hears enough anchors for a fix, but too few that share a clock.
    unsynced: Bools
    # Filled in only if they were asked for.
    losses: list[Losses] = field(default_factory=list)

    @staticmethod
    def unheard(site: Site, tags: Floats) -> "Outcomes":
        count = len(tags)
        return Outcomes(
            xy=tags[:, :2],
            z=tags[:, 2] if tags.shape[1] > 2 else np.full(count, site.tag_heights.middle),
            accuracy=site.accuracy_at(tags),
            heard=np.zeros(count, dtype=int),
            farthest=np.zeros(count),
            bound=np.full(count, np.inf),
            vertical=np.full(count, np.inf),
            fix_error=np.full(count, np.inf),
            fix_vertical=np.full(count, np.inf),
            mirrored=np.zeros(count, dtype=bool),
            cause=np.full(count, TOO_FEW),
            height_missed=np.ones(count, dtype=bool),
            unsynced=np.zeros(count, dtype=bool),
        )

    @staticmethod
    def joined(parts: "Sequence[Outcomes]") -> "Outcomes":
        columns = {
            item.name: np.concatenate([getattr(part, item.name) for part in parts])
            for item in fields(Outcomes)
            if item.name != "losses"
        }
        firsts = np.cumsum([0, *(len(part.xy) for part in parts[:-1])])
        losses = [
            each._replace(tag=each.tag + first)
            for part, first in zip(parts, firsts, strict=True)
            for each in part.losses
        ]
        return Outcomes(**columns, losses=losses)

    @property
    def missed(self) -> Bools:
        return np.asarray(self.cause != SERVED)

    def misses_added(self, losses: Losses) -> Ints:
        """1 for each loss that puts its tag into outage, -1 for one that takes it out, or 0."""
        return np.where(losses.cause == SERVED, 0, 1) - np.where(self.missed[losses.tag], 1, 0)

    def fix_missed(self, vertical_accuracy: float | None) -> Bools:
        errors = Errors(self.fix_error, self.fix_vertical)
        return errors.against(self.accuracy, vertical_accuracy) > self.accuracy


def observe(
    network: Network,
    xy: Floats,
    rng: np.random.Generator | None = None,
    detail: Detail = Detail.CAUSES,
    *,
    losses: bool = False,
) -> Outcomes:
    """Outcomes at `xy`, each in an installation of its own; with `losses`, after each of those too.

    Without an `rng`, every link is up, every anchor is on its spot, and the bound alone decides.
    """
    parts = [Outcomes.unheard(network.site, xy[:0])]
    at_once = min(network.batch, _TAGS_AT_ONCE)
    for start in range(0, len(xy), at_once):
        tags = network.site.raised(xy[start : start + at_once], rng)
        installations = network.installations(len(tags), rng)
        parts.append(observe_in(installations, network, tags, rng, detail, losses=losses))
    return Outcomes.joined(parts)


def observe_in(
    installations: Installations | None,
    network: Network,
    tags: Floats,
    rng: np.random.Generator | None,
    detail: Detail,
    *,
    losses: bool = False,
) -> Outcomes:
    """As `observe`, for one batch of tags in these installations."""
    heard = network.heard(tags, rng, installations)
    clocks = network.clocks(len(tags), installations)
    links = on_usable_clock(heard, clocks)
    outcomes = outcomes_of(network.site, tags, links, rng, detail, losses=losses)
    if clocks is not None:
        _mark_unsynced(network.site, outcomes, heard)
        if losses:
            _follow_clocks(network, heard, clocks, outcomes, rng, detail)
    return outcomes


def outcomes_of(
    site: Site,
    tags: Floats,
    links: Links,
    rng: np.random.Generator | None = None,
    detail: Detail = Detail.CAUSES,
    *,
    losses: bool = False,
) -> Outcomes:
    """Those of `tags` that can use a flat list of `links`."""
    outcomes = Outcomes.unheard(site, tags)
    for matrix in links.by_tag():
        record(site, matrix, outcomes, rng, detail, losses=losses)
    return outcomes


def record(
    site: Site,
    links: Links,
    out: Outcomes,
    rng: np.random.Generator | None = None,
    detail: Detail = Detail.CAUSES,
    *,
    losses: bool = False,
) -> None:
    """Fill in `out` for the tags of one matrix of links."""
    out.heard[links.tags] = len(links)
    links = _with_a_fix(site, links, out.z)
    tags = links.tags
    if not len(tags):
        return
    located = Positioning(site, links, out.z[tags], out.accuracy[tags], rng, detail)
    out.farthest[tags] = links.distance[links_used(site, len(links)) - 1]
    out.bound[tags] = located.bound.level
    if site.spatial:
        out.vertical[tags] = located.bound.vertical
    out.cause[tags], out.height_missed[tags] = located.misses()
    simulated = detail is Detail.FIXES or site.criterion.judges_fixes
    if rng is not None and simulated:
        out.fix_error[tags], out.fix_vertical[tags] = located.fixes.errors()
    if rng is not None and simulated and detail is not Detail.MISSES:
        out.mirrored[tags] = located.mirrored
        if not site.spatial:
            out.vertical[tags] = located.vertical_bound()
    if losses:
        after = located.misses_after_each_loss()
        changed = (after.cause != out.cause[tags]) | (after.in_height != out.height_missed[tags])
        row, column = changed.nonzero()
        out.losses.append(
            Losses(
                tag=tags[column],
                anchor=links.anchor[row, column],
                cause=after.cause[changed],
                height_missed=after.in_height[changed],
                unsynced=np.zeros(len(row), dtype=bool),
            )
        )


def _with_a_fix(site: Site, links: Links, z: Floats) -> Links:
    """The tags that get a fix, with the rows that they use and one that stands by."""
    used = links_used(site, len(links))
    needed = site.settings.anchors_needed
    if used < needed:
        return links.columns(np.empty(0, dtype=int))
    links = links.take(slice(used + 1))
    if site.spatial and used == needed:
        two_fixes = ambiguous(site, links, z[links.tags])[:used].any(axis=0)
        return links.columns(np.flatnonzero(~two_fixes))
    return links


def _mark_unsynced(site: Site, outcomes: Outcomes, heard: Links) -> None:
    """`heard` has the links to the anchors of every clock."""
    tags = len(outcomes.xy)
    on_any_clock = np.bincount(heard.tags, minlength=tags)
    needed = np.full(tags, site.settings.anchors_needed)
    if site.spatial:
        needed[heard.tags[ambiguous(site, heard, outcomes.z[heard.tags])]] += 1
    lost_some = outcomes.heard < on_any_clock
    outcomes.unsynced[:] = (on_any_clock >= needed) & lost_some & (outcomes.cause == TOO_FEW)


def _follow_clocks(
    network: Network,
    heard: Links,
    clocks: InstalledClocks,
    outcomes: Outcomes,
    rng: np.random.Generator | None,
    detail: Detail,
) -> None:
    """Work out anew each loss that may split a clock's group, or turn a tag to another group."""
    site = network.site
    tags = np.column_stack([outcomes.xy, outcomes.z])
    has_choice = clocks.counts > 1
    # Unless the verdict depends on it, a tag that could turn to another group is not followed.
    everyone = site.settings.survive_loss and has_choice.any()
    redone = np.zeros((len(network), len(tags)), dtype=bool)
    anew = []
    for lost in range(len(network)) if everyone else clocks.cuts:
        groups = clocks.groups(heard, lost)
        touched = redone[lost]
        touched[heard.tags[heard.anchor == lost]] = True
        if lost in clocks.cuts:
            touched |= _hears_several(heard, groups, len(tags))
        else:
            touched &= has_choice
        left = touched[heard.tags] & (heard.anchor != lost)
        links = heard.take(left)
        after = outcomes_of(site, tags, on_one_clock(links, groups[left]), rng, detail)
        _mark_unsynced(site, after, links)
        every = Losses(
            np.arange(len(tags)),
            np.full(len(tags), lost),
            after.cause,
            after.height_missed,
            after.unsynced,
        )
        anew.append(every.only(touched))
    kept = [each.only(~redone[each.anchor, each.tag]) for each in outcomes.losses]
    outcomes.losses[:] = [*kept, *anew]


def _hears_several(heard: Links, groups: Ints, tags: int) -> Bools:
    """Which tags have links to more than one of the `groups`."""
    any_one = np.zeros(tags, dtype=int)
    any_one[heard.tags] = groups
    return np.bincount(heard.tags[groups != any_one[heard.tags]], minlength=tags) > 0
