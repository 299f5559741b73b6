"""What happens to tags at given points: their bounds, their fixes, and why they miss."""

from collections.abc import Callable
from dataclasses import dataclass, fields

import numpy as np

from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.core.errors import known
from deployplan.ranging.criteria import BOUND, CODES, TOO_FEW, Bounds
from deployplan.ranging.fixes import Errors, Fixes, simulate_fixes
from deployplan.ranging.information import error_bound, variance_bound
from deployplan.ranging.links import Links
from deployplan.ranging.spatial import spatial_bounds
from deployplan.site.clocks import on_one_clock
from deployplan.site.network import Network, Site

# Solving again without each anchor is slow, so unless the verdict depends on it only a tag's
# nearest are tried.
NEAREST_FAILURES = 12


@dataclass(frozen=True)
class Outcomes:
    """One entry a tag. `cause` is `SERVED` or why it is not; an infinite error is no fix.

    `fix_error`, `fix_vertical` and `mirrored` mean something only if fixes were simulated. So does
    the `vertical` bound of tags that know their height, which is what they would have if not.
    """

    xy: Floats
    z: Floats
    accuracy: Floats
    heard: Ints
    farthest: Floats
    bound: Floats
    cause: Ints
    fix_error: Floats
    fix_vertical: Floats
    mirrored: Bools
    vertical: Floats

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
            cause=np.full(count, TOO_FEW),
            fix_error=np.full(count, np.inf),
            fix_vertical=np.full(count, np.inf),
            mirrored=np.zeros(count, dtype=bool),
            vertical=np.full(count, np.inf),
        )

    def fix_missed(self, vertical_accuracy: float | None) -> Bools:
        errors = Errors(self.fix_error, self.fix_vertical)
        return errors.against(self.accuracy, vertical_accuracy) > self.accuracy

    @staticmethod
    def joined(parts: "list[Outcomes]") -> "Outcomes":
        names = [item.name for item in fields(Outcomes)]
        return Outcomes(**{n: np.concatenate([getattr(p, n) for p in parts]) for n in names})


def observe(
    network: Network,
    xy: Floats,
    rng: np.random.Generator | None = None,
    *,
    fixes: bool = False,
    failures: Ints | None = None,
) -> Outcomes:
    """Outcomes at `xy`. Without `rng` every link is up and the bound alone decides.

    `fixes` simulates fixes even where the criterion does not call for them. To `failures`, of
    shape (anchors, CODES), is added how each anchor's death changes the count of each cause.
    """
    site = network.site
    parts = [Outcomes.unheard(site, xy[:0])]
    for start in range(0, len(xy), network.batch):
        tags = site.raised(xy[start : start + network.batch], rng)
        heard, out = network.heard(tags, rng), Outcomes.unheard(site, tags)
        changes = None if failures is None else np.zeros_like(failures)
        for links in network.usable(heard).by_tag():
            record(site, links, out, rng, fixes=fixes, failures=changes)
        if changes is not None and failures is not None:
            if site.settings.wireless_clocks:
                _follow_clocks(network, heard, out, rng, changes)
            failures += changes
        parts.append(out)
    return Outcomes.joined(parts)


def _follow_clocks(
    network: Network, heard: Links, before: Outcomes, rng: np.random.Generator | None, changes: Ints
) -> None:
    """Put right the `changes` of each anchor whose death may turn tags to another clock."""
    site, clocks, count = network.site, network.clocks, len(before.xy)
    everyone = site.settings.survive_loss and clocks.count > 1
    for dead in range(len(network)) if everyone else clocks.cuts:
        groups = clocks.without(dead)
        own, some = groups[heard.anchor], np.zeros(count, dtype=int)
        some[heard.tags] = own
        touched = (own != some[heard.tags]) & (dead in clocks.cuts) | (heard.anchor == dead)
        touched = np.bincount(heard.tags[touched], minlength=count) > 0
        left = heard.take(touched[heard.tags] & (heard.anchor != dead))
        after = Outcomes.unheard(site, np.column_stack([before.xy, before.z]))
        for links in on_one_clock(left, groups).by_tag():
            record(site, links, after, rng)
        now, then = (np.bincount(o.cause[touched], minlength=CODES) for o in (after, before))
        changes[dead] = now - then


def record(
    site: Site,
    links: Links,
    out: Outcomes,
    rng: np.random.Generator | None = None,
    *,
    fixes: bool = False,
    failures: Ints | None = None,
) -> None:
    """Fill in `out` for the tags of one matrix of links. The rest is as in `observe`."""
    settings = site.settings
    out.heard[links.tags] = len(links)
    used = min(len(links), settings.anchors_per_fix or len(links))
    if used < settings.anchors_needed:
        return
    # One more than is used stands by, to take over when an anchor dies.
    links = links.take(slice(used + 1))
    if site.spatial and used == settings.anchors_needed:
        links = links.columns(np.flatnonzero(~_low(site, links, out)[:used].any(axis=0)))
        if not len(links.tags):
            return
    criterion, tags = BOUND if rng is None else site.criterion, links.tags
    accuracy = out.accuracy[tags]
    terms = links.terms(site.tdoa, height=site.spatial)
    clear = None if links.delay is None else links.terms(site.tdoa, False, site.spatial)

    def judged(errors: Errors) -> Floats:
        return errors.against(accuracy, settings.vertical_accuracy)

    def bounds_of(summed: Callable[[Floats], Floats]) -> tuple[Errors, Bounds]:
        errors = _bound(site, summed(terms))
        bound = judged(errors)
        return errors, Bounds(
            bound, bound if clear is None else judged(_bound(site, summed(clear)))
        )

    def solve(rows: slice | Ints, bound: Floats) -> tuple[Errors, Fixes]:
        limits = [end - out.z[tags] for end in (site.tag_heights.low, site.tag_heights.high)]
        errors, mirrored, unobstructed = simulate_fixes(
            links.take(rows),
            drawn.take(rows),
            site.tdoa,
            site.criterion.solver,
            (limits[0], limits[1]) if site.spatial else None,
            bound,
            known(rng),
        )
        return errors, Fixes(judged(errors), mirrored, judged(unobstructed))

    errors, bounds = bounds_of(lambda each: each[:, :used].sum(axis=1))
    out.farthest[tags], out.bound[tags] = links.distance[used - 1], errors.level
    if site.spatial:
        out.vertical[tags] = errors.vertical
    if rng is not None and (fixes or criterion.judges_fixes):
        drawn = links.draw(rng)
        (out.fix_error[tags], out.fix_vertical[tags]), solved = solve(slice(used), errors.level)
        out.mirrored[tags] = solved.mirrored
        if not site.spatial:
            jacobian = links.take(slice(used)).jacobian(site.tdoa, height=True)
            out.vertical[tags] = np.sqrt(variance_bound(jacobian, 2))
    out.cause[tags] = criterion.causes(bounds, accuracy, lambda: solved)
    if failures is None:
        return
    if len(links) - 1 < settings.anchors_needed:
        after = np.full((used, len(tags)), TOO_FEW)
    else:
        some = criterion.judges_fixes and not settings.survive_loss
        dead = min(used, NEAREST_FAILURES) if some else used
        errors, bounds = bounds_of(lambda each: each.sum(axis=1, keepdims=True) - each[:, :dead])

        def without_each() -> Fixes:
            alive = (np.delete(np.arange(len(links)), row) for row in range(dead))
            each = [solve(*pair)[1] for pair in zip(alive, errors.level, strict=True)]
            return Fixes(*map(np.array, zip(*each, strict=True)))

        after = criterion.causes(bounds, accuracy, without_each)
        if site.spatial and len(links) - 1 == settings.anchors_needed:
            low = _low(site, links, out)
            after[low.sum(axis=0) - low[:dead] > 0] = TOO_FEW
    row, column = (after != out.cause[tags]).nonzero()
    np.add.at(failures, (links.anchor[row, column], after[row, column]), 1)
    np.add.at(failures, (links.anchor[row, column], out.cause[tags[column]]), -1)


def _bound(site: Site, sums: Floats) -> Errors:
    if site.spatial:
        return Errors(*spatial_bounds(sums))
    return Errors(error_bound(sums), np.zeros(()))


def _low(site: Site, links: Links, out: Outcomes) -> Bools:
    """Anchors no higher than the highest tag. With any, a fix needs one more to be unambiguous."""
    return np.asarray(links.z + out.z[links.tags] <= site.tag_heights.high + 1e-9)
