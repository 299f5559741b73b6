"""An installed system against its prediction, in words and tables."""

from typing import Any

from deployplan.core.errors import known
from deployplan.core.table import Table
from deployplan.core.words import chance, complement, counted, length
from deployplan.report.assumptions import preset_assumption, radio_in_words, solver_assumptions
from deployplan.report.document import Document, Picture
from deployplan.report.output import Output
from deployplan.report.site import verification_tables as tables
from deployplan.report.site import words
from deployplan.report.site.files import add_plan_coordinates, plan_summary, site_file
from deployplan.stats.status import MET, NOT_MET, UNDECIDED
from deployplan.verification.result import Verification

_LEADS = {MET: "Target met", NOT_MET: "Target not met", UNDECIDED: "Undecided"}


def verification_output(result: Verification) -> Output:
    return Output(
        records=lambda: [_record(result)],
        csv_table=lambda: Table.of_records([result.to_row()]),
        document=lambda: _document(result),
        sheets=lambda: tables.verification_sheets(result, _answer(result)),
        figure=result.plot,
        extra=site_file(result.floor, result.layout, result.settings),
        summary=plan_summary(result.floor),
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
            tables.findings_table(result),
            tables.errors_table(result),
            tables.by_solver_table(result),
            tables.suspects_table(result),
            tables.zones_table(result),
            tables.anchors_table(result),
            tables.worst_places_table(result),
        ],
        closing=[f"Radio: {radio_in_words(result.settings)}; {result.settings.ranging}."],
        assumptions=_assumptions(result),
        warnings=result.warnings,
    )


def _answer(result: Verification) -> str:
    settings = result.settings
    if result.p_out is None or settings.accuracy is None:
        return _answer_without_accuracy(result)
    places = counted(result.judged_places, "place")
    served = complement(result.p_out)
    within = length(settings.accuracy)
    if result.zones:
        within += " (or a zone's own accuracy)"
    within += words.in_height(settings).rstrip(",")
    if settings.judges_fixes:
        claim = f"{served} of the fixes measured at {places} are within {within}"
    else:
        claim = f"the measured RMS error is under {within} at {served} of {places}"
    if result.status is None:
        return f"{claim[0].upper()}{claim[1:]}."
    return f"{_LEADS[result.status]}: {claim}; {words.needed(settings.max_outage, result.zones)}."


def _answer_without_accuracy(result: Verification) -> str:
    places = counted(result.places, "place")
    if result.measured is None or result.predicted is None:
        return f"No fix at {places} has the {result.settings.anchors_needed} anchors that it takes."
    measured = length(result.measured.rms, 3)
    predicted = length(result.predicted.rms, 3)
    return f"Fixes at {places} have an RMS error of {measured}; {predicted} was predicted."


def _about_outage(result: Verification) -> list[str]:
    lines = []
    if result.p_out is not None:
        low = words.share(known(result.p_out_low))
        high = words.share(known(result.p_out_high))
        predicted = words.share(known(result.predicted_p_out))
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
    if ratio.high < 1:
        meaning = "the system does worse than predicted"
    elif ratio.low > 1:
        meaning = "the system does better than predicted"
    else:
        meaning = "the survey cannot tell the two apart"
    return [f"{lead} ({tables.ratio_interval(ratio)}): {meaning}."]


def _about_anchors(result: Verification) -> list[str]:
    heard = result.anchors_heard
    line = (
        f"A fix hears {heard.measured:.1f} anchors, where {heard.predicted:.1f} were predicted: "
        f"{heard.not_predicted:.1f} are unexpected, and {heard.not_heard:.1f} are missing."
    )
    return [line, *(suspect.message for suspect in result.suspects)]


def _assumptions(result: Verification) -> list[tuple[str, str]]:
    settings = result.settings
    cap = settings.anchors_per_fix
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
        ("Source of the preset", preset_assumption(settings)),
        ("Ranging", settings.ranging),
        *solver_assumptions(settings),
        ("Anchors used in a fix", f"The nearest {cap} heard." if cap else "All that are heard."),
        ("Confidence", chance(settings.confidence, 6)),
        ("Seed", str(settings.seed)),
    ]
    return [(label, value) for label, value in pairs if value]
