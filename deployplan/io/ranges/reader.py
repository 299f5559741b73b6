"""Reading range logs of any kind into one survey."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from deployplan.calibration.range_log import RangeLog
from deployplan.core.arrays import Floats
from deployplan.core.errors import InputError, quoted
from deployplan.core.words import counted, length
from deployplan.geometry.floor import Floor
from deployplan.geometry.layout import Layout
from deployplan.io.dwm1001 import ShellLog, is_shell_log, read_shell_log
from deployplan.io.ranges.columns import MAX_READINGS, LogTable
from deployplan.io.ranges.distances import distance_log, has_distances
from deployplan.io.ranges.entries import own_layout
from deployplan.io.ranges.heights import with_heights
from deployplan.io.ranges.omissions import omissions_of
from deployplan.io.ranges.placed import PlacedReadings, placed_shell_log, placed_table
from deployplan.io.ranges.screening import check_scale, heard_among, without_offsets
from deployplan.scenario.heights import Heights
from deployplan.scenario.reading_options import LogOptions
from deployplan.scenario.units import LENGTH
from deployplan.survey.grouping import NO_ANCHOR
from deployplan.survey.groups import means, numbered, robust_sigma
from deployplan.survey.readings import Survey

Log = LogTable | ShellLog

# Nine in ten of a log's own true distances should be this near the layout's [m].
_AGREEMENT = 0.03
# Errors this large a share of the distances' spread suggest other axes, and not a poor radio;
# unless they are under the second figure [m].
_ADRIFT = 0.6
_LEAST_DRIFT = 0.5
_UNIT_REMEDY = (
    "State each column's unit in its header, such as `range (mm)`, or give --unit for the "
    "readings, --position-unit for the tag and --layout-units for the anchors."
)


class Setting(NamedTuple):
    """What is known beside the logs. `standing` has the tag's position for each of them."""

    floor: Floor | None = None
    layout: Layout | None = None
    points: Layout | None = None
    standing: Sequence[Floats] = ()
    warnings: tuple[str, ...] = ()
    # Whether each fix's readings have an unknown offset.
    tdoa: bool = False


def open_logs(ranges: Any, options: LogOptions) -> list[Log]:
    """`ranges` is a table, a file, or a list of files."""
    if LENGTH.factor(options.unit or "") is None:
        raise InputError(
            f"unit: {quoted(options.unit)} is not a length. Use {LENGTH.hint}.", "unit"
        )
    if isinstance(ranges, list | tuple) and ranges and all(map(_is_path, ranges)):
        return [_opened(path, options) for path in ranges]
    if not (_is_path(ranges) or isinstance(ranges, Sequence) or hasattr(ranges, "iloc")):
        raise InputError("Give the ranges as a file, a list of files or a DataFrame.", "ranges")
    return [_opened(ranges, options)]


def distances_of(logs: Sequence[Log]) -> RangeLog | None:
    """The logs' own true distances; None if those have to come from positions."""
    tables = _tables(logs)
    placed = any(log.has("anchor_x", "anchor_y") and not has_distances(log) for log in tables)
    if placed or len(tables) < len(logs):
        return None
    return RangeLog.joined([distance_log(log) for log in tables])


def survey_of(logs: Sequence[Log], setting: Setting, options: LogOptions) -> Survey:
    if setting.standing and len(setting.standing) != len(logs):
        raise InputError(
            f"tag_position: {len(setting.standing)} given for {counted(len(logs), 'log')}. "
            "Give one for each, in the same order.",
            "tag_position",
        )
    layout = layout_for(logs, setting)
    read = PlacedReadings.joined(list(_placed(logs, layout, setting)))
    warnings = [
        *setting.warnings,
        *(warning for warning in layout.warnings if "anchor_height" not in warning),
        *(warning for log in logs for warning in log.warnings),
    ]
    layout, tag = with_heights(layout, read, options, warnings)
    true = np.linalg.norm(layout.xyz[read.anchor] - tag, axis=1)
    heard, about_failures = heard_among(true, read.measured, "link", setting.tdoa)
    ranges = read.measured[heard]
    if setting.tdoa:
        ranges = without_offsets(true[heard], ranges, numbered(read.fix[heard]))
    _check_readings(logs, true[heard], ranges)
    warnings += [*_disagreements(read, true, ranges - true[heard]), *about_failures]
    has_span = isinstance(options.tag_height, str)
    return Survey(
        layout=layout,
        tag=tag[heard],
        anchor=read.anchor[heard],
        measured=read.measured[heard],
        fix=read.fix[heard],
        fixes=np.round(means(tag, read.fix), 9),
        blocked=read.blocked[heard],
        not_heard=int((~heard).sum()),
        warnings=tuple(dict.fromkeys(warnings)),
        tag_heights=Heights.of(str(options.tag_height)).values if has_span else None,
        points=setting.points,
        omissions=omissions_of(_tables(logs), tag, setting.points, layout),
    )


def _is_path(source: object) -> bool:
    return isinstance(source, str | os.PathLike)


def _opened(source: Any, options: LogOptions) -> Log:
    if _is_path(source) and is_shell_log(Path(source)):
        return read_shell_log(Path(source))
    return LogTable(source, options)


def _tables(logs: Sequence[Log]) -> list[LogTable]:
    return [log for log in logs if isinstance(log, LogTable)]


def layout_for(logs: Sequence[Log], setting: Setting) -> Layout:
    """The one that was given, or else the logs' own."""
    if setting.layout:
        return setting.layout
    anchors: dict[str, tuple[float, ...]] = {}
    for log in logs:
        if isinstance(log, ShellLog):
            anchors |= log.anchors
        elif (own := own_layout(log, setting.floor)) is not None:
            anchors |= {anchor.id: anchor[1:] for anchor in own}
        else:
            raise InputError("Give the anchors' positions with --layout FILE.", "layout")
    return Layout(tuple(anchors), np.array(list(anchors.values())))


def _placed(logs: Sequence[Log], layout: Layout, setting: Setting) -> Iterator[PlacedReadings]:
    for number, log in enumerate(logs):
        standing = setting.standing[number] if setting.standing else None
        if isinstance(log, ShellLog):
            yield placed_shell_log(log, layout, standing)
        else:
            yield placed_table(log, layout, standing, setting.floor, setting.points)


def _check_readings(logs: Sequence[Log], true: Floats, measured: Floats) -> None:
    if not 0 < len(measured) <= MAX_READINGS:
        raise InputError(
            f"The log has {len(measured):,} readings. Give from 1 to {MAX_READINGS:,}, and check "
            "the columns chosen."
        )
    title = logs[0].table.title if len(logs) == 1 and isinstance(logs[0], LogTable) else "The log"
    check_scale(title, true, measured, _UNIT_REMEDY)


def _disagreements(read: PlacedReadings, true: Floats, errors: Floats) -> Iterator[str]:
    """Between the log, and the `true` distances that the layout gives."""
    if robust_sigma(errors) > max(_ADRIFT * float(np.std(true)), _LEAST_DRIFT):
        yield (
            "The readings hardly follow the distances that the layout gives. Check that the log "
            "and the layout have the same ids, origin, axes and unit."
        )
    apart = np.abs(read.true - true)[np.isfinite(read.true) & (read.anchor != NO_ANCHOR)]
    if len(apart) and np.quantile(apart, 0.9) > _AGREEMENT:
        yield (
            f"The log's own true distances differ from the layout's by {length(apart.max(), 2)} at "
            "most. The layout's are used; check its coordinates and the heights."
        )
