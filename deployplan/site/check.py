"""Checking a layout on a floor: its assessment, and all the figures that go beside the verdict."""

import dataclasses
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from deployplan.core.arrays import Floats
from deployplan.core.errors import InputError
from deployplan.core.notes import Caveat, Note
from deployplan.core.progress import Progress, no_progress
from deployplan.geometry.floor import Floor
from deployplan.geometry.layout import Layout
from deployplan.ranging.criteria import CAUSES, TOO_FEW
from deployplan.scenario.fields import MAX_ANCHORS
from deployplan.scenario.site_settings import CheckSettings
from deployplan.site.assessment import Assessment, assess
from deployplan.site.caveats import (
    clock_caveats,
    geometry_caveats,
    installation_caveats,
    near_walls,
    outside_hull_share,
    position_caveats,
    radio_caveats,
)
from deployplan.site.failures import failures_of
from deployplan.site.gaps import rough_gap
from deployplan.site.installation import installation_of
from deployplan.site.mounting import mountings_of
from deployplan.site.network import Network, Site, Stream
from deployplan.site.outcomes import Outcomes, observe
from deployplan.site.points import check_points, checked_points
from deployplan.site.positioning import Detail
from deployplan.site.records import AnchorFailure, Gap, SimulatedFixes, ZoneCheck
from deployplan.site.requirements import left_out
from deployplan.site.result import SiteCheck
from deployplan.site.solvers import fixes_by_solver
from deployplan.site.workload import affordable, cost_of_point
from deployplan.stats.status import NOT_ASSESSED, NOT_MET, UNDECIDED

_PERCENTILES = (50, 90, 95, 99)
# Fixes that are simulated beside a verdict by the bound, and the most work on them: their
# steadiness against time.
_FIXES = 20_000
_FIX_WORK = 1e7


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


def describe(network: Network, layout: Layout, assessment: Assessment, at: Floats) -> SiteCheck:
    """The whole result, around the verdict."""
    site = network.site
    settings = site.settings
    _, estimate, sampled = assessment.outage.floor
    tags = Outcomes.joined(sampled.first_look)
    with_fixes = tags if settings.judges_fixes else _simulate_fixes(network)
    fixes = _summarise_fixes(with_fixes, settings)
    with_vertical = tags if site.spatial else with_fixes
    vertical = _percentile(with_vertical.vertical[with_vertical.cause != TOO_FEW], 50)
    outside_hull = outside_hull_share(network)
    points, point_caveats = check_points(network, at)
    gap = (assessment.gap or rough_gap(network)).sampled.gap(layout.ids)
    installation = installation_of(network, layout, estimate.p)
    failures = failures_of(network, layout, sampled.tally)
    notes = (
        *left_out(assessment.findings),
        *map(Caveat.verbatim, (*site.plan.warnings, *layout.warnings)),
        *position_caveats(layout, network),
        *geometry_caveats(network, tags, fixes.mirrored_share, vertical, outside_hull),
        *clock_caveats(network, layout),
        *radio_caveats(network, layout, tags),
        *installation_caveats(network, layout, installation, assessment.findings[0].status),
        *point_caveats,
        *_verdict_notes(settings, assessment, gap, failures[0]),
        *near_walls(network, layout),
    )
    cause_shares = (sampled.causes[1:] / estimate.samples).tolist()
    return SiteCheck(
        floor=site.plan,
        settings=settings,
        name=settings.name or layout.name,
        status=assessment.status,
        findings=assessment.findings,
        anchors=len(layout),
        p_out=estimate.p,
        p_out_low=estimate.low,
        p_out_high=estimate.high,
        samples=estimate.samples,
        p_out_intact=int(sampled.tally.missed[0]) / estimate.samples,
        outage_causes=dict(zip(CAUSES, cause_shares, strict=True)),
        error_percentiles=_percentiles(tags.bound),
        vertical_error_bound=vertical,
        vertical_percentiles=_percentiles(with_vertical.vertical),
        mean_anchors_heard=float(tags.heard.mean()),
        outside_hull_share=outside_hull,
        floor_area=site.plan.served.area,
        total_cost=None if settings.anchor_price is None else settings.anchor_price * len(layout),
        largest_gap=gap.area,
        gap=gap,
        installation=installation,
        mounting=mountings_of(site.plan, layout),
        **_sync_fields(network, layout),
        fixes=fixes,
        solvers=fixes_by_solver(network, fixes),
        failures=failures,
        zones=tuple(_zone_checks(site, assessment)),
        points=points,
        layout=layout,
        notes=notes,
    )


def _sync_fields(network: Network, layout: Layout) -> dict[str, Any]:
    """The clocks with every anchor on its spot."""
    fields: dict[str, Any] = {"sync_groups": (), "sync_links": (), "sync_cut_anchors": ()}
    if not network.site.tdoa:
        return fields
    clocks = network.sync.planned
    ids = np.array(layout.ids, dtype=object)
    groups = [tuple(ids[clocks.groups == group]) for group in range(clocks.count)]
    fields["sync_groups"] = tuple(sorted(groups, key=len, reverse=True))
    if network.site.settings.wireless_clocks:
        fields["sync_links"] = tuple(map(tuple, ids[clocks.pairs]))
        fields["sync_cut_anchors"] = tuple(ids[clocks.cuts])
    return fields


def _simulate_fixes(network: Network) -> Outcomes:
    rng = network.site.random(Stream.DETAILS)
    count = affordable(_FIXES, _FIX_WORK, cost_of_point(network, True, False))
    return observe(network, network.site.uniform.draw(count, rng), rng, Detail.FIXES)


def _summarise_fixes(tags: Outcomes, settings: CheckSettings) -> SimulatedFixes:
    with_a_fix = int(np.isfinite(tags.fix_error).sum())
    return SimulatedFixes(
        samples=len(tags.xy),
        p_out=float(np.mean(tags.fix_missed(settings.vertical_accuracy))),
        error_percentiles=_percentiles(tags.fix_error),
        vertical_percentiles=_percentiles(tags.fix_vertical) if settings.dimensions == 3 else None,
        mirrored_share=int(tags.mirrored.sum()) / max(with_a_fix, 1),
    )


def _percentile(values: Floats, percent: float) -> float:
    # Interpolating would make NaN of infinite errors.
    return float(np.percentile(values, percent, method="higher")) if len(values) else np.inf


def _percentiles(values: Floats) -> dict[str, float]:
    return {f"p{percent}": _percentile(values, percent) for percent in _PERCENTILES}


def _zone_checks(site: Site, assessment: Assessment) -> Iterator[ZoneCheck]:
    findings = [each for each in assessment.findings if each.requirement == "zone"]
    for (zone, _), finding, region in zip(
        site.zones, findings, assessment.outage.zones, strict=True
    ):
        check = ZoneCheck(
            name=str(finding.name),
            accuracy=zone.accuracy or site.settings.accuracy,
            max_outage=finding.limit,
        )
        if region is not None:
            check = dataclasses.replace(
                check,
                samples=region.estimate.samples,
                status=None if finding.status == NOT_ASSESSED else finding.status,
                p_out=region.estimate.p,
                p_out_low=region.estimate.low,
                p_out_high=region.estimate.high,
            )
        yield check


def _verdict_notes(
    settings: CheckSettings, assessment: Assessment, gap: Gap, worst: AnchorFailure
) -> Iterator[Note]:
    """What the verdict lacks, and each requirement that stands in the way of `met`."""
    if settings.max_outage is None:
        yield Note("no_floor_target", others_judged=assessment.status is not None)
    for finding in assessment.findings:
        if finding.status not in (NOT_MET, UNDECIDED):
            continue
        if finding.requirement == "floor" and finding.status == UNDECIDED:
            samples = assessment.outage.floor.estimate.samples
            yield Note("floor_undecided", finding=finding, samples=samples)
        elif finding.requirement == "zone":
            yield Note("zone_falls_short", finding=finding)
        elif finding.requirement == "clocks" and finding.status == NOT_MET:
            yield Note("clocks_fall_short", finding=finding)
        elif finding.requirement == "max_gap":
            one_height = not settings.tag_heights.spread
            yield Note("gap_too_large", finding=finding, gap=gap, one_height=one_height)
    if settings.survive_loss:
        yield Note("after_worst_failure", anchor=worst.id)
