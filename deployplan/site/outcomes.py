"""What happens to tags at given points: their bounds, their fixes, and why they miss."""

from collections.abc import Callable
from dataclasses import dataclass, fields

import numpy as np

from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.ranging.criteria import BOUND, TOO_FEW, Bounds
from deployplan.ranging.information import error_bound, variance_bound
from deployplan.ranging.links import Drawn, Links
from deployplan.ranging.solver import Fixes, simulate_fixes
from deployplan.site.network import Network, Site

# Solving again without each anchor is slow, so unless the verdict depends on it only a tag's
# nearest are tried.
NEAREST_FAILURES = 12


@dataclass(frozen=True)
class Outcomes:
    """One entry a tag. `cause` is `SERVED` or why it is not; an infinite error is no fix.

    `fix_error`, `mirrored` and `vertical` mean something only if fixes were simulated.
    """

    xy: Floats
    accuracy: Floats
    heard: Ints
    farthest: Floats
    bound: Floats
    cause: Ints
    fix_error: Floats
    mirrored: Bools
    vertical: Floats

    @staticmethod
    def unheard(xy: Floats, accuracy: Floats) -> "Outcomes":
        count = len(xy)
        return Outcomes(
            xy=xy,
            accuracy=accuracy,
            heard=np.zeros(count, dtype=int),
            farthest=np.zeros(count),
            bound=np.full(count, np.inf),
            cause=np.full(count, TOO_FEW),
            fix_error=np.full(count, np.inf),
            mirrored=np.zeros(count, dtype=bool),
            vertical=np.full(count, np.inf),
        )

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
    parts = [Outcomes.unheard(xy[:0], np.empty(0))]
    for start in range(0, len(xy), network.batch):
        tags = xy[start : start + network.batch]
        parts.append(Outcomes.unheard(tags, network.site.accuracy_at(tags)))
        for links in network.links(tags, rng):
            record(network.site, links, parts[-1], rng, fixes=fixes, failures=failures)
    return Outcomes.joined(parts)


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
    settings, tags = site.settings, links.tags
    out.heard[tags] = len(links)
    if len(links) < settings.anchors_needed:
        return
    criterion = BOUND if rng is None else site.criterion
    used = min(len(links), settings.anchors_per_fix or len(links))
    # One more than is used stands by, to take over when an anchor dies.
    links = links.take(slice(used + 1))
    terms = links.terms(site.tdoa)
    clear = None if links.delay is None else links.terms(site.tdoa, obstructed=False)

    def bounds_of(summed: Callable[[Floats], Floats]) -> Bounds:
        bound = error_bound(summed(terms))
        return Bounds(bound, bound if clear is None else error_bound(summed(clear)))

    bounds = bounds_of(lambda each: each[:, :used].sum(axis=1))
    out.farthest[tags], out.bound[tags] = links.distance[used - 1], bounds.bound
    if rng is not None and (fixes or criterion.judges_fixes):
        drawn, active = links.draw(rng), links.take(slice(used))
        solved = _fixes(site, active, drawn.take(slice(used)), bounds.bound, rng)
        out.fix_error[tags], out.mirrored[tags] = solved.error, solved.mirrored
        out.vertical[tags] = np.sqrt(variance_bound(active.jacobian(site.tdoa, height=True), 2))
    out.cause[tags] = criterion.causes(bounds, out.accuracy[tags], lambda: solved)
    if failures is None:
        return
    if len(links) - 1 < settings.anchors_needed:
        after = np.full((used, len(tags)), TOO_FEW)
    else:
        some = criterion.judges_fixes and not settings.survive_loss
        dead = min(used, NEAREST_FAILURES) if some else used
        bounds = bounds_of(lambda each: each.sum(axis=1, keepdims=True) - each[:, :dead])
        after = criterion.causes(
            bounds,
            out.accuracy[tags],
            lambda: _fixes_without_each(site, links, drawn, bounds.bound, rng),
        )
    row, column = (after != out.cause[tags]).nonzero()
    np.add.at(failures, (links.anchor[row, column], after[row, column]), 1)
    np.add.at(failures, (links.anchor[row, column], out.cause[tags[column]]), -1)


def _fixes(
    site: Site, links: Links, drawn: Drawn, bound: Floats, rng: np.random.Generator
) -> Fixes:
    return simulate_fixes(links, drawn, site.tdoa, site.criterion.robust, bound, rng)


def _fixes_without_each(
    site: Site, links: Links, drawn: Drawn, bounds: Floats, rng: np.random.Generator | None
) -> Fixes:
    """A row for each row of `bounds`, with that anchor dead and the same errors on the rest."""
    assert rng is not None
    alive = (np.delete(np.arange(len(links)), dead) for dead in range(len(bounds)))
    each = [
        _fixes(site, links.take(rows), drawn.take(rows), bound, rng)
        for rows, bound in zip(alive, bounds, strict=True)
    ]
    return Fixes(*map(np.array, zip(*each, strict=True)))
