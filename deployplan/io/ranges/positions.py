"""Where the tag truly stood: by coordinates, by the name of a surveyed point, or by a flag."""

import numpy as np

from deployplan.core.arrays import Floats
from deployplan.core.errors import InputError, naming, quoted
from deployplan.geometry.floor import Floor
from deployplan.geometry.layout import Layout
from deployplan.io.frames import DEGREES, Mapped, frame_of, length_unit, unit_named
from deployplan.io.layouts.fitting import local_points
from deployplan.io.layouts.listing import Listing
from deployplan.io.ranges.anchor_ids import Matcher
from deployplan.io.ranges.columns import LogTable, flags_for


def tag_positions(
    log: LogTable, floor: Floor | None, points: Layout | None, layout: Layout
) -> Floats:
    """Each row's, in local metres; NaN where the log leaves it out.

    With no `points`, a log that only names its points may find them in the `layout`.
    """
    if points is None:
        if log.has("tag_x", "tag_y"):
            return coordinates(log, "tag_", floor)
        if log.has("longitude", "latitude") and isinstance(frame_of(floor), Mapped):
            return _from_degrees(log, floor)
        if log.has("x", "y") and not log.table.doubts.keys() & {"tag_x", "tag_y"}:
            log.warnings.append(
                f"{log.header('x')} and {log.header('y')} are taken as where the tag truly stood."
            )
            return coordinates(log, "", floor)
    column = log.first_of("point", "tag")
    if points is not None:
        if column is None:
            raise log.lacks("the points' names", "Name it with --point-column.", "point")
        return _of_named_points(log, column, points)
    if column is not None and set(log.labels(column)[0]) <= set(layout.ids):
        return _of_named_points(log, column, layout)
    remedy = (
        f"Name them with {flags_for('x', 'y')}; or give a table of the points that the log names "
        "with --points; or, if the tag stood still, give --tag-position X,Y,Z."
    )
    raise log.lacks("the tag's true position", remedy, "tag_x", "tag_y", "x", "y")


def coordinates(log: LogTable, prefix: str, floor: Floor | None) -> Floats:
    """Bare numbers are in the plan's unit, unless the other axis or `position_unit` has one."""
    x = f"{prefix}x"
    y = f"{prefix}y"
    named = log.table.columns[x].unit or log.table.columns[y].unit or log.options.position_unit
    unit = unit_named(named, "position_unit") if named else length_unit(frame_of(floor).unit)
    z = (
        log.first_of("anchor_z")
        if prefix == "anchor_"
        else log.first_of(f"{prefix}z", "tag_z", "z")
    )
    heights = np.full(log.rows, np.nan) if z is None else log.lengths(z, unit)
    xyz = np.column_stack([log.lengths(x, unit), log.lengths(y, unit), heights])
    return _on_plan(log, xyz, unit, bool(named), floor)


def _of_named_points(log: LogTable, column: str, points: Layout) -> Floats:
    names, number = log.labels(column)
    rows = list(map(Matcher(points.ids).row_of, names))
    if None in rows:
        row = int((number == rows.index(None)).argmax())
        raise InputError(
            f"{log.table.place(row, column)}: {quoted(names[number[row]])} is not among the "
            "surveyed points. Add it to them, or correct the name."
        )
    return np.asarray(points.xyz[np.array(rows)[number]])


def _from_degrees(log: LogTable, floor: Floor | None) -> Floats:
    z = log.first_of("tag_z", "z")
    heights = np.full(log.rows, np.nan) if z is None else log.lengths(z, "m")
    xyz = np.column_stack([log.lengths("longitude", ""), log.lengths("latitude", ""), heights])
    return _on_plan(log, xyz, DEGREES, True, floor)


def _on_plan(log: LogTable, xyz: Floats, unit: str, stated: bool, floor: Floor | None) -> Floats:
    given = np.isfinite(xyz[:, :2]).all(axis=1)
    if not given.any():
        raise InputError(f"{log.table.title} has no row with a position. Fill in x and y.")
    # With no plan, it is the readings that show whether the unit is right.
    trusted = stated or floor is None
    try:
        with naming(log.table.title):
            xyz[given], assumed = local_points(
                Listing((), xyz[given], unit, stated), floor, trusted
            )
    except InputError as error:
        raise InputError(str(error).replace("layout_units", "position_unit")) from None
    notes = (note for note in assumed if "anchor_height" not in note)
    log.warnings += [f"Positions in the log: {note[0].lower()}{note[1:]}" for note in notes]
    return xyz
