"""What a verdict rests on: where anchors end up, how well that is recorded, and the radio."""

import numpy as np

from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.core.errors import known
from deployplan.geometry.layout import Layout
from deployplan.geometry.sampling import lattice
from deployplan.site.displacement import Installations
from deployplan.site.network import Network, Stream
from deployplan.site.outcomes import observe, observe_in, outcomes_of
from deployplan.site.positioning import Detail
from deployplan.site.records import CriticalAnchor, Installation
from deployplan.site.workload import affordable, cost_of_point

# The errors that are tried where none is given [m], and the outage allowed likewise.
USUAL_TOLERANCE = 0.2
USUAL_SURVEY_ERROR = 0.05
_USUAL_TARGET = 0.05
# A radio's range is mostly a guess, and its delays differ by this much from one site to the next.
_SHORTER_RANGE = 2 / 3
_LONGER_DELAYS = 1.4

# These trade steadier estimates against time. The points on which errors are compared at the usual
# target, and at a far smaller one; and the most work on them.
_POINTS = 10_000
_MOST_POINTS = 40_000
_WORK = 2e6
# Whole installations, the points in each, and the most work on each.
_INSTALLATIONS = 40
_POINTS_EACH = 3000
_WORK_EACH = 2e5
# Installations in which only the clocks are tried.
_CLOCK_TRIALS = 4000

# An anchor is critical if it costs this share of what the worst one does, this share of the outage
# allowed, and more points than chance would.
_OF_THE_WORST = 0.33
_OF_THE_TARGET = 0.02
_LEAST_POINTS = 4
_MOST_NAMED = 12


def installation_of(network: Network, layout: Layout, p_out: float) -> Installation:
    """Each error is tried on the same points, and its difference added to the check's `p_out`."""
    settings = network.site.settings
    tolerance = settings.mount_tolerance or USUAL_TOLERANCE
    mounted = network.under(mount_tolerance=tolerance)
    tags = _tags(mounted)
    as_planned = _outage(network.under(mount_tolerance=0.0), tags)
    as_mounted = _outage(mounted, tags)
    as_checked = as_mounted if settings.mount_tolerance else as_planned
    as_surveyed = as_checked
    if not settings.survey_error:
        as_surveyed = _outage(network.under(survey_error=USUAL_SURVEY_ERROR), tags)

    def beside_check(outage: float) -> float:
        return float(np.clip(p_out + outage - as_checked, 0, 1))

    shorter_range = None
    p_out_shorter_range = None
    if settings.max_range is not None:
        shorter_range = float(f"{_SHORTER_RANGE * settings.max_range:.4g}")
        p_out_shorter_range = beside_check(_outage(network.under(max_range=shorter_range), tags))
    delay_factor = None
    p_out_longer_delays = None
    if network.site.obstructed:
        delay_factor = _LONGER_DELAYS
        p_out_longer_delays = beside_check(_outage(network.with_delays_times(delay_factor), tags))

    percentiles = None
    share_met = None
    share_split = _share_split(mounted) if settings.wireless_clocks else None
    if settings.mount_tolerance:
        outages, split = _outage_of_installations(mounted, p_out)
        percentiles = {f"p{k}": float(np.percentile(outages, k)) for k in (10, 50, 90)}
        if settings.max_outage is not None:
            share_met = _share_met(outages <= settings.max_outage, split, share_split or 0.0)
    return Installation(
        mount_tolerance=tolerance,
        p_out_as_planned=beside_check(as_planned),
        p_out_mounted=beside_check(as_mounted),
        survey_error=settings.survey_error or USUAL_SURVEY_ERROR,
        p_out_surveyed=beside_check(as_surveyed),
        shorter_range=shorter_range,
        p_out_shorter_range=p_out_shorter_range,
        delay_factor=delay_factor,
        p_out_longer_delays=p_out_longer_delays,
        p_out_percentiles=percentiles,
        share_met=share_met,
        share_split=share_split,
        critical_anchors=_critical_anchors(mounted, layout, tags),
    )


def _tags(network: Network) -> Floats:
    """More of them for a smaller target."""
    site = network.site
    for_target = _POINTS * _USUAL_TARGET / (site.settings.max_outage or 1)
    wanted = round(min(max(for_target, _POINTS), _MOST_POINTS))
    count = affordable(wanted, _WORK, cost_of_point(network, site.criterion.judges_fixes, False))
    rng = site.random(Stream.INSTALLATION)
    return site.raised(site.uniform.draw(count, rng), rng)


def _outage(network: Network, tags: Floats) -> float:
    rng = network.site.random(Stream.INSTALLATION, 1)
    return float(observe(network, tags, rng, Detail.MISSES).missed.mean())


def _outage_of_installations(network: Network, mean: float) -> tuple[Floats, Bools]:
    """That of whole installations on the same evenly spread points; and whose clocks split."""
    site = network.site
    rng = site.random(Stream.INSTALLATION, 2)
    cost = cost_of_point(network, site.criterion.judges_fixes, False)
    xy = lattice(site.floor.served, affordable(_POINTS_EACH, _WORK_EACH, cost), rng)
    points = site.raised(xy if len(xy) else site.uniform.draw(_POINTS_EACH, rng), rng)
    working = np.flatnonzero(~network.snapped.buried).tolist()
    drawn = Installations.draw(network.surroundings, working, _INSTALLATIONS, rng)
    together = max(network.batch // len(points), 1)
    outages = []
    for first in range(0, _INSTALLATIONS, together):
        some = np.arange(first, min(first + together, _INSTALLATIONS))
        tags = np.tile(points, (len(some), 1))
        installations = drawn.shared(of_tag=some.repeat(len(points)))
        missed = observe_in(installations, network, tags, rng, Detail.MISSES).missed
        outages += missed.reshape(len(some), -1).mean(axis=1).tolist()
    if len(network.doubtful_sync_links):
        return np.array(outages), _splits(network, _INSTALLATIONS, drawn)
    # The points' own error is common to all the installations, and the check's `mean` takes it
    # out. That would not do above, where a rare installation whose clocks split may make the mean.
    centred = np.array(outages) - np.mean(outages) + mean
    return centred.clip(0, 1), np.zeros(_INSTALLATIONS, dtype=bool)


def _share_met(met: Bools, split: Bools, share_split: float) -> float:
    """A split is too rare for these few installations to count, so it gets its known share.

    If none of them has split, one that does is taken to miss the target.
    """
    if_whole = met[~split].mean() if not split.all() else 0.0
    if_split = met[split].mean() if split.any() else 0.0
    return float((1 - share_split) * if_whole + share_split * if_split)


def _share_split(network: Network) -> float:
    installations = network.installations(_CLOCK_TRIALS, network.site.random(Stream.CLOCKS))
    return float(_splits(network, _CLOCK_TRIALS, installations).mean())


def _splits(network: Network, count: int, installations: Installations | None) -> Bools:
    """Which installations have more groups of clocks than was planned."""
    clocks = known(network.clocks(count, installations))
    return np.asarray(clocks.counts > network.sync.planned.count)


def _critical_anchors(mounted: Network, layout: Layout, tags: Floats) -> tuple[CriticalAnchor, ...]:
    """A tag that falls into outage blames the anchors that it has lost, in equal parts."""
    network = mounted.under(link_availability=1.0)
    tags = tags[: network.batch]
    planned_links, missed_as_planned = _links_and_misses(network, tags, None)
    rng = network.site.random(Stream.INSTALLATION, 3)
    mounted_links, missed_as_mounted = _links_and_misses(network, tags, rng)
    tag, anchor = np.divmod(np.setdiff1d(planned_links, mounted_links), len(layout))
    fell = missed_as_mounted[tag] & ~missed_as_planned[tag]
    blame = 1 / np.bincount(tag)[tag]
    shares = np.bincount(anchor[fell], blame[fell], len(layout)) / len(tags)
    least = max(
        _OF_THE_WORST * shares.max(),
        _OF_THE_TARGET * (network.site.settings.max_outage or _USUAL_TARGET),
        _LEAST_POINTS / len(tags),
    )
    worst = np.argsort(-shares, kind="stable")[:_MOST_NAMED]
    return tuple(
        CriticalAnchor(id=layout.ids[k], share=float(shares[k]))
        for k in worst
        if shares[k] >= least
    )


def _links_and_misses(
    network: Network, tags: Floats, rng: np.random.Generator | None
) -> tuple[Ints, Bools]:
    """Each usable link as one number, from its tag and its anchor; and whose bound misses."""
    links = network.usable(tags, rng)
    missed = outcomes_of(network.site, tags, links, detail=Detail.MISSES).missed
    return links.tags * len(network) + links.anchor, missed
