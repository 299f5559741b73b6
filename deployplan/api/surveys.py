"""Calibrating a radio, verifying a site and locating fixes, from Python."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

from deployplan.core.errors import InputError
from deployplan.core.reading import FilePath
from deployplan.scenario.field import Field, parse_fields
from deployplan.scenario.reading_options import LOG_FIELDS, LogOptions
from deployplan.scenario.site_settings import (
    LOCATE_FIELDS,
    RANGING,
    VERIFY_FIELDS,
    VerifySettings,
    fields_over,
)

if TYPE_CHECKING:
    from deployplan.api.reading import FloorSource, LayoutSource
    from deployplan.calibration.result import Calibration
    from deployplan.io.ranges.reader import Setting
    from deployplan.io.tables.reader import TableSource
    from deployplan.location.result import Fixes
    from deployplan.verification.result import Verification

Logs: TypeAlias = "TableSource | Sequence[FilePath]"
Standing: TypeAlias = str | Sequence[Any] | None


def calibrate(
    ranges: Logs,
    /,
    *,
    layout: "LayoutSource | None" = None,
    plan: "FloorSource | None" = None,
    points: "LayoutSource | None" = None,
    tag_position: Standing = None,
    true_column: str | None = None,
    measured_column: str | None = None,
    link_column: str | None = None,
    nlos_column: str | None = None,
    los_column: str | None = None,
    unit: str = "",
    sheet: str | int | None = None,
    keep_bias: bool = False,
    ranging: str | None = None,
    **reading: object,
) -> "Calibration":
    """Fit a radio's noise to measured ranges, and obstructions if they show any.

    Args:
        ranges: A log (docs/logs.md) as a file or a DataFrame, or a list of files.
        layout: The anchors, for a log that has the tag's positions; as `read_layout` takes them.
        plan: A floor whose walls the links cross; as `read_floor` takes it.
        points: The surveyed points that the log names, given like a layout.
        tag_position: Where the tag stood, such as (3, 3, 1); or a list, with one for each file.
        true_column: The header of the true distances, where it is not recognised.
        measured_column: That of the readings.
        link_column: That of link ids.
        nlos_column: That of a flag that is 1 if a link is blocked.
        los_column: That of a flag that is 1 in line of sight.
        unit: Of distances that state none; by default metres.
        sheet: A sheet's name, or its number from 1.
        keep_bias: Keep the bias as `range_bias`, for a system that will not correct it.
        ranging: "tdoa" if each fix's readings have an unknown offset, or else "twr".
        **reading: The other fields for reading logs, in docs/fields.md.

    Returns:
        The radio, whose `radio_fields()` any other function takes, and the evidence for it.

    Example:
        >>> radio = dp.calibrate("scenarios/ranges/survey.csv").radio_fields()
        >>> dp.plan(**radio, d_min=3, d_max=30, accuracy=0.15, max_outage=0.01).status
        'met'
    """
    from deployplan.calibration.calibrate import calibrate_ranges
    from deployplan.calibration.on_site import calibrate_survey
    from deployplan.io.ranges.reader import distances_of, open_logs, survey_of

    reading |= {
        "true_column": true_column,
        "measured_column": measured_column,
        "link_column": link_column,
        "nlos_column": nlos_column,
        "los_column": los_column,
        "unit": unit,
        "sheet": sheet,
    }
    options = LogOptions(**parse_fields(reading, LOG_FIELDS))
    ranging = parse_fields({"ranging": ranging}, [RANGING]).get("ranging")
    setting = _setting(plan, layout, points, tag_position)._replace(tdoa=ranging == "tdoa")
    logs = open_logs(ranges, options)
    alone = all(given is None for given in (layout, plan, points, tag_position))
    if alone and (distances := distances_of(logs)) is not None:
        if setting.tdoa:
            raise InputError(
                "ranging: tdoa needs the readings' fixes, which a table of distances does not "
                "show. Give a log of the tag's positions, and the anchors with --layout.",
                "ranging",
            )
        return calibrate_ranges(distances, keep_bias)
    survey = survey_of(logs, setting, options)
    return calibrate_survey(survey, setting.floor, keep_bias, bool(options.unit), ranging)


def verify_site(
    floor: "FloorSource | None" = None,
    layout: "LayoutSource | None" = None,
    ranges: "Logs | None" = None,
    *,
    points: "LayoutSource | None" = None,
    tag_position: Standing = None,
    **fields: object,
) -> "Verification":
    """Hold an installed system's measured fixes against their prediction, and against a target.

    Args:
        floor: A `Floor`, or anything that `read_floor` takes; None for an open floor.
        layout: A `Layout`, or anything that `read_layout` takes; None if the site file or log has
            them.
        ranges: A log (docs/logs.md) as a file or a DataFrame, or a list of files.
        points: The surveyed points that the log names, given like a layout.
        tag_position: Where the tag stood, such as (3, 3, 1); or a list, with one for each file.
        **fields: The radio, and any others of docs/fields.md for verifying or for reading logs.

    Returns:
        The measured and the predicted errors, the verdict, and any anchors that look faulty.

    Example:
        >>> site = "scenarios/sites/workshop.geojson", "scenarios/sites/workshop-8.csv"
        >>> walk = "scenarios/ranges/workshop-walk.csv"
        >>> [suspect.id for suspect in dp.verify_site(*site, walk, radio="uwb-drawn").suspects]
        ['A2']
    """
    from deployplan.io.ranges.reader import open_logs, survey_of
    from deployplan.verification.verify import verify

    setting = _setting(floor, layout, points, tag_position)
    settings, options = _settings(setting, fields, VERIFY_FIELDS)
    if ranges is None:
        raise InputError("Give the measured ranges, as a file or a DataFrame.", "ranges")
    setting = setting._replace(tdoa=settings.ranging == "tdoa")
    return verify(survey_of(open_logs(ranges, options), setting, options), setting.floor, settings)


def locate(
    ranges: Logs,
    /,
    *,
    layout: "LayoutSource | None" = None,
    plan: "FloorSource | None" = None,
    **fields: object,
) -> "Fixes":
    """Solve the fixes of a range log, by the same routine that plans and checks assume.

    Args:
        ranges: A log (docs/logs.md) as a file or a DataFrame, or a list of files. It need not say
            where the tag was.
        layout: The anchors, as `read_layout` takes them; None if the site file or log has them.
        plan: A floor, as `read_floor` takes it. A site file also gives the radio and the solver.
        **fields: The radio, `solver`, `ranging`, `dimensions`, `anchors_per_fix`, and the fields
            of docs/fields.md for reading logs.

    Returns:
        Each fix's position, its residual, and the anchors that the solver discounted.

    Example:
        >>> walk, anchors = "scenarios/ranges/workshop-walk.csv", "scenarios/sites/workshop-8.csv"
        >>> found = dp.locate(walk, layout=anchors, radio="uwb-cluttered", solver="likelihood")
        >>> list(found.to_frame())
        ['fix', 'x', 'y', 'z', 'anchors', 'residual', 'discounted', 'error']
    """
    from deployplan.io.ranges.reader import open_logs
    from deployplan.io.ranges.unplaced import fix_log_of
    from deployplan.location.locate import locate as locate_fixes

    setting = _setting(plan, layout, None, None)
    settings, options = _settings(setting, fields, LOCATE_FIELDS)
    setting = setting._replace(tdoa=settings.ranging == "tdoa")
    log = fix_log_of(open_logs(ranges, options), setting, options, settings.dimensions == 3)
    return locate_fixes(log, setting.floor, settings)


def _settings(
    setting: "Setting", fields: Mapping[str, object], taken: Sequence[Field]
) -> tuple[VerifySettings, LogOptions]:
    """From the `fields` given, over any that a site file saved."""
    saved = {} if setting.floor is None else setting.floor.source.settings
    values = fields_over(saved, fields, (*taken, *LOG_FIELDS))
    reading = {name: values.pop(name) for name in LogOptions.declarations() if name in values}
    return VerifySettings.from_fields(values), LogOptions(**reading)


def _setting(
    plan: "FloorSource | None",
    layout: "LayoutSource | None",
    points: "LayoutSource | None",
    standing: Standing,
) -> "Setting":
    from deployplan.api.reading import anchors_on, read_floor, read_layout
    from deployplan.io.layouts.points import position_on
    from deployplan.io.ranges.reader import Setting

    floor = None if plan is None else read_floor(plan)
    anchors = anchors_on(floor, layout)
    named = None if points is None else read_layout(points, floor)
    placed = [position_on(floor, position) for position in _positions(standing)]
    warnings = tuple(warning for _, assumed in placed for warning in assumed)
    return Setting(floor, anchors, named, [xyz for xyz, _ in placed], warnings)


def _positions(standing: Standing) -> Sequence[Any]:
    """A list may be one position's coordinates, or one position for each log."""
    if standing is None:
        return ()
    if isinstance(standing, list | tuple) and all(map(_is_position, standing)):
        return standing
    return [standing]


def _is_position(value: object) -> bool:
    if isinstance(value, str):
        return "," in value or ";" in value
    return hasattr(value, "__len__")
