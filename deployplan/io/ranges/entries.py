"""A log's readings, each with its anchor and the tag's position, from any shape of table."""

import dataclasses
import re
from dataclasses import dataclass

import numpy as np

from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.core.errors import InputError, quoted
from deployplan.core.words import counted, listed
from deployplan.geometry.floor import Floor
from deployplan.geometry.layout import Layout
from deployplan.io.dwm1001 import ShellLog
from deployplan.io.ranges.anchor_ids import Matcher
from deployplan.io.ranges.columns import MAX_READINGS, MEASURED, LogTable
from deployplan.io.ranges.positions import coordinates
from deployplan.io.tables.headers import heading_for
from deployplan.io.tables.locate import TableColumn
from deployplan.survey.readings import numbered

# Blank cells count, since each says that an anchor was not heard.
_MAX_CELLS = 5 * MAX_READINGS


@dataclass(frozen=True)
class Entries:
    """One for each reading or failed reading (NaN): its `row` in the log, and its anchor's.

    `stamp` ranks the rows' fix numbers or times, and `stream` numbers their tags.
    """

    row: Ints
    anchor: Ints
    measured: Floats
    stamp: Ints | None
    stream: Ints
    blocked: Bools


def shell_entries(shell: ShellLog, layout: Layout, title: str, warnings: list[str]) -> Entries:
    """A line with no range stands as one failed reading, so that its fix still counts."""
    names = list(shell.anchors)
    number = {name: place for place, name in enumerate(names)}
    lines = [line or {names[0]: np.nan} for line in shell.lines]
    row = np.arange(len(lines)).repeat([len(line) for line in lines])
    named = np.array([number[name] for line in lines for name in line])
    measured = np.array([value for line in lines for value in line.values()])
    anchor = _anchors_named(names, named, layout, title, warnings)
    nothing = np.zeros(len(lines), dtype=np.intp)
    return _known(Entries(row, anchor, measured, np.arange(len(lines)), nothing, nothing > 0))


def table_entries(log: LogTable, layout: Layout) -> Entries:
    """One reading a row, or one column an anchor."""
    stream = log.labels("tag")[1] if log.has("tag") else np.zeros(log.rows, dtype=np.intp)
    reading = next(filter(log.has, ("measured", "distance")), None)
    if reading and (log.has("anchor") or log.has("anchor_x", "anchor_y")):
        names, named = _names(log)
        anchor = _anchors_named(names, named, layout, log.table.title, log.warnings)
        measured = log.lengths(reading)
        blocked = log.blocked((measured > 0) & (anchor >= 0))
        return _known(Entries(np.arange(log.rows), anchor, measured, _stamps(log), stream, blocked))
    columns = _anchor_columns(log, layout)
    if log.rows * len(columns) > _MAX_CELLS:
        raise InputError(f"{log.table.title} has over {_MAX_CELLS:,} cells of readings. Split it.")
    names = [f"the range to anchor {layout.ids[row]}" for row in columns]
    for name, column in zip(names, columns.values(), strict=True):
        log.table.adopt(column, dataclasses.replace(MEASURED, name=name), column.unit)
    measured = np.column_stack([log.lengths(name) for name in names]).ravel()
    rows = np.arange(log.rows)
    anchor = np.tile(list(columns), log.rows)
    return Entries(rows.repeat(len(columns)), anchor, measured, rows, stream, rows < 0)


def own_layout(log: LogTable, floor: Floor | None) -> Layout | None:
    """The anchors of a log that gives their coordinates on every row."""
    if not log.has("anchor_x", "anchor_y"):
        return None
    (names, named), xyz = _names(log), coordinates(log, "anchor_", floor)
    first = np.unique(named, return_index=True)[1]
    if (
        differs := ~np.isclose(xyz, xyz[first][named], atol=0.01, equal_nan=True).all(axis=1)
    ).any():
        row = int(differs.argmax())
        raise InputError(
            f"{log.table.place(row)} gives anchor {quoted(names[named[row]])} another position "
            "than before. Correct it, or give the anchors with --layout."
        )
    return Layout(tuple(names), xyz[first])


def _names(log: LogTable) -> tuple[list[str], Ints]:
    """Anchors that have coordinates and no id are numbered."""
    if log.has("anchor"):
        return log.labels("anchor")
    axes = filter(log.has, ("anchor_x", "anchor_y", "anchor_z"))
    named = numbered(*map(log.lengths, axes))
    return [f"A{number + 1}" for number in range(named.max() + 1)], named


def _anchors_named(
    names: list[str], named: Ints, layout: Layout, title: str, warnings: list[str]
) -> Ints:
    """Each reading's row in the layout, or -1."""
    matcher = Matcher(layout.ids)
    rows = np.array([-1 if (row := matcher.row_of(name)) is None else row for name in names])
    lost, unknown = rows[named] < 0, [n for n, row in zip(names, rows, strict=True) if row < 0]
    if lost.mean() > 0.5:
        raise InputError(
            f"{title} names anchors that the layout lacks: {_some(unknown)}. The layout has "
            f"{_some(list(layout.ids))}. Use the same ids, or name their column with "
            "--anchor-column."
        )
    if unknown:
        warnings.append(
            f"{counted(int(lost.sum()), 'reading')} left out, from anchors that the layout lacks: "
            f"{_some(unknown)}."
        )
    return np.asarray(rows[named])


def _some(names: list[str]) -> str:
    return listed([*map(quoted, names[:8]), *([f"{len(names) - 8:,} more"] if names[8:] else [])])


def _known(entries: Entries) -> Entries:
    kept = entries.anchor >= 0
    return dataclasses.replace(
        entries, row=entries.row[kept], anchor=entries.anchor[kept], measured=entries.measured[kept]
    )


def _stamps(log: LogTable) -> Ints | None:
    """Times that are not plain numbers are taken to come in order."""
    if not log.has("fix"):
        return None
    texts, number = log.labels("fix")
    try:
        return numbered(np.array([float(text.replace(",", ".")) for text in texts]))[number]
    except ValueError:
        return number


def _anchor_columns(log: LogTable, layout: Layout) -> dict[int, TableColumn]:
    """By the anchor's row in the layout, each with the unit that its header states."""
    matcher, found, strays = Matcher(layout.ids), dict[int, TableColumn](), []
    before, star, after = (log.options.measured_column or "").partition("*")
    pattern = re.compile(f"{re.escape(before)}(.+){re.escape(after)}", re.I) if star else None
    for column in log.table.others:
        header = column.header[:200]
        unit = heading_for(header, MEASURED).unit
        if pattern:
            named = pattern.fullmatch(header)
            row = matcher.row_of(named[1]) if named else None
        elif (row := matcher.row_in(header)) is not None:
            unit = ""
        elif unit:
            row = matcher.row_in("".join(header.rsplit(unit, 1)))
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
            f"The layout's anchors are {_some(list(layout.ids))}. For one reading a row, name the "
            "columns with --anchor-column and --measured-column; for one column an anchor, give "
            "--measured-column with * in place of the id, as in 'Range * (mm)'."
        )
        raise log.lacks("anchor ids and readings", remedy, "anchor", "distance")
    shapes = {re.sub(r"\d+", "0", column.header) for column in found.values()}
    if alike := [header for header in strays if re.sub(r"\d+", "0", header) in shapes]:
        log.warnings.append(f"Left out, as the layout has no such anchor: {_some(alike)}.")
    return found
