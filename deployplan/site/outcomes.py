"""What happens to tags at given points: their bounds, their fixes, and why they miss."""

from dataclasses import dataclass, fields

import numpy as np

from deployplan.model.arrays import Bools, Floats, Ints
from deployplan.site.findings import CAUSES
from deployplan.site.links import Links, error_bound, vertical_bound
from deployplan.site.network import Network, Site
from deployplan.site.solver import Ranges, refine, solve

SERVED, TOO_FEW, POOR_GEOMETRY, MIRRORED, RANGE_NOISE = range(1 + len(CAUSES))
CODES = 1 + len(CAUSES)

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
    """Fill in `out` for the tags of one group of links."""
    settings, tags = site.settings, links.tags
    out.heard[tags] = len(links)
    if len(links) < settings.anchors_needed:
        return
    used = min(len(links), settings.anchors_per_fix or len(links))
    # One more than is used stands by, to take over when an anchor dies.
    links = links.rows(slice(used + 1))
    terms = links.terms(site.radio, site.tdoa)
    out.farthest[tags] = links.distance[used - 1]
    out.bound[tags] = bound = error_bound(terms[:, :used].sum(axis=1))
    accuracy = out.accuracy[tags]
    out.cause[tags] = _bound_cause(bound, accuracy)
    by_error = rng is not None and settings.criterion == "error"
    if rng is not None and (fixes or by_error):
        noise = rng.standard_normal(links.x.shape)
        active = links.rows(slice(used))
        error, mirrored = _fix(site, active, noise[:used], bound, rng)
        out.fix_error[tags], out.mirrored[tags] = error, mirrored
        out.vertical[tags] = vertical_bound(active, site.radio, site.tdoa)
        if by_error:
            out.cause[tags] = _fix_cause(error, mirrored, bound, accuracy)
    if failures is None:
        return
    if len(links) - 1 < settings.anchors_needed:
        after = np.full((used, len(tags)), TOO_FEW)
    else:
        bounds = error_bound(terms.sum(axis=1, keepdims=True) - terms[:, :used])
        if rng is not None and by_error:
            after = _fix_causes_without_each(site, links, noise, bounds, accuracy, rng)
        else:
            after = _bound_cause(bounds, accuracy)
    row, column = (after != out.cause[tags]).nonzero()
    np.add.at(failures, (links.anchor[row, column], after[row, column]), 1)
    np.add.at(failures, (links.anchor[row, column], out.cause[tags[column]]), -1)


def _bound_cause(bound: Floats, accuracy: Floats) -> Ints:
    return np.where(bound <= accuracy, SERVED, POOR_GEOMETRY)


def _fix_cause(error: Floats, mirrored: Bools, bound: Floats, accuracy: Floats) -> Ints:
    reasons = [error <= accuracy, mirrored, bound > accuracy]
    return np.select(reasons, [SERVED, MIRRORED, POOR_GEOMETRY], RANGE_NOISE)


def _fix(
    site: Site, links: Links, noise: Floats, bound: Floats, rng: np.random.Generator
) -> tuple[Floats, Bools]:
    """The error of one fix a tag, and whether it is a different minimum from the true one."""
    variance = site.radio.variance(links.distance)
    measured = links.distance + np.sqrt(variance) * noise
    ranges = Ranges(links.x, links.y, links.z, measured, 1 / variance, site.tdoa)
    # Links lead from the tag, so the truth is the origin. The solver's starts depend only on
    # the anchors and the ranges; the start at the truth serves only to name the mistake.
    fix = solve(ranges, rng)
    proper, _ = refine(ranges, np.zeros_like(fix))
    error = np.abs(fix)
    mirrored = np.abs(fix - proper) > np.maximum(error / 2, 0.1 * np.minimum(bound, 1e6))
    return error, mirrored & (error > np.abs(proper))


def _fix_causes_without_each(
    site: Site,
    links: Links,
    noise: Floats,
    bounds: Floats,
    accuracy: Floats,
    rng: np.random.Generator,
) -> Ints:
    causes = []
    for dead, bound in enumerate(
        bounds[: None if site.settings.survive_loss else NEAREST_FAILURES]
    ):
        alive = np.delete(np.arange(len(links)), dead)
        error, mirrored = _fix(site, links.rows(alive), noise[alive], bound, rng)
        causes.append(_fix_cause(error, mirrored, bound, accuracy))
    return np.array(causes)
