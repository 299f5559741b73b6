"""An installed system against its prediction, in words and tables."""

from typing import Any

import numpy as np

from deployplan.core.errors import known
from deployplan.core.words import chance, complement, counted, length
from deployplan.io.frames import frame_of
from deployplan.report.assumptions import preset_source, radio_in_words, solver_assumptions
from deployplan.report.document import Document, Picture, TextTable
from deployplan.report.output import Output
from deployplan.report.site import tables, words
from deployplan.report.site.check import add_plan_coordinates, site_file
from deployplan.report.site.verification_sheets import verification_sheets
from deployplan.stats.status import MET, NOT_MET, UNDECIDED, in_words
from deployplan.survey.comparison import Ratio
from deployplan.verification.result import Verification

_FIGURES = {"rms": "RMS", "median": "Median", "p95": "95th percentile"}
_CAUSES = {"position": "coordinates", "swapped": "swapped id", "antenna_delay": "antenna delay"}
_LEADS = {MET: "Target met", NOT_MET: "Target not met", UNDECIDED: "Undecided"}
_WORST_PLACES = 10


def verification_output(result: Verification) -> Output:
    return Output(
        records=lambda: [_record(result)],
        rows=lambda: [result.to_row()],
        document=lambda: _document(result),
        sheets=lambda: verification_sheets(result, _answer(result)),
        figure=result.plot,
        extra=site_file(result.floor, result.layout, result.settings),
        summary={"plan": result.floor.name, "plan_units": frame_of(result.floor).unit},
    )


def _record(result: Verification) -> dict[str, Any]:
    record = result.to_dict()
    add_plan_coordinates(result.floor, [*record["suspects"], *record["by_place"]])
    return record


def _document(result: Verification) -> Document:
    caption = (
        "Above, the measured RMS error at each place, as a dot over the error predicted there for "
        "the anchors it heard. Below, the errors of all fixes."
    )
    return Document(
        f"Verification of {result.settings.name or result.floor.name or 'a site'}",
        _answer(result),
        result.status,
        paragraphs=[*_about_outage(result), *_about_prediction(result), *_about_anchors(result)],
        pictures=[Picture(caption, result.plot)],
        tables=[
            _errors(result),
            _suspects(result),
            _zones(result),
            _anchors(result),
            _worst_places(result),
        ],
        closing=[f"Radio: {radio_in_words(result.settings)}; {result.settings.ranging}."],
        assumptions=_assumptions(result),
        warnings=result.warnings,
    )


def _answer(result: Verification) -> str:
    settings, places = result.settings, counted(result.places, "place")
    if result.p_out is None or settings.accuracy is None:
        if result.measured is None or result.predicted is None:
            return f"No fix at {places} has the {settings.anchors_needed} anchors that it takes."
        measured, predicted = (length(e.rms, 3) for e in (result.measured, result.predicted))
        return f"Fixes at {places} have an RMS error of {measured}; {predicted} was predicted."
    within = length(settings.accuracy) + (" (or a zone's own accuracy)" if result.zones else "")
    within += words.in_height(settings).rstrip(",")
    served = complement(result.p_out)
    claim = (
        f"{served} of the fixes measured at {places} are within {within}"
        if settings.judges_fixes
        else f"the measured RMS error is under {within} at {served} of {places}"
    )
    if result.status is None:
        return f"{claim[0].upper()}{claim[1:]}."
    return f"{_LEADS[result.status]}: {claim}; {words.needed(settings.max_outage, result.zones)}."


def _about_outage(result: Verification) -> list[str]:
    lines = []
    if result.p_out is not None:
        limits = (result.p_out_low, result.p_out_high, result.predicted_p_out)
        low, high, predicted = (words.share(known(share)) for share in limits)
        lines.append(
            f"Outage {words.share(result.p_out)} ({low} to {high} at "
            f"{chance(result.settings.confidence, 6)} confidence), where {predicted} was predicted."
        )
    if result.unsolved_fixes:
        lines.append(
            f"{result.unsolved_fixes:,} of the {result.fixes:,} fixes have too few anchors. They "
            "count as outage, and are not in the errors."
        )
    return [*lines, result.message] if result.message else lines


def _about_prediction(result: Verification) -> list[str]:
    if result.ratio is None:
        return []
    ratio = result.ratio["rms"]
    lead = f"The predicted RMS error is {ratio.value:.2f} times the measured one"
    if ratio.low is None or ratio.high is None:
        return [f"{lead}. So few places cannot say how sure that is."]
    meaning = "the survey cannot tell the two apart"
    if not ratio.low <= 1 <= ratio.high:
        meaning = f"the system does {'worse' if ratio.high < 1 else 'better'} than predicted"
    return [f"{lead} ({_interval(ratio)}): {meaning}."]


def _interval(ratio: Ratio) -> str:
    return "–" if ratio.low is None else f"{ratio.low:.2f} to {ratio.high:.2f}"


def _about_anchors(result: Verification) -> list[str]:
    heard = result.anchors_heard
    line = (
        f"A fix hears {heard.measured:.1f} anchors, where {heard.predicted:.1f} were predicted: "
        f"{heard.not_predicted:.1f} are unexpected, and {heard.not_heard:.1f} are missing."
    )
    return [line, *(suspect.message for suspect in result.suspects)]


def _errors(result: Verification) -> TextTable:
    kinds = [
        ("", result.measured, result.predicted, result.ratio),
        (" in height", result.vertical_measured, result.vertical_predicted, result.vertical_ratio),
    ]
    rows = [
        [
            label + kind,
            *(length(getattr(side, name), 3) for side in sides),
            f"{ratio[name].value:.2f}",
            _interval(ratio[name]),
        ]
        for kind, *sides, ratio in kinds
        if ratio is not None
        for name, label in _FIGURES.items()
    ]
    headers = ["", "Measured", "Predicted", "Ratio", "95% interval"]
    note = f"From {result.readings:,} readings in {result.fixes:,} fixes."
    title = "Horizontal and vertical error" if result.vertical_ratio else "Horizontal error"
    return TextTable(title, headers, rows, words=frozenset({0}), note=note)


def _suspects(result: Verification) -> TextTable:
    rows = [
        [
            each.id,
            _CAUSES[each.cause],
            *tables.position_cells(result.floor, each.x, each.y),
            length(each.z, 3),
            length(each.delay, 2) if each.delay else "–",
        ]
        for each in result.suspects
    ]
    headers = ["Anchor", "Check its", *tables.position_headers(result.floor), "Height", "Subtract"]
    note = "Where each seems to be, and what to subtract from its ranges. Confirm it on site."
    return TextTable("Suspects", headers, rows, words=frozenset({0, 1}), note=note)


def _zones(result: Verification) -> TextTable:
    rows = [
        [
            zone.name,
            in_words(zone.status or "–"),
            length(zone.accuracy),
            *("–" if share is None else chance(share) for share in (zone.p_out, zone.max_outage)),
            f"{zone.places:,}",
        ]
        for zone in result.zones
    ]
    headers = ["Zone", "Verdict", "Accuracy", "Outage", "Allowed", "Places"]
    return TextTable("Zones", headers, rows, words=frozenset({0, 1}))


def _length(metres: float | None) -> str:
    return "–" if metres is None else length(round(metres, 3), 3)


def _anchors(result: Verification) -> TextTable:
    rows = [
        [
            each.id,
            *(f"{share:.0%}" for share in (each.heard, each.predicted_heard)),
            *map(_length, (each.range_error, each.predicted_range_error)),
        ]
        for each in result.by_anchor
    ]
    headers = ["Anchor", "Heard", "Predicted", "Mean range error", "Predicted"]
    return TextTable("Anchors", headers, rows, words=frozenset({0}), page_only=True)


def _worst_places(result: Verification) -> TextTable:
    worst = sorted(
        result.by_place, key=lambda p: -np.inf if p.measured_rms is None else -p.measured_rms
    )
    rows = [
        [
            *tables.position_cells(result.floor, place.x, place.y),
            f"{place.anchors_heard:.1f}",
            "no fix" if place.measured_rms is None else _length(place.measured_rms),
            _length(place.predicted_rms),
        ]
        for place in worst[:_WORST_PLACES]
    ]
    headers = [*tables.position_headers(result.floor), "Anchors heard", "RMS error", "Predicted"]
    return TextTable("The worst places", headers, rows, page_only=True)


def _assumptions(result: Verification) -> list[tuple[str, str]]:
    settings, cap = result.settings, result.settings.anchors_per_fix
    pairs = [
        ("Plan", (result.floor.name or "Floor") if result.has_plan else "None: an open floor."),
        ("Measured", f"The readings as they are, solved in {settings.dimensions} dimensions."),
        ("Predicted", "Readings simulated at the same positions, for the anchors heard there."),
        (
            "Places",
            f"Positions within {length(settings.place_size)} are one place. Places count equally "
            "in the outage, and are taken as independent and as typical of the floor.",
        ),
        ("Radio", radio_in_words(settings)),
        ("Source of the preset", preset_source(settings.radio)),
        ("Ranging", settings.ranging),
        *solver_assumptions(settings),
        ("Anchors used in a fix", f"The nearest {cap} heard." if cap else "All that are heard."),
        ("Confidence", chance(settings.confidence, 6)),
        ("Seed", str(settings.seed)),
    ]
    return [pair for pair in pairs if pair[1]]
