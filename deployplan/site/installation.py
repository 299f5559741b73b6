"""What it does to a layout that anchors are not quite where they were planned, or recorded."""

import numpy as np

from deployplan.core.arrays import Bools, Floats
from deployplan.geometry.layout import Layout
from deployplan.geometry.sampling import lattice
from deployplan.ranging.criteria import SERVED
from deployplan.site.network import Network, Stream
from deployplan.site.outcomes import Outcomes, observe, record
from deployplan.site.records import CriticalAnchor, Installation
from deployplan.site.workload import affordable, cost_of_point

# In metres: the errors that are tried where none is given.
USUAL_TOLERANCE, USUAL_SURVEY_ERROR = 0.2, 0.05

# Points, whole installations and the work on each kind: steadier estimates against time.
_POINTS, _INSTALLATIONS, _POINTS_EACH = 10_000, 40, 3000
_WORK = 2e6
# An anchor is critical if it costs this share of the worst one's loss, and of the outage allowed.
_OF_THE_WORST, _OF_THE_TARGET, _MOST_NAMED = 0.33, 0.02, 12


def installation_of(network: Network, layout: Layout, p_out: float) -> Installation:
    """Each case is tried on the same points, and its difference added to the check's `p_out`."""
    site, settings = network.site, network.site.settings
    tolerance = settings.mount_tolerance or USUAL_TOLERANCE
    planned, mounted = (network.under(mount_tolerance=each) for each in (0.0, tolerance))
    fixes = site.criterion.judges_fixes
    wanted = round(_POINTS * min(max(0.05 / (settings.max_outage or 1), 1), 4))
    count = affordable(wanted, _WORK, cost_of_point(mounted, fixes, False))
    rng = site.random(Stream.INSTALLATION)
    xy = site.raised(site.uniform.draw(count, rng), rng)
    as_planned, as_mounted = (_missed(each, xy) for each in (planned, mounted))
    own = as_mounted if settings.mount_tolerance else as_planned
    surveyed = (
        own
        if settings.survey_error
        else _missed(network.under(survey_error=USUAL_SURVEY_ERROR), xy)
    )

    def outage(missed: Bools) -> float:
        return float(np.clip(p_out + missed.mean() - own.mean(), 0, 1))

    each = _of_installations(mounted, p_out) if settings.mount_tolerance else None
    target = settings.max_outage
    return Installation(
        mount_tolerance=tolerance,
        p_out_as_planned=outage(as_planned),
        p_out_mounted=outage(as_mounted),
        survey_error=settings.survey_error or USUAL_SURVEY_ERROR,
        p_out_surveyed=outage(surveyed),
        p_out_percentiles=None
        if each is None
        else {f"p{k}": float(np.percentile(each, k)) for k in (10, 50, 90)},
        share_met=None if each is None or target is None else float(np.mean(each <= target)),
        critical_anchors=_critical(mounted, layout, xy),
    )


def _missed(network: Network, xy: Floats) -> Bools:
    return np.asarray(
        observe(network, xy, network.site.random(Stream.INSTALLATION, 1)).cause != SERVED
    )


def _of_installations(network: Network, mean: float) -> Floats:
    """The outage of whole installations, all on the same evenly spread points."""
    site, rng = network.site, network.site.random(Stream.INSTALLATION, 2)
    cost = cost_of_point(network, site.criterion.judges_fixes, False)
    xy = lattice(site.floor.served, affordable(_POINTS_EACH, _WORK / 10, cost), rng)
    xy = site.raised(xy if len(xy) else site.uniform.draw(_POINTS_EACH, rng), rng)
    offsets = np.array(
        [
            np.zeros((_INSTALLATIONS, 2)) if own is None else own.offsets(_INSTALLATIONS, rng)
            for own in network.around
        ]
    )
    together, shares = max(network.batch // len(xy), 1), []
    for first in range(0, _INSTALLATIONS, together):
        which = np.arange(first, min(first + together, _INSTALLATIONS)).repeat(len(xy))
        tags = np.tile(xy, (len(which) // len(xy), 1))
        out = Outcomes.unheard(site, tags)
        for links in network.links(tags, rng, installed=(offsets, which)):
            record(site, links, out, rng)
        shares += (out.cause != SERVED).reshape(-1, len(xy)).mean(axis=1).tolist()
    return np.asarray((np.array(shares) - np.mean(shares) + mean).clip(0, 1))


def _critical(mounted: Network, layout: Layout, xy: Floats) -> tuple[CriticalAnchor, ...]:
    """A tag that falls into outage blames the anchors that it has lost, in equal parts."""
    network, xy = mounted.under(link_availability=1.0), xy[: mounted.batch]
    site, heard, missed = network.site, [], []
    for rng in (None, site.random(Stream.INSTALLATION, 3)):
        out, pairs = Outcomes.unheard(site, xy), [np.empty(0, int)]
        for links in network.links(xy, rng):
            record(site, links, out)
            pairs.append((links.tags * len(layout) + links.anchor).ravel())
        heard.append(np.concatenate(pairs))
        missed.append(out.cause != SERVED)
    before, after = (pairs[(missed[1] & ~missed[0])[pairs // len(layout)]] for pairs in heard)
    tag, anchor = np.divmod(np.setdiff1d(before, after), len(layout))
    shares = np.bincount(anchor, 1 / np.bincount(tag)[tag], len(layout)) / len(xy)
    least = max(
        _OF_THE_WORST * shares.max(),
        _OF_THE_TARGET * (site.settings.max_outage or 0.05),
        4 / len(xy),
    )
    worst = np.argsort(-shares, kind="stable")[:_MOST_NAMED]
    return tuple(
        CriticalAnchor(id=layout.ids[k], share=float(shares[k]))
        for k in worst
        if shares[k] >= least
    )
