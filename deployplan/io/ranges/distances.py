"""A table that gives each reading's true distance, or its error."""

import math

import numpy as np

from deployplan.calibration.range_log import DOUBT, DOUBT_OF_STATED, SAME_LINK, RangeLog
from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.core.errors import InputError
from deployplan.core.words import counted, length, listed
from deployplan.io.ranges.columns import LogTable, flags_for
from deployplan.io.ranges.screening import check_scale, heard_among
from deployplan.survey.groups import medians, numbered

# Typical distances beyond this are more likely in another unit [m].
_IMPLAUSIBLY_FAR = 1000


def has_distances(log: LogTable) -> bool:
    columns = [name for name in ("true", "measured", "distance", "error") if log.has(name)]
    return len(columns) >= 2


def distance_log(log: LogTable) -> RangeLog:
    table = log.table
    true, measured, source = _true_and_measured(log)
    known = true > 0
    # A row with an error and no reading has no true distance either.
    heard, notes = heard_among(true, np.where(known | np.isnan(measured), measured, 1), "row")
    usable = heard & known
    log.warnings += notes
    if lacking := int((heard & ~known).sum()):
        log.warnings.append(f"{counted(lacking, 'row')} with no true distance above 0 left out.")
    if not usable.any():
        raise InputError(f"{table.title} has no row with both distances. Check the columns chosen.")
    true = true[usable]
    measured = measured[usable]
    blocked = log.blocked(usable)[usable]
    remedy = "State each column's unit in its header, such as `measured (mm)`."
    check_scale(table.title, true, measured, remedy)
    stated = table.states_unit(source)
    typical = float(np.median(true))
    if typical > _IMPLAUSIBLY_FAR and not log.unit and not stated:
        log.warnings.append(
            f"Distances were read as metres, typically {length(typical)}. If not, give --unit."
        )
    doubt = DOUBT_OF_STATED if stated else DOUBT
    if log.unit:
        doubt = math.inf
    link = _links(log, usable, true, blocked)
    return RangeLog(true, measured, link, blocked, tuple(log.warnings), doubt, int((~heard).sum()))


def _true_and_measured(log: LogTable) -> tuple[Floats, Floats, str]:
    """Also the field whose column gave the true distances their unit."""
    columns = {name: name for name in ("true", "measured") if log.has(name)}
    if len(columns) < 2 and log.has("distance") and (columns or log.has("error")):
        missing = "true" if "measured" in columns else "measured"
        columns[missing] = "distance"
        log.warnings.append(f"{log.header('distance')} is taken as the {missing} distance.")
    if len(columns) == 2:
        return log.lengths(columns["true"]), log.lengths(columns["measured"]), columns["true"]
    if not columns or not log.has("error"):
        raise _unknown_columns(log, [name for name in ("true", "measured") if name not in columns])
    ((name, source),) = columns.items()
    given = log.lengths(source)
    error = log.lengths("error", log.unit or log.table.columns[source].unit)
    if np.nanmin(error, initial=0) >= 0 and "error" not in log.options.headers:
        raise InputError(
            f"{log.table.title}: no value of {log.header('error')} is negative, so it may have "
            "lost its sign. If it is measured less true, name it with --error-column."
        )
    # Surveyed distances repeat, and readings do not; that shows which way the error was taken.
    flipped = name == "measured" and 2 * _distinct(given + error) < _distinct(given - error)
    sense = "true less the measured" if flipped else "measured less the true"
    log.warnings.append(f"{log.header('error')} is taken as the {sense} distance.")
    if name == "true":
        return given, given + error, source
    return given + error if flipped else given - error, given, source


def _distinct(distances: Floats) -> int:
    return len(np.unique(np.round(distances, 4)))


def _unknown_columns(log: LogTable, missing: list[str]) -> InputError:
    placed = log.has("tag_x") or log.has("x") or log.has("point") or log.has("anchor")
    if placed:
        remedy = (
            "To work them out from the tag's positions, give the anchors with --layout. Or name "
            f"the columns with {flags_for('true', 'measured')}."
        )
        return log.lacks("true distances", remedy, "distance")
    remedy = f"Name them with {flags_for(*missing)}, or one of them and --error-column."
    return log.lacks(f"{listed(missing)} distances", remedy, "distance", "error")


def _links(log: LogTable, usable: Bools, true: Floats, blocked: Bools) -> Ints:
    """Each reading's link: its id at one place, or with no ids, its true distance."""
    if not log.has("link"):
        return numbered(np.round(true, 4), blocked)
    ids = numbered(log.labels("link")[1][usable], blocked)
    links = numbered(ids, np.round((true - medians(true, ids)[ids]) / SAME_LINK))
    if links.max() > 2 * ids.max() + 1:
        log.warnings.append(
            "The true distance changes within link ids, so each place counts as a link. Places on "
            "one id may share an offset, and the intervals may then be too narrow."
        )
    return links
