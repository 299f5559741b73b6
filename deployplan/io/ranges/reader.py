"""Reading range logs of any kind into one survey."""

import dataclasses
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from deployplan.calibration.range_log import RangeLog
from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.core.errors import InputError, known, quoted
from deployplan.core.words import counted, length
from deployplan.geometry.floor import Floor
from deployplan.geometry.layout import Layout
from deployplan.io.dwm1001 import ShellLog, is_shell_log, read_shell_log
from deployplan.io.ranges.columns import MAX_READINGS, LogTable
from deployplan.io.ranges.distances import distance_log, has_distances
from deployplan.io.ranges.entries import Entries, own_layout, shell_entries, table_entries
from deployplan.io.ranges.positions import tag_positions
from deployplan.io.ranges.screening import check_scale, heard_among
from deployplan.scenario.heights import Heights
from deployplan.scenario.reading_options import LogOptions
from deployplan.scenario.site_settings import CheckSettings
from deployplan.scenario.units import LENGTH
from deployplan.survey.grouping import fixes_of
from deployplan.survey.readings import Survey, means, numbered, robust_sigma

# Metres by which a log's own true distances may differ from the layout's.
_AGREEMENT = 0.03
# Errors this large a share of the distances' spread suggest other axes, and not a poor radio.
_ADRIFT = 0.6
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


class _Placed(NamedTuple):
    """One for each reading, failed or not. `true` is NaN unless the log gives it."""

    tag: Floats
    anchor: Ints
    measured: Floats
    fix: Ints
    blocked: Bools
    true: Floats


def open_logs(ranges: Any, options: LogOptions) -> list[LogTable | ShellLog]:
    """`ranges` is a table, a file, or a list of files."""
    if LENGTH.factor(options.unit or "") is None:
        raise InputError(
            f"unit: {quoted(options.unit)} is not a length. Use {LENGTH.hint}.", "unit"
        )
    files = isinstance(ranges, list | tuple) and ranges and all(map(_is_path, ranges))
    if not (files or _is_path(ranges) or isinstance(ranges, Sequence) or hasattr(ranges, "iloc")):
        raise InputError("Give the ranges as a file, a list of files or a DataFrame.", "ranges")
    return [
        read_shell_log(Path(source))
        if _is_path(source) and is_shell_log(Path(source))
        else LogTable(source, options)
        for source in (ranges if files else [ranges])
    ]


def _is_path(source: object) -> bool:
    return isinstance(source, str | os.PathLike)


def distances_of(logs: Sequence[LogTable | ShellLog]) -> RangeLog | None:
    """The logs' own true distances; None if those have to come from positions."""
    tables = [log for log in logs if isinstance(log, LogTable)]
    placed = any(log.has("anchor_x", "anchor_y") and not has_distances(log) for log in tables)
    if placed or len(tables) < len(logs):
        return None
    return RangeLog.joined([distance_log(log) for log in tables])


def survey_of(logs: Sequence[LogTable | ShellLog], setting: Setting, options: LogOptions) -> Survey:
    if setting.standing and len(setting.standing) != len(logs):
        raise InputError(
            f"tag_position: {len(setting.standing)} given for {counted(len(logs), 'log')}. "
            "Give one for each, in the same order.",
            "tag_position",
        )
    layout = setting.layout or _own_layout(logs, setting.floor)
    warnings, parts, fixes = (
        [*setting.warnings, *(w for w in layout.warnings if "anchor_height" not in w)],
        [],
        0,
    )
    for number, log in enumerate(logs):
        standing = setting.standing[number] if setting.standing else None
        part = _placed(log, setting._replace(layout=layout), standing, warnings)
        parts.append(part._replace(fix=part.fix + fixes))
        fixes += int(part.fix.max()) + 1
    read = _Placed(*map(np.concatenate, zip(*parts, strict=True)))
    layout, tag = _with_heights(layout, read, options, warnings)
    true = np.linalg.norm(layout.xyz[read.anchor] - tag, axis=1)
    heard, notes = heard_among(true, read.measured, "link")
    if not 0 < heard.sum() <= MAX_READINGS:
        raise InputError(
            f"The log has {heard.sum():,} readings. Give from 1 to {MAX_READINGS:,}, and check the "
            "columns chosen."
        )
    title = logs[0].table.title if len(logs) == 1 and isinstance(logs[0], LogTable) else "The log"
    check_scale(title, true[heard], read.measured[heard], _UNIT_REMEDY)
    if robust_sigma((read.measured - true)[heard]) > max(_ADRIFT * float(np.std(true)), 0.5):
        warnings.append(
            "The readings hardly follow the distances that the layout gives. Check that the log "
            "and the layout have the same ids, origin, axes and unit."
        )
    apart = np.abs(read.true - true)[np.isfinite(read.true)]
    if len(apart) and np.quantile(apart, 0.9) > _AGREEMENT:
        warnings.append(
            f"The log's own true distances differ from the layout's by {length(apart.max(), 2)} at "
            "most. The layout's are used; check its coordinates and the heights."
        )
    return Survey(
        layout,
        tag[heard],
        read.anchor[heard],
        read.measured[heard],
        read.fix[heard],
        fixes=np.round(means(tag, read.fix), 9),
        blocked=read.blocked[heard],
        not_heard=int((~heard).sum()),
        warnings=tuple(dict.fromkeys([*warnings, *notes])),
        tag_heights=Heights.of(span).values
        if isinstance(span := options.tag_height, str)
        else None,
    )


def _own_layout(logs: Sequence[LogTable | ShellLog], floor: Floor | None) -> Layout:
    anchors: dict[str, tuple[float, ...]] = {}
    for log in logs:
        if isinstance(log, ShellLog):
            anchors |= log.anchors
        elif (own := own_layout(log, floor)) is not None:
            anchors |= {anchor.id: anchor[1:] for anchor in own}
        else:
            raise InputError("Give the anchors' positions with --layout FILE.", "layout")
    return Layout(tuple(anchors), np.array(list(anchors.values())))


def _placed(
    log: LogTable | ShellLog, setting: Setting, standing: Floats | None, warnings: list[str]
) -> _Placed:
    layout = known(setting.layout)
    if isinstance(log, ShellLog):
        if standing is None:
            raise InputError(
                "DWM1001 output has only the tag's own estimate of its position. Give where it "
                "truly stood with --tag-position X,Y,Z.",
                "tag_position",
            )
        entries = shell_entries(log, layout, "The log", log.warnings)
        xyz, true = np.tile(standing, (len(log.lines), 1)), np.full(len(log.lines), np.nan)
    else:
        if standing is not None and log.has("tag_x", "tag_y"):
            raise InputError(
                f"{log.table.title} gives the tag's positions. Leave out tag_position.",
                "tag_position",
            )
        if standing is None:
            xyz = tag_positions(log, setting.floor, setting.points, layout)
        else:
            xyz = np.tile(standing, (log.rows, 1))
        entries = table_entries(log, layout)
        one_a_row = log.has("true") and len(entries.row) <= log.rows
        true = log.lengths("true") if one_a_row else np.full(log.rows, np.nan)
    part = _grouped(entries, xyz, true, log.warnings)
    warnings += log.warnings
    return part


def _grouped(entries: Entries, xyz: Floats, true: Floats, warnings: list[str]) -> _Placed:
    placed = np.isfinite(xyz[:, 0] + xyz[:, 1])
    if not placed.all():
        warnings.append(f"{counted(int((~placed).sum()), 'row')} with no position left out.")
    kept = placed[entries.row]
    row, anchor = entries.row[kept], entries.anchor[kept]
    if not len(row):
        raise InputError("No reading has both a position and a known anchor. Check the columns.")
    stamp = None if entries.stamp is None else entries.stamp[row]
    fix, by_order = fixes_of(np.nan_to_num(xyz[row]), anchor, stamp, entries.stream[row])
    if by_order:
        warnings.append(
            "No fix number or time joins the readings, so each round of the anchors is one fix, at "
            "the tag's mean position. If a column does, name it with --fix-column."
        )
    return _Placed(
        xyz[row], anchor, entries.measured[kept], numbered(fix), entries.blocked[row], true[row]
    )


def _with_heights(
    layout: Layout, read: _Placed, options: LogOptions, warnings: list[str]
) -> tuple[Layout, Floats]:
    """Where nobody states a height: a check's defaults, or all on a level if that fits better."""
    # A site file may hold the list of heights that its anchors were placed from.
    anchor_height = None if isinstance(options.anchor_height, str) else options.anchor_height
    tag_height = options.tag_height
    if isinstance(tag_height, str):
        if np.isnan(read.tag[:, 2]).any():
            raise InputError(
                f"tag_height is the range {tag_height}, but the log does not say how high the tag "
                "was. Give one height, or a z column.",
                "tag_height",
            )
        tag_height = None
    usual = Heights.of(CheckSettings.anchor_height).low, Heights.of(CheckSettings.tag_height).low
    stated = [
        np.where(np.isnan(z), np.nan if given is None else given, z)
        for z, given in (
            (layout.xyz[:, 2], anchor_height),
            (read.tag[:, 2], tag_height),
        )
    ]
    given = np.concatenate(stated)
    given = given[np.isfinite(given)]
    level = float(np.median(given)) if len(given) else usual[1]

    def filled(heights: tuple[float, float]) -> tuple[Layout, Floats]:
        z, tag_z = (np.where(np.isnan(s), h, s) for s, h in zip(stated, heights, strict=True))
        xyz = np.column_stack([layout.xyz[:, :2], z])
        return dataclasses.replace(layout, xyz=xyz), np.column_stack([read.tag[:, :2], tag_z])

    def misfit(heights: tuple[float, float]) -> float:
        anchors, tag = filled(heights)
        told = read.true if np.isfinite(read.true).any() else read.measured
        error = (told - np.linalg.norm(anchors.xyz[read.anchor] - tag, axis=1))[told > 0]
        return robust_sigma(error) if len(error) else 0.0

    chosen = usual
    lacking = [bool(np.isnan(z).any()) for z in stated]
    if all(np.isnan(z).all() for z, lacks in zip(stated, lacking, strict=True) if lacks):
        chosen = min(usual, (level, level), key=misfit) if any(lacking) else usual
    for name, height, lacks in zip(("anchor", "tag"), chosen, lacking, strict=True):
        if lacks:
            warnings.append(
                f"No {name} height is given, so it is taken as {length(height, 3)}. "
                f"Give --{name}-height, or a z column."
            )
    return filled(chosen)
