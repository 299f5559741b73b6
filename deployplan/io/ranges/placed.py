"""One log's readings, each with the tag's true position and the fix that it is part of."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.core.errors import InputError
from deployplan.core.words import counted
from deployplan.geometry.floor import Floor
from deployplan.geometry.layout import Layout
from deployplan.io.dwm1001 import ShellLog
from deployplan.io.ranges.columns import LogTable
from deployplan.io.ranges.entries import Entries, shell_entries, table_entries
from deployplan.io.ranges.positions import tag_positions
from deployplan.survey.grouping import fixes_of
from deployplan.survey.groups import numbered


class PlacedReadings(NamedTuple):
    """A row for each reading, failed or not. The `true` distance is NaN unless the log gives it."""

    tag: Floats
    anchor: Ints
    measured: Floats
    fix: Ints
    blocked: Bools
    true: Floats

    @staticmethod
    def joined(parts: Sequence["PlacedReadings"]) -> "PlacedReadings":
        """Each part's fixes are numbered after those of the parts before it."""
        renumbered = []
        fixes = 0
        for part in parts:
            renumbered.append(part._replace(fix=part.fix + fixes))
            fixes += int(part.fix.max()) + 1
        return PlacedReadings(*map(np.concatenate, zip(*renumbered, strict=True)))


def placed_shell_log(log: ShellLog, layout: Layout, standing: Floats | None) -> PlacedReadings:
    if standing is None:
        raise InputError(
            "DWM1001 output has only the tag's own estimate of its position. Give where it "
            "truly stood with --tag-position X,Y,Z.",
            "tag_position",
        )
    entries = shell_entries(log, layout)
    xyz = np.tile(standing, (len(log.lines), 1))
    return _grouped(entries, xyz, np.full(len(log.lines), np.nan), log.warnings)


def placed_table(
    log: LogTable,
    layout: Layout,
    standing: Floats | None,
    floor: Floor | None,
    points: Layout | None,
) -> PlacedReadings:
    if standing is None:
        xyz = tag_positions(log, floor, points, layout)
    elif log.has("tag_x", "tag_y"):
        raise InputError(
            f"{log.table.title} gives the tag's positions. Leave out tag_position.", "tag_position"
        )
    else:
        xyz = np.tile(standing, (log.rows, 1))
    entries = table_entries(log, layout)
    has_true = log.has("true") and len(entries.row) <= log.rows
    true = log.lengths("true") if has_true else np.full(log.rows, np.nan)
    return _grouped(entries, xyz, true, log.warnings)


def _grouped(entries: Entries, xyz: Floats, true: Floats, warnings: list[str]) -> PlacedReadings:
    """`xyz` and `true` have a row for each of the log's."""
    has_position = np.isfinite(xyz[:, 0]) & np.isfinite(xyz[:, 1])
    if left_out := np.count_nonzero(~has_position):
        warnings.append(f"{counted(int(left_out), 'row')} with no position left out.")
    entries = entries.only(has_position[entries.row])
    row = entries.row
    if not len(row):
        raise InputError("No reading has both a position and a known anchor. Check the columns.")
    stamp = None if entries.stamp is None else entries.stamp[row]
    fix, by_order = fixes_of(np.nan_to_num(xyz[row]), entries.anchor, stamp, entries.stream[row])
    if by_order:
        warnings.append(
            "No fix number or time joins the readings, so each round of the anchors is one fix, at "
            "the tag's mean position. If a column does, name it with --fix-column."
        )
    return PlacedReadings(
        tag=xyz[row],
        anchor=entries.anchor,
        measured=entries.measured,
        fix=numbered(fix),
        blocked=entries.blocked[row],
        true=true[row],
    )
