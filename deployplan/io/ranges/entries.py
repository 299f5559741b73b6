"""A log's readings, each with its anchor and the tag's position, from any shape of table."""

import dataclasses
import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.core.errors import InputError, quoted
from deployplan.core.words import counted, listed
from deployplan.geometry.floor import Floor
from deployplan.geometry.layout import Layout
from deployplan.io.dwm1001 import ShellLog
from deployplan.io.ranges.anchor_ids import Matcher
from deployplan.io.ranges.columns import MAX_READINGS, MEASURED, LogTable, has_value
from deployplan.io.ranges.positions import coordinates
from deployplan.io.tables.headers import heading_for
from deployplan.io.tables.locate import TableColumn
from deployplan.survey.grouping import NO_ANCHOR
from deployplan.survey.groups import first_rows, numbered

# Blank cells count, since each says that an anchor was not heard.
_MAX_CELLS = 5 * MAX_READINGS
# Stands for an anchor that the layout lacks.
_UNKNOWN = -2
# An anchor's coordinates may differ by this much from row to row [m].
_SAME_POSITION = 0.01
# A header is matched by its first so many letters, as matching takes their square in time.
_LONGEST_HEADER = 200
# A message lists this many names, and counts the rest.
_NAMES_SHOWN = 8


@dataclass(frozen=True)
class Entries:
    """One for each reading or failed reading (NaN): its `row` in the log, and its anchor's.

    The rest have a value for each row of the log. `stamp` ranks their fix numbers or times, and
    `stream` numbers their tags.
    """

    row: Ints
    anchor: Ints
    measured: Floats
    stamp: Ints | None
    stream: Ints
    blocked: Bools

    def only(self, kept: Bools) -> "Entries":
        return dataclasses.replace(
            self, row=self.row[kept], anchor=self.anchor[kept], measured=self.measured[kept]
        )


def shell_entries(shell: ShellLog, layout: Layout) -> Entries:
    """A line with no range stands as one failed reading, so that its fix still counts."""
    names = list(shell.anchors)
    number = {name: place for place, name in enumerate(names)}
    lines = [line or {names[0]: np.nan} for line in shell.lines]
    rows = np.arange(len(lines))
    named = np.array([number[name] for line in lines for name in line])
    anchor = _anchors_named(names, named, layout, "The log", shell.warnings)
    entries = Entries(
        row=rows.repeat([len(line) for line in lines]),
        anchor=anchor,
        measured=np.array([value for line in lines for value in line.values()]),
        stamp=rows,
        stream=np.zeros_like(rows),
        blocked=np.zeros(len(rows), dtype=bool),
    )
    return entries.only(anchor != _UNKNOWN)


def table_entries(log: LogTable, layout: Layout) -> Entries:
    stream = log.labels("tag")[1] if log.has("tag") else np.zeros(log.rows, dtype=np.intp)
    reading = log.first_of("measured", "distance")
    if reading and (log.has("anchor") or log.has("anchor_x", "anchor_y")):
        return _one_reading_a_row(log, layout, reading, stream)
    return _one_column_an_anchor(log, layout, stream)


def own_layout(log: LogTable, floor: Floor | None) -> Layout | None:
    """The anchors of a log that gives their coordinates on every row."""
    if not log.has("anchor_x", "anchor_y"):
        return None
    names, named = _names(log)
    xyz = coordinates(log, "anchor_", floor)
    first_given = xyz[first_rows(named)]
    same = np.isclose(xyz, first_given[named], atol=_SAME_POSITION, equal_nan=True).all(axis=1)
    if not same.all():
        row = int(same.argmin())
        raise InputError(
            f"{log.table.place(row)} gives anchor {quoted(names[named[row]])} another position "
            "than before. Correct it, or give the anchors with --layout."
        )
    # A row at which nothing was heard has no anchor.
    placed = np.isfinite(first_given[:, 0])
    return Layout(tuple(itertools.compress(names, placed)), first_given[placed])


def _one_reading_a_row(log: LogTable, layout: Layout, reading: str, stream: Ints) -> Entries:
    """A row that has no reading, from none of the layout's anchors, says that nothing was heard."""
    names, named = _names(log)
    measured = log.lengths(reading)
    is_stray = np.array([row is None for row in map(Matcher(layout.ids).row_of, names)])[named]
    is_blank = np.array([not has_value(name) for name in names])[named]
    silent = is_stray & is_blank & ~(measured > 0)
    anchor = np.full(log.rows, NO_ANCHOR)
    anchor[~silent] = _anchors_named(names, named[~silent], layout, log.table.title, log.warnings)
    entries = Entries(
        row=np.arange(log.rows),
        anchor=anchor,
        measured=np.where(silent, np.nan, measured),
        stamp=_stamps(log),
        stream=stream,
        blocked=log.blocked((measured > 0) & (anchor >= 0)),
    )
    return entries.only(anchor != _UNKNOWN)


def _one_column_an_anchor(log: LogTable, layout: Layout, stream: Ints) -> Entries:
    columns = _anchor_columns(log, layout)
    if log.rows * len(columns) > _MAX_CELLS:
        raise InputError(f"{log.table.title} has over {_MAX_CELLS:,} cells of readings. Split it.")
    names = [f"the range to anchor {layout.ids[row]}" for row in columns]
    for name, column in zip(names, columns.values(), strict=True):
        log.table.adopt(column, dataclasses.replace(MEASURED, name=name), column.unit)
    rows = np.arange(log.rows)
    return Entries(
        row=rows.repeat(len(columns)),
        anchor=np.tile(list(columns), log.rows),
        measured=np.column_stack([log.lengths(name) for name in names]).ravel(),
        stamp=rows,
        stream=stream,
        blocked=np.zeros(log.rows, dtype=bool),
    )


def _names(log: LogTable) -> tuple[list[str], Ints]:
    """As `LogTable.labels`. Anchors that have coordinates and no id are numbered."""
    if log.has("anchor"):
        return log.labels("anchor")
    axes = [log.lengths(name) for name in ("anchor_x", "anchor_y", "anchor_z") if log.has(name)]
    named = numbered(*axes)
    is_placed = np.isfinite(axes[0][first_rows(named)])
    return [f"A{number}" if placed else "" for number, placed in enumerate(is_placed, 1)], named


def _anchors_named(
    names: list[str], named: Ints, layout: Layout, title: str, warnings: list[str]
) -> Ints:
    """Each reading's row in the layout, or `_UNKNOWN`."""
    found = map(Matcher(layout.ids).row_of, names)
    anchor = np.array([_UNKNOWN if row is None else row for row in found])[named]
    lost = named[anchor == _UNKNOWN]
    unknown = [names[number] for number in np.unique(lost)]
    if 2 * len(lost) > len(named):
        raise InputError(
            f"{title} names anchors that the layout lacks: {_some(unknown)}. The layout has "
            f"{_some(layout.ids)}. Use the same ids, or name their column with --anchor-column."
        )
    if unknown:
        warnings.append(
            f"{counted(len(lost), 'reading')} left out, from anchors that the layout lacks: "
            f"{_some(unknown)}."
        )
    return np.asarray(anchor)


def _some(names: Sequence[str]) -> str:
    shown = [quoted(name) for name in names[:_NAMES_SHOWN]]
    rest = len(names) - len(shown)
    return listed([*shown, f"{rest:,} more"] if rest else shown)


def _stamps(log: LogTable) -> Ints | None:
    """Times that are not plain numbers are taken to come in order."""
    if not log.has("fix"):
        return None
    _, label = log.labels("fix")
    numbers = log.fix_numbers()
    return label if numbers is None else numbered(numbers)[label]


def _anchor_columns(log: LogTable, layout: Layout) -> dict[int, TableColumn]:
    """By the anchor's row in the layout, each with the unit that its header states."""
    matcher = Matcher(layout.ids)
    found: dict[int, TableColumn] = {}
    strays = []
    for column in log.table.others:
        header = column.header[:_LONGEST_HEADER]
        row, unit = _anchor_and_unit(header, matcher, log.options.measured_column)
        if row is None:
            strays.append(header)
        elif row in found:
            raise InputError(
                f"{log.table.title}: {quoted(found[row].header)} and {quoted(header)} both seem to "
                f"be ranges to anchor {quoted(layout.ids[row])}. Say which with --measured-column, "
                "with * in place of the id."
            )
        else:
            found[row] = dataclasses.replace(column, unit=unit)
    if not found:
        remedy = (
            f"The layout's anchors are {_some(layout.ids)}. For one reading a row, name the "
            "columns with --anchor-column and --measured-column; for one column an anchor, give "
            "--measured-column with * in place of the id, as in 'Range * (mm)'."
        )
        raise log.lacks("anchor ids and readings", remedy, "anchor", "distance")
    forms = {_without_numbers(column.header) for column in found.values()}
    if alike := [header for header in strays if _without_numbers(header) in forms]:
        log.warnings.append(f"Left out, as the layout has no such anchor: {_some(alike)}.")
    return found


def _anchor_and_unit(header: str, matcher: Matcher, pattern: str | None) -> tuple[int | None, str]:
    """The row of the anchor that a header names. In the user's `pattern`, * stands for the id."""
    unit = heading_for(header, MEASURED).unit
    before, star, after = (pattern or "").partition("*")
    if star:
        named = re.fullmatch(f"{re.escape(before)}(.+){re.escape(after)}", header, re.IGNORECASE)
        return matcher.row_of(named[1]) if named else None, unit
    # An id may itself end like a unit.
    row = matcher.row_in(header)
    if row is not None or not unit:
        return row, ""
    return matcher.row_in("".join(header.rsplit(unit, 1))), unit


def _without_numbers(header: str) -> str:
    return re.sub(r"\d+", "0", header)
