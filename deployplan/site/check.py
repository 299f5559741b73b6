"""Judging a layout on a floor."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np

from deployplan.core.arrays import Floats
from deployplan.core.errors import InputError, quoted
from deployplan.core.notes import Caveat, Note
from deployplan.core.progress import Progress, no_progress
from deployplan.core.words import chance, number
from deployplan.geometry.floor import Floor
from deployplan.geometry.layout import Layout
from deployplan.ranging.criteria import CAUSES, CODES, SERVED, TOO_FEW
from deployplan.scenario.fields import MAX_ANCHORS
from deployplan.scenario.site_settings import CheckSettings
from deployplan.site.gaps import largest_gap
from deployplan.site.installation import installation_of
from deployplan.site.mounting import mountings_of
from deployplan.site.network import Network, Site, Stream
from deployplan.site.outage import RegionOutage, SiteOutage, site_outage
from deployplan.site.outcomes import Outcomes, observe
from deployplan.site.points import check_points, checked_points
from deployplan.site.records import AnchorFailure, Gap, SimulatedFixes, ZoneCheck
from deployplan.site.result import SiteCheck
from deployplan.site.warnings import (
    clock_warnings,
    geometry_warnings,
    installation_warnings,
    outside_hull_share,
    position_warnings,
    radio_warnings,
)
from deployplan.site.workload import affordable, check_totals, cost_of_point
from deployplan.stats.status import MET, NOT_MET, UNDECIDED

_PERCENTILES = (50, 90, 95, 99)
# For the figures beside the verdict: their steadiness against time.
_DETAIL_POINTS = 20_000
_DETAIL_WORK = 1e7


def check_layout(
    floor: Floor,
    layout: Layout,
    settings: CheckSettings,
    at: Sequence[tuple[float, float]] = (),
    progress: Progress = no_progress,
) -> SiteCheck:
    """The outage of `layout`, its causes and warnings, and the error at each `at` point."""
    check_size(layout)
    points = checked_points(at)
    layout = with_heights(layout, settings)
    network = Network(Site(floor, settings, layout.xyz[:, 2].max()), layout.xyz)
    return describe(network, layout, assess(network, progress), points)


def with_heights(layout: Layout, settings: CheckSettings) -> Layout:
    if settings.anchor_heights.spread and np.isnan(layout.xyz[:, 2]).any():
        raise InputError(
            f"anchor_height is {settings.anchor_height}, which only placing can choose from, and "
            "the layout has anchors with no z. Give one height, or each anchor its own.",
            "anchor_height",
        )
    return layout.at_height(settings.anchor_heights.high)


def check_size(layout: Layout) -> None:
    if not 1 <= len(layout) <= MAX_ANCHORS:
        raise InputError(
            f"The layout has {len(layout):,} anchors. Give from 1 to {MAX_ANCHORS:,}; "
            "check a larger site in parts."
        )


def assess(network: Network, progress: Progress = no_progress) -> SiteOutage:
    """The one test that decides a layout's status, wherever the layout came from."""
    settings = network.site.settings
    rng, risk = network.site.random(Stream.CHECK), 1 - settings.confidence
    cheap = not network.site.criterion.judges_fixes
    found = site_outage(
        network, rng, risk, check_totals(network), failures=cheap, progress=progress
    )
    gap = largest_gap(network) if settings.max_gap else None
    return dataclasses.replace(found, gap=gap, max_gap=settings.max_gap)


def describe(network: Network, layout: Layout, found: SiteOutage, at: Floats) -> SiteCheck:
    """The whole result, around the verdict."""
    floor, settings = network.site.plan, network.site.settings
    _, estimate, sampled = found.floor
    tags = Outcomes.joined(sampled.first_look)
    fixed = tags if network.site.criterion.judges_fixes else _simulate_fixes(network)
    fixes = _summarise_fixes(fixed, settings)
    upright = tags if network.site.spatial else fixed
    vertical = _percentile(upright.vertical[upright.cause != TOO_FEW], 50)
    outside_hull = outside_hull_share(network)
    points, point_warnings = check_points(network, at)
    gap, installation = (
        found.gap or largest_gap(network),
        installation_of(network, layout, estimate.p),
    )
    warnings = (
        *floor.warnings,
        *layout.warnings,
        *position_warnings(layout, network),
        *geometry_warnings(network, tags, fixes.mirrored_share, vertical, outside_hull),
        *clock_warnings(network, layout),
        *radio_warnings(network, tags),
        *installation_warnings(network, layout, installation, found.floor.status),
        *point_warnings,
    )
    failures = _failures(network, layout, found)
    zones, price = _zones(network.site, found), settings.anchor_price
    shares = (sampled.causes[1:] / estimate.samples).tolist()
    return SiteCheck(
        floor=floor,
        settings=settings,
        name=settings.name or layout.name,
        status=found.status,
        anchors=len(layout),
        p_out=estimate.p,
        p_out_low=estimate.low,
        p_out_high=estimate.high,
        samples=estimate.samples,
        p_out_intact=int(estimate.samples - sampled.intact[SERVED]) / estimate.samples,
        outage_causes=dict(zip(CAUSES, shares, strict=True)),
        error_percentiles=_percentiles(tags.bound),
        vertical_error_bound=vertical,
        vertical_percentiles=_percentiles(upright.vertical),
        mean_anchors_heard=float(tags.heard.mean()),
        outside_hull_share=outside_hull,
        floor_area=floor.served.area,
        total_cost=None if price is None else price * len(layout),
        largest_gap=gap.area,
        gap=gap,
        installation=installation,
        mounting=mountings_of(floor, layout),
        **_clocks(network, layout),
        fixes=fixes,
        failures=failures,
        zones=zones,
        points=points,
        layout=layout,
        notes=(
            *map(Caveat.verbatim, warnings),
            *map(
                Note.verbatim, filter(None, [_message(settings, found.floor, failures, zones, gap)])
            ),
        ),
    )


def _clocks(network: Network, layout: Layout) -> dict[str, Any]:
    if not network.site.tdoa:
        return {"sync_groups": (), "sync_links": (), "sync_cut_anchors": ()}
    clocks, ids = network.clocks, np.array(layout.ids, dtype=object)
    groups = [tuple(ids[clocks.groups == group]) for group in range(clocks.count)]
    wireless = network.site.settings.wireless_clocks
    return {
        "sync_groups": tuple(sorted(groups, key=len, reverse=True)),
        "sync_links": tuple(map(tuple, ids[np.argwhere(np.triu(clocks.linked))]))
        if wireless
        else (),
        "sync_cut_anchors": tuple(ids[clocks.cuts]) if wireless else (),
    }


def _simulate_fixes(network: Network) -> Outcomes:
    rng = network.site.random(Stream.DETAILS)
    count = affordable(_DETAIL_POINTS, _DETAIL_WORK, cost_of_point(network, True, False))
    return observe(network, network.site.uniform.draw(count, rng), rng, fixes=True)


def _summarise_fixes(tags: Outcomes, settings: CheckSettings) -> SimulatedFixes:
    return SimulatedFixes(
        samples=len(tags.xy),
        p_out=float(np.mean(tags.fix_missed(settings.vertical_accuracy))),
        error_percentiles=_percentiles(tags.fix_error),
        vertical_percentiles=_percentiles(tags.fix_vertical) if settings.dimensions == 3 else None,
        mirrored_share=int(tags.mirrored.sum()) / max(int(np.isfinite(tags.fix_error).sum()), 1),
    )


def _percentile(values: Floats, percent: float) -> float:
    # Interpolating would make NaN of infinite errors.
    return float(np.percentile(values, percent, method="higher")) if len(values) else np.inf


def _percentiles(values: Floats) -> dict[str, float]:
    return {f"p{percent}": _percentile(values, percent) for percent in _PERCENTILES}


def _failures(network: Network, layout: Layout, found: SiteOutage) -> tuple[AnchorFailure, ...]:
    settings = network.site.settings
    _, estimate, sampled = found.floor
    served = (sampled.intact + sampled.changes)[:, SERVED] / estimate.samples
    if network.site.criterion.judges_fixes and not settings.survive_loss:
        # The verdict left these out, as they are dear; the change is taken from fewer points.
        rng = network.site.random(Stream.DETAILS, 2)
        count = affordable(_DETAIL_POINTS, 2 * _DETAIL_WORK, cost_of_point(network, True, True))
        changes = np.zeros((len(network), CODES), dtype=int)
        observe(network, network.site.uniform.draw(count, rng), rng, failures=changes)
        served = (served + changes[:, SERVED] / count).clip(0, 1)
    order = np.argsort(served, kind="stable")
    return tuple(
        AnchorFailure(id=layout.ids[k], p_out=round(1 - float(served[k]), 12)) for k in order
    )


def _zones(site: Site, found: SiteOutage) -> tuple[ZoneCheck, ...]:
    checks = []
    for position, ((zone, _), part) in enumerate(zip(site.zones, found.zones, strict=True), 1):
        check = ZoneCheck(
            name=zone.name or f"zone {position}",
            accuracy=zone.accuracy or site.settings.accuracy,
            max_outage=zone.max_outage or site.settings.max_outage,
        )
        if part is not None:
            check = dataclasses.replace(
                check,
                samples=part.estimate.samples,
                status=part.status,
                p_out=part.estimate.p,
                p_out_low=part.estimate.low,
                p_out_high=part.estimate.high,
            )
        checks.append(check)
    return tuple(checks)


def _message(
    settings: CheckSettings,
    floor: RegionOutage,
    failures: Sequence[AnchorFailure],
    zones: Sequence[ZoneCheck],
    gap: Gap,
) -> str | None:
    sentences, found = [], floor.estimate
    if settings.max_outage is None:
        scope = (
            " on the whole floor" if any(zone.status for zone in zones) or settings.max_gap else ""
        )
        sentences.append(f"No max_outage was given, so there is no verdict{scope}.")
    elif floor.status == UNDECIDED:
        sentences.append(
            f"Too close to call: {found.samples:,} random points put the outage between "
            f"{chance(found.low)} and {chance(found.high)}, and max_outage is "
            f"{chance(settings.max_outage)}."
        )
    for zone in zones:
        if zone.p_out is not None and zone.status not in (MET, None):
            verdict = "misses the target" if zone.status == NOT_MET else "is too close to call"
            sentences.append(
                f"Zone {quoted(zone.name)} {verdict}, with an outage of {chance(zone.p_out)}."
            )
    if settings.max_gap and gap.area > settings.max_gap:
        sentences.append(
            f"A patch of {number(gap.area, 3)} m² is in outage, and max_gap is "
            f"{number(settings.max_gap)} m²."
        )
    if settings.survive_loss:
        sentences.append(f"The outage is that after the worst failure, of anchor {failures[0].id}.")
    return " ".join(sentences) or None
