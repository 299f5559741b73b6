"""Reading logs into fixes to locate. They need not say where the tag was."""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from deployplan.core.arrays import Floats, Ints
from deployplan.core.errors import InputError
from deployplan.core.words import length
from deployplan.geometry.layout import Layout
from deployplan.io.dwm1001 import ShellLog
from deployplan.io.ranges.columns import MAX_READINGS, LogTable
from deployplan.io.ranges.entries import Entries, shell_entries, table_entries
from deployplan.io.ranges.heights import USUAL
from deployplan.io.ranges.positions import coordinates
from deployplan.io.ranges.reader import Log, Setting, layout_for
from deployplan.io.ranges.screening import heard_among
from deployplan.scenario.heights import Heights
from deployplan.scenario.reading_options import LogOptions
from deployplan.survey.fix_log import FixLog
from deployplan.survey.grouping import fixes_of
from deployplan.survey.groups import first_rows, means, numbered

_LABELS = ("fix", "tag", "point")
# A tag that solves for its height expects to be up to this high, or as high as any anchor [m].
_USUAL_REACH = 2.0


class _Part(NamedTuple):
    """One log's readings; and for each of its fixes, the true position and the `_LABELS`."""

    anchor: Ints
    fix: Ints
    measured: Floats
    truth: Floats
    labels: np.ndarray


def fix_log_of(logs: Sequence[Log], setting: Setting, options: LogOptions, spatial: bool) -> FixLog:
    """Tags solve for their height if `spatial`."""
    layout = layout_for(logs, setting)
    parts = [_read(log, layout, setting) for log in logs]
    firsts = np.cumsum([0, *(len(part.truth) for part in parts)])
    parts = [
        part._replace(fix=part.fix + first) for part, first in zip(parts, firsts, strict=False)
    ]
    read = _Part(*map(np.concatenate, zip(*parts, strict=True)))
    heard, warnings = heard_among(None, read.measured, "link", setting.tdoa)
    if not 0 < heard.sum() <= MAX_READINGS:
        raise InputError(
            f"The log has {heard.sum():,} readings. Give from 1 to {MAX_READINGS:,}, and check the "
            "columns chosen."
        )
    warnings += [warning for warning in layout.warnings if "anchor_height" not in warning]
    warnings += [warning for log in logs for warning in log.warnings]
    layout, heights = _with_heights(layout, read.truth[:, 2], options, spatial, warnings)
    labels = zip(_LABELS, read.labels.T, strict=True)
    return FixLog(
        layout=layout,
        anchor=read.anchor[heard],
        fix=read.fix[heard],
        measured=read.measured[heard],
        truth=read.truth,
        heights=heights,
        labels={name: texts.tolist() for name, texts in labels if any(texts)},
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _read(log: Log, layout: Layout, setting: Setting) -> _Part:
    rows = len(log.lines) if isinstance(log, ShellLog) else log.rows
    truth = np.full((rows, 3), np.nan)
    labels = np.full((rows, len(_LABELS)), "", dtype=object)
    if isinstance(log, ShellLog):
        entries = shell_entries(log, layout)
    else:
        entries = table_entries(log, layout)
        if log.has("tag_x", "tag_y"):
            truth = coordinates(log, "tag_", setting.floor)
        entries = _with_points_apart(entries, log)
        for column, name in enumerate(_LABELS):
            if log.has(name):
                texts, number = log.labels(name)
                labels[:, column] = np.array(texts, dtype=object)[number]
    row = entries.row
    if not len(row):
        raise InputError("No reading is from a known anchor. Check the columns, and the ids.")
    stream = entries.stream[row]
    stamp = None if entries.stamp is None else _stamps(entries.stamp[row], stream, entries.anchor)
    fix, by_order = fixes_of(np.nan_to_num(truth[row]), entries.anchor, stamp, stream)
    if by_order:
        log.warnings.append(
            "No fix number or time joins the readings, so each round of the anchors is one fix. "
            "If a column does, name it with --fix-column."
        )
    fix = numbered(fix)
    fix = numbered(first_rows(fix)[fix])
    first = row[first_rows(fix)]
    return _Part(entries.anchor, fix, entries.measured, means(truth[row], fix), labels[first])


def _with_points_apart(entries: Entries, log: LogTable) -> Entries:
    """Fix numbers may start again at each named point."""
    if not log.has("point"):
        return entries
    return dataclasses.replace(entries, stream=numbered(entries.stream, log.labels("point")[1]))


def _stamps(stamp: Ints, stream: Ints, anchor: Ints) -> Ints:
    """A counter that wraps, or starts again, gives a new fix each time that it comes round."""
    if numbered(stream, stamp, anchor).max() + 1 == len(anchor):
        return stamp
    order = np.argsort(stream, kind="stable")
    run = np.empty_like(stamp)
    run[order] = np.append(0, np.cumsum(np.diff(stamp[order]) != 0))
    # A log that lists all of one anchor's readings and then the next's has no runs.
    return run if len(run) >= 2 * (run.max() + 1) else stamp


def _with_heights(
    layout: Layout, true_height: Floats, options: LogOptions, spatial: bool, warnings: list[str]
) -> tuple[Layout, Floats]:
    """The layout with every height, and the lowest and highest that each fix expects to be."""
    given = None if options.tag_height is None else Heights.of(options.tag_height).values
    if given is not None and len(given) > 1 and not spatial:
        raise InputError(
            f"tag_height is the range {options.tag_height}, but with dimensions = 2 tags know "
            "their height. Give one height, or --dimensions 3.",
            "tag_height",
        )
    is_stated = np.isfinite(true_height) & (not spatial)
    xyz = layout.xyz.copy()
    lacking = np.isnan(xyz[:, 2])
    if isinstance(options.anchor_height, float):
        xyz[lacking, 2] = options.anchor_height
    elif lacking.any():
        # A log and a layout with no heights at all are of one level.
        is_level = lacking.all() and given is None and not is_stated.any() and not spatial
        height = USUAL.tag if is_level else USUAL.anchor
        xyz[lacking, 2] = height
        warnings.append(
            f"No anchor height is given, so it is taken as {length(height, 3)}. Give "
            "--anchor-height, or a z column."
        )
    usual = (0.0, max(float(xyz[:, 2].max()), _USUAL_REACH)) if spatial else (USUAL.tag,)
    expected = given or usual
    if given is None and not is_stated.all():
        taken = " to ".join(length(each, 3) for each in usual)
        warnings.append(f"No tag height is given, so it is taken as {taken}. Give --tag-height.")
    heights = np.tile([min(expected), max(expected)], (len(true_height), 1))
    heights[is_stated] = true_height[is_stated, np.newaxis]
    return dataclasses.replace(layout, xyz=xyz), heights
